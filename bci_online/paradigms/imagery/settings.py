"""The `[decoders.NAME]` table of a motor imagery decoder."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bci_online.methods.dictionary import Solver
from bci_online.paradigms.shared.selection_settings import SelectionSettings


class ImagerySettings(SelectionSettings):
    tunable = frozenset({"false_per_minute", "trial"})
    follows_rest = True
    mistakes_drift = True

    false_per_minute: float = Field(0.5, gt=0, le=60)
    """The false starts to accept."""
    method: Literal["auto", "riemann", "csp-src"] = "auto"
    """See docs/decoders.md."""
    classes: tuple[str, ...] = Field(min_length=2)
    """The labels of two or more movements."""
    window: float = Field(2.0, ge=0.5, le=10)
    variant: Literal["csp", "ccsp1", "ccsp2", "trcsp", "srcsp"] = "csp"
    """How `csp-src` steadies its filters."""
    solver: Solver = "sl0"
    """Its sparse solver."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(set(self.labels)) < len(self.labels):
            raise ValueError("the labels in classes and rest must all differ")
        if self.method != "csp-src" and (self.variant, self.solver) != ("csp", "sl0"):
            raise ValueError(f"variant and solver belong to the method 'csp-src', not {self.method!r}")
        return self

    def decision_labels(self) -> tuple[str, ...]:
        return self.classes
