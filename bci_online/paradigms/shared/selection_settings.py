"""The settings of any decoder that holds one of several classes."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Self, TypeVar

from pydantic import Field, model_validator

from bci_online.paradigms.shared.decoder import Settings
from bci_online.paradigms.shared.trials import Trial, find_trials
from bci_online.signal.recording import Marker


class SelectionSettings(Settings):
    bridges = True

    rest: str | None = None
    """The label of the rest trials."""
    window: float
    """How much signal each step reads."""
    trial: float | None = Field(None, gt=0)
    """How long a cue lasts, whatever its marker says."""

    @model_validator(mode="after")
    def _skips_no_signal(self) -> Self:
        if self.step > self.window:
            raise ValueError(
                f"a step of {self.step:g} s would skip signal between windows of {self.window:g} s"
            )
        return self

    @abstractmethod
    def decision_labels(self) -> Sequence[str]: ...

    @property
    def labels(self) -> list[str]:
        """The classes, then rest if there is one."""
        return [*self.decision_labels(), *filter(None, [self.rest])]

    def trials_in(self, markers: Sequence[Marker]) -> list[Trial]:
        return find_trials(markers, self.labels, self.trial)


C = TypeVar("C", bound=SelectionSettings)
