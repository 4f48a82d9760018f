"""Tells the person from stray presses, after the highlight has gone to sleep.

A press begins it. They must then hold back until they are prompted, and press, twice over. Chance seldom
hits both prompts, and a run of presses, as from chewing or a tremor, does not hold back.
"""

import math
from random import Random

from bci_online.paradigms.highlight.pace import Pace
from bci_online.paradigms.shared.highlight import Lit

PROMPTS = 2
WAIT = 1.0, 1.6
"""Seconds before a prompt. It varies, so that the answer shows their true delay."""
PROMPT_SECONDS = 5.0
LATE_WORTH = 0.5
"""Of an answer that is slower than theirs usually are. It must count, or tiredness could lock them out."""


class Waking:
    def __init__(self, pace: Pace, rng: Random) -> None:
        self._pace, self._rng = pace, rng
        self._prompt_at, self._answered, self._quickest = -math.inf, 0.0, math.inf

    def lit(self, t: float) -> Lit:
        if t < self._prompt_at:
            return Lit("wait")
        return Lit("now" if t < self._prompt_at + PROMPT_SECONDS else "asleep")

    def press(self, t: float) -> bool:
        """Whether they are awake now."""
        if self.lit(t).role == "now":
            delay = t - self._prompt_at
            self._answered += 1 if self._pace.is_usual(delay) else LATE_WORTH
            self._quickest = min(self._quickest, delay)  # a slower one may be a second try
        else:
            self._answered, self._quickest = 0.0, math.inf
        self._prompt_at = t + self._rng.uniform(*WAIT)
        if is_awake := self._answered >= PROMPTS:
            self._pace.woke(self._quickest)
        return is_awake
