"""What the pages draw: what the chair sees, where it is about to go, and why it will not."""

import math
from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Floats

SPACING, REACH, MOST_POINTS = 0.08, 4.0, 240
PATH_METRES, PATH_STRIDE, MOST_STRIDES = 2.5, 0.2, 20

Point = tuple[float, float]


@dataclass(frozen=True)
class AssistView:
    """In metres and radians, in the chair's frame."""

    outline: list[Point]
    scanner: Point
    points: list[Point]
    """What is near, thinned out. There are none while the scans cannot be trusted."""
    unseen: list[tuple[float, float]]
    """Sectors about the scanner, each anticlockwise from its first bearing to its second."""
    path: list[Point]
    """Of the axle's middle, for up to 2.5 m. Unless it backs, this is where "forward" leads."""
    action: str | None
    linear: float
    angular: float
    reason: str | None
    """Why it will not go, or is slowed."""


def rounded(points: Floats) -> list[Point]:
    every = math.ceil(len(points) / MOST_POINTS) or 1
    return [(x, y) for x, y in np.round(points[::every], 2).tolist()]
