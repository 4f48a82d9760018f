"""What the sliding methods have in common: each reads a stream block by block."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from bci_online.arrays import Array, Floats
from bci_online.paradigms.shared.decoder import Block
from bci_online.paradigms.shared.evidence import Evidence


@dataclass(frozen=True, eq=False)
class Reading:
    scores: Floats
    margins: Floats
    """The scores on the scale that evidence is made from."""
    evidence: Evidence
    bad: str | None


class Reader(Protocol):
    def use(self, arrays: Mapping[str, Array]) -> None:
        """Go on with what another calibration learned."""

    def push(self, block: Block) -> Reading | None:
        """None until a window is full. Bad signal and breaks clear the evidence."""
