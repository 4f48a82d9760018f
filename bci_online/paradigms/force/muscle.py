"""Tells the jaw's and the face's muscles from a grip.

Both add fast power, but muscle adds it also in the bands and channels that a grip leaves alone. Only those
are watched. On a forearm a grip raises everything, so there are none, and nothing is held back.
"""

import numpy as np
from scipy.signal import lfilter

from bci_online.arrays import Floats
from bci_online.paradigms.force.frames import split_bands
from bci_online.paradigms.force.settings import ForceSettings
from bci_online.signal.layout import Layout

FAST = 30
"""Hz. Muscle shows in the bands that reach this."""
UNMOVED = 0.4
"""The most that a full grip may add to a watched feature. Like every size here, it is in log power."""
SURE, LEAST_LIMIT, LARGEST_RISE = 4.0, 0.25, 3.0
"""Standard deviations; and bounds, so that neither slight drift nor one electrode passes for muscle."""
SMOOTHING, HANGOVER = 0.2, 0.3
"""Seconds. The hangover spans the pause between two chews."""


class PowerRises:
    """Turns features into the rise of their log power over rest."""

    def __init__(self, settings: ForceSettings, layout: Layout, centre: Floats, spread: Floats) -> None:
        self._centre, self._gains = centre, log_gains(settings, centre)
        self.spreads = spread * self._gains
        bands = split_bands(settings, layout.sfreq)[0]
        is_fast = np.repeat([high >= FAST for _, high in bands], len(layout.ch_names))
        self.precisions = np.divide(1, self.spreads**2, out=0 * spread, where=is_fast & (self.spreads > 0))
        self.frame_seconds = settings.frame_seconds(layout)
        self.pace = float(-np.expm1(-self.frame_seconds / SMOOTHING))

    def __call__(self, frames: Floats) -> Floats:
        return np.nan_to_num((frames - self._centre) * self._gains)

    def fit(self, frames: Floats, efforts: Floats) -> tuple[Floats, float]:
        """The guard's weights, which add up to 1, and its limit. `efforts` run from 0 at rest to 1."""
        rises = self(frames)
        weights = shares(self.precisions * (np.polyfit(efforts, rises, 1)[0] < UNMOVED))
        levels = lfilter([self.pace], [1, self.pace - 1], rises.clip(max=LARGEST_RISE) @ weights)
        levels -= np.polyfit(efforts, levels, 1)[0] * efforts
        low, middle, high = np.quantile(levels, [0.16, 0.5, 0.84])
        return weights, float(middle + max(SURE * (high - low) / 2, LEAST_LIMIT))


class MuscleGuard:
    def __init__(self, rises: PowerRises, weights: Floats, limit: float) -> None:
        self._rises, self._weights, self._limit = rises, weights, limit
        self._hangover, self._left, self._level = round(HANGOVER / rises.frame_seconds), 0, 0.0

    def __call__(self, frame: Floats) -> bool:
        """Whether this frame holds a burst, or its end."""
        rise = self._rises(frame).clip(max=LARGEST_RISE) @ self._weights
        self._level += self._rises.pace * (rise - self._level)
        is_burst = self._level > self._limit
        self._left = self._hangover + 1 if is_burst else max(self._left - 1, 0)
        return self._left > 0


def log_gains(settings: ForceSettings, centre: Floats) -> Floats:
    """The features of `auto` are log powers already. The published ones are amplitudes."""
    if settings.method == "auto":
        return np.ones(len(centre))
    return np.divide(2, centre, out=np.zeros(len(centre)), where=centre > 0)


def shares(precisions: Floats) -> Floats:
    return precisions / (precisions.sum() or 1.0)
