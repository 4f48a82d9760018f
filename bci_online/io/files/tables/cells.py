"""Numbers and times as they are written in the cells of a table."""

import math
import re
from collections.abc import Sequence

_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-"})
_DECIMAL_POINT = str.maketrans("\N{MINUS SIGN}", "-")
# A point among decimal commas may group thousands: swapped for a comma, it is refused and not misread.
_DECIMAL_COMMA = str.maketrans(",.\N{MINUS SIGN}", ".,-")
_CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d):(\d\d(?:[.,:]\d+)?)\s*([ap]m)?", re.IGNORECASE)
_WORD_OR_DATE = re.compile(r"[^\W\d_eE]|^\D*$|\d+([-/.])\d\d?\1\d\d")
_THOUSANDS = re.compile(r"\d[., '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}]\d{3}[.,]\d")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")


def number(cell: str, decimal_comma: bool = False) -> float:
    """The cell's value, or NaN if it is left out. Raises ValueError for anything else."""
    if "_" in cell:  # float() would read the label 1_2 as twelve
        raise ValueError(cell)
    try:
        return float(cell.translate(_DECIMAL_COMMA) if decimal_comma else cell)
    except ValueError:
        if is_missing(cell):
            return math.nan
        return float(cell.translate(_DECIMAL_COMMA if decimal_comma else _DECIMAL_POINT))


def unreadable(cell: str, line: int, column: int) -> str:
    advice = "; save it without thousands separators" * bool(_THOUSANDS.search(cell))
    return f"line {line}, column {column + 1}: cannot read {cell[:40]!r} like the rest{advice}"


def time_of_day(cell: str) -> float:
    """Seconds since midnight. The date is passed over, so the order of day and month is no matter."""
    if is_missing(cell):
        return math.nan
    if not (match := _CLOCK.search(cell)):
        raise ValueError(cell)
    hours, minutes, seconds, half = match.groups()
    hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
    return 3600 * hour + 60 * int(minutes) + float(re.sub("[,:]", ".", seconds))


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.search(cell))


def is_number(cell: str) -> bool:
    """Whether the cell holds a value, with either decimal mark."""
    try:
        return not math.isnan(number(cell.replace(",", ".")))
    except ValueError:
        return False


def is_text(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell))


def is_remark(cell: str) -> bool:
    """Whether the cell is words or a date, as opposed to a number in a form that cannot be read."""
    return (
        is_text(cell)
        and bool(_WORD_OR_DATE.search(cell[:40]))
        and not re.match(r"\s*-?\d+[.,]\d+ ?\w+$", cell[:40])
    )


def groups_thousands(cells: Sequence[str], decimal_comma: bool) -> bool:
    """Whether a column reads like 987, 1.012, 998, or like 1.012, 1.020 where others have decimal commas."""
    plain = [cell.lstrip("-") for cell in cells if not _GROUPED.fullmatch(cell)]
    if not plain:
        return decimal_comma and any("." in cell for cell in cells)
    return len(plain) < len(cells) and all(map(str.isdigit, plain)) and max(map(len, plain)) == 3
