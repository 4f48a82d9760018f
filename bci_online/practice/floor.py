"""A simulated floor, and a chair on it that takes time to brake. Lengths are in metres."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from bci_online.arrays import Floats
from bci_online.config.assist import Assistance
from bci_online.control.assist.odometry import Pose
from bci_online.control.assist.outline import Outline

Wall = tuple[float, float, float, float]
"""From x, y to x, y."""

LONGEST_TICK = 0.05
CLEAR = 0.05
"""How far the chair must leave a wall before touching it again is another collision."""


def polygon(corners: Sequence[tuple[float, float]]) -> list[Wall]:
    return [(*a, *b) for a, b in pairwise([*corners, corners[0]])]


def box(left: float, bottom: float, right: float, top: float) -> list[Wall]:
    return polygon([(left, bottom), (right, bottom), (right, top), (left, top)])


def post(x: float, y: float, radius: float) -> list[Wall]:
    """A round thing, such as a person or a table's leg."""
    angles = [k * math.tau / 8 for k in range(8)]
    return polygon([(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles])


class Floor:
    def __init__(self, walls: ArrayLike) -> None:
        self.walls = np.array(walls, float).reshape(-1, 4)
        self._starts, self._spans = self.walls[:, :2], self.walls[:, 2:] - self.walls[:, :2]

    def plus(self, walls: ArrayLike) -> "Floor":
        return Floor(np.vstack([self.walls, np.reshape(walls, (-1, 4))]))

    def ranges(self, place: ArrayLike, bearings: Floats) -> Floats:
        """From a place to the first wall on each bearing, or infinity."""
        cos, sin = np.cos(bearings), np.sin(bearings)
        (x, y), (dx, dy) = (self._starts - np.asarray(place)).T[:, :, None], self._spans.T[:, :, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            slant = cos * dy - sin * dx
            far, along = (x * dy - y * dx) / slant, (x * sin - y * cos) / slant
        return np.where((far > 0) & (along >= 0) & (along <= 1), far, np.inf).min(axis=0, initial=np.inf)

    def nearest(self, points: Floats) -> Floats:
        """(n_points, n_walls, 2): the place on each wall that is nearest to each of (n_points, 2)."""
        along = ((points[:, None] - self._starts) * self._spans).sum(axis=-1) / (self._spans**2).sum(axis=-1)
        return self._starts + along.clip(0, 1)[..., None] * self._spans

    def clearance(self, outline: Outline, pose: Pose) -> float:
        """From a chair to the nearest wall. It is negative if they overlap."""
        corners = pose.outward(np.vstack([outline.corners, (0, 0)]))
        places = np.vstack([self.nearest(corners).reshape(-1, 2), self.walls.reshape(-1, 2)])
        return float(outline.gaps(pose.inward(places)).min(initial=np.inf))


class SimulatedChair:
    """It has the shape and the brakes that its table says. A wall stops it dead."""

    def __init__(self, table: Assistance, floor: Floor, pose: Pose) -> None:
        self.floor, self.pose, self.outline = floor, pose, Outline(table)
        self.linear = self.angular = self.metres = 0.0
        # This also loads a kernel, which would otherwise hold up the first command for too long.
        self.collisions, self.is_touching = 0, floor.clearance(self.outline, pose) < 0
        self._braking = table.braking

    def drive(self, linear: float, angular: float, seconds: float) -> None:
        ticks = math.ceil(seconds / LONGEST_TICK - 1e-9)
        for _ in range(ticks):
            self._tick(linear, angular, seconds / ticks)

    def _tick(self, linear: float, angular: float, seconds: float) -> None:
        change = self._braking * seconds
        turn_change = change / self.outline.half_width
        self.linear += min(max(linear - self.linear, -change), change)
        self.angular += min(max(angular - self.angular, -turn_change), turn_change)
        if not (self.linear or self.angular):
            return
        pose = self.pose.driven(self.linear, self.angular, seconds)
        room = self.floor.clearance(self.outline, pose)
        if room < 0 and room < self.floor.clearance(self.outline, self.pose) - 1e-9:
            self.collisions += not self.is_touching
            self.linear, self.angular, self.is_touching = 0.0, 0.0, True
        else:
            self.pose, self.is_touching = pose, self.is_touching and room < CLEAR
            self.metres += abs(self.linear) * seconds
