"""The `[decoders.NAME]` table of keys that are chosen with one switch."""

from typing import Self

from pydantic import Field, model_validator

from bci_online.paradigms.highlight.layout import quickest_layout
from bci_online.paradigms.shared.spelling import KeyboardSettings, SpellerSettings

SHORTEST_STEP = 0.4
"""So the highlight cannot move three times a second, from which flashing may set off a seizure."""


class HighlightSettings(SpellerSettings):
    output = "text"
    reads_signal = False
    question_seconds = 60.0  # at the slowest pace, that is two chances at each answer

    switch: str
    """The decoder that presses: see docs/one-switch.md."""
    pace: float = Field(1.5, ge=SHORTEST_STEP, le=10)
    """The time on each row or key, until it has adapted."""
    fastest: float = Field(0.6, ge=SHORTEST_STEP, le=10)
    """The shortest that this may become."""
    slowest: float = Field(4.0, ge=SHORTEST_STEP, le=10)
    """The longest that it may become."""

    @classmethod
    def _layout(cls, keyboard: KeyboardSettings) -> list[list[str]]:
        return quickest_layout(keyboard)

    @model_validator(mode="after")
    def _can_be_worked(self) -> Self:
        if self.symbols is None:
            raise ValueError('needs a keyboard, such as keyboard = { language = "en" }, or symbols')
        if self.fastest > self.slowest:
            raise ValueError(
                f"fastest is {self.fastest:g} s, which is longer than slowest, {self.slowest:g} s"
            )
        return self

    def switch_name(self) -> str:
        return self.switch

    def decision_labels(self) -> list[str]:
        return self.keys

    def stimuli(self) -> dict[str, object]:
        return {"the highlight": self.keys}
