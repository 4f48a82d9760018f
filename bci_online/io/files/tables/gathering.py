"""A table's rows, sorted into samples and rows that only hold an event."""

from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.errors import InputError
from bci_online.io.files.tables.cells import is_number
from bci_online.io.files.tables.roles import Columns
from bci_online.io.files.tables.rows import RowReader
from bci_online.io.files.tables.table import Table


@dataclass(frozen=True, eq=False)
class Gathered:
    samples: Floats
    stamps: Floats | None
    """In the file's unit, or as seconds since midnight."""
    counts: Floats | None
    texts: list[Array]
    """The cells of the samples' rows, in each of the columns asked for."""
    events: list[tuple[int, float, list[str]]]
    """For each row that is no sample: how many samples came before, its stamp or NaN, and those cells."""


def gather(table: Table, columns: Columns, texts: list[int]) -> Gathered:
    time, n_channels = columns.time, len(columns.channels)
    counter = (
        columns.counter if columns.counter is not None and table.mostly(is_number, columns.counter) else None
    )
    numbers = list(dict.fromkeys(i for i in [*columns.channels, time, counter] if i is not None))
    filled, samples, stamps, counts, cells, events = 0, [], [], [], [], []
    for rows in RowReader(table, numbers, texts):
        stamped = np.full(len(rows.lines), np.nan) if time is None else rows.numbers[:, numbers.index(time)]
        is_empty = np.asarray(np.isnan(rows.numbers[:, :n_channels]).all(axis=1))
        is_sample, empties = ~is_empty, np.flatnonzero(is_empty).tolist()
        for i in empties:
            row = [column[i] for column in rows.texts]
            if any(cell not in ("", "0") for cell in row):
                events.append((filled + int(is_sample[:i].sum()), float(stamped[i]), row))
            else:  # a lost sample keeps its place, and a blank line has none
                is_sample[i] = np.isfinite(stamped[i]) or (
                    time is None and not table.is_blank(rows.written[i])
                )
        if time is not None and (untimed := is_sample & ~np.isfinite(stamped)).any():
            raise InputError(f"line {rows.lines[untimed.argmax()]} has no time")
        kept = slice(None) if is_sample.all() else is_sample
        samples.append(rows.numbers[kept, :n_channels])
        filled += len(samples[-1])
        stamps.append(stamped[kept])
        counts.append(rows.numbers[kept, numbers.index(counter)] if counter is not None else np.zeros(0))
        cells.append([column[kept] for column in rows.texts])
    if not filled:
        raise InputError("the file holds no samples")
    return Gathered(
        np.concatenate(samples),
        None if time is None else np.concatenate(stamps),
        None if counter is None else np.concatenate(counts),
        [np.concatenate(column) for column in zip(*cells, strict=True)],
        events,
    )
