"""The background against which the rhythms are measured: all that imagery learns while it runs.

A running mean follows drift. It must not follow a hum, a loose electrode or a tense jaw: when that ended,
the quiet would look like a movement for minutes. So signal that imagery cannot explain teaches it nothing.
If such signal lasts, it gets a background of its own, and the former one is kept for when it is over.
"""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats
from bci_online.methods.recentring import SHRINKAGE, Recentring
from bci_online.paradigms.imagery.settings import ImagerySettings

MEMORY = 60.0
"""Seconds in which a background follows a change in the signal."""
RISE, FALL, SHIFT = 2.3, 2.6, 1.0
"""Changes of log power that imagery does not make: up on any channel, down on any, and either way on all."""
RECENT = 1.0
"""Seconds of signal that give the levels: enough to be steady, and less than it takes to start a command."""
ADOPT_AFTER = 6.0
"""Seconds of strange signal that make it the new background."""


class Background:
    """The mean covariance of each rhythm, and the mean of the levels that went with them."""

    def __init__(self, settings: ImagerySettings, n_channels: int, usual: Sequence[Floats | None]) -> None:
        self._memory, self._count = MEMORY / settings.step, 0
        self.recentrings = [
            Recentring(n_channels, self._memory, round(1 / settings.step), each) for each in usual
        ]
        self.levels = np.zeros((len(usual), n_channels))

    def learn(self, covariances: Sequence[Floats], levels: Floats) -> None:
        self._count += 1
        self.levels += (levels - self.levels) / min(self._count, self._memory)
        for recentring, covariance in zip(self.recentrings, covariances, strict=True):
            recentring.learn(covariance)

    def explains(self, levels: Floats) -> bool:
        change = levels - self.levels
        return not self._count or bool(-FALL < change.min() < SHIFT and -SHIFT < change.max() < RISE)

    def distance(self, levels: Floats) -> float:
        return float(np.square(levels - self.levels).sum())


class Backgrounds:
    """The background in use, the one before it, and that of any strange signal now."""

    def __init__(self, settings: ImagerySettings, n_channels: int, usual: Sequence[Floats | None]) -> None:
        self._new = lambda: Background(settings, n_channels, usual)
        self._steps_to_adopt = round(max(ADOPT_AFTER, 2 * settings.window) / settings.step)
        self._smoothing = settings.step / max(RECENT - settings.window, settings.step)
        self.current = self._new()
        self._former: Background | None = None
        self._rival: Background | None = None
        self._levels: Floats | None = None
        self._strange_steps = 0
        self.is_strange = False
        """Whether the newest window is too far from the background to be read against it."""

    def learn(self, covariances: Sequence[Floats], recent: Sequence[Floats]) -> None:
        """Take the covariances of a whole window, and of its last `RECENT` seconds."""
        now = _levels(np.array(recent))
        levels = self._levels = (
            now if self._levels is None else self._levels + self._smoothing * (now - self._levels)
        )
        is_back = self._is_back(levels)
        self.is_strange = is_back or not self.current.explains(levels)
        self._strange_steps = max(self._strange_steps + (1 if self.is_strange else -1), 0)
        if not self.is_strange:
            self.current.learn(covariances, levels)
            self._rival = self._rival if self._strange_steps else None
            return
        if not (self._rival and self._rival.explains(levels)):  # such as while the levels straddle the change
            self._rival = self._new()
        self._rival.learn(recent, levels)  # the rest of the window may be from before the change
        if self._strange_steps >= self._steps_to_adopt:
            chosen = self._former if self._former and is_back else self._rival
            self.current, self._former = chosen, self.current
            self._rival, self._strange_steps = None, 0

    def _is_back(self, levels: Floats) -> bool:
        former = self._former
        return bool(
            former and former.explains(levels) and 2 * former.distance(levels) < self.current.distance(levels)
        )


def _levels(covariances: Floats) -> Floats:
    """The log of the power that each channel has of its own, (n_rhythms, n_channels).

    The brain's sources reach many channels, so this shows an electrode's trouble far more than a movement.
    """
    steadied = covariances + (SHRINKAGE * covariances + 1e-60) * np.eye(covariances.shape[1])
    return -np.log(np.linalg.inv(steadied).diagonal(axis1=1, axis2=2))
