"""Frees a turn that is jammed, by inching to and fro as in a three-point turn.

Without it, a chair with corners that has come close to a wall could be stuck there for good.
"""

from collections.abc import Mapping

from bci_online.control.assist.choice import PIVOTING
from bci_online.control.assist.collision import STILL, CollisionCheck, Hazards, Spare, Velocity
from bci_online.control.assist.odometry import Pose

SPEED = 0.12
TURNS = (0.3, 0.15, 0.07, 0.03, 0.0)
"""In rad/s. Forwards it turns as sharply as it may. It backs as straight as it may, or it would lose the room
that it has won beside its tail."""
LEAST_PIVOT = 0.15
"""A turn is jammed if there is no room to make it on the spot at this rate."""
REACH = 0.8
"""The furthest that it goes from where the turn jammed."""
LEAST_GAIN = 0.02
"""Radians. It gives up once two legs in a row have each turned it by less."""
INCHING, LONG_LEG = Spare(seconds=0.15), Spare(seconds=3.0)


def is_jammed(side: int, check: CollisionCheck, hazards: Hazards) -> bool:
    at_rest = hazards._replace(age=0.0, velocity=STILL)
    return not check.clears_obstacles(Velocity(0.0, side * LEAST_PIVOT), at_rest, PIVOTING)


class Shunting:
    """One such manoeuvre. `hazards` has those for each direction: 1 is forwards, and -1 backwards."""

    def __init__(self, side: int, check: CollisionCheck, hazards: Mapping[int, Hazards], pose: Pose) -> None:
        self.side, self._check, self._start = side, check, pose
        self._direction = 1 if check.allows(Velocity(SPEED), hazards[1], LONG_LEG) else -1
        self._leg_heading, self._idle_legs = pose.heading, 0

    @property
    def has_failed(self) -> bool:
        return self._idle_legs >= 2

    def velocity(self, hazards: Mapping[int, Hazards], pose: Pose) -> Velocity:
        if self.has_failed:
            return STILL
        if -self._direction * self._start.relative_to(pose).x < REACH:
            for turn in TURNS if self._direction > 0 else reversed(TURNS):
                command = Velocity(self._direction * SPEED, self.side * turn)
                if self._check.allows(command, hazards[self._direction], INCHING):
                    return command
        if hazards[1].velocity == STILL:
            has_gained = self.side * (pose.heading - self._leg_heading) >= LEAST_GAIN
            self._idle_legs = 0 if has_gained else self._idle_legs + 1
            self._direction, self._leg_heading = -self._direction, pose.heading
        return STILL
