"""Finds electrode pops and muscle bursts that are too small for the engine to flag."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.filters import FilterBank, band_pass

BAND = (38.0, 48.0)
"""Hz above the rhythms and below the mains, which only a muscle or a popping electrode reaches."""
LIMIT = 20.0
"""In multiples of the usual power."""
RINGING = 0.6
"""Seconds for which the mu and beta filters ring after a burst."""
MEMORY = 10.0
LEARNING = 1.0
"""Seconds before the usual power is known well enough to judge by."""


class BurstGuard:
    """Such a burst adds beta power as a rebound does, but it also reaches above the beta band."""

    def __init__(self, sfreq: float, step: float, n_channels: int) -> None:
        self._step = step
        self._bank = FilterBank([band_pass(*BAND, sfreq, 2)], n_channels) if sfreq > 2 * BAND[1] else None
        self._usual, self._count, self._quiet = np.zeros(n_channels), 0, np.inf

    def __call__(self, samples: Floats) -> bool:
        """Whether these samples hold a burst, or its echo."""
        if self._bank is None:
            return False
        power = self._bank.power(samples)[0]
        self._count += 1
        if self._count * self._step > LEARNING and (power > LIMIT * self._usual).any():
            self._quiet = 0.0
            # A lasting change is accepted, but slowly.
            power = np.minimum(power, 3 * self._usual + 1e-12)
        else:
            self._quiet += self._step
        self._usual += (power - self._usual) / min(self._count, MEMORY / self._step)
        return self._quiet < RINGING
