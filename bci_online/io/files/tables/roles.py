"""What each column of a table is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.io.files.counters import sample_numbers
from bci_online.io.files.tables.cells import is_clock, is_number, is_text, number
from bci_online.io.files.tables.table import Table
from bci_online.io.files.tables.vendors import DECLARED_RATE, Export


@dataclass(frozen=True)
class Columns:
    """Positions in the table, from 0. Labels, types and units follow the order of `channels`."""

    channels: Sequence[int]
    time: int | None = None
    markers: Sequence[int] = ()
    counter: int | None = None
    labels: Sequence[str] = ()
    types: Sequence[str] = ()
    units: Sequence[str] = ()
    time_unit: str | None = None
    sfreq: float | None = None
    """The rate that the file declares."""
    rates: Sequence[float] = ()
    """Those that the device has."""
    export: Export | None = None


def declared_rate(text: str) -> float | None:
    found = re.search(DECLARED_RATE, text.replace('"', ""))
    return float(found[1]) if found else None


def is_unix_time(table: Table, column: int) -> bool:
    """Whether the column holds seconds, or a fraction of them, since 1970."""
    is_late = table.mostly(lambda cell: is_number(cell) and number(cell.replace(",", ".")) > 1e9, column)
    return is_late and not table.is_sparse(column)


def counts(table: Table, column: int) -> bool:
    return sample_numbers(table.first_numbers(column)) is not None


def advances(table: Table, column: int) -> bool:
    """Whether the column rises all the way, as a clock does and a brain signal does not."""
    if table.mostly(is_text, column):
        return table.mostly(is_clock, column)
    steps = np.diff(table.first_numbers(column))
    return bool(
        (steps > 0).any() and np.mean(steps >= 0) > 0.9 and np.mean(steps < 0) < np.mean(steps > 0) / 4
    )
