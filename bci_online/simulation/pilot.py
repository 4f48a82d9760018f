"""A scripted driver, who sees the course as a person would and says where they want to go."""

import math
from collections.abc import Mapping
from typing import Any

from bci_online.practice.course import DOORS, GOALS, Point, clearance
from bci_online.practice.devices import Chair

AIMED, ASTRAY = 0.15, 0.8
"""Radians off their aim at which they stop turning, and at which they start again."""
BEYOND_DOOR = 0.9


class Pilot:
    """`lag` is the seconds that they expect the chair to go on after they look elsewhere."""

    def __init__(self, lag: float) -> None:
        self._lag, self._wish = lag, "forward"

    def __call__(self, chair: Mapping[str, Any]) -> str | None:
        """The action that they want now, or None at the end."""
        if chair["reached"] >= len(GOALS):
            return None
        speed, turn = (
            chair["speed"] * self._lag * each for each in Chair.SPEEDS.get(chair["action"], (0, 0))
        )
        heading = chair["heading"] + turn
        x, y = chair["x"] + speed * math.cos(heading), chair["y"] + speed * math.sin(heading)
        aim = _aim((x, y), int(chair["reached"]))
        off = math.remainder(math.atan2(aim[1] - y, aim[0] - x) - heading, math.tau)
        towards = "left" if off > 0 else "right"
        is_blocked = clearance(x + 0.3 * math.cos(heading), y + 0.3 * math.sin(heading)) < 0
        if abs(off) > ASTRAY or (abs(off) > AIMED and (self._wish == towards or is_blocked)):
            self._wish = towards
        else:
            self._wish = "forward"
        return self._wish


def _aim(here: Point, reached: int) -> Point:
    """The next goal if the way is free, or else a point on the line through the door that leads to it."""
    goal = GOALS[reached]
    if _is_free(here, goal):
        return goal
    doors = [((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in DOORS]
    side = math.copysign(1, goal[0] - here[0])
    between = [
        door
        for door in doors
        if side * (door[0] - here[0]) > -BEYOND_DOOR / 2 and side * (goal[0] - door[0]) > 0
    ]
    if not between:
        return goal
    x, y = min(between, key=lambda door: abs(door[0] - here[0]))
    points = [(x + side * offset, y) for offset in (2 * BEYOND_DOOR, BEYOND_DOOR, 0, -BEYOND_DOOR)]
    return next((point for point in points if _is_free(here, point)), points[-1])


def _is_free(a: Point, b: Point) -> bool:
    """Whether the straight way keeps clear of the walls, or at least gets no closer to them."""
    margin, n = min(0.25, clearance(*a)) - 1e-6, 1 + int(math.dist(a, b) / 0.2)
    return all(
        clearance(a[0] + (b[0] - a[0]) * i / n, a[1] + (b[1] - a[1]) * i / n) >= margin
        for i in range(1, n + 1)
    )
