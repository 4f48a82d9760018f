"""The regressor's input: standardised frames with their recent past."""

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.paradigms.force.settings import ForceSettings
from bci_online.signal.layout import Layout

N_LAGS = 10
TIME_CONSTANTS = np.array([0.1, 0.4])
"""Seconds. A longer memory would learn how long calibration's grips last, and let a longer one sag."""
VIEWS = np.array([[1, 0], [0, 1], [1.5, -1.5]])
"""The averages, and the trend between them, which tells the start of a grip from its end."""
OUTLIERS = 0.005
"""The share of a feature's values, at each end, that `auto` keeps from inflating its spread."""
_LARGEST = 1e6  # keeps squared distances within single precision


class FeatureHistory:
    """The last ten frames as published or, for `auto`, compressed averages that fade at two speeds.

    What is unknown, such as a bad frame or the time before the first, counts as rest.
    """

    def __init__(self, settings: ForceSettings, layout: Layout, centre: Floats, spread: Floats) -> None:
        self._centre, self._lagged = centre, settings.method != "auto"
        self._gains = np.divide(1, spread, out=np.zeros(len(spread)), where=spread > 0)
        self._rates = -np.expm1(-settings.frame_seconds(layout) / TIME_CONSTANTS)[:, None]
        self._past = np.zeros((N_LAGS if self._lagged else len(TIME_CONSTANTS), len(centre)))
        self.shape = (N_LAGS if self._lagged else len(VIEWS), len(centre))

    def push(self, frame: Floats, restart: bool) -> Array:
        """An array of `shape`, in single precision, which halves what a kernel reads for each frame."""
        if restart:
            self._past[:] = 0
        scores = np.where(np.isnan(frame), 0, (frame - self._centre) * self._gains).clip(-_LARGEST, _LARGEST)
        if self._lagged:
            self._past[1:] = self._past[:-1]
            self._past[0] = scores
            return self._past.astype(np.float32)
        self._past += self._rates * (np.arcsinh(scores) - self._past)
        return (VIEWS @ self._past).astype(np.float32)


def standardisation(settings: ForceSettings, frames: Floats, resting: Array) -> tuple[Floats, Floats]:
    """Each feature's mean at rest and its overall spread, which is zero if it is constant."""
    frames = np.where(np.isnan(frames).all(axis=0), 0, frames)
    if settings.method == "auto":
        frames = frames.clip(*np.nanquantile(frames, [OUTLIERS, 1 - OUTLIERS], axis=0))
    mean, spread = np.nanmean(frames, axis=0), np.nanstd(frames, axis=0)
    centre = np.where(np.isnan(frames), mean, frames)[resting].mean(axis=0)
    return centre, np.where(spread > 1e-9 * np.abs(mean), spread, 0)
