"""What the person is taken to be heading for: a door, or more of the turn that they just made.

With EEG, a turn often breaks off early, and each correction costs seconds. So "forward" looks a little
further round on the side of the last turn, and keeps to a door once it has chosen one.
"""

import math
from typing import NamedTuple

from bci_online.control.assist.doors import Door
from bci_online.control.assist.odometry import Pose

LEAN = 1.1
"""Radians beyond the end of a turn, about which a door is looked for."""
FULL_TURN = 0.15
"""A smaller turn than this, such as one by a wrong decision, leans less."""
LEAN_METRES, LEAN_SECONDS = 3.5, 10.0
"""The lean fades over this distance, and is dropped if the chair is left to stand for this long."""
REACH = 3.2
CONE, CONE_METRES = 0.5, 0.3
"""A door is roughly faced within this angle of the lean, plus this distance."""
SQUARELY = 0.25
"""A door within this angle of straight ahead wins, whatever the lean."""
SLANT = 1.2
"""The most that the chair turns, beyond the lean, to go through a door. So it passes those of a corridor."""
DISTANCE_COST, SLANT_COST = 0.1, 0.25
"""Among several doors: what a metre, and a radian of slant, weigh against a radian of bearing."""
THRESHOLD = 0.25
"""This near to the line between its posts, a door has been reached."""
SAME_PLACE, SAME_HEADING, MOST_MISSED = 0.3, 0.6, 5


class Aim(NamedTuple):
    door: Door | None = None
    lean: float = 0.0
    """Radians to the left."""
    turned: float = 0.0
    """Radians since the last "forward"."""
    missed: int = 0
    """Steps for which the door has only been remembered."""

    def seen_from(self, step: Pose) -> "Aim":
        """After the chair has made that step. Turning towards the lean uses it up."""
        lean = abs(self.lean) * math.exp(-math.hypot(step.x, step.y) / LEAN_METRES)
        lean = max(lean - abs(step.heading), 0.0) if self.lean * step.heading > 0 else lean
        door = self.door and self.door.seen_from(step)
        return Aim(door, math.copysign(lean, self.lean), self.turned + step.heading, self.missed)

    def turning(self, side: int) -> "Aim":
        turned = max(side * self.turned, 0.0)
        return Aim(None, side * LEAN * min(turned / FULL_TURN, 1.0), side * turned)

    def going(self, doors: list[Door]) -> "Aim":
        if (kept := self.door) and kept.before > THRESHOLD and self.missed < MOST_MISSED:
            same = next((door for door in doors if _is_same(door, kept)), None)
            return Aim(same or kept, self.lean, missed=0 if same else self.missed + 1)
        return Aim(min(filter(self._faces, doors), key=self._cost, default=None), self.lean)

    def _faces(self, door: Door) -> bool:
        cone = CONE + math.atan2(CONE_METRES, door.distance) + abs(self.lean) / 3
        return (
            door.distance < REACH
            and door.before > THRESHOLD
            and (abs(door.bearing) < SQUARELY or abs(door.bearing - self.lean) < cone)
            and min(self.lean, 0) - SLANT < door.heading < max(self.lean, 0) + SLANT
        )

    def _cost(self, door: Door) -> tuple[bool, float]:
        is_aside = abs(door.bearing) >= SQUARELY
        lean = self.lean if is_aside else 0.0
        slant = abs(door.heading - lean)
        return is_aside, abs(door.bearing - lean) + DISTANCE_COST * door.distance + SLANT_COST * slant


def _is_same(door: Door, other: Door) -> bool:
    is_near = math.hypot(door.x - other.x, door.y - other.y) < SAME_PLACE
    return is_near and abs(door.heading - other.heading) < SAME_HEADING
