"""Tables with no names for their columns, which are told by their place and their values."""

import re
from dataclasses import replace

import numpy as np

from bci_online.errors import InputError
from bci_online.io.files.reading import Reading
from bci_online.io.files.tables import vendors
from bci_online.io.files.tables.cells import is_clock, is_remark
from bci_online.io.files.tables.roles import Columns, advances, counts, is_unix_time
from bci_online.io.files.tables.table import Table
from bci_online.text import read_text

_OPENBCI_SENSORS = 3


def unnamed_columns(table: Table, reading: Reading) -> Columns:
    n_named, width = len(reading.source.channels or ()), table.width
    if reading.path.suffix.lower() == ".easy":
        return _neuroelectrics(table, reading)
    if width > 3 and is_unix_time(table, width - 2):
        return _brainflow(table, reading)
    if n_named == width:
        return Columns(range(width))
    if width in (17, 18) and not advances(table, 0) and counts(table, vendors.UNICORN_RECORDER.counter):
        return replace(_of_board(vendors.UNICORN_RECORDER, reading), markers=range(17, width))

    stamped = [i for i in range(width) if is_unix_time(table, i) or table.mostly(is_clock, i)]
    counted = (
        0 not in stamped and counts(table, 0) and (stamped or (np.diff(table.first_numbers(0)) < 0).any())
    )
    time = 0 if not counted and advances(table, 0) else next(iter(stamped), None)
    others = [
        i for i in range(bool(counted), width) if i != time and (i not in stamped or n_named == width - 1)
    ]
    markers = [i for i in others if table.holds_events(i) or table.mostly(is_remark, i) or i in table.worded]
    reading.assumed.append(
        "columns with no header: "
        + ("a counter first, " if counted else "")
        + ("no time" if time is None else f"the time in column {time + 1}")
        + "".join(f", markers in column {i + 1}" for i in markers[:3])
        + ", and channels in the rest"
    )
    return Columns(
        [i for i in others if i not in markers],
        time,
        [*markers, *table.trailing],
        counter=0 if counted else None,
    )


def openbci_columns(table: Table, reading: Reading) -> Columns:
    """The GUI's files have had many forms, but always a counter, then the EEG, and the time near the end."""
    if not table.lines[0][1].strip('0.,;"\t '):
        del table.lines[0]  # zeros in place of a header
    stamped = [i for i in reversed(range(table.width)) if is_unix_time(table, i)]
    stamped += [i for i in range(table.width) if table.mostly(is_clock, i)]
    declared = re.search(r"Number of channels = (\d{1,9})", table.preamble)
    count = int(declared[1]) if declared else table.width - 1 - _OPENBCI_SENSORS - len(stamped)
    if not 0 < count < table.width:
        raise InputError(f"the OpenBCI header declares {count} channels, in {table.width} columns")
    names = [name.casefold() for name in table.header]
    named = sorted(
        (int(m[1]), i) for i, name in enumerate(names) if (m := re.fullmatch(r"exg channel (\d{1,4})", name))
    )
    channels = [i for _, i in named] or list(range(1, 1 + count))
    reading.assumed.append(f"a file of the OpenBCI GUI, with {len(channels)} channels")
    return Columns(
        channels,
        time=next((i for i in stamped if i not in channels), None),
        counter=names.index("sample index") if "sample index" in names else 0,
    )


def _of_board(board: vendors.Board, reading: Reading, origin: str = "") -> Columns:
    reading.guess(f"a file of {origin}{board.name}, going by its columns")
    return Columns(board.eeg, counter=board.counter, labels=board.labels, rates=board.rates)


def _brainflow(table: Table, reading: Reading) -> Columns:
    time, marker = table.width - 2, table.width - 1
    board = vendors.BRAINFLOW_BOARDS.get(table.width)
    if len(reading.source.channels or ()) == time:
        return Columns(range(time), time, [marker], counter=board.counter if board else 0)
    if not board:
        raise InputError(
            f"a BrainFlow file from an unknown board; name its first {time} columns in source.channels"
        )
    return replace(_of_board(board, reading, "BrainFlow, from a "), time=time, markers=[marker])


def _neuroelectrics(table: Table, reading: Reading) -> Columns:
    path, room = reading.path.with_suffix(".info"), table.width - 2
    info = read_text(path) if path.is_file() else ""
    declared = re.search(r"Number of EEG channels: *(\d{1,4})", info)
    count = int(declared[1]) if declared else len(reading.source.channels or ())
    if not 0 < count <= room:
        raise InputError(
            f"no {path.name} says which columns are EEG; name them, in order, in source.channels"
        )
    labels = re.findall(r"(?m)^\s*Channel \d+: *(.*)$", info)[:count]
    table.preamble = "".join(re.findall(r"EEG sampling rate.*", info))
    return Columns(range(count), room + 1, [room], labels=labels, units=["nV"] * count, time_unit="ms")
