"""Tells the jaw's and the face's muscles from a grip.

Both add fast power, but muscle adds it also in the bands and channels that a grip leaves alone. Those are the
witnesses. On a forearm a grip raises everything, so there are none, and nothing is held back.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from bci_online.arrays import Floats
from bci_online.paradigms.force.frames import Envelopes, split_bands
from bci_online.paradigms.force.settings import ForceSettings
from bci_online.paradigms.shared.decoder import Block
from bci_online.signal.layout import Layout

FAST = 30
"""Hz. Muscle shows in the bands that reach this."""
UNMOVED = 0.4
"""The most that a full grip may add to a witness. Like every size here, it is in log power."""
STEADY, FEWEST_STEADY = 1.25, 0.25
"""Where a profile names no witnesses, they are what varies at most this many times as much as noise does.
Below this share of the fast features, those are steady by chance."""
SURE, LEAST_LIMIT, LARGEST_RISE = 4.0, 0.25, 3.0
"""Standard deviations; and bounds, so that neither slight drift nor one electrode passes for muscle."""
SMOOTHING, HANGOVER = 0.2, 0.3
"""Seconds. The hangover spans the pause between two chews."""
_INDEPENDENT_CHANNELS, _NOISE_FRAMES = 3, 1000


@dataclass(frozen=True, eq=False)
class MuscleSigns:
    weights: Floats
    """For each feature. They add up to 1."""
    limit: float


class Rises:
    """Turns features into the rise of their log power over rest."""

    def __init__(self, settings: ForceSettings, layout: Layout, centre: Floats, spread: Floats) -> None:
        self._settings, self._layout, self._centre = settings, layout, centre
        self._gains = _gains(settings, centre)
        self._spreads = spread * self._gains
        self._bands = split_bands(settings, layout.sfreq)[0]
        is_fast = np.repeat([high >= FAST for _, high in self._bands], len(layout.ch_names))
        self._precisions = np.divide(1, self._spreads**2, out=0 * spread, where=is_fast & (self._spreads > 0))
        self.frame_seconds = settings.frame_seconds(layout)
        self.pace = float(-np.expm1(-self.frame_seconds / SMOOTHING))

    def __call__(self, frames: Floats) -> Floats:
        return np.nan_to_num((frames - self._centre) * self._gains)

    def fit(self, frames: Floats, efforts: Floats) -> MuscleSigns:
        """`efforts` run from 0 at rest to 1."""
        rises = self(frames)
        weights = _shares(self._precisions * (np.polyfit(efforts, rises, 1)[0] < UNMOVED))
        levels = lfilter([self.pace], [1, self.pace - 1], rises.clip(max=LARGEST_RISE) @ weights)
        levels -= np.polyfit(efforts, levels, 1)[0] * efforts
        low, middle, high = np.quantile(levels, [0.16, 0.5, 0.84])
        return MuscleSigns(weights, float(middle + max(SURE * (high - low) / 2, LEAST_LIMIT)))

    def guess(self) -> MuscleSigns:
        """For a profile that names none."""
        shape = len(self._bands), -1
        is_steady = self._spreads.reshape(shape) < STEADY * self._spreads_of_noise()[:, None]
        precisions = self._precisions.reshape(shape) * is_steady
        precisions *= np.count_nonzero(precisions) >= FEWEST_STEADY * np.count_nonzero(self._precisions)
        weights, counts = _shares(precisions), is_steady.sum(axis=1).clip(1, _INDEPENDENT_CHANNELS)
        variance = ((weights * self._spreads.reshape(shape)).sum(axis=1) ** 2 / counts).sum()
        smoothed = float(np.sqrt(variance * self.pace / (2 - self.pace)))
        return MuscleSigns(weights.ravel(), max(SURE * smoothed, LEAST_LIMIT))

    def _spreads_of_noise(self) -> Floats:
        front = Envelopes(self._settings, Layout(self._layout.sfreq, ("noise",)))
        n = self._layout.samples_in(0.1)
        pieces = np.random.default_rng(0).normal(size=(_NOISE_FRAMES, n, 1))
        frames = np.array([front(Block(piece, np.zeros(n), (), None, restart=False)) for piece in pieces])
        return np.nanstd(frames, axis=0) * _gains(self._settings, np.nanmean(frames, axis=0))


class MuscleGuard:
    def __init__(self, rises: Rises, witnesses: MuscleSigns) -> None:
        self._rises, self._witnesses = rises, witnesses
        self._hangover, self._left, self._level = round(HANGOVER / rises.frame_seconds), 0, 0.0

    def __call__(self, frame: Floats) -> bool:
        """Whether this frame holds a burst, or its end."""
        rise = self._rises(frame).clip(max=LARGEST_RISE) @ self._witnesses.weights
        self._level += self._rises.pace * (rise - self._level)
        is_burst = self._level > self._witnesses.limit
        self._left = self._hangover + 1 if is_burst else max(self._left - 1, 0)
        return self._left > 0


def _gains(settings: ForceSettings, centre: Floats) -> Floats:
    """The features of `auto` are log powers already. The published ones are amplitudes."""
    if settings.method == "auto":
        return np.ones(len(centre))
    return np.divide(2, centre, out=np.zeros(len(centre)), where=centre > 0)


def _shares(precisions: Floats) -> Floats:
    return precisions / (precisions.sum() or 1.0)
