"""A paradigm's own words on a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass

BUDGET = "False commands a minute, aimed at"


@dataclass(frozen=True)
class Assessment:
    is_good: bool
    summary: str
    """A clause, in lower case."""
    figures: Sequence[tuple[str, str]] = ()
    tip: str = ""
    """What to try if it is not good."""
    notes: Sequence[str] = ()
    """What is worth knowing whatever the grade."""


def share(value: float | None) -> str:
    return "not measured" if value is None else f"{value:.0f}%"
