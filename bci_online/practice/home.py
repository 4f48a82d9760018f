"""The home in which a person practises driving. Lengths are in metres."""

import math

from bci_online.config.assist import Assistance
from bci_online.control.assist.odometry import Pose
from bci_online.control.assist.outline import Outline
from bci_online.practice.floor import Floor, box

Box = tuple[float, float, float, float]
"""Left, bottom, right and top."""

WIDTH, DEPTH, THICKNESS = 8.6, 7.6, 0.1
DOOR, HALL = 0.9, 1.7
SPARE = 0.1
"""By so much must a door be wider than a chair, and the hall than the circle in which it turns."""


def _wall(start: tuple[float, float], end: tuple[float, float], door: float | None = None) -> list[Box]:
    """It runs east or north. `door` is how far east or north the middle of its door is."""
    (left, bottom), (right, top), half = start, end, THICKNESS / 2
    left, bottom, right, top = left - half, bottom - half, right + half, top + half
    if door is None:
        return [(left, bottom, right, top)]
    before, after = door - DOOR / 2, door + DOOR / 2
    if start[1] == end[1]:
        return [(left, bottom, before, top), (after, bottom, right, top)]
    return [(left, bottom, right, before), (left, after, right, top)]


WALLS = (
    *_wall((0, 0), (WIDTH, 0)),
    *_wall((0, DEPTH), (WIDTH, DEPTH)),
    *_wall((0, 0), (0, DEPTH)),
    *_wall((WIDTH, 0), (WIDTH, DEPTH)),
    *_wall((3.6, 0), (3.6, 3.8), door=2.9),
    *_wall((3.6, 2.0), (6.4, 2.0), door=5.0),
    *_wall((6.4, 0), (6.4, 2.0)),
    *_wall((0, 3.8), (WIDTH, 3.8), door=7.0),
    *_wall((4.2, 3.8), (4.2, DEPTH), door=5.6),
)
FURNITURE: tuple[tuple[str, Box], ...] = (
    ("bed", (2.3, 0.05, 3.55, 2.0)),
    ("", (0.05, 2.2, 0.5, 3.75)),
    ("bath", (3.65, 0.05, 5.35, 0.75)),
    ("", (8.15, 0.05, 8.55, 1.5)),
    ("sofa", (5.4, 6.75, 7.5, 7.55)),
    ("", (8.15, 4.6, 8.55, 6.4)),
    ("", (4.25, 3.85, 5.2, 4.55)),
    ("worktop", (0.05, 6.95, 4.15, 7.55)),
    ("table", (0.05, 3.85, 1.3, 5.0)),
)
ROOMS = {
    "bedroom": (1.3, 0.4),
    "bathroom": (5.0, 1.3),
    "hall": (7.3, 1.2),
    "living room": (5.6, 6.3),
    "kitchen": (1.2, 6.3),
}
"""Where their names are written."""
START = Pose(1.35, 1.2, math.pi / 2)
GOALS = (("hall", (6.8, 2.9)), ("living room", (6.8, 5.5)), ("kitchen", (2.6, 5.6)))
GOAL_RADIUS = 0.6
FLOOR = Floor([side for each in (*WALLS, *(place for _, place in FURNITURE)) for side in box(*each)])

USUAL_CHAIR = Assistance.model_validate({"outline": {"front": 0.55, "back": 0.45, "width": 0.64}})
"""A powered chair with its driven wheels in the middle, and a scanner that sees all around."""


def fits(chair: Assistance) -> bool:
    """Whether it can pass the doors, and turn in the hall."""
    outline = Outline(chair)
    return 2 * outline.half_width + SPARE <= DOOR and 2 * outline.swing + SPARE <= HALL


PLAN = {
    "size": (WIDTH, DEPTH),
    "walls": WALLS,
    "furniture": FURNITURE,
    "rooms": ROOMS,
    "goals": GOALS,
    "goal_radius": GOAL_RADIUS,
}
"""For the pages to draw."""
