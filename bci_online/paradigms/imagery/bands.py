"""The frequency bands that each method reads, and their covariances in a sliding window."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.errors import InputError
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.decoder import Block, Run
from bci_online.paradigms.shared.window import SlidingWindow
from bci_online.signal.filters import band_pass
from bci_online.signal.layout import Layout

MU, BETA, BOTH = (8.0, 14.0), (14.0, 30.0), (8.0, 30.0)
LOWEST_RATE = 50.0


class Bands:
    """A sliding window over the channels at `picks`, filtered to the rhythms.

    Mu and beta are `split`, or else the louder one hides the other.
    """

    def __init__(self, settings: ImagerySettings, layout: Layout, picks: Array, split: bool = True) -> None:
        if layout.sfreq < LOWEST_RATE:
            raise InputError(f"imagery needs a rate of {LOWEST_RATE:g} Hz or more, not {layout.sfreq:g} Hz")
        if settings.method == "csp-src":
            filters = [band_pass(*BOTH, layout.sfreq, order=5)]  # as published
        elif split:
            filters = [band_pass(*band, layout.sfreq, order=3) for band in (MU, BETA)]
        else:
            filters = [band_pass(*BOTH, layout.sfreq, order=2)]
        self.n_rhythms = len(filters)
        self._picks = None if np.array_equal(picks, range(len(layout.ch_names))) else picks
        picked = Layout(layout.sfreq, tuple(layout.ch_names[i] for i in picks))
        self.window = SlidingWindow(picked, settings.window, filters)

    def push(self, block: Block) -> Floats | None:
        """The newest window, (n_samples, n_bands, n_channels), or None until it is full."""
        if self._picks is not None:
            block = replace(block, samples=block.samples[:, self._picks])
        return self.window.push(block)

    def covariances(self, window: Floats) -> list[Floats]:
        """One for each rhythm."""
        return [window[:, i].T @ window[:, i] / len(window) for i in range(self.n_rhythms)]


def usual_correlations(
    settings: ImagerySettings, layout: Layout, picks: Array, runs: Sequence[Run]
) -> Floats:
    """The mean over all good windows, (n_rhythms, n_channels, n_channels). It takes no labels."""
    total, count = np.zeros((Bands(settings, layout, picks).n_rhythms, len(picks), len(picks))), 0
    for run in runs:
        bands = Bands(settings, layout, picks)
        for block in run.blocks:
            if (window := bands.push(block)) is not None and not bands.window.bad:
                covariances = np.array(bands.covariances(window))
                deviations = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
                products = deviations[:, :, None] * deviations[:, None]
                total += covariances / np.where(products > 0, products, 1.0)
                count += 1
    return total / max(count, 1)
