"""Finds where a live signal was away for longer than can be mended."""

import math
from collections import deque

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.signal.clock import Clock
from bci_online.signal.holes import HoleFinder
from bci_online.signal.layout import Layout
from bci_online.signal.quality import LONGEST_HOLE, LOWEST_WAVEFORM_RATE


class Dropouts:
    """A dropout is a gap in the stamps or the counter, or rows that are empty or repeat the last value.

    A signal that is only late has none.
    """

    def __init__(self, layout: Layout, waveforms: bool = True) -> None:
        """Channels that are not `waveforms` may well stand still."""
        self._columns = layout.signal_columns
        self._must_vary = waveforms and layout.sfreq >= LOWEST_WAVEFORM_RATE
        self._holes, self._clock = HoleFinder(layout, []), Clock(layout.sfreq)
        self.tolerance = LONGEST_HOLE + 1 / layout.sfreq
        """The seconds that may lie between two samples."""
        self.newest = self._newest_good = -math.inf
        """The time of the newest row."""
        self._last_row = np.full(len(self._columns), np.nan)
        self._spans: deque[tuple[float, float]] = deque(maxlen=1000)

    @property
    def seconds_away(self) -> float:
        """For how long the rows have been empty."""
        return self.newest - self._newest_good if self.newest > self._newest_good else 0.0

    def take(self, samples: Floats, stamps: Floats) -> None:
        samples, stamps = self._holes(samples, stamps)
        times, breaks = self._clock(stamps)
        if self.newest == -math.inf:  # of the time before, nothing is known
            self._newest_good = times[0]
            breaks = np.array([0, *breaks])
        before = np.array([self.newest, *times])
        self._spans += [(min(before[i], times[i]), max(before[i], times[i])) for i in breaks]
        good = np.array([self._newest_good, *times[self._holds_signal(samples[:, self._columns])]])
        self._spans += [(good[i], good[i + 1]) for i in np.flatnonzero(np.diff(good) > self.tolerance)]
        self.newest, self._newest_good = times[-1], good[-1]

    def any_between(self, start: float, end: float) -> bool:
        under_way = [(self._newest_good, self.newest)] * bool(self.seconds_away > self.tolerance)
        return any(first < end and start < last for first, last in (*self._spans, *under_way))

    def _holds_signal(self, rows: Floats) -> Bools:
        is_news = np.isfinite(rows)
        if self._must_vary:
            is_news &= rows != np.vstack([self._last_row, rows[:-1]])
        self._last_row = rows[-1]
        return np.asarray(is_news.any(axis=1))
