"""The `[decoders.NAME]` table of a switch."""

from collections.abc import Iterable
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bci_online.arrays import Floats
from bci_online.methods.dictionary import Solver
from bci_online.paradigms.shared.decoder import Settings
from bci_online.signal.recording import Marker

CLENCH = "clench"


class SwitchSettings(Settings):
    tunable = frozenset({"false_per_minute", "threshold", "dwell", "refractory"})
    bridges = True
    takes_emg = True
    output = "trigger"

    method: Literal["auto", "rebound", "slow-potential", "katz-src", "bandpower-svm", "muscle"] = "auto"
    """See docs/decoders.md."""
    solver: Solver = "bp"
    """The sparse solver of `katz-src`."""
    event: str = Field(min_length=1)
    """The label of the movements, and of the decisions."""
    anchor: Literal["end", "onset"] = "end"
    """The moment of a movement from which `accept` counts; a muscle needs "onset"."""
    accept: tuple[float, float] = (0.0, 2.5)
    """The span after that in which a detection is right."""
    false_per_minute: float = Field(0.5, gt=0, le=60)
    """The false detections to accept, which sets the threshold."""
    threshold: float | None = None
    """A fixed threshold instead, in the scores' units."""
    dwell: float | None = Field(None, ge=0, le=10)
    """How long the score must exceed it; by default 0.2, but 0 for a muscle and 0.4 for `katz-src` and
    `bandpower-svm`."""
    refractory: float | None = Field(None, ge=0, le=600)
    """The pause after a detection; by default 3, or 0.4 for a muscle."""

    @model_validator(mode="after")
    def _can_detect(self) -> Self:
        if self.accept[1] - self.accept[0] < self.step:
            raise ValueError(
                f"accept is {list(self.accept)}; it must end at least one step of {self.step:g} s "
                "after it starts"
            )
        if self.method == "muscle" and self.anchor != "onset":
            raise ValueError('a muscle is detected as it tenses, so set anchor = "onset"')
        return self

    def decision_labels(self) -> list[str]:
        return [self.event]

    def worked_with(self) -> str:
        """Cues come before any signal, so here `auto` can only go by the event's name."""
        if self.event == CLENCH and self.expects_loud_signal():
            return "jaw"
        return "muscle" if self.method == "muscle" else "feet"

    @property
    def asks_for_muscle(self) -> bool:
        return self.worked_with() != "feet"

    def expects_loud_signal(self) -> bool:
        return self.method in ("auto", "muscle") and self.anchor == "onset"

    def as_muscle(self) -> Self:
        return self.model_copy(update={"method": "muscle"})

    @property
    def published(self) -> bool:
        return self.method in ("katz-src", "bandpower-svm")

    @property
    def dwell_steps(self) -> int:
        """The windows in a row that must exceed the threshold. Our scores are smoother than the paper's."""
        usual = 0.4 if self.published else 0.0 if self.method == "muscle" else 0.2
        return max(1, round((usual if self.dwell is None else self.dwell) / self.step))

    @property
    def refractory_seconds(self) -> float:
        usual = 0.4 if self.method == "muscle" else 3.0
        return usual if self.refractory is None else self.refractory

    @property
    def refractory_steps(self) -> int:
        return round(self.refractory_seconds / self.step)

    def anchors(self, markers: Iterable[Marker]) -> Floats:
        """The times from which `accept` counts, in order."""
        events = [marker for marker in markers if marker.label == self.event]
        return np.sort([event.t + event.duration * (self.anchor == "end") for event in events])
