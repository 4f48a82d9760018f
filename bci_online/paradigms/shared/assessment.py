"""A paradigm's own words on a calibration."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bci_online.paradigms.shared.decoder import Figures, Settings
from bci_online.paradigms.shared.sample_size import SampleSize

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
    is_explained: bool = False
    """Whether the tip names the cause of a weak result, so that the electrodes need not be suspected."""
    sample_size: SampleSize | None = None
    """What the figures rest on. Without it, that is taken to be all the labelled trials."""
    flaw: str = ""
    """Why the figures say nothing of the decoder, if they do not: a clause, and what to do about it."""


@dataclass(frozen=True)
class Chance:
    """What guessing gets."""

    level: float
    trials: int | None = None
    """If the level is a percentage of independent trials: how many there were."""


def guessing(settings: Settings, found: Figures) -> Chance:
    return Chance(round(100 / len(settings.decision_labels() or ()), 2), found["trials"])


def numbers_in(figures: Mapping[str, Any]) -> dict[str, float]:
    """Those that were measured, and are one number each."""
    return {
        key: value
        for key, value in figures.items()
        if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
    }


def share(value: float | None) -> str:
    return "not measured" if value is None else f"{value:.0f}%"


@dataclass(frozen=True)
class Bar:
    """What a few trials must show for a profile to count as working today."""

    figure: str
    least: float
    form: str
    """Words around the figure's value."""
    most: Mapping[str, tuple[float, str]] = field(default_factory=dict)
    """Other figures, each with the highest value that will do, and the words for a higher one."""
    fewest: int = 3
    """With fewer trials than this, not counting rest, the profile is not judged."""
    commands: tuple[str, ...] = ()
    """If `figure` does not count commands: the figures of the right and the wrong ones."""

    def is_met(self, found: Mapping[str, Any]) -> bool:
        return found[self.figure] >= self.least and not self._excesses(found)

    def is_no_worse(self, found: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
        def gain(key: str) -> float:
            return float((found.get(key) or 0) - (other.get(key) or 0))

        right, wrong = self.commands[:1], self.commands[1:]
        return min(map(gain, (self.figure, *right))) >= 0 >= max(map(gain, (*self.most, *wrong)), default=0)

    def words(self, found: Mapping[str, Any]) -> str:
        return "; ".join([self.form.format(found[self.figure]), *self._excesses(found)])

    def _excesses(self, found: Mapping[str, Any]) -> list[str]:
        return [
            form.format(found[key]) for key, (most, form) in self.most.items() if (found.get(key) or 0) > most
        ]
