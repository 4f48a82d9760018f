"""Makes a turn in a tight place, as in a three-point turn, or backs out to where there is room for it.

Without it, a chair with corners and no "backward" could be stuck beside a wall for good.
"""

import math

from bci_online.arrays import Floats
from bci_online.control.assist.collision import Velocity
from bci_online.control.assist.odometry import Pose
from bci_online.control.assist.outline import Outline
from bci_online.control.assist.way_out import LEAST_GAP, Leg, WayOut

SPEED = 0.2
"""Metres a second. It goes ways that the person did not choose, so it goes slowly."""
GAIN, SHORT_METRES, SHORT_RADIANS = 1.5, 0.015, 0.025
"""Its speed is this many times what is left of a leg. It lets go this far short, and rolls the rest."""
PATIENCE = 1.0
"""Seconds from one search to the next, at the least."""


class Shunting:
    def __init__(self, outline: Outline) -> None:
        self._outline, self._way_out = outline, WayOut(outline)
        self.forget()

    def forget(self) -> None:
        self._legs: list[Leg] = []
        """In the frame of the odometry."""
        self._side, self._searched_at = 0, -math.inf

    @property
    def is_under_way(self) -> bool:
        return bool(self._legs)

    def is_due(self, side: int, obstacles: Floats, now: float) -> bool:
        """Whether a turn to that side needs a new way."""
        if side != self._side:
            self.forget()
        if self._legs or self._outline.radius or now - self._searched_at < PATIENCE:
            return False
        return bool(((obstacles**2).sum(axis=1) < (self._outline.swing + LEAST_GAP) ** 2).any())

    def search(self, side: int, obstacles: Floats, can_back: bool, pose: Pose, now: float) -> None:
        legs = self._way_out.legs(obstacles, side, can_back)
        self._legs = [Leg(direction, pose.after(end)) for direction, end in legs]
        self._side, self._searched_at = side, now

    def give_up(self) -> None:
        self._legs = []

    def wish(self, pose: Pose, turn: float) -> Velocity | None:
        """The next part of the way, if there is one. `turn` is the rate at which it would like to pivot."""
        while self._legs:
            direction, end = self._legs[0]
            metres, radians = direction * end.relative_to(pose).x, self._side * (end.heading - pose.heading)
            if metres > SHORT_METRES:
                return Velocity(direction * min(GAIN * metres, SPEED), 0.0)
            if not direction and radians > SHORT_RADIANS:
                most = GAIN * radians if len(self._legs) > 1 else math.inf
                return Velocity(0.0, self._side * min(abs(turn), most))
            del self._legs[0]
        return None
