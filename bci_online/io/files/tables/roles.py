"""What each column of a table is for."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bci_online.io.files.counters import sample_numbers
from bci_online.io.files.tables.cells import is_number, number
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
    has_own_times: bool = False
    """Whether `time` is of only some channels, since each was exported with a time column of its own."""
    rates: Sequence[float] = ()
    """Those that the device has."""
    export: Export | None = None


def declared_rates(text: str, decimal_comma: bool = False) -> list[float]:
    """Those that can be read whole and in one way only, which `1,000` and `1.000` cannot."""
    rates = set()
    for digits, kilo in re.findall(DECLARED_RATE, text.replace('"', "")):
        with suppress(ValueError):
            if kilo or not re.fullmatch(r"\d[.,]\d{3}", digits):
                rates.add(number(digits.rstrip("."), decimal_comma and "," in digits) * (1000 if kilo else 1))
    return sorted(rates - {0})


def is_unix_time(table: Table, column: int) -> bool:
    """Whether the column holds seconds, or a fraction of them, since 1970."""
    is_late = table.mostly(lambda cell: is_number(cell) and number(cell.replace(",", ".")) > 1e9, column)
    return is_late and not table.is_sparse(column)


def counts(table: Table, column: int) -> bool:
    return sample_numbers(table.first_numbers(column)) is not None


def advances(table: Table, column: int) -> bool:
    """Whether the column rises all the way, as a clock does and a brain signal does not."""
    steps = np.diff(table.first_numbers(column))
    return bool(
        (steps > 0).any() and np.mean(steps >= 0) > 0.9 and np.mean(steps < 0) < np.mean(steps > 0) / 4
    )
