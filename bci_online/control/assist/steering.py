"""Where each action would like to take the chair. The collision check has the last word."""

import math

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.assist import Assistance
from bci_online.control.assist.collision import Velocity
from bci_online.control.assist.doors import Door, doors_among
from bci_online.control.assist.outline import Outline
from bci_online.control.assist.sight import thinned
from bci_online.kernel import kernel

SPACING, REACH = 0.04, 4.5
BEARINGS = np.radians(np.arange(-60.0, 61.0, 2.0))
AHEAD = np.zeros(1)
HORIZON = 2.0
TIGHT, ROOMY = 0.04, 0.25
BEND_COST = 0.9
GAIN = 1.8
STANDOFF = 0.1
DOOR_REACH, DOOR_CONE, DOOR_SLANT = 3.0, 0.6, 1.2
TURN_SPEED, TURN_SLOW, TURN_CONE = 1.0, 0.5, 0.35
OPEN = 3.0
LEAD = 0.6


class Steering:
    def __init__(self, table: Assistance, outline: Outline) -> None:
        self._table, self._outline = table, outline

    def wish(self, action: str, points: Floats) -> Velocity:
        points = thinned(points, SPACING, REACH)
        if action == "forward":
            return self._forward(points)
        if action == "backward":
            room = self._room(-points, self._outline.back)
            return Velocity(-min(self._table.max_linear / 2, room), 0.0)
        side = 1 if action == "left" else -1
        return Velocity(0.0, side * self._table.max_angular * self._turn_share(points, side))

    def _forward(self, points: Floats) -> Velocity:
        door = self._door_faced(points)
        wanted = self._way_through(door) if door else 0.0
        horizon = min(max(door.distance - self._outline.front - 0.5, 0.4), HORIZON) if door else HORIZON
        cost = self._blocked(points, BEARINGS, horizon, ROOMY) + BEND_COST * np.abs(BEARINGS - wanted)
        bearing = float(BEARINGS[cost.argmin()])
        most = self._table.max_angular
        linear = min(
            self._table.max_linear * max(math.cos(bearing), 0.55), self._room(points, self._outline.front)
        )
        return Velocity(linear, min(max(GAIN * bearing, -most), most))

    def _door_faced(self, points: Floats) -> Door | None:
        doors = [
            door
            for door in doors_among(points, 2 * self._outline.half_width)
            if door.distance < DOOR_REACH
            and abs(door.heading) < DOOR_SLANT
            and abs(door.bearing) < DOOR_CONE + math.atan2(0.2, door.distance)
        ]
        return min(doors, key=lambda door: abs(door.bearing) + 0.2 * door.distance, default=None)

    def _way_through(self, door: Door) -> float:
        cos, sin = math.cos(door.heading), math.sin(door.heading)
        before, aside = door.x * cos + door.y * sin, door.y * cos - door.x * sin
        lead = max(before - self._outline.front - 0.2, LEAD - abs(aside), 0.2)
        return door.heading + math.atan2(aside, lead)

    def _turn_share(self, points: Floats, side: int) -> float:
        is_facing = any(
            -0.5 * TURN_CONE < side * door.bearing < TURN_CONE and door.distance < DOOR_REACH
            for door in doors_among(points, 2 * self._outline.half_width)
        )
        return TURN_SLOW if is_facing else TURN_SPEED

    def _room(self, points: Floats, nose: float) -> float:
        """The speed at which the chair may near what is straight in its way."""
        free = OPEN - float(self._blocked(points, AHEAD, OPEN, TIGHT + 1e-3)[0])
        return max(free + self._outline.front - nose - STANDOFF, 0.0) / 0.8

    def _blocked(self, points: Floats, bearings: Floats, horizon: float, roomy: float) -> Floats:
        outline, blocked = self._outline, np.empty(len(bearings))
        _blocked(points, bearings, outline.half_width, outline.front, outline.radius, horizon, roomy, blocked)
        return blocked


@kernel()
def _blocked(
    points: Floats,
    bearings: Floats,
    half_width: float,
    front: float,
    radius: float,
    horizon: float,
    roomy: float,
    blocked: Floats,
) -> None:
    """For a straight run on each bearing, the metres of the horizon that it loses. A near miss loses some."""
    for b in range(len(bearings)):
        cos, sin, worst = math.cos(bearings[b]), math.sin(bearings[b]), 0.0
        for i in range(len(points)):
            along, aside = (
                points[i, 0] * cos + points[i, 1] * sin,
                abs(points[i, 1] * cos - points[i, 0] * sin),
            )
            if along > 0.1 and aside < half_width + roomy:
                nose = front - radius + math.sqrt(max(radius * radius - aside * aside, 0.0))
                share = min((half_width + roomy - aside) / (roomy - TIGHT), 1.0)
                worst = max(worst, share * share * (horizon - max(along - nose, 0.0)))
        blocked[b] = worst
