"""The front end: one frame of features for each block. A feature that is not known just then is NaN."""

from collections.abc import Callable

import numpy as np
from scipy.signal import savgol_coeffs

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.paradigms.force.settings import ForceSettings
from bci_online.paradigms.shared.decoder import Block
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.layout import Layout

Band = tuple[int, int]
PUBLISHED_BANDS = ((1, 4), (4, 8), (8, 12), (12, 30), (30, 120), (120, 200))
AUTO_BANDS = ((1, 4), (4, 8), (8, 12), (12, 20), (20, 30), (30, 45), (65, 95), (105, 200))
"""Gamma is split, since its low end would drown the rest, and the mains frequencies lie between bands."""
SMOOTHING = 0.1
HIGHEST_START = 0.45
"""The share of the rate above which a band would hold only what the anti-aliasing filter left."""
_FEWEST_TO_AVERAGE = 3
_TINY = 1e-300


def front_end(settings: ForceSettings, layout: Layout) -> Callable[[Block], Floats]:
    return Envelopes(settings, layout) if settings.reads_waveforms() else _precomputed


def split_bands(settings: ForceSettings, sfreq: float) -> tuple[list[Band], list[Band]]:
    """The bands that a signal at this rate has, and those that it lacks."""
    bands = AUTO_BANDS if settings.method == "auto" else PUBLISHED_BANDS
    n = sum(low < HIGHEST_START * sfreq for low, _ in bands)
    return [*bands[:n]], [*bands[n:]]


class Envelopes:
    """A common average reference, band-pass filters, and the size of each band in each channel.

    As published, that is the rectified signal under a cubic Savitzky-Golay filter, evaluated at the end of
    its window. For `auto` it is log power, which is steadier and makes a change of gain a mere offset.
    """

    def __init__(self, settings: ForceSettings, layout: Layout) -> None:
        bands, _ = split_bands(settings, layout.sfreq)
        if not bands:
            raise InputError(
                f'a signal at {layout.sfreq:g} Hz has no bands; is features = "precomputed" meant?'
            )
        self._bank = FilterBank([band_pass(*band, layout.sfreq) for band in bands], len(layout.ch_names))
        length = max(layout.samples_in(max(SMOOTHING, settings.step)), 5)
        self._smoother = (
            None if settings.method == "auto" else savgol_coeffs(length, 3, pos=length - 1, use="dot")
        )
        self._recent = np.zeros((length, len(bands) * len(layout.ch_names)))
        # A filter's output takes about the inverse of its bandwidth to build up.
        rises = [layout.sfreq / (high - low) + length for low, high in bands]
        self._ready_at, self._count = np.repeat(rises, len(layout.ch_names)), 0

    def __call__(self, block: Block) -> Floats:
        if block.restart or block.bad:  # an artefact would ring on in the filters
            self._bank.reset()
            self._count = 0
        if block.bad:
            return np.full(len(self._ready_at), np.nan)
        samples, length = block.samples, len(self._recent)
        if samples.shape[1] >= _FEWEST_TO_AVERAGE:
            samples = samples - samples.mean(axis=1, keepdims=True)
        new = self._bank(samples).reshape(len(samples), -1)
        recent = new[-length:] if len(new) >= length else np.concatenate([self._recent[len(new) :], new])
        self._recent, self._count = recent, self._count + len(new)
        if self._smoother is None:
            sizes = np.log(np.einsum("tf,tf->f", recent, recent) + _TINY)
        else:
            sizes = self._smoother @ np.abs(recent)
        return np.where(self._count >= self._ready_at, sizes, np.nan)


def _precomputed(block: Block) -> Floats:
    return np.full(block.samples.shape[1], np.nan) if block.bad else block.samples.mean(axis=0)
