"""A driving course: corridors, two doors and three goals. Lengths are in metres."""

import math
from collections.abc import Callable
from typing import Any

from bci_online.practice.devices import Chair

Point = tuple[float, float]

WALLS: tuple[tuple[Point, Point], ...] = (
    *(((0, 0), (0, 6)), ((0, 6), (9, 6)), ((9, 6), (9, 0)), ((9, 0), (0, 0))),
    *(((2.4, 0), (2.4, 3.6)), ((2.4, 5.2), (2.4, 6))),
    *(((5.8, 6), (5.8, 2.4)), ((5.8, 0.8), (5.8, 0))),
)
DOORS: tuple[tuple[Point, Point], ...] = (((2.4, 3.6), (2.4, 5.2)), ((5.8, 0.8), (5.8, 2.4)))
START: Point = (1.2, 1.0)
GOALS: tuple[Point, ...] = ((1.2, 4.4), (4.1, 1.6), (7.6, 1.6))
CHAIR_RADIUS, GOAL_RADIUS = 0.35, 0.6
CLEAR = 0.1
"""How far the chair must leave a wall before touching it again is another collision."""
PLAN = {"walls": WALLS, "doors": DOORS, "goals": GOALS, "radius": GOAL_RADIUS}
"""For the pages to draw."""


def clearance(x: float, y: float) -> float:
    """From the edge of a chair at that place to the nearest wall."""

    def distance(a: Point, b: Point) -> float:
        dx, dy = b[0] - a[0], b[1] - a[1]
        along = min(max(((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy), 0), 1)
        return math.dist((x, y), (a[0] + along * dx, a[1] + along * dy))

    return min(distance(*wall) for wall in WALLS) - CHAIR_RADIUS


class Course(Chair):
    """A chair on the course. A wall stops it, and it can always turn."""

    def __init__(self, clock: Callable[[], float]) -> None:
        super().__init__(clock)
        self.start_over()

    def start_over(self) -> None:
        (self.x, self.y), self.heading = START, math.pi / 2
        self.reached = self.collisions = 0
        self.path, self._touching = 0.0, False

    @property
    def is_finished(self) -> bool:
        return self.reached == len(GOALS)

    def _advance(self, seconds: float) -> dict[str, Any]:
        pose = super()._advance(seconds)
        return pose | {
            "reached": self.reached,
            "collisions": self.collisions,
            "touching": int(self._touching),
        }

    def _move_to(self, x: float, y: float) -> None:
        if (room := clearance(x, y)) < 0:
            self.collisions += not self._touching
            self._touching = True
            return
        self.path += math.dist((x, y), (self.x, self.y))
        self.x, self.y, self._touching = x, y, self._touching and room < CLEAR
        if not self.is_finished and math.dist((x, y), GOALS[self.reached]) < GOAL_RADIUS:
            self.reached += 1
