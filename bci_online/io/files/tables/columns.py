"""What each column of a table holds, going by its name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bci_online.errors import InputError
from bci_online.io.files.counters import names_counter
from bci_online.io.files.reading import Reading
from bci_online.io.files.tables.cells import is_clock, is_missing, is_number, is_remark
from bci_online.io.files.tables.headerless import openbci_columns, unnamed_columns
from bci_online.io.files.tables.opensignals import opensignals_columns
from bci_online.io.files.tables.roles import Columns, advances, counts, is_unix_time
from bci_online.io.files.tables.table import UNIT, Table
from bci_online.io.files.tables.vendors import EXPORTS, LISTED_NAMES, LISTED_UNIT
from bci_online.io.markers import TRIGGER_NAME
from bci_online.signal.names import is_site

_TIME = re.compile(
    r"t|((lsl|unix|elapsed|date)[ _]?)?time([ _]?stamp)?s?(:[\d.]+hz)?|(milli)?sec(ond)?s?|ms", re.I
)
_OWN_TIME = re.compile(r"(?i)^x$|time series$")
_MARKER = re.compile(r"(marker|event|annotation|label|stimulation)s?[ _]?(\d*|channel|id|code)", re.I)
_COUNTER = re.compile(r"|unnamed: \d+|samples?([ _]?(number|no|id))?|epoch|trial|row|(sub ?)?frame", re.I)
_NAME_AND_UNIT = re.compile(rf"(.+?)(?: ?[(\[]({UNIT})[)\]]|_(s|sec|[mun]s|[mun]v))", re.I)
_MOST_MARKER_COLUMNS = 64


def find_columns(table: Table, reading: Reading) -> Columns:
    listed = re.search(LISTED_NAMES, table.preamble)
    if listed and not table.header and len(listed[1].split()) == table.width:
        table.header = listed[1].split()
    if "OpenSignals Text File" in table.preamble:
        return opensignals_columns(table)
    if "%OpenBCI" in table.preamble:
        found = replace(openbci_columns(table, reading), markers=_marker_columns(table, table.header))
    else:
        found = _named(table, reading) if table.header else unnamed_columns(table, reading)
    if len(found.markers) > _MOST_MARKER_COLUMNS:
        raise InputError(
            f"{len(found.markers)} marker columns are too many; the limit is {_MOST_MARKER_COLUMNS}"
        )
    return found


def _named(table: Table, reading: Reading) -> Columns:
    names, units = list(table.header), table.units + [""] * table.width
    titled = {name.casefold(): unit for name, unit in re.findall(LISTED_UNIT, table.preamble)}
    for i, cell in enumerate(table.header):
        units[i] = titled.get(cell.casefold(), units[i])
        if match := _NAME_AND_UNIT.fullmatch(cell):
            names[i], units[i] = match[1], match[2] or match[3]
    titles = f"{table.preamble}\n{','.join(names)}"
    if export := next((each for each in EXPORTS if re.search(each.sign, titles, re.I)), None):
        reading.assumed.append(f"a file of {export.name}")
    markers = _marker_columns(table, names, export.markers if export else None)
    ignored = [*export.ignored, *(export.lists or ())[:2]] if export else []
    clocks = [i for i, name in enumerate(names) if _OWN_TIME.search(name) and _time_unit(units[i])]
    times, slower = _fastest(table, clocks) if clocks else (_time_columns(table, names, markers), [])
    taken = {*markers, *times, *clocks, *slower}
    rest = [i for i in range(table.width) if i not in taken and names[i].lower() not in ignored]
    worded = [i for i in rest if i in table.worded or table.mostly(is_remark, i)]
    channels = [i for i in rest if i not in worded and (names[i] or table.mostly(is_number, i))]
    if not markers and (markers := [i for i in worded if table.is_sparse(i)]):
        reading.assumed.append("that the columns with a few words in them hold markers")

    counters = {i for i in channels if _COUNTER.fullmatch(names[i])}
    if not times and advances(table, 0):
        counters.add(0)
    sparse = {i for i in channels if table.is_sparse(i) and not is_site(names[i])}
    others = sparse | {i for i in channels if units[i] and not re.fullmatch(UNIT, units[i], re.I)}
    counting = [*(i for i in channels if names_counter(names[i])), *times[1:]]
    return Columns(
        channels,
        times[0] if times else None,
        markers,
        next((i for i in counting if not is_unix_time(table, i) and counts(table, i)), None),
        [names[i] for i in channels],
        types=["counter" if i in counters else "misc" if i in others else "" for i in channels],
        units=[units[i] for i in channels],
        time_unit=_time_unit(units[times[0]] or names[times[0]]) if times else None,
        has_own_times=bool(clocks),
        rates=export.rates if export else (),
        export=export,
    )


def _fastest(table: Table, clocks: Sequence[int]) -> tuple[list[int], list[int]]:
    """Where each channel follows a time column of its own: the fastest, and the channels at other rates."""
    steps = {i: np.median(np.diff(table.first_numbers(i))) for i in clocks}
    best = min(clocks, key=lambda i: steps[i] if steps[i] > 0 else np.inf)
    channels = {clock: range(clock + 1, end) for clock, end in pairwise([*clocks, table.width])}
    slower = {i: clock for clock in clocks if steps[clock] > 1.01 * steps[best] for i in channels[clock]}
    last = dict(
        enumerate(table.split(next(line for line in table.all_lines[::-1] if not table.is_blank(line))))
    )
    outlasts = any(
        is_number(last.get(i, "")) and is_missing(last.get(clock, "")) for i, clock in slower.items()
    )
    if outlasts or (max(steps.values()) > 1.01 * steps[best] and not all(channels.values())):
        raise InputError("its channels have several rates, so each must come right after its own time column")
    return [best], list(slower)


def _time_columns(table: Table, names: Sequence[str], markers: Sequence[int]) -> list[int]:
    """The best first. One that only numbers the samples comes last."""
    found = [i for i, name in enumerate(names) if _TIME.fullmatch(name)]
    others = [i for i in range(table.width) if i not in markers and i not in found and not table.is_sparse(i)]
    found += [i for i in others if table.mostly(is_clock, i)]
    found = found or [i for i in others if is_unix_time(table, i) and advances(table, i)]
    return sorted(found, key=lambda i: table.first_numbers(i)[:3].tolist() in ([0, 1, 2], [1, 2, 3]))


def _marker_columns(table: Table, names: Sequence[str], known: str | None = None) -> list[int]:
    """A trigger column of codes is a channel, but one of words holds labels."""
    return [
        i
        for i, name in enumerate(names)
        if _MARKER.fullmatch(name)
        or name.lower() == known
        or (TRIGGER_NAME.fullmatch(name) and (i in table.worded or table.mostly(is_remark, i)))
    ]


def _time_unit(text: str) -> str | None:
    spellings = {"s": "s$|sec", "ms": "ms|milli", "us": "[u\u03bc]s|micro", "ns": "ns|nano"}
    return next((unit for unit, start in spellings.items() if re.match(start, text.casefold())), None)
