"""The `[decoders.NAME]` table of a gesture decoder."""

from typing import Self

from pydantic import Field, model_validator

from bci_online.paradigms.shared.selection_settings import SelectionSettings


class GestureSettings(SelectionSettings):
    tunable = frozenset({"least_effort", "armband", "trial"})
    output = "graded"
    bridges = False
    takes_emg = prefers_emg = True

    classes: tuple[str, ...] = Field(min_length=1, max_length=30)
    """The gestures' labels: see docs/decoders.md."""
    rest: str = Field("rest", min_length=1)
    window: float = Field(0.2, ge=0.1, le=1)
    least_effort: float = Field(0.2, ge=0.05, le=0.6)
    """The effort that starts a gesture; raise it if the hand moves too readily.

    It takes more if the resting arm came near it in calibration."""
    armband: bool = True
    """Whether the channels go round the arm in order, so that the band may be turned."""

    @model_validator(mode="after")
    def _labels_differ(self) -> Self:
        if len(set(self.labels)) < len(self.labels):
            raise ValueError("the labels in classes and rest must all differ")
        return self

    def decision_labels(self) -> tuple[str, ...]:
        return self.classes
