"""Tells the person from stray presses, after the highlight has gone to sleep.

A press begins it. They must then hold back until they are prompted, and press with their usual delay, a few
times over. Chance seldom hits every prompt, and a run of presses, as from chewing, does not hold back.
"""

import math
from collections import deque
from random import Random
from statistics import median

from bci_online.paradigms.shared.highlight import Lit

PROMPTS = 2
STRAYS = {3600.0: 3, 20.0: 3}
"""It takes one more prompt for each of these spans of seconds that has had so many stray presses."""
UNUSUAL_PROMPTS = 5
"""So many answers that agree with each other will do too, or tiredness could lock them out."""
WAIT = 1.0, 1.6
"""Seconds before a prompt. It varies, so that the answer shows their true delay."""
PROMPT_SECONDS = 5.0
LEEWAY, LEAST_LEEWAY = 0.6, 0.3
"""Around a delay: a share of it, and the fewest seconds."""


class Waking:
    def __init__(self) -> None:
        self._rng, self._prompt_at = Random(0), -math.inf
        self._answers: list[float] = []
        self._usual: deque[float] = deque(maxlen=12)
        """Apart from the delays in a sweep, whose rhythm lets them press sooner."""
        self._strays: deque[float] = deque(maxlen=max(STRAYS.values()))

    def lit(self, t: float) -> Lit:
        if t < self._prompt_at:
            return Lit("wait")
        return Lit("now" if t < self._prompt_at + PROMPT_SECONDS else "asleep")

    def press(self, t: float) -> float | None:
        """Their delay, if that has woken it."""
        if self.lit(t).role == "now":
            self._answers = [*self._answers, t - self._prompt_at][-UNUSUAL_PROMPTS:]
        else:
            self._answers = []
            if self._prompt_at > -math.inf:  # the last attempt came to nothing
                self._strays.append(self._prompt_at - WAIT[1])
        self._prompt_at = t + self._rng.uniform(*WAIT)
        if not (answers := self._convincing(t)):
            return None
        self._usual.extend(answers)
        self._prompt_at = -math.inf
        return median(answers)

    def _convincing(self, t: float) -> list[float]:
        needed = PROMPTS + sum(sum(t - at < span for at in self._strays) >= n for span, n in STRAYS.items())
        last = self._answers[-needed:]
        if len(last) == needed and _are_near(last, median(self._usual or last)):
            return last
        is_steady = len(self._answers) == UNUSUAL_PROMPTS and _are_near(self._answers, median(self._answers))
        return self._answers if is_steady else []


def _are_near(delays: list[float], usual: float) -> bool:
    return all(abs(delay - usual) <= max(LEEWAY * usual, LEAST_LEEWAY) for delay in delays)
