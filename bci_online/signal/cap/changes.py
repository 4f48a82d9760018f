"""What differs between today's cap and the calibration's, and that in a carer's words."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.cap.lead_order import cycles

Reference = int | Literal["average", "other"] | None
"""A channel, the average of them all, or one that cannot be told. None is the calibration's."""


@dataclass(frozen=True)
class Changes:
    """Channels are counted as in the calibration."""

    order: tuple[int, ...] = ()
    """For each electrode, the channel that carries it today."""
    missing: frozenset[int] = frozenset()
    dead: frozenset[int] = frozenset()
    """Flat, railed, empty or far too loud."""
    loose: frozenset[int] = frozenset()
    """With much noise of their own."""
    reference: Reference = None
    is_unlike: bool = False
    """What is left differs more than usual, though it may still do."""
    is_muddled: bool = False
    """The cap differs in a way that cannot be undone."""

    @property
    def silent(self) -> frozenset[int]:
        return self.missing | self.dead

    @property
    def lost(self) -> list[int]:
        """The channels that need a stand-in. A reference is flat by right."""
        return sorted(channel for channel in self.silent | self.loose if channel != self.reference)

    @property
    def unknown(self) -> Floats:
        """(n_channels, n): the directions along which today's signal says nothing of the calibration's."""
        alone = np.eye(len(self.order))[:, self.lost]
        return alone if self.reference is None else np.column_stack([alone, np.ones(len(alone))])

    def faults(self, names: Sequence[str]) -> Iterator[tuple[str, str]]:
        """Each difference, and what is done about it."""
        for cycle in cycles(self.order):
            how = "swapped" if len(cycle) == 2 else "mixed up"
            yield f"{_both(names[i] for i in cycle)} seem to be {how}", "decoding puts them back in order"
        for channels, one, several in (
            (self.missing, "is missing", "are missing"),
            (self.dead, "is dead", "are dead"),
            (self.loose - self.silent, "seems to be loose", "seem to be loose"),
        ):
            if found := [names[i] for i in self.lost if i in channels]:
                verb, them = (one, "it") if len(found) == 1 else (several, "them")
                yield f"{_both(found)} {verb}", f"decoding goes on without {them}"
        if isinstance(self.reference, int):
            yield f"{names[self.reference]} seems to be the reference today", "decoding allows for that"
        elif self.reference:
            what = "the average of all channels today" if self.reference == "average" else "loose, or moved"
            yield f"the reference seems to be {what}", "decoding allows for that"


def _both(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
