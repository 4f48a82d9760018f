"""An `[actuators.NAME.assist]` table: the chair, and the laser scanner on it.

Places are in metres from the middle of the driven axle, with x ahead and y to the left.
"""

import math
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from bci_online.schema import Table

ACTIONS = ("forward", "backward", "left", "right")
TIMEOUT_SHARE = 0.75
"""Of the lease. A scan may be no older, so that the stop for a late one arrives within the lease."""

Metres = Annotated[float, Field(ge=-2, le=2)]
Degrees = Annotated[float, Field(ge=-360, le=360)]


class Mounting(Table):
    x: Metres = 0.0
    """Its place ahead."""
    y: Metres = 0.0
    """Its place to the left."""
    yaw_degrees: Degrees = 0.0
    """How far left of straight ahead its zero points."""
    upside_down: bool = False
    """Whether it hangs upside down."""
    hidden_degrees: tuple[tuple[Degrees, Degrees], ...] = ()
    """Sectors in which it sees the chair or driver, anticlockwise from straight ahead, such as `[[150,
    210]]`."""
    latency: float = Field(0.1, ge=0, le=1)
    """How old a scan is on arrival; allow a whole sweep."""
    timeout: float = Field(0.3, ge=0.05, le=2)
    """The wait for a scan after which the chair stops, at most three quarters of `lease`."""

    @field_validator("hidden_degrees")
    @classmethod
    def _go_anticlockwise(cls, sectors: tuple[tuple[float, float], ...]) -> Any:
        for start, end in sectors:
            if not 0 < end - start < 360:
                raise ValueError(
                    f"[{start:g}, {end:g}] must rise, by less than 360; what is behind is such as [150, 210]"
                )
        return sectors


class Rectangle(Table):
    front: float = Field(gt=0, le=2)
    back: float = Field(gt=0, le=2)
    width: float = Field(gt=0, le=2)


class Assistance(Table):
    radius: float = Field(0.5, ge=0.05, le=2)
    """The circle that holds the chair and its driver."""
    outline: tuple[tuple[Metres, Metres], ...] | None = Field(None, min_length=3, max_length=16)
    """The real shape instead: a list of corners `[x, y]`, or a table of `front`, `back` and `width`."""
    max_linear: float = Field(0.4, gt=0, le=2)
    """The top speed, in m/s."""
    max_angular: float = Field(0.5, gt=0, le=2)
    """The fastest turn, in rad/s."""
    braking: float = Field(1.0, ge=0.1, le=10)
    """The chair's weakest braking, in m/s²."""
    scanner: Mounting = Mounting()
    """How the laser scanner is mounted."""

    @field_validator("outline", mode="before")
    @classmethod
    def _corners_of_a_rectangle(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        box = Rectangle.model_validate(given)
        side = box.width / 2
        return ((box.front, -side), (box.front, side), (-box.back, side), (-box.back, -side))

    @model_validator(mode="after")
    def _holds_the_axle_and_the_scanner(self) -> Self:
        x, y = self.scanner.x, self.scanner.y
        if self.outline and _widest_opening(self.outline, 0, 0) > math.pi - 1e-6:
            raise ValueError("the outline must go around [0, 0], which is the middle of the driven axle")
        if self.outline:
            is_outside = (x, y) not in self.outline and _widest_opening(self.outline, x, y) > math.pi + 1e-6
        else:
            is_outside = math.hypot(x, y) > self.radius
        if is_outside:
            key = "outline" if self.outline else "radius"
            raise ValueError(f"the scanner, at [{x:g}, {y:g}], is outside the chair; the {key} must hold it")
        return self

    def timeout(self, lease: float) -> float:
        return min(self.scanner.timeout, TIMEOUT_SHARE * lease)


def _widest_opening(corners: tuple[tuple[float, float], ...], x: float, y: float) -> float:
    """The widest angle with no corner in it. From outside the corners, it is over half a turn."""
    bearings = sorted(math.atan2(b - y, a - x) for a, b in corners)
    return max(after - before for before, after in pairwise([*bearings, bearings[0] + math.tau]))
