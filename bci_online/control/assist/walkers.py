"""Notices people who walk: they stand where a scan of a moment ago saw through."""

import math
from collections import deque

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.control.assist.collision import Velocity
from bci_online.control.assist.odometry import Pose
from bci_online.control.assist.outline import Outline
from bci_online.control.assist.sight import Sight, thinned
from bci_online.jit import cached_njit

MOMENT = 0.35
"""Seconds between the two scans."""
CLEARANCE = 0.08
"""Metres around a place, and beyond it, that the earlier scan must have seen to be free."""
SPACING, REACH = 0.03, 3.0
FEWEST_POINTS = 2
WALKING_SPEED = 1.5
"""Metres a second. The chair must be able to stand before someone this quick could reach it."""
REACTION = 0.3
"""Seconds in which a walker is noticed and the chair is told to brake, on top of the scan's age."""


class Walkers:
    def __init__(self, outline: Outline, braking: float) -> None:
        self._outline, self._braking = outline, braking
        self.points = np.empty((0, 2))
        """Where they are, in the chair's frame."""
        self._earlier: deque[tuple[float, Sight, Pose]] = deque(maxlen=64)

    def share_of(self, wish: Velocity, age: float) -> float:
        """How much of it lets the chair stand before anyone on that side could have walked up to it."""
        speed = self._outline.fastest(*wish)
        if not (speed and len(self.points)):
            return 1.0
        gap = self._outline.gaps(self.points[self.points[:, 0] * wish.linear >= 0]).min(initial=math.inf)
        seconds = float(gap) / WALKING_SPEED - REACTION - age
        return min(max(seconds * self._braking / speed, 0.0), 1.0)

    def forget(self) -> None:
        self._earlier.clear()

    def update(self, sight: Sight, pose: Pose, now: float) -> None:
        self._earlier.append((now, sight, pose))
        while len(self._earlier) > 1 and now - self._earlier[1][0] >= MOMENT:
            self._earlier.popleft()
        _, before, then = self._earlier[0]
        points = thinned(sight.points, SPACING, REACH)
        is_new = _was_free(then.inward(pose.outward(points)) - before.origin, before.bearings, before.ranges)
        self.points = points[is_new] if np.count_nonzero(is_new) >= FEWEST_POINTS else points[:0]


@cached_njit()
def _was_free(points: Floats, bearings: Floats, ranges: Floats) -> Bools:
    """Beams must have passed on both sides of a point, and none of them have ended near it or before it."""
    was_free = np.empty(len(points), np.bool_)
    for i in range(len(points)):
        far, bearing = math.hypot(points[i, 0], points[i, 1]), math.atan2(points[i, 1], points[i, 0])
        spread = CLEARANCE / far + 0.01
        beam = np.searchsorted(bearings, bearing - spread)
        right = left = is_shaded = False
        while beam < len(bearings) and bearings[beam] < bearing + spread and not is_shaded:
            is_shaded = ranges[beam] < far + CLEARANCE
            if ranges[beam] > far:
                right, left = right or bearings[beam] < bearing, left or bearings[beam] > bearing
            beam += 1
        was_free[i] = right and left and not is_shaded
    return was_free
