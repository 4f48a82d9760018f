"""Lights some rows or keys in turn, and says which of them a press meant."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from bci_online.paradigms.highlight.pace import Pace
from bci_online.paradigms.shared.highlight import Lit

PASSES = 2
"""Each more would be one more chance for a stray press."""


class Meant(NamedTuple):
    lit: Lit
    delay: float
    """Seconds since it lit up."""
    let_pass: bool
    """Whether it had been lit before."""


class Sweep:
    """Its pace is fixed when it begins, so that the rhythm is even."""

    def __init__(
        self, items: Sequence[Lit], pace: Pace, t: float, *, least: float = 0.0, first: float = 0.0
    ) -> None:
        """The whole lasts for at least `least` seconds, and its first step for at least `first`."""
        self._items, self._step = items, pace.step
        self._began = t + max(first - self._step, 0.0)
        self._n_steps = len(items) * max(PASSES, math.ceil(least / (len(items) * self._step)))
        # Their usual press falls in the middle of what it means. None means what has yet to light up.
        self._lag = max(pace.delay - self._step / 2, 0.0)

    def lit(self, t: float) -> Lit:
        step = self._step_at(t)
        return self._items[step % len(self._items)] if step < self._n_steps else Lit("gap")

    def is_over(self, t: float) -> bool:
        """Not until a press for the last item would have come."""
        return self._step_at(t - self._lag) >= self._n_steps

    def meant(self, t: float) -> Meant:
        step = self._step_at(t - self._lag)
        passes, place = divmod(step, len(self._items))
        return Meant(self._items[place], t - self._began - step * self._step, passes > 0)

    def _step_at(self, t: float) -> int:
        return max(math.floor((t - self._began) / self._step), 0)
