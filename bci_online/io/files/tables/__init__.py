"""Text files with a row for each sample: plain tables, and the exports of headsets and recorders."""

import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError, listing
from bci_online.io.description import describe
from bci_online.io.files.counters import sample_numbers
from bci_online.io.files.reading import Contents, Reading
from bci_online.io.files.sidecars import with_sidecars
from bci_online.io.files.tables.cells import is_clock, is_missing, is_number, number
from bci_online.io.files.tables.columns import find_columns
from bci_online.io.files.tables.gathering import Gathered, gather
from bci_online.io.files.tables.roles import Columns, declared_rates
from bci_online.io.files.tables.rows import WordsInColumn
from bci_online.io.files.tables.short_columns import check_unnamed_markers, slower_channels
from bci_online.io.files.tables.table import Table
from bci_online.io.files.timestamps import timing
from bci_online.io.markers import TRIGGER_NAME, code_label, column_markers, trigger_markers
from bci_online.signal.limits import MAX_SFREQ
from bci_online.signal.names import is_electrode
from bci_online.signal.quality import LOWEST_WAVEFORM_RATE
from bci_online.signal.recording import Marker

_DAY = 86400.0


def read_table(reading: Reading) -> Contents:
    table = Table(reading.path)
    columns, found = _gather(table, reading)
    times, sfreq = _timing(table, columns, found, reading)
    samples = found.samples
    layout, factors = describe(
        sfreq, len(columns.channels), columns.labels, columns.types, columns.units, reading.source.unit
    )
    is_eeg = not table.header or any(map(is_electrode, layout.brain_channels))
    if not reading.source.sfreq and not LOWEST_WAVEFORM_RATE * is_eeg <= sfreq <= MAX_SFREQ:
        raise InputError(
            f"it seems to be at {sfreq:g} Hz, which is not plausible; set the rate in source.sfreq"
            + ". If it has one row a second, set Mind Monitor's Recording Interval to Constant" * (sfreq < 2)
        )
    markers = list(_markers(table, columns, found, times, sfreq))
    for name, codes in zip(layout.ch_names, samples.T, strict=True):
        if TRIGGER_NAME.fullmatch(name):
            markers += trigger_markers(codes, times)
    samples *= factors
    are_all_wanted = len(reading.source.channels or ()) == len(layout.ch_names)
    if not are_all_wanted and (short := slower_channels(samples, layout.ch_names, columns)).any():
        names = listing(compress(layout.ch_names, short))
        reading.warn(f"the channels {names} end early, as at a slower rate, and are left out")
        layout, samples = (
            replace(layout, ch_names=tuple(compress(layout.ch_names, ~short))),
            samples[:, ~short],
        )
    used = {*columns.channels, *_text_columns(table, columns), columns.time, columns.counter}
    if others := [(table.header and table.header[i]) or i + 1 for i in range(table.width) if i not in used]:
        reading.left_out.append(f"the columns {listing(others)}")
    return Contents(layout, times, with_sidecars(reading, markers, times.max(), sfreq), samples)


def _gather(table: Table, reading: Reading) -> tuple[Columns, Gathered]:
    """The columns are told by the first rows. One that was empty there may turn out to hold words."""
    n_assumed = len(reading.assumed)
    while True:
        columns = find_columns(table, reading)
        if not columns.channels or not table.lines:
            raise InputError("the file holds no samples")
        try:
            return columns, gather(table, columns, _text_columns(table, columns))
        except WordsInColumn as error:
            is_trigger = table.header and TRIGGER_NAME.fullmatch(table.header[error.column])
            if error.column in table.worded or not (is_trigger or table.is_sparse(error.column)):
                raise
            table.worded.add(error.column)
            del reading.assumed[n_assumed:]


def _text_columns(table: Table, columns: Columns) -> list[int]:
    """Those of the markers, and then any that list their times and durations."""
    listed = columns.export.lists[:2] if columns.export and columns.export.lists else ()
    names = [name.lower() for name in table.header]
    return [*columns.markers, *(names.index(name) for name in listed if name in names)]


def _timing(table: Table, columns: Columns, found: Gathered, reading: Reading) -> tuple[Floats, float]:
    numbers = None if found.counts is None else sample_numbers(found.counts)
    if numbers is not None:
        reading.assumed.append(f"that column {(columns.counter or 0) + 1} counts the samples")
    titled = declared_rates(table.preamble, table.decimal_comma)
    declared = titled[0] if len(titled) == 1 else None  # among several, the time stamps choose
    if found.stamps is None or columns.time is None:
        if not (sfreq := reading.source.sfreq or declared) and len(columns.rates) == 1:
            sfreq = float(columns.rates[0])
            reading.guess(f"{sfreq:g} Hz, the only rate of that device")
        if not sfreq:
            among = f" among {listing(table.header)}" if table.header else ""
            raise InputError(f"no time column{among}; name one 'time', or set source.sfreq")
        return (np.arange(len(found.samples)) if numbers is None else numbers) / sfreq, sfreq
    stamps, unit = found.stamps, columns.time_unit
    if table.mostly(is_clock, columns.time):
        stamps, unit = np.unwrap(stamps, period=_DAY), "s"
    return timing(reading, stamps, unit, declared, titled or columns.rates, numbers)


def _markers(
    table: Table, columns: Columns, found: Gathered, times: Floats, sfreq: float
) -> Iterator[Marker]:
    def label(cell: str) -> str:
        return _label(cell, table.decimal_comma)

    n_columns = len(columns.markers)
    if columns.export and columns.export.lists and found.stamps is not None and len(found.texts) == 3:
        for i in np.flatnonzero(found.texts[0] != ""):
            for marker in _listed([cells[i] for cells in found.texts], columns.export.lists[2], label):
                yield replace(marker, t=marker.t - float(found.stamps[0]))
        return
    for column, cells in zip(columns.markers, found.texts, strict=False):
        if not table.header:
            check_unnamed_markers(column, cells)
        yield from column_markers(np.vectorize(cache(label), [object])(cells), times, sfreq)
    for n_before, stamp, row in found.events:
        t = _between(stamp, found.stamps, times, n_before)
        yield from (Marker(t, text) for text in map(label, row[:n_columns]) if text)


def _listed(row: list[str], separator: str, label: Callable[[str], str]) -> Iterator[Marker]:
    try:
        for code, onset, duration in zip(
            *(cell.replace(",", ".").split(separator) for cell in row), strict=True
        ):
            if not np.isfinite([float(onset), float(duration)]).all():
                raise ValueError
            yield Marker(float(onset), label(code), float(duration))
    except ValueError:
        raise InputError(f"the events {row[0][:40]!r} do not each have a time and a duration") from None


def _between(stamp: float, stamps: Floats | None, times: Floats, n_before: int) -> float:
    """When an event between two samples happened: by its stamp, or else with the next sample."""
    near = slice(max(n_before - 1, 0), n_before + 1)
    if stamps is None or np.isnan(stamp) or stamps[near][0] >= stamps[near][-1]:
        return float(times[near][-1])
    return float(np.interp(stamp, stamps[near], times[near]))


def _label(cell: str, decimal_comma: bool) -> str:
    """The marker in a cell. Zero stands for none."""
    if is_number(cell) and (decimal_comma or "," not in cell):
        code = number(cell.replace(",", "."))
        return code_label(code) if code else ""
    return "" if is_missing(cell) else unicodedata.normalize("NFC", cell)  # accents as a keyboard types them
