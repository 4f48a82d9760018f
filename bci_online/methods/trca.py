"""Ensemble task-related component analysis for phase-locked SSVEP (Nakanishi et al., 2018)."""

import numpy as np
import scipy

from bci_online.arrays import Floats, Ints
from bci_online.methods.cca import band_weights

_RIDGE = 1e-6


def trca_filter(epochs: Floats) -> Floats:
    """The spatial filter under which (n_epochs, n_samples, n_channels) repeat best: (n_channels,).

    It maximises `w'Sw / w'Qw`, where `S` sums the covariances between epochs and `Q` those within them.
    """
    centred = epochs - epochs.mean(axis=1, keepdims=True)
    within = (centred.mT @ centred).mean(axis=0)
    within += (_RIDGE * np.trace(within) / len(within) or 1.0) * np.eye(len(within))
    total = centred.sum(axis=0)
    return scipy.linalg.eigh(total.T @ total, within)[1][:, -1]  # S + Q has the eigenvectors of S


def fit_trca(epochs: Floats, labels: Ints, n_classes: int) -> tuple[Floats, Floats]:
    """Filters and templates from (n_epochs, n_bands, n_samples, n_channels).

    The filters are (n_bands, n_channels, n_classes) and the templates (n_classes, n_bands, n_samples,
    n_channels). Both are zero for a class with no epoch.
    """
    filters = np.zeros((epochs.shape[1], epochs.shape[3], n_classes))
    templates = np.zeros((n_classes, *epochs.shape[1:]))
    for label in np.unique(labels):
        own = epochs[labels == label]
        filters[:, :, label] = [trca_filter(band) for band in own.swapaxes(0, 1)]
        templates[label] = own.mean(axis=0)
    return filters, templates


def ensemble(epochs: Floats, filters: Floats) -> Floats:
    """(..., n_bands, n_samples, n_channels) behind every class's filter, as one unit vector a band."""
    components = (epochs - epochs.mean(axis=-2, keepdims=True)) @ filters
    flat = components.reshape(*components.shape[:-2], -1)
    norms = np.linalg.norm(flat, axis=-1, keepdims=True)
    return flat / np.where(norms > 0, norms, 1.0)


def trca_scores(epochs: Floats, templates: Floats) -> Floats:
    """The correlation with each template, weighted over bands: (..., n_classes). Both are `ensemble`s."""
    return np.einsum("...bt,kbt->...kb", epochs, templates) @ band_weights(templates.shape[1])
