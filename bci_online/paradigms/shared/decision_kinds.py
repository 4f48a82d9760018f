"""The things that a decoder's decisions can be. The rest of the program asks for a trait of these."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DecisionKind:
    is_held: bool = False
    """It is a label that is repeated for as long as the person keeps choosing it."""
    is_event: bool = False
    """It is a label that is given once, for something that the person has just done."""
    is_value: bool = False
    is_text: bool = False

    @property
    def has_actions(self) -> bool:
        return self.is_held or self.is_event

    @property
    def is_repeated(self) -> bool:
        return self.is_held or self.is_value

    @property
    def learns_from_rest(self) -> bool:
        """Whether unlabelled signal is part of its calibration."""
        return self.is_event or self.is_value


KINDS = {
    "selection": DecisionKind(is_held=True),
    "graded": DecisionKind(is_held=True),
    "trigger": DecisionKind(is_event=True),
    "value": DecisionKind(is_value=True),
    "text": DecisionKind(is_text=True),
}
