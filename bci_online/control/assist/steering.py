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
TURN_SLOW, TURN_CONE, TURN_PAST, TURN_HALL, TURN_OPEN = 0.5, 0.35, 0.2, 1.0, 1.0
FAN = np.array([-0.7, -0.2, -0.1, 0, 0.1, 0.2, 0.7])
DOOR_BEND, SLOWING, DOOR_WIDE, DOOR_STAND, ROOM_TIME = 0.9, 1.0, 0.2, 0.2, 0.8
OPEN = 3.0
LEAD = 0.6


class Steering:
    def __init__(self, table: Assistance, outline: Outline) -> None:
        self._table, self._outline = table, outline

    def wish(self, action: str, points: Floats, door: Door | None) -> tuple[Velocity, Door | None]:
        points = thinned(points, SPACING, REACH)
        if action == "backward":
            return Velocity(
                -min(self._table.max_linear / 2, self._room(-points, self._outline.back)) + 0.0, 0.0
            ), None
        doors = doors_among(points, 2 * self._outline.half_width)
        if action == "forward":
            door = (door and self._same_door(door, doors)) or self._door_faced(doors)
            return self._forward(points, door), door
        side = 1 if action == "left" else -1
        return Velocity(0.0, side * self._table.max_angular * self._turn_share(points, doors, side)), None

    def _forward(self, points: Floats, door: Door | None) -> Velocity:
        wanted = self._way_through(door) if door else 0.0
        horizon = min(max(door.distance - self._outline.front - 0.5, 0.4), HORIZON) if door else HORIZON
        cost = self._blocked(points, BEARINGS, horizon, ROOMY) + (DOOR_BEND if door else BEND_COST) * np.abs(
            BEARINGS - wanted
        )
        bearing = float(BEARINGS[cost.argmin()])
        most = self._table.max_angular
        linear = min(self._table.max_linear, self._room(points, self._outline.front))
        if door:
            linear = min(
                linear,
                most * max(door.distance - self._outline.front, 0.3) / max(SLOWING * abs(bearing), 1e-6),
            )
        angular = min(max(GAIN * bearing, -most), most)
        return Velocity(linear, angular if linear or abs(bearing) > 0.1 else 0.0)

    def _same_door(self, door: Door, doors: list[Door]) -> Door | None:
        if door.before < 0 or door.missed > 5:
            return None
        near = [
            each
            for each in doors
            if math.dist(each[:2], door[:2]) < 0.3 and abs(each.heading - door.heading) < 0.6
        ]
        return near[0] if near else door._replace(missed=door.missed + 1)

    def _door_faced(self, doors: list[Door]) -> Door | None:
        doors = [
            door
            for door in doors
            if door.distance < DOOR_REACH
            and abs(door.heading) < DOOR_SLANT
            and abs(door.bearing) < DOOR_CONE + math.atan2(DOOR_WIDE, door.distance)
        ]
        return min(doors, key=lambda door: abs(door.bearing) + 0.2 * door.distance, default=None)

    def _way_through(self, door: Door) -> float:
        lead = max(door.before - self._outline.front - DOOR_STAND, LEAD - abs(door.aside), 0.2)
        return door.heading + math.atan2(door.aside, lead)

    def _turn_share(self, points: Floats, doors: list[Door], side: int) -> float:
        if any(-TURN_PAST < side * door.bearing < TURN_CONE and door.distance < DOOR_REACH for door in doors):
            return TURN_SLOW
        lost = self._blocked(points, side * FAN, OPEN, TIGHT + 1e-3)
        if lost[1:-1].min() < 0.01 and min(lost[0], lost[-1]) > 0.5:
            return TURN_HALL
        return TURN_OPEN if lost[len(FAN) // 2] < 1.0 else 1.0

    def _room(self, points: Floats, nose: float) -> float:
        """The speed at which the chair may near what is straight in its way."""
        free = OPEN - float(self._blocked(points, AHEAD, OPEN, TIGHT + 1e-3)[0])
        speed = (free + self._outline.front - nose - STANDOFF) / ROOM_TIME
        return speed if speed > 0.02 else 0.0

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
