"""How a cap's channels vary together in each band, which says where on the head each one is."""

from itertools import pairwise

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.layout import Layout

BANDS = tuple(pairwise((4.0, 8.0, 14.0, 24.0, 40.0)))
"""Hz. Closed eyes, a flicker or a tense jaw change one or two of them, and a changed cap changes all."""
SEGMENT = 0.5
"""Seconds."""


def band_filters(layout: Layout) -> FilterBank:
    return FilterBank([band_pass(*band, layout.sfreq, 2) for band in BANDS], len(layout.ch_names))


def covariances_of(filtered: Floats) -> Floats:
    """(..., n_samples, n_bands, n_channels) -> (..., n_bands, n_channels, n_channels)."""
    by_band = filtered.swapaxes(-3, -2)
    return by_band.mT @ by_band / filtered.shape[-3]


def pooled(segments: Floats) -> Floats:
    """The mean of (n_segments, n_bands, n, n), in which an artefact weighs no more than any other."""
    spreads = diagonal(segments).mean(axis=-1) - segments.mean(axis=(-2, -1))
    return np.einsum("sb,sbij->bij", _weights(spreads), segments)


def pooled_covariances(filtered: Floats) -> Floats:
    """`pooled(covariances_of(filtered))`, which would not fit in the memory for a dense cap."""
    weights = _weights(filtered.var(axis=-1).mean(axis=1))[:, None, :, None]
    return covariances_of(np.concatenate(filtered * np.sqrt(weights * len(filtered))))


def _weights(spreads: Floats) -> Floats:
    weights = 1 / (np.maximum(spreads, np.median(spreads, axis=0)) + 1e-30)
    return weights / weights.sum(axis=0)


def diagonal(matrices: Floats) -> Floats:
    return matrices.diagonal(axis1=-2, axis2=-1)


def among(matrices: Floats, channels: Ints) -> Floats:
    return matrices.take(channels, axis=-1).take(channels, axis=-2)
