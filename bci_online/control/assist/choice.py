"""The velocity nearest to the steering's wish that the collision check will pass."""

from bci_online.control.assist.collision import STILL, CollisionCheck, Hazards, Velocity

SPEEDS = (1.0, 0.8, 0.6, 0.45, 0.3, 0.15)
TURNS = (1.0, 0.5, 0.2, 0.0)
"""Shares of the wish. The way matters more than the speed, so every speed is tried before the next turn."""
SIDESTEPS = (0.1, -0.1, 0.4, -0.4)
"""Last of all, "forward" tries these curves, in radians a metre, which can free a side from a wall."""
LEAST_TURN = 0.01
TURN_MARGIN = 0.02
"""A turn on the spot ends this much further from a wall than it must, which leaves room to drive off."""


def nearest_allowed(wish: Velocity, check: CollisionCheck, hazards: Hazards) -> Velocity:
    if wish == STILL:
        return STILL
    for turn in TURNS if wish.angular else (0.0,):
        angular = turn * wish.angular if turn else 0.0
        for speed in SPEEDS if wish.linear else ():
            if check.allows(command := Velocity(speed * wish.linear, angular), hazards):
                return command
        if abs(angular) >= LEAST_TURN and check.allows(
            command := Velocity(0.0, angular), hazards, TURN_MARGIN
        ):
            return command
    for curve in SIDESTEPS if wish.linear > 0 else ():
        if check.allows(command := Velocity(wish.linear / 2, curve * wish.linear / 2), hazards):
            return command
    return STILL
