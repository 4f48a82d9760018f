"""The driving course: from the bedroom of the home, through three doors, to three goals."""

import math
from collections.abc import Callable
from typing import Any

from bci_online.config.assist import Assistance
from bci_online.practice.devices import Chair
from bci_online.practice.home import FLOOR, GOAL_RADIUS, GOALS, START


class Course(Chair):
    floor, start = FLOOR, START

    def __init__(self, clock: Callable[[], float], assist: Assistance | None) -> None:
        super().__init__(clock, assist)
        self.reached = 0

    def start_over(self) -> None:
        self.body, self.reached = self._new_body(), 0

    @property
    def is_finished(self) -> bool:
        return self.reached == len(GOALS)

    def _advance(self, seconds: float) -> dict[str, Any]:
        state, body = super()._advance(seconds), self.body
        if not self.is_finished and math.dist(body.pose[:2], GOALS[self.reached][1]) < GOAL_RADIUS:
            self.reached += 1
        return state | {
            "reached": self.reached,
            "collisions": body.collisions,
            "touching": int(body.is_touching),
        }
