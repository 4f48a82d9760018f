"""What each column of a table holds, going by its name."""

import re
from collections.abc import Sequence
from dataclasses import replace

from bci_online.errors import InputError
from bci_online.io.files.counters import names_counter
from bci_online.io.files.reading import Reading
from bci_online.io.files.tables.cells import is_clock, is_number, is_remark
from bci_online.io.files.tables.headerless import openbci_columns, unnamed_columns
from bci_online.io.files.tables.roles import Columns, advances, counts, declared_rate, is_unix_time
from bci_online.io.files.tables.table import UNIT, Table
from bci_online.io.files.tables.vendors import EXPORTS, LISTED_NAMES
from bci_online.io.markers import TRIGGER_NAME
from bci_online.signal.names import is_site

_TIME = re.compile(
    r"t|((lsl|unix|elapsed|date)[ _]?)?time([ _]?stamp)?s?(:[\d.]+hz)?|(milli)?sec(ond)?s?|ms", re.I
)
_MARKER = re.compile(r"(marker|event|annotation|label|stimulation)s?[ _]?(\d*|channel|id|code)", re.I)
_COUNTER = re.compile(r"|unnamed: \d+|samples?([ _]?(number|no|id))?|epoch|trial|row|frame", re.I)
_NAME_AND_UNIT = re.compile(rf"(.+?)(?: ?[(\[]({UNIT})[)\]]|_(s|sec|[mun]s|[mun]v))", re.I)
_MOST_MARKER_COLUMNS = 64


def find_columns(table: Table, reading: Reading) -> Columns:
    listed = re.search(LISTED_NAMES, table.preamble)
    if listed and not table.header and len(listed[1].split()) == table.width:
        table.header = listed[1].split()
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
    for i, cell in enumerate(table.header):
        if match := _NAME_AND_UNIT.fullmatch(cell):
            names[i], units[i] = match[1], match[2] or match[3]
    titles = f"{table.preamble}\n{','.join(names)}"
    if export := next((each for each in EXPORTS if re.search(each.sign, titles, re.I)), None):
        reading.assumed.append(f"a file of {export.name}")
    markers = _marker_columns(table, names, export.markers if export else None)
    listed = [
        i for i, name in enumerate(names) if export and export.lists and name.lower() in export.lists[:2]
    ]
    times = _time_columns(table, names, markers)
    rest = [i for i in range(table.width) if i not in {*markers, *listed, *times}]
    worded = [i for i in rest if i in table.worded or table.mostly(is_remark, i)]
    channels = [i for i in rest if i not in worded and (names[i] or table.mostly(is_number, i))]
    if not markers and (markers := [i for i in worded if table.is_sparse(i)]):
        reading.assumed.append("that the columns with a few words in them hold markers")

    counters = {i for i in channels if _COUNTER.fullmatch(names[i])}
    if not times and advances(table, 0):
        counters.add(0)
    sparse = {i for i in channels if table.is_sparse(i) and not is_site(names[i])}
    counting = [*(i for i in channels if names_counter(names[i])), *times[1:]]
    return Columns(
        channels,
        times[0] if times else None,
        markers,
        next((i for i in counting if not is_unix_time(table, i) and counts(table, i)), None),
        [names[i] for i in channels],
        types=["counter" if i in counters else "misc" if i in sparse else "" for i in channels],
        units=[units[i] for i in channels],
        time_unit=_time_unit(units[times[0]] or names[times[0]]) if times else None,
        sfreq=declared_rate(table.preamble),
        rates=export.rates if export else (),
        export=export,
    )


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
    spellings = {
        "s": "s$|sec",
        "ms": "ms|milli",
        "us": "[u\N{GREEK SMALL LETTER MU}]s|micro",
        "ns": "ns|nano",
    }
    return next((unit for unit, start in spellings.items() if re.match(start, text.casefold())), None)
