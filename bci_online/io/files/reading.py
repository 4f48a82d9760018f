"""One reading of a file: what was asked of the reader, what it found, and what it had to assume."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bci_online.arrays import Floats
from bci_online.config.source import Source
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker, Series

logger = logging.getLogger(__name__)

BLOCK_VALUES = 2**20
"""Samples are converted so many values at a time, so that the whole is in memory only once."""


@dataclass(frozen=True)
class Reading:
    path: Path
    source: Source
    wants_samples: bool = True
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        self.warnings.append(text)
        logger.warning("%s: %s", self.path, text)

    def guess(self, text: str) -> None:
        """An assumption that every command mentions, since all depends on it."""
        self.assumed.append(text)
        if self.wants_samples:
            logger.info("%s: assuming %s", self.path, text)


@dataclass(frozen=True, eq=False)
class Contents:
    layout: Layout
    times: Floats
    markers: Sequence[Marker]
    samples: Floats | None
    """A reader may leave them out if they are not wanted."""
    sensors: Mapping[str, Series] = field(default_factory=dict)
    counted: Floats | None = None
    """Each sample's number by the device's counter, where `times` do not follow it."""
