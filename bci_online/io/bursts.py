"""Dates samples that were stamped as they arrived, and arrived in a burst after a stall."""

import math

import numpy as np

from bci_online.arrays import Floats

STALL = 0.1
"""A pause between arrivals after which a burst may follow, and the time for which one is watched."""
_GAINING = 0.01
"""Seconds that the signal must gain in that time for the burst to be still going on."""


class BurstDater:
    """Holds a burst back until it ends, since only then is it known how much was late and how much lost.

    Taken at their word, its stamps would start a line at the end of the stall, which runs into the future.
    """

    def __init__(self, sfreq: float) -> None:
        self._period, self._newest = 1 / sfreq, math.inf
        self._held: list[tuple[Floats, Floats]] = []
        self._watched_from, self._n_watched = 0.0, 0

    def __call__(self, samples: Floats, stamps: Floats) -> tuple[Floats, Floats]:
        """The samples that can go now, and their stamps. A lost sample has NaN for its stamp."""
        if not len(arrivals := stamps[np.isfinite(stamps)]):
            return self._hold(samples, stamps) if self._held else (samples, stamps)
        before, self._newest = self._newest, float(arrivals[-1])
        if not self._held:
            if np.diff(arrivals, prepend=before).max() <= STALL:
                return samples, stamps
            if self._newest - before - len(stamps) * self._period <= STALL:  # a long packet, or a whole burst
                self._hold(samples, stamps)
                return self._release()
            self._watched_from, self._n_watched = self._newest, -len(stamps)
        nothing = self._hold(samples, stamps)
        if (watched := self._newest - self._watched_from) < STALL:
            return nothing
        if self._n_watched * self._period > watched + _GAINING:
            self._watched_from, self._n_watched = self._newest, 0
            return nothing
        return self._release()

    def _hold(self, samples: Floats, stamps: Floats) -> tuple[Floats, Floats]:
        self._held.append((samples, stamps))
        self._n_watched += len(stamps)
        return samples[:0], stamps[:0]

    def _release(self) -> tuple[Floats, Floats]:
        """No sample was taken later than a period before the next."""
        samples, stamps = (np.concatenate(parts) for parts in zip(*self._held, strict=True))
        self._held = []
        line = self._period * np.arange(len(stamps))
        latest = np.fmin.accumulate((stamps - line)[::-1])[::-1] + line
        return samples, np.where(np.isfinite(stamps), latest, np.nan)
