"""The `[decoders.NAME]` table of an SSVEP decoder."""

from collections.abc import Iterable
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.paradigms.shared.selection_settings import SelectionSettings
from bci_online.paradigms.shared.selector import HOLD
from bci_online.schema import Table


class Target(Table):
    frequency: float = Field(ge=1)
    """In Hz, below half the sampling rate."""
    phase: float = 0.0
    """In degrees, to tell targets of one frequency apart."""


class SsvepSettings(SelectionSettings):
    tunable = frozenset({"false_per_minute", "hold", "trial"})

    false_per_minute: float = Field(0.5, gt=0, le=60)
    """The false starts to accept; a higher value makes commands quicker."""
    method: Literal["auto", "lasso", "pc-lasso", "cca", "fbcca", "riemann", "trca"] = "auto"
    """See docs/decoders.md."""
    targets: dict[str, Target] = Field(min_length=1, max_length=256)
    """Each label with its frequency, or with a table."""
    window: float = Field(1.0, ge=0.25, le=10)
    hold: float = Field(HOLD, gt=0, le=0.99)
    """The confidence at which a selection ends; lower is steadier, and slower to let go."""

    @field_validator("targets", mode="before")
    @classmethod
    def _bare_frequencies(cls, targets: Any) -> Any:
        if not isinstance(targets, dict):
            return targets
        return {k: v if isinstance(v, dict | Target) else {"frequency": v} for k, v in targets.items()}

    @model_validator(mode="after")
    def _can_be_told_apart(self) -> Self:
        if self.rest in self.targets:
            raise ValueError(f"{self.rest!r} is both a target and the rest label")
        seen: dict[tuple[float, float], str] = {}
        for label, target in self.targets.items():
            other = seen.setdefault((target.frequency, target.phase % 360 * self.locked), label)
            if other != label:
                raise ValueError(
                    f"targets {other!r} and {label!r} are both at {target.frequency:g} Hz; "
                    "that takes different phases, and the method 'trca' or 'auto'"
                )
        return self

    @property
    def frequencies(self) -> Floats:
        return np.array([target.frequency for target in self.targets.values()])

    @property
    def locked(self) -> bool:
        """Whether epochs are locked to onset markers. `auto` does that if targets share a frequency."""
        shared = len(set(self.frequencies)) < len(self.targets)
        return self.method == "trca" or (self.method == "auto" and shared)

    def retuned(self, frequencies: Iterable[float]) -> Self:
        """These settings with the frequencies at which the targets were found to flicker."""
        pairs = zip(self.targets.items(), frequencies, strict=True)
        targets = {label: target.model_copy(update={"frequency": float(f)}) for (label, target), f in pairs}
        return self.model_copy(update={"targets": targets})

    def decision_labels(self) -> list[str]:
        return list(self.targets)

    def stimuli(self) -> dict[str, object]:
        labels: dict[str, list[str]] = {}
        for label, target in self.targets.items():
            labels.setdefault(f"the flicker at {target.frequency:g} Hz", []).append(label)
        return dict(labels)

    def check_rate(self, sfreq: float) -> None:
        for label, target in self.targets.items():
            if target.frequency >= sfreq / 2:
                raise InputError(
                    f"target {label!r} at {target.frequency:g} Hz is not below the Nyquist frequency, "
                    f"{sfreq / 2:g} Hz for a signal sampled at {sfreq:g} Hz"
                )
