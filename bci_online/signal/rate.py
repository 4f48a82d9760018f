"""Measures the rate at which samples really come, and says when it is not the declared one."""

import math
from collections import deque
from statistics import fmean, median_low

import numpy as np

from bci_online.arrays import Floats

FIRST_SPANS, RECENT_SPANS, ALL_SPANS = 3, 8, 40
ACCEPTED, RECENT_LIMIT, LASTING_LIMIT = 0.08, 0.18, 0.12
"""Shares of the declared rate. An accepted stream gets more room, since lost packets come in clusters."""
OUTLIER = 0.3
"""A span this much longer or shorter than the usual one holds a gap, a stall or a clock's jump."""


class RateCheck:
    """Times consecutive spans of `seconds` at the declared rate. A span should hold a whole packet."""

    def __init__(self, sfreq: float, seconds: float) -> None:
        self.has_judged = False
        self.wrong: float | None = None
        """The measured rate, while it is not the declared one."""
        self._sfreq, self._size = sfreq, round(seconds * sfreq)
        self._count, self._start, self._last_start = 0, math.inf, math.inf
        self._stretches: deque[float] = deque(maxlen=ALL_SPANS)

    def take(self, times: Floats, replay: float = math.inf) -> None:
        """The times of the next samples. A span that comes over `replay` times too fast counts as on time."""
        while len(times):
            room = self._size - self._count
            part, times = times[:room], times[room:]
            # The last sample of a packet has waited least, so the earliest start that any implies is true.
            starts = part - np.arange(self._count, self._count + len(part)) / self._sfreq
            self._start = float(np.fmin.reduce(starts, initial=self._start))
            self._count += len(part)
            if self._count == self._size:
                stretch = (self._start - self._last_start) * self._sfreq / self._size
                self._count, self._start, self._last_start = 0, math.inf, self._start
                if math.isfinite(stretch):
                    self._stretches.append(1.0 if stretch < 1 / replay else stretch)
                    self._judge()

    def _judge(self) -> None:
        if len(self._stretches) < FIRST_SPANS:
            return
        recent = _speed(list(self._stretches)[-RECENT_SPANS:])
        if self.wrong is not None or not self.has_judged:
            if abs(recent - 1) < ACCEPTED:
                self.wrong = None
                self._stretches.clear()
            elif self.wrong is None or abs(recent * self._sfreq - self.wrong) > 0.02 * self.wrong:
                self.wrong = recent * self._sfreq  # not at every wobble, which would flood the log
        elif len(self._stretches) >= RECENT_SPANS and abs(recent - 1) > RECENT_LIMIT:
            self.wrong = recent * self._sfreq
        elif len(self._stretches) == ALL_SPANS and abs(_speed(list(self._stretches)) - 1) > LASTING_LIMIT:
            self.wrong = _speed(list(self._stretches)) * self._sfreq
        self.has_judged = True


def _speed(stretches: list[float]) -> float:
    """The measured rate over the declared one. Times that stand still or run backwards give zero."""
    usual = median_low(stretches)
    return 1 / fmean([each for each in stretches if abs(each / usual - 1) < OUTLIER]) if usual > 0 else 0.0
