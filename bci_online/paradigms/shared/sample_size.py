"""How many held-out trials a verdict rests on, and how sure they make it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from bci_online.errors import listing

Z = 1.645
"""Standard errors to a one-sided bound of 95% confidence."""
SLACK = 0.15
"""How far under the mark of a good result its lower bound may lie."""
FLUKE = 0.005
"""Trials are too few to judge if guessing would get them all right more often than this."""
FEWEST, ENOUGH = 5, 10
"""Trials for any verdict, and for a good one. Guessing too often gets fewer all right."""


@dataclass(frozen=True)
class SampleSize:
    count: int
    what: str = "trials"
    fewest: int = FEWEST
    """For any verdict."""
    enough: int = ENOUGH
    """For a good one."""
    bound: str = ""
    """The least that the main figure can be taken to be, in words."""
    shortfall: float = 0.0
    """How far that lies under the mark of a good result."""

    @property
    def flaw(self) -> str:
        words = f"it takes {self.fewest} {self.what} to rule out luck, and there are {self.count}; add a run"
        return words if self.count < self.fewest else ""

    @property
    def is_sure(self) -> bool:
        return self.count >= self.enough and self.shortfall <= SLACK


def of_share(
    percent: float, count: int, *, good: float, chance: float, what: str = "trials", enough: int = ENOUGH
) -> SampleSize:
    """For a share of trials that is `good` from that many percent, and of which guessing gets `chance`."""
    share, spread = percent / 100, Z**2 / max(count, 1)
    # Wilson's bound, which holds at 100% too.
    lowest = (share + spread / 2 - math.sqrt(spread * share * (1 - share) + spread**2 / 4)) / (1 + spread)
    bound = f"{100 * abs(lowest):.0f}%"
    return SampleSize(count, what, fewest_for(chance), enough, bound, good / 100 - lowest)


def fewest_for(chance: float) -> int:
    return max(math.ceil(math.log(FLUKE, min(max(chance, FLUKE), 0.5))), FEWEST)


def lone_trials(counts: Mapping[str, int]) -> str:
    """The flaw, if any, of having that many trials of each class."""
    lone = [label for label, count in counts.items() if count < 2]
    return f"there are too few trials of {listing(lone)} to learn from and test; add a run" if lone else ""


def lowest_correlation(r: float, independent: float) -> float:
    """Fisher's bound, from that many independent pairs."""
    return math.tanh(math.atanh(min(max(r, -0.9999), 0.9999)) - Z / math.sqrt(max(independent - 3, 1)))
