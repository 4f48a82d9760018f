"""How badly a pattern fits each gesture, and rest, with the armband as it sits today."""

from collections import deque
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.gesture.features import Frame
from bci_online.paradigms.gesture.memory import SAME, Memory
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.gesture.templates import Templates
from bci_online.paradigms.gesture.turns import Turns

LIKE_EXAMPLE, IMPOSTOR_COST = 2.2, 2.5
"""Beyond this squared distance from today's example of a gesture, a pattern is likely to be another
movement, and pays this much for each further unit of its logarithm."""
ACTIVE, RESTLIKE = 0.27, 0.3
"""A movement is remembered from this effort of the faintest gesture, unless rest fits this much better."""


class Match(NamedTuple):
    costs: list[float]
    """Of each gesture: the logarithm of a squared distance."""
    suspicions: list[float]
    """What each costs besides, if another movement has lately fitted it better."""
    rest: float
    amplitude: float


class Matcher:
    def __init__(self, settings: GestureSettings, templates: Templates, n_channels: int) -> None:
        self._n = len(templates.spans)
        self._turns = Turns(templates.centres, templates.whitener, n_channels, settings.armband)
        self._memory = Memory(self._turns, self._n, len(templates.whitener), settings.step)
        self._active = float(templates.resting + ACTIVE * templates.spans.min())
        self._earlier: deque[Floats] = deque(maxlen=max(round(settings.window / settings.step), 1))
        self._lesson: Floats | None = None

    @property
    def turn(self) -> float:
        """In electrodes, from where the armband sat in calibration."""
        return float(self._turns.electrodes[self._memory.turn])

    def __call__(self, frame: Frame) -> Match:
        self.learn()
        memory, n = self._memory, self._n
        views = self._turns.views(frame.pattern)
        logs = np.log(self._turns.distances(views) + 1e-6)
        # Each template gets the turn that suits it best, and pays for one that today's gestures deny.
        by_turn = logs + memory.turn_costs[:, None]
        anywhere = by_turn.min(axis=0).tolist()
        costs = (by_turn[:, :n] + self._turns.beyond_reach[memory.turn, :, None]).min(axis=0)
        best, rest = min(anywhere[:n]), min(anywhere[n:])
        if frame.amplitude > self._active and best < rest + RESTLIKE:
            self._lesson = views if self._is_steady(views[0]) else None
        self._earlier.append(views[0])

        whole, centres = self._turns.at(memory.turn)
        shifted = _log_squares(centres[:n] + (memory.offset - views[whole]))
        unlike = np.maximum(_log_squares(memory.examples - views[whole]) - np.log(LIKE_EXAMPLE), 0)
        today = costs - logs[memory.turn, :n] + shifted
        return Match(today.tolist(), (IMPOSTOR_COST * memory.claims * unlike).tolist(), rest, frame.amplitude)

    def learn(self) -> None:
        """From the last frame. It can wait until that frame's decision is on its way."""
        if self._lesson is not None:
            self._memory.add(self._lesson)
            self._lesson = None

    def _is_steady(self, view: Floats) -> bool:
        """On the way from one gesture to another, a pattern is neither."""
        return bool(self._earlier) and bool((change := view - self._earlier[0]).dot(change) < 2 * SAME)


def _log_squares(rows: Floats) -> Floats:
    return np.log(np.einsum("gf,gf->g", rows, rows) + 1e-6)
