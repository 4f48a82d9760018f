"""What each column of a table holds, going by its header or by the program that wrote it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.config.source import Source
from bci_online.errors import InputError
from bci_online.io.files.cells import is_clock, is_number, is_remark, is_text, number
from bci_online.io.files.markers import TRIGGER_NAME
from bci_online.io.files.table import UNIT, Table

_TIME = re.compile(
    r"t|((lsl|unix|elapsed|date)[ _]?)?time([ _]?stamp)?s?(:\d+hz)?|(milli)?sec(ond)?s?|ms", re.I
)
_MARKER = re.compile(r"(marker|event|annotation|label)s?[ _]?(\d*|channel|id|code)", re.I)
_COUNTER = re.compile(r"|unnamed: \d+|samples?([ _]?(number|no|id))?|epoch|trial|row|frame", re.I)
_NAME_AND_UNIT = re.compile(rf"(.+?)(?: ?[(\[]({UNIT})[)\]]|_(s|sec|[mun]s|[mun]v))", re.I)
_EXG = re.compile(r"exg channel (\d{1,4})", re.I)
_MUSE_CHANNELS = {"tp9", "af7", "af8", "tp10", "right aux"}
_MOST_MARKER_COLUMNS = 64
# EEG channels by the width of the file: Ganglion, Cyton, and Cyton with Daisy or the synthetic board.
_BRAINFLOW_CHANNELS = {15: 4, 24: 8, 32: 16}


@dataclass(frozen=True)
class Columns:
    """Positions in the table, from 0. Labels, types and units follow the order of `channels`."""

    channels: Sequence[int]
    time: int | None = None
    markers: Sequence[int] = ()
    labels: Sequence[str] = ()
    types: Sequence[str] = ()
    units: Sequence[str] = ()
    time_unit: str | None = None
    sfreq: float | None = None


def find_columns(table: Table, source: Source) -> Columns:
    if "%OpenBCI" in table.preamble:
        return _openbci(table)
    if table.header:
        return _named(table)
    if table.width > 3 and _is_unix_time(table, table.width - 2):
        return _brainflow(table, source)
    all_named = len(source.channels or ()) == table.width
    timed = not all_named and _advances(table, 0)
    return Columns(range(timed, table.width), time=0 if timed else None)


def _named(table: Table) -> Columns:
    names, units = list(table.header), table.units + [""] * table.width
    for i, cell in enumerate(table.header):
        if match := _NAME_AND_UNIT.fullmatch(cell):
            names[i], units[i] = match[1], match[2] or match[3]
    markers = _marker_columns(table, names)
    times = [i for i, name in enumerate(names) if _TIME.fullmatch(name)]
    times += [i for i in range(table.width) if i not in markers and table.mostly(is_clock, i)]
    taken = {*markers, *times}
    channels = [
        i
        for i, name in enumerate(names)
        if i not in taken and not table.mostly(is_remark, i) and (name or table.mostly(is_number, i))
    ]
    counters = {i for i in channels if _COUNTER.fullmatch(names[i])}
    if not times and _advances(table, 0):
        counters.add(0)
    labels = [names[i] for i in channels]
    return Columns(
        channels,
        times[0] if times else None,
        markers,
        labels,
        types=["counter" if i in counters else "" for i in channels],
        units=[units[i] for i in channels],
        time_unit=_time_unit(units[times[0]] or names[times[0]]) if times else None,
        # A Muse's stamps jitter too much to tell 250 Hz from 256 Hz in a short file.
        sfreq=256.0 if {label.casefold() for label in labels[:5]} == _MUSE_CHANNELS else None,
    )


def _marker_columns(table: Table, names: Sequence[str]) -> list[int]:
    """A trigger column of codes is a channel, but one of words holds labels."""
    found = [i for i, name in enumerate(names) if _MARKER.fullmatch(name) or TRIGGER_NAME.fullmatch(name)]
    if len(found) > _MOST_MARKER_COLUMNS:  # each costs a pass over the file
        raise InputError(f"{len(found)} marker columns are too many; the limit is {_MOST_MARKER_COLUMNS}")
    return [i for i in found if _MARKER.fullmatch(names[i]) or any(map(is_remark, set(table.texts(i))))]


def _openbci(table: Table) -> Columns:
    count = re.search(r"Number of channels = (\d{1,9})", table.preamble)
    rate = re.search(r"Sample Rate = ([1-9]\d{0,8}(?:\.\d+)?)", table.preamble)
    if not count or not rate:
        raise InputError("the OpenBCI header lacks its 'Number of channels' or 'Sample Rate' line")
    if int(count[1]) >= table.width:
        raise InputError(f"the OpenBCI header declares {count[1]} channels, in {table.width} columns")
    if not table.lines[0][1].strip('0.,;"\t '):
        del table.lines[0]  # zeros in place of a header
    named = sorted((int(m[1]), i) for i, name in enumerate(table.header) if (m := _EXG.fullmatch(name)))
    channels = [i for _, i in named] or list(range(1, 1 + int(count[1])))
    others = sorted(set(range(table.width)) - set(channels))
    return Columns(
        channels,
        time=next((i for i in reversed(others) if _is_unix_time(table, i)), None),
        markers=_marker_columns(table, table.header),
        sfreq=float(rate[1]),
    )


def _brainflow(table: Table, source: Source) -> Columns:
    time, marker = table.width - 2, table.width - 1
    if len(source.channels or ()) == time:
        return Columns(range(time), time, [marker])
    if table.width not in _BRAINFLOW_CHANNELS:
        raise InputError(
            f"a BrainFlow file from an unknown board; name its first {time} columns in source.channels"
        )
    return Columns(range(1, 1 + _BRAINFLOW_CHANNELS[table.width]), time, [marker])


def _time_unit(text: str) -> str | None:
    spellings = {
        "s": "s$|sec",
        "ms": "ms|milli",
        "us": "[u\N{GREEK SMALL LETTER MU}]s|micro",
        "ns": "ns|nano",
    }
    return next((unit for unit, start in spellings.items() if re.match(start, text.casefold())), None)


def _is_unix_time(table: Table, column: int) -> bool:
    """Whether the column holds seconds or milliseconds since 1970."""
    return table.mostly(lambda cell: is_number(cell) and number(cell.replace(",", ".")) > 1e9, column)


def _advances(table: Table, column: int) -> bool:
    """Whether the column rises all the way, as a clock does and a brain signal does not."""
    if table.mostly(is_text, column):
        return table.mostly(is_clock, column)
    steps = np.diff(table.numbers([column])[:, 0])
    return bool(
        (steps > 0).any() and np.mean(steps >= 0) > 0.9 and np.mean(steps < 0) < np.mean(steps > 0) / 4
    )
