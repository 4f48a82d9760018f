"""A scripted driver, who knows the way through the home and says where they want to go."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from bci_online.arrays import Floats, Ints
from bci_online.control.assist.odometry import Pose
from bci_online.practice.home import DEPTH, FLOOR, GOALS, WIDTH

AIMED, ASTRAY = 0.15, 0.7
"""Radians off their aim at which they stop turning, and at which they start again."""
CELL, LOOK_AHEAD = 0.1, 12
"""They aim at the place that is so many cells further along the way."""
NEAR_WALL = 0.5
"""Metres from a wall at which a way counts as twice as long."""
LEAST_RUN = 0.3
"""Metres for which they let "forward" find its own way after a turn, since it may first have to pivot."""
PATIENCE = 10
"""Looks at a chair that will not move, after which they try something else."""


class Pilot:
    """`lag` is the seconds that they expect the chair to go on after they look elsewhere."""

    def __init__(self, lag: float) -> None:
        self._lag, self._wish = lag, "forward"
        self._refusals, self._is_escaping = 0, False
        self._turned_at = (math.inf, math.inf)

    def __call__(self, chair: Mapping[str, Any]) -> str | None:
        """The action that they want now, or None at the end. Ask about ten times a second."""
        if chair["reached"] >= len(GOALS):
            return None
        here = Pose(chair["x"], chair["y"], chair["heading"])
        soon = here.driven(chair["linear"], chair["angular"], self._lag)
        ahead, left = soon.inward(_aim(soon, int(chair["reached"])))
        off = math.atan2(left, ahead)
        towards, away = ("left", "right") if off > 0 else ("right", "left")
        if chair["action"] == self._wish:
            is_moving = abs(chair["linear"]) + abs(chair["angular"]) > 0.05
            self._refusals = 0 if is_moving else self._refusals + 1
            self._is_escaping &= not is_moving
        if self._refusals > PATIENCE:
            self._wish = {"forward": towards, towards: away if self._is_escaping else "forward"}.get(
                self._wish, "forward"
            )
            self._refusals, self._is_escaping = 0, True
        elif not (self._is_escaping or self._is_setting_off(here)):
            is_turning = abs(off) > (AIMED if self._wish == towards else ASTRAY)
            self._wish = towards if is_turning else "forward"
        if self._wish != "forward":
            self._turned_at = here[:2]
        return self._wish

    def _is_setting_off(self, here: Pose) -> bool:
        return self._wish == "forward" and math.dist(here[:2], self._turned_at) < LEAST_RUN


def _aim(pose: Pose, goal: int) -> Floats:
    places, following = _ways()
    cell = int(places.query(pose[:2])[1])
    for _ in range(LOOK_AHEAD):
        cell = following[goal, cell] if following[goal, cell] >= 0 else cell
    return np.asarray(places.data[cell])


@cache
def _ways() -> tuple[KDTree, Ints]:
    """The cells of the floor, and for each goal the cell that follows each on the way to it."""
    cells = np.mgrid[0:WIDTH:CELL, 0:DEPTH:CELL].reshape(2, -1).T
    room = np.linalg.norm(FLOOR.nearest(cells) - cells[:, None], axis=-1).min(axis=1)
    places = KDTree(cells)
    steps = places.sparse_distance_matrix(places, 1.5 * CELL, output_type="coo_matrix")
    steps.data *= 1 + (NEAR_WALL / (room[steps.col] + 1e-3)) ** 4
    goals = places.query([place for _, place in GOALS])[1]
    return places, dijkstra(steps, indices=goals, return_predecessors=True)[1]
