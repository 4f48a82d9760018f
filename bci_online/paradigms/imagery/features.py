"""What each method reads from a window. Calibration and decoding share it."""

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.paradigms.imagery.background import RECENT, Backgrounds
from bci_online.paradigms.imagery.bands import Bands
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.decoder import Block
from bci_online.signal.layout import Layout


class Features:
    """A sliding window over the channels at `picks`, and its features.

    For `csp-src` they are the covariance of 8-30 Hz. Otherwise they are the recentred logarithm of each
    rhythm's covariance, flattened.
    `usual` holds each rhythm's correlations in the calibration. If it is empty, one band is read.
    """

    def __init__(self, settings: ImagerySettings, layout: Layout, picks: Array, usual: Floats) -> None:
        self._method = settings.method
        self._bands = Bands(settings, layout, picks, split=len(usual) > 0)
        self.window = self._bands.window
        self.backgrounds = Backgrounds(settings, len(picks), list(usual) or [None])
        self._recent = layout.samples_in(RECENT)
        self._covariances: list[Floats] = []

    @property
    def covariance(self) -> Floats:
        """That of all the rhythms in the newest window."""
        return np.sum(self._covariances, axis=0)

    def push(self, block: Block) -> Floats | None:
        """The features of the window that ends with this block, or None until there is one."""
        if (window := self._bands.push(block)) is None:
            return None
        self._covariances = self._bands.covariances(window)
        if self._method == "csp-src":
            return self._covariances[0]
        if not self.window.bad:
            self.backgrounds.learn(self._covariances, self._bands.covariances(window[-self._recent :]))
        pairs = zip(self.backgrounds.current.recentrings, self._covariances, strict=True)
        return np.concatenate([recentring(covariance) for recentring, covariance in pairs]).ravel()
