"""What the two kinds of switch have in common: that of the brain, and that of a muscle."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from bci_online.paradigms.shared.decoder import Block


class Detection(NamedTuple):
    score: float
    excess: float
    """How far the evidence is above the threshold, in units of its usual spread."""
    fired: bool
    bad: str | None
    """What is wrong with the window."""


class Detector(ABC):
    bad: str | None = None
    """What is wrong with the newest block, for this detector."""
    is_straining = False
    """Whether the person is tensing a muscle on purpose."""

    @abstractmethod
    def __call__(self, block: Block) -> Detection | None:
        """None until its window is full."""
