"""Timestamp repair: takes out jitter, follows the true rate, and finds real breaks."""

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.jit import cached_njit

MEMORY = 20.0
"""Seconds of stamps behind the fitted line."""
SMALLEST_GAP, SUREST_GAP = 0.02, 0.25
"""A stamp this far ahead is a gap: the first in a stream with clean stamps, the second in any."""
JITTER_MARGIN = 50.0
LONGEST_STEP_BACK = 1.0
"""Seconds. Stamps that step back further are no jitter, and count as a gap."""


class Clock:
    """Fits a line through the stamps one sample at a time, so that chunking cannot matter."""

    def __init__(self, sfreq: float) -> None:
        self._sfreq = float(sfreq)
        self._state = np.array([0.0, 0.0, 1 / sfreq, 0.0])

    @property
    def rate(self) -> float:
        """The samples a second that the stamps show."""
        return 1 / float(self._state[2])

    def __call__(self, stamps: Floats) -> tuple[Floats, Ints]:
        """The repaired times, and the indices of the samples that follow a break."""
        return _repair(np.ascontiguousarray(stamps, float), self._sfreq, self._state)


@cached_njit()
def _repair(stamps: Floats, sfreq: float, state: Floats) -> tuple[Floats, Ints]:
    times, breaks = np.empty(len(stamps)), np.empty(len(stamps), np.intp)
    seen, t, period, jitter = state[0], state[1], state[2], state[3]
    memory, n_breaks = MEMORY * sfreq, 0
    for i, stamp in enumerate(stamps):
        error = stamp - (t + period) if np.isfinite(stamp) else 0.0
        # Until the jitter is known, only a sure gap counts.
        gap = min(max(JITTER_MARGIN * jitter, SMALLEST_GAP), SUREST_GAP) if seen > sfreq else SUREST_GAP
        if seen == 0 or error > max(gap, 0.75 * period) or error < -max(LONGEST_STEP_BACK, period):
            if seen:
                breaks[n_breaks] = i
                n_breaks += 1
            t, seen = stamp if np.isfinite(stamp) else 0.0, 1.0
        else:
            # An alpha-beta filter with the gains of a least-squares line over `span` samples. The nominal
            # rate stands in for the first few seconds, which say little about the true one.
            seen += 1
            span = max(min(seen, memory), memory / 5, 10.0)
            t += max(period + error * max(1 / seen, 4 / span), period / 10)
            period = min(max(period + error * 6 / span**2, 0.9 / sfreq), 1.1 / sfreq)
            jitter = max(abs(error), jitter * (1 - 1 / max(3 * memory, 10.0)))
        times[i] = t
    state[0], state[1], state[2], state[3] = seen, t, period, jitter
    return times, breaks[:n_breaks]
