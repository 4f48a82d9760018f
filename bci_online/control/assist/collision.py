"""The last check: could the chair obey this command for a whole lease, and still brake short of everything?

It knows nothing of doors or of what the person wants, and it keeps no state.
"""

import math
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.control.assist.outline import Outline
from bci_online.jit import cached_njit

MARGIN = 0.025
"""Metres that the outline must keep from an obstacle at a crawl. One that is closer may come no nearer."""
MARGIN_TIME = 0.04
"""The margin grows by as far as the chair goes in this many seconds."""
LEAST_PROBE = 0.15
"""Metres. However slow a motion is, it is followed this far for unseen space, or it could creep into it."""
POSES = 40


class Velocity(NamedTuple):
    linear: float = 0.0
    angular: float = 0.0


class Spare(NamedTuple):
    """What a caller may add to the margin, and to the lease."""

    metres: float = 0.0
    seconds: float = 0.0


STILL, NO_SPARE = Velocity(), Spare()


class Hazards(NamedTuple):
    obstacles: Floats
    unseen: Floats
    """Points along the edge of what cannot be seen. Both are (n, 2), from where the scan was taken."""
    age: float
    """Seconds since then."""
    velocity: Velocity
    """What the chair may be doing now."""


class CollisionCheck:
    def __init__(self, outline: Outline, braking: float, lease: float) -> None:
        self._outline, self._braking, self._lease = outline, braking, lease

    def allows(self, command: Velocity, hazards: Hazards, spare: Spare = NO_SPARE) -> bool:
        return self.stays_in_sight(command, hazards, spare) and self.clears_obstacles(command, hazards, spare)

    def clears_obstacles(self, command: Velocity, hazards: Hazards, spare: Spare) -> bool:
        margin = MARGIN + MARGIN_TIME * abs(command.linear) + spare.metres
        return self._clears(hazards.obstacles, margin, command, self._lease + spare.seconds, hazards)

    def stays_in_sight(self, command: Velocity, hazards: Hazards, spare: Spare) -> bool:
        speed = abs(command.linear) + abs(command.angular) * self._outline.swing
        hold = max(self._lease, LEAST_PROBE / max(speed, 1e-9)) + spare.seconds
        from_rest = hazards._replace(age=0.0, velocity=STILL)  # or it could back into space that it just left
        return all(self._clears(hazards.unseen, 0.0, command, hold, each) for each in (from_rest, hazards))

    def _clears(
        self, points: Floats, margin: float, command: Velocity, hold: float, hazards: Hazards
    ) -> bool:
        if not len(points):
            return True
        outline = self._outline
        turn_braking = self._braking / outline.half_width
        path, dt = _trace(*hazards.velocity, hazards.age, *command, hold, self._braking, turn_braking)
        stride = dt * (outline.fastest(*command) + outline.fastest(*hazards.velocity))
        return outline.keeps_off(path, stride, points, margin)


@cached_njit()
def _trace(
    linear: float,
    angular: float,
    age: float,
    new_linear: float,
    new_angular: float,
    hold: float,
    braking: float,
    turn_braking: float,
) -> tuple[Floats, float]:
    """The chair goes on as it does for `age`, obeys for `hold`, and brakes.

    Returns its poses, as x, y and the cosine and sine of the heading, and the seconds from one to the next.
    """
    fastest, fastest_turn = max(abs(linear), abs(new_linear)), max(abs(angular), abs(new_angular))
    dt = (age + hold + max(fastest / braking, fastest_turn / turn_braking)) / (POSES - 1)
    path = np.empty((POSES, 4))
    x = y = heading = 0.0
    for k in range(len(path)):
        if k * dt >= age + hold:
            new_linear = new_angular = 0.0
        if (k + 1) * dt > age:
            linear = approach(linear, new_linear, braking * dt)
            angular = approach(angular, new_angular, turn_braking * dt)
        heading += angular * dt
        cos, sin = math.cos(heading), math.sin(heading)
        x, y = x + linear * dt * cos, y + linear * dt * sin
        path[k, 0], path[k, 1], path[k, 2], path[k, 3] = x, y, cos, sin
    return path, dt


@cached_njit()
def approach(speed: float, wanted: float, slowing: float) -> float:
    """At worst, a chair speeds up at once, and slows by no more than `slowing`."""
    if speed > slowing:
        return max(wanted, speed - slowing)
    return min(wanted, speed + slowing) if speed < -slowing else wanted
