"""Where the chair has got to, from matching each scan to an earlier one."""

import math
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.control.assist.sight import thinned
from bci_online.jit import cached_njit

SPACING, REACH = 0.15, 6.0
"""Of the points that are matched."""
LONGEST_PIECE = 0.45
"""Neighbouring points that are no further apart lie on one surface."""
RENEW_METRES, RENEW_RADIANS, RENEW_SHARE = 0.3, 0.3, 0.6
"""The earlier scan is kept until the chair has gone this far, so that one that stands does not drift."""
LEAST_SHARE = 0.25
"""Of the points on surfaces. If fewer match, the chair is not where it was."""


class Pose(NamedTuple):
    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0

    def after(self, step: "Pose") -> "Pose":
        """`step` is in this pose's own frame."""
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        x, y = self.x + step.x * cos - step.y * sin, self.y + step.x * sin + step.y * cos
        return Pose(x, y, self.heading + step.heading)

    def relative_to(self, other: "Pose") -> "Pose":
        step = Pose(heading=-other.heading).after(Pose(self.x - other.x, self.y - other.y))
        return Pose(step.x, step.y, math.remainder(self.heading - other.heading, math.tau))

    def driven(self, linear: float, angular: float, seconds: float) -> "Pose":
        far, turn = linear * seconds, angular * seconds
        return self.after(Pose(far * math.cos(turn / 2), far * math.sin(turn / 2), turn))

    def outward(self, points: Floats) -> Floats:
        """(n, 2) points in this pose's frame, in the frame that the pose is in."""
        return points @ self._rotation() + (self.x, self.y)

    def inward(self, points: Floats) -> Floats:
        return (points - (self.x, self.y)) @ self._rotation().T

    def _rotation(self) -> Floats:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return np.array([[cos, sin], [-sin, cos]])


class Odometry:
    def __init__(self) -> None:
        self.pose = Pose()
        self._anchor, self._since, self._earlier = Pose(), Pose(), np.empty((0, 2))

    def follow(self, points: Floats, guess: Pose) -> bool:
        """Returns whether it kept track. The guess at its step stands where the walls tell nothing."""
        points = thinned(points, SPACING, REACH)
        since = np.array(self._since.after(guess))
        share = _match(points, self._earlier, since)
        self._since = Pose(*since.tolist())
        self.pose = self._anchor.after(self._since)
        is_far = math.hypot(since[0], since[1]) > RENEW_METRES or abs(since[2]) > RENEW_RADIANS
        if is_far or share < RENEW_SHARE or not len(self._earlier):
            self._anchor, self._since, self._earlier = self.pose, Pose(), points
        return share >= LEAST_SHARE


@cached_njit()
def _match(points: Floats, earlier: Floats, pose: Floats) -> float:
    """Point-to-line ICP, which refines `pose`. Returns the share that match, of the points near a surface."""
    share = 1.0
    for tolerance in (0.2, 0.08, 0.03, 0.02):
        system = np.zeros((3, 4))
        system[0, 0] = system[1, 1] = system[2, 2] = 1.0  # damping, which keeps to the guess
        cos, sin, matched = math.cos(pose[2]), math.sin(pose[2]), 0
        for i in range(len(points)):
            arm_x, arm_y = points[i, 0] * cos - points[i, 1] * sin, points[i, 0] * sin + points[i, 1] * cos
            x, y = pose[0] + arm_x, pose[1] + arm_y
            j = _nearest_piece(earlier, x, y)
            if j < 0:
                continue
            normal_x, normal_y = earlier[j - 1, 1] - earlier[j, 1], earlier[j, 0] - earlier[j - 1, 0]
            length = math.sqrt(normal_x * normal_x + normal_y * normal_y)
            if length > LONGEST_PIECE:
                matched += 1
                continue
            off = ((earlier[j, 0] - x) * normal_x + (earlier[j, 1] - y) * normal_y) / length
            terms = (
                normal_x / length,
                normal_y / length,
                (arm_x * normal_y - arm_y * normal_x) / length,
                off,
            )
            weight = 1 / (1 + (off / tolerance) ** 2) ** 2
            matched += abs(off) < 0.05
            for row in range(3):
                for column in range(4):
                    system[row, column] += weight * terms[row] * terms[column]
        _solve(system)
        for row in range(3):
            pose[row] += system[row, 3] / system[row, row]
        share = matched / len(points) if len(points) and len(earlier) else 1.0
    return share


@cached_njit()
def _nearest_piece(points: Floats, x: float, y: float) -> int:
    """The j for which the middle of points j - 1 and j is nearest, or -1 if none is near."""
    nearest, least = -1, 0.3**2
    for j in range(1, len(points)):
        far = ((points[j - 1, 0] + points[j, 0]) / 2 - x) ** 2 + (
            (points[j - 1, 1] + points[j, 1]) / 2 - y
        ) ** 2
        if far < least:
            nearest, least = j, far
    return nearest


@cached_njit()
def _solve(system: Floats) -> None:
    """Gauss-Jordan elimination, of a positive definite matrix with its right-hand side."""
    for pivot in range(3):
        for row in range(3):
            factor = 0.0 if row == pivot else system[row, pivot] / system[pivot, pivot]
            for column in range(4):
                system[row, column] -= factor * system[pivot, column]
