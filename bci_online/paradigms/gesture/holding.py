"""From each frame's costs to a gesture that is held, with its effort."""

import math
from typing import NamedTuple

from bci_online.paradigms.gesture.matching import Match
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.gesture.templates import Templates

UNTAUGHT, UNTAUGHT_WHILE_HELD = 1.6, 2.0
"""The cost of a movement that is none of the gestures. A gesture must fit better than that."""
SUSPICION_WHILE_HELD = 0.3
"""A pattern drifts during a long grip."""
MEMORY_SECONDS, USUAL_STEP = 0.24, 0.1
"""The time over which costs are summed, and the step whose cost counts once."""
LEAD, LONGEST_LEAD = 0.58, 0.7
"""In summed costs: what starts a gesture, and the most that it can build up against the next one."""
HOLDING_SHARE = 0.85
"""Of the effort that starts a gesture, for keeping it."""
HIGHEST_LEAST = 0.47
"""However restless the arm was, a comfortable effort starts a gesture."""
EFFORT_SECONDS = 0.15
"""Over which the effort is smoothed, so that a hand does not judder."""
SHARPNESS = 4.0
"""Log odds for each unit of the lead. The confidence ranks decisions, and is no measured chance."""


class Held(NamedTuple):
    gesture: int
    effort: float
    confidence: float


class Holder:
    """The gestures, rest and an untaught movement race each other. Only a gesture's win is a decision."""

    def __init__(self, settings: GestureSettings, templates: Templates) -> None:
        self._resting, self._spans = float(templates.resting), templates.spans.tolist()
        self._least = [max(settings.least_effort, min(e, HIGHEST_LEAST)) for e in templates.restless.tolist()]
        self._kept = math.exp(-settings.step / MEMORY_SECONDS)
        self._weight = (1 - self._kept) / -math.expm1(-USUAL_STEP / MEMORY_SECONDS)
        self._pace = -math.expm1(-settings.step / EFFORT_SECONDS)
        self.reset()

    def reset(self) -> None:
        self._behind = [0.0] * (len(self._spans) + 2)
        self._held: int | None = None
        self._amplitude = self._resting

    def step(self, match: Match) -> Held | None:
        amplitude, pairs = match.amplitude, enumerate(zip(match.costs, match.suspicions, strict=True))
        costs = [
            cost + doubt * (SUSPICION_WHILE_HELD if i == self._held else 1) for i, (cost, doubt) in pairs
        ]
        costs += [match.rest, UNTAUGHT if self._held is None else UNTAUGHT_WHILE_HELD]
        sums = [self._kept * old + self._weight * new for old, new in zip(self._behind, costs, strict=True)]
        least, second = sorted(sums)[:2]
        self._behind = [min(each - least, LONGEST_LEAD) for each in sums]
        self._amplitude += self._pace * (amplitude - self._amplitude)
        best, lead = sums.index(least), second - least
        is_kept = best == self._held
        self._held = best if is_kept else None
        if best >= len(self._spans):
            return None
        needed = self._least[best] * (HOLDING_SHARE if is_kept else 1)
        if self._effort(best, amplitude) < needed or (lead < LEAD and not is_kept):
            return None
        self._held = best
        effort = min(max(self._effort(best, self._amplitude), needed), 1.0)
        return Held(best, round(effort, 3), round(1 / (1 + math.exp(-SHARPNESS * lead)), 3))

    def evidence(self) -> list[float]:
        """For each gesture: its effort as a share of what starts it, and less the further it lags."""
        return [
            max(self._effort(i, self._amplitude), 0) / least * (1 - self._behind[i] / LONGEST_LEAD)
            for i, least in enumerate(self._least)
        ]

    def _effort(self, gesture: int, amplitude: float) -> float:
        return float((amplitude - self._resting) / self._spans[gesture])
