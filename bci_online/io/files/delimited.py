"""CSV, TSV and TXT files: plain tables, and the exports of Muse, the OpenBCI GUI and BrainFlow."""

import unicodedata
from pathlib import Path

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.source import Source
from bci_online.errors import InputError, listing
from bci_online.io.description import describe
from bci_online.io.files.cells import is_clock, is_missing, is_number, number, time_of_day
from bci_online.io.files.columns import Columns, find_columns
from bci_online.io.files.markers import TRIGGER_NAME, code_label, column_markers, in_order, trigger_markers
from bci_online.io.files.table import Table
from bci_online.io.files.timestamps import timing
from bci_online.signal.recording import Recording
from bci_online.text import decode_text

_DAY = 86400.0


def read_delimited(path: Path, source: Source) -> Recording:
    table = Table(decode_text(path.read_bytes(), str(path)))
    columns = find_columns(table, source)
    if not columns.channels or not table.lines:
        raise InputError("the file holds no samples")
    samples = table.numbers(columns.channels)
    times, sfreq = _timing(table, columns, source.sfreq or columns.sfreq)
    layout, factors = describe(
        sfreq, len(columns.channels), columns.labels, columns.types, columns.units, source.unit
    )

    markers = []
    for column in columns.markers:
        labels = [_label(cell, table.decimal_comma) for cell in table.texts(column)]
        markers += column_markers(labels, times, sfreq)
    for name, codes in zip(layout.ch_names, samples.T, strict=True):
        if TRIGGER_NAME.fullmatch(name):
            markers += trigger_markers(codes, times)
    samples *= factors
    return Recording(path.name, layout, samples, times, in_order(markers))


def _timing(table: Table, columns: Columns, sfreq: float | None) -> tuple[Floats, float]:
    if columns.time is None:
        if sfreq is None:
            among = f" among {listing(table.header)}" if table.header else ""
            raise InputError(f"no time column{among}; name one 'time', or set source.sfreq")
        return np.arange(len(table.lines)) / sfreq, sfreq
    if table.mostly(is_clock, columns.time):
        return timing(np.unwrap(table.numbers([columns.time], time_of_day)[:, 0], period=_DAY), "s", sfreq)
    stamps = table.numbers([columns.time])[:, 0]
    if np.isnan(stamps).any():
        raise InputError(f"line {table.lines[np.isnan(stamps).argmax()][0]} has no time")
    return timing(stamps, columns.time_unit, sfreq)


def _label(cell: str, decimal_comma: bool) -> str:
    """The marker in a cell. Zero stands for none."""
    if is_number(cell) and (decimal_comma or "," not in cell):
        code = number(cell.replace(",", "."))
        return code_label(code) if code else ""
    return "" if is_missing(cell) else unicodedata.normalize("NFC", cell)  # accents as a keyboard types them
