"""What the signal says for each class, in any paradigm that has a rest state."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.jit import cached_njit

STRETCHES = (0.3, 0.4, 0.6, 0.8, 1.1, 1.5, 2.0, 2.8, 4.0)
"""The seconds that are weighed as one. A strong response shows in a short stretch, a weak one in a long."""
SEPARATION = 2.5
"""The standard deviations by which a window's score is expected to rise for its own class."""
KEEPS_AT, KEEPS_SHARE, KEEP_GAIN = 1.5, 0.7, 2.0
"""A window's score is just enough to go on at these standard deviations, or this share of its recent top.
The share lets a strong response go before its window has emptied."""
RELIEF = 0.3
"""The most seconds of doubt that one window clears, or a lucky one would resume a class that has ended."""


def stretch_steps(step: float, stretches: Sequence[float] = STRETCHES) -> Ints:
    return np.maximum(np.round(np.array(stretches) / step), 1).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Evidence:
    ratios: Floats
    """(n_stretches, n_classes): the log-likelihood ratio, against rest, of a class having lasted so long."""
    support: Floats
    """(n_classes,): how well the newest signal continues each class. Rest gives 0, and 1 is just enough."""
    handicaps: Floats | None = None
    """(n_classes,): how much more each class needs to start. It has no say in which of them leads."""


class WindowEvidence:
    """Evidence from one score a class and window, given each score's `centre` and `spread` when it is off."""

    def __init__(self, centre: Floats, spread: Floats, step: float, window: float) -> None:
        self._centre, self._spread = centre, spread
        self._share = min(step / window, 1.0)  # overlapping windows repeat each other
        self._most_support = 1 + RELIEF / window
        self._fading = np.exp(-step / 2)
        self._rows = stretch_steps(step) - 1
        self._sums = np.zeros((self._rows[-1] + 1, len(centre)))
        self._top = np.zeros(len(centre))

    def reset(self) -> None:
        self._sums[:] = self._top[:] = 0

    def __call__(self, scores: Floats) -> Evidence:
        standard = (scores - self._centre) / self._spread
        support = _take(standard, self._sums, self._top, self._share, self._fading, self._most_support)
        return Evidence(self._sums.take(self._rows, axis=0), support)


@cached_njit()
def _take(standard: Floats, sums: Floats, top: Floats, share: float, fading: float, most: float) -> Floats:
    """Adds a window to the `sums` of each length, and gives its support for each class."""
    support = np.empty(len(standard))
    for k in range(len(standard)):
        score = min(max(standard[k], -SEPARATION), 3 * SEPARATION)  # so that no single wild window decides
        ratio = share * SEPARATION * (score - SEPARATION / 2)
        for n in range(len(sums) - 1, 0, -1):
            sums[n, k] = sums[n - 1, k] + ratio
        sums[0, k], top[k] = ratio, max(top[k] * fading, score)
        support[k] = min(1 + KEEP_GAIN * (score - max(KEEPS_AT, KEEPS_SHARE * top[k])), most)
    return support
