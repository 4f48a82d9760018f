"""How fast the chair may be going, as far as its commands and its brakes tell, and the ramp from there."""

import math

from bci_online.control.assist.collision import STILL, Velocity, approach


class Momentum:
    def __init__(self, braking: Velocity, lease: float) -> None:
        self.command, self.commanded_at = STILL, -math.inf
        self._braking, self._lease = braking, lease
        self._before = STILL

    def note(self, command: Velocity, now: float) -> None:
        self._before, self.command, self.commanded_at = self.velocity(now), command, now

    def velocity(self, now: float) -> Velocity:
        elapsed = max(now - self.commanded_at, 0.0)
        velocity = self._towards(self._before, self.command, min(elapsed, self._lease))
        return self._towards(velocity, STILL, elapsed - self._lease) if elapsed > self._lease else velocity

    def _towards(self, velocity: Velocity, wanted: Velocity, seconds: float) -> Velocity:
        return Velocity(
            approach(velocity.linear, wanted.linear, self._braking.linear * seconds),
            approach(velocity.angular, wanted.angular, self._braking.angular * seconds),
        )


def ramped(wanted: float, speed: float, rise: float) -> float:
    """No more than `rise` faster than `speed`, in the direction that is wanted."""
    return min(wanted, max(speed, 0.0) + rise) if wanted > 0 else max(wanted, min(speed, 0.0) - rise)
