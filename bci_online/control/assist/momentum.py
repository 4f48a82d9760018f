"""How the chair may be moving, as far as its commands and its brakes tell."""

import math

from bci_online.control.assist.collision import STILL, Velocity, approach
from bci_online.control.assist.odometry import Pose


class Momentum:
    def __init__(self, braking: Velocity, lease: float) -> None:
        self.command = self._before = STILL
        self._braking, self._lease = braking, lease
        self._commanded_at = self._reckoned_at = -math.inf
        self._way = Pose()

    def note(self, command: Velocity, now: float) -> None:
        self._reckon(now)
        self._before, self.command, self._commanded_at = self.velocity(now), command, now

    def velocity(self, now: float) -> Velocity:
        elapsed = max(now - self._commanded_at, 0.0)
        velocity = self._towards(self._before, self.command, min(elapsed, self._lease))
        return self._towards(velocity, STILL, elapsed - self._lease) if elapsed > self._lease else velocity

    def take_way(self, now: float) -> Pose:
        """How far the chair should have gone since this was last asked."""
        self._reckon(now)
        way, self._way = self._way, Pose()
        return way

    def _reckon(self, now: float) -> None:
        if 0 < (seconds := now - self._reckoned_at) < math.inf:
            self._way = self._way.driven(*self.velocity(now - seconds / 2), seconds)
        self._reckoned_at = now

    def _towards(self, velocity: Velocity, wanted: Velocity, seconds: float) -> Velocity:
        return Velocity(
            approach(velocity.linear, wanted.linear, self._braking.linear * seconds),
            approach(velocity.angular, wanted.angular, self._braking.angular * seconds),
        )
