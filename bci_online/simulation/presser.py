"""A simulated person with one switch, who presses a while after the key that they want lights up."""

from dataclasses import dataclass, field
from random import Random

from bci_online.paradigms.shared.highlight import Lit

QUICKEST = 0.1
SECOND_TRY = 1.5
"""Seconds beyond their usual delay, after which they press again if the screen still waits."""


@dataclass
class Presser:
    delay: float = 0.35
    """The mean seconds until the switch fires."""
    spread: float = 0.07
    misses: float = 0.0
    """The share of presses that the switch does not notice."""
    rng: Random = field(default_factory=lambda: Random(0))
    _seen: Lit | None = None
    _due: float | None = None
    _tried_at: float = 0.0

    def step(self, lit: Lit | None, wanted: int | None, now: float) -> bool:
        """Whether the switch fires now. A press that has begun is not taken back, whatever is lit by then."""
        is_new, self._seen = lit != self._seen, lit
        is_waiting = lit and lit.role in ("asleep", "now") and now - self._tried_at > self.delay + SECOND_TRY
        if (
            lit
            and wanted is not None
            and self._due is None
            and (is_new or is_waiting)
            and _calls_for(lit, wanted)
        ):
            self._tried_at, self._due = now, now + self._draw_delay()
        if self._due is None or now < self._due:
            return False
        self._due = None
        return self.rng.random() >= self.misses

    def _draw_delay(self) -> float:
        """Reaction times have a long tail on the slow side."""
        mean = self.delay - QUICKEST
        return QUICKEST + self.rng.gammavariate((mean / self.spread) ** 2, self.spread**2 / mean)


def _calls_for(lit: Lit, wanted: int) -> bool:
    return lit.role in ("asleep", "now") or (bool(lit.keys) and (wanted in lit.keys) != (lit.role == "back"))
