"""The table in a text file: its delimiter, its header and its rows, with no view on what they mean."""

import csv
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import mode

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.io.files.tables.cells import is_clock, is_missing, is_number, is_text, number, time_of_day
from bci_online.text import text_of

UNIT = r"[mun\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]?[vs]|(?:milli|micro|nano)?(?:volt|sec|second)s?|counts"
_OTHER_UNIT = r"n(\.?m+)?|mm(/s.{0,2})?|m/s.{0,2}|g|(deg|rad)(/s)?|%|-"
_UNIT_CELL = re.compile(rf"(?i)[(\[]?({UNIT}|{_OTHER_UNIT})?[)\]]?")
_DELIMITERS = "\t;|, "  # the comma may be a decimal mark, and the space mere padding
_COMMENTS = ("#", "%")
_BLANK = re.compile(r'[\s,;|"]*')
_SAMPLE_ROWS = 200
_MOST_COLUMNS = 10_000
_HEAD_LINES = 2000
_FIRST_ROWS = 600
_CHANGES = 10  # from one row straight to the next, which events do not make so often


class Table:
    """The form of the table, as its first rows show it."""

    def __init__(self, path: Path) -> None:
        self.all_lines = text_of(path).split("\n")
        head = self.all_lines[:_HEAD_LINES]
        self.lines = [(n, line) for n, line in enumerate(head, 1) if not self.is_blank(line)]
        # Titles are at the top, so the lower half shows what a row looks like.
        lower = [line for _, line in self.lines[len(self.lines) // 2 :] if not line.startswith(_COMMENTS)]
        lower = lower[:: 1 + len(lower) // _SAMPLE_ROWS]
        self.delimiter = next((mark for mark in _DELIMITERS if _separates(mark, lower)), "\t")
        self._sample = [row for row in map(self.split, lower) if any(map(is_number, row))]
        if not self._sample:
            raise InputError("found no rows of numbers")
        self.width = self.usual_width = _bounded(mode(map(len, self._sample)))
        values = [cell for row in self._sample for cell in row if is_number(cell)]
        self.decimal_comma = sum("," in cell for cell in values) > sum("." in cell for cell in values)

        self.preamble = ""
        self.header: list[str] = []
        self.units: list[str] = []
        self._take_header()
        self.lines = [(n, line) for n, line in self.lines if not self.is_comment(line)]
        if not self.lines:
            raise InputError("found no rows of numbers")
        self.worded: set[int] = set()
        """Columns in which words turned up further down."""
        self.trailing: list[int] = []
        """The column after a delimiter that ends each row, which may hold a rare marker."""
        if not self.header and self.width > 1 and self.holds_events(self.width - 1):
            self.width -= 1
            self.trailing = [self.width]

    def mostly(self, test: Callable[[str], bool], column: int) -> bool:
        """Whether most of the values in a sample of the column pass the test."""
        cells = self.sampled(column)
        return sum(map(test, cells)) > len(cells) / 2

    def is_sparse(self, column: int) -> bool:
        return len(self.sampled(column)) < len(self._sample) / 2

    def holds_events(self, column: int) -> bool:
        """A slow sensor's column is mostly empty too, if it was filled from the top."""
        if not self.is_sparse(column):
            return False
        cells = ("".join(self.split(line)[column : column + 1]) for _, line in self.lines[:_FIRST_ROWS])
        return sum(a != b and is_number(a) and is_number(b) for a, b in pairwise(cells)) < _CHANGES

    def sampled(self, column: int) -> list[str]:
        cells = (row[column].strip() for row in self._sample if column < len(row))
        return [cell for cell in cells if not is_missing(cell)]

    def parser(self, column: int) -> Callable[[str], float]:
        if self.mostly(is_clock, column):
            return time_of_day
        # A spreadsheet leaves the points in a column that it took for text.
        has_points = all("," not in cell for cell in self.sampled(column))
        return partial(number, decimal_comma=self.decimal_comma and not has_points)

    def first_numbers(self, column: int) -> Floats:
        """The values in the first rows, as far as they can be read."""
        parse, values = self.parser(column), []
        for _, line in self.lines[:_FIRST_ROWS]:
            with suppress(IndexError, ValueError):
                values.append(parse(self.split(line)[column]))
        return np.array(values)[np.isfinite(values)]

    def split(self, line: str) -> list[str]:
        return _split(line, self.delimiter)

    @staticmethod
    def is_blank(line: str) -> bool:
        return bool(_BLANK.fullmatch(line))

    @staticmethod
    def is_comment(line: str) -> bool:
        """A row that starts with a spreadsheet's #DIV/0! is not one."""
        return line.startswith(_COMMENTS) and not re.match(r"#[A-Z/0]+[!?]|#N/A", line)

    def _take_header(self) -> None:
        """Of the lines above the data, the header is the one over the units, or with the most names."""
        numeric = [column for column in range(self.width) if self.mostly(is_number, column)]
        numeric = [column for column in numeric if not self.is_sparse(column)] or numeric
        n_above = 0
        for i, (_, line) in enumerate(self.lines):
            row = self.split(line)
            cells = [row[column] for column in numeric if column < len(row)]
            if len(cells) < len(numeric) or any(map(is_text, cells)) or not any(map(is_number, cells)):
                n_above = i + 1
            elif 2 * sum(map(is_number, cells)) > len(cells):  # a title may be a lone number
                break
        titles = [line for _, line in self.lines[:n_above]]
        above = [[cell.strip() for cell in self.split(line.lstrip("#% "))] for line in titles]
        self.preamble = "\n".join(titles)
        if len(above) > 1 and all(map(_UNIT_CELL.fullmatch, above[-1])):
            self.units = [cell.strip("()[]-") for cell in above.pop()]
            del self.lines[len(above)]

        spanning = [i for i, row in enumerate(above) if len(row) > max(numeric, default=0)]
        spanning = [i for i in spanning if 2 * sum(map(bool, above[i])) >= len(numeric)]
        if spanning:
            richest = max(reversed(spanning), key=lambda i: sum(map(is_text, above[i])))
            best = spanning[-1] if self.units else richest
            self.header = above[best] + [""] * (self.width - len(above[best]))
            self.width = _bounded(len(self.header))
        del self.lines[: best + 1 if spanning else len(above)]


def _bounded(width: int) -> int:
    if width > _MOST_COLUMNS:
        raise InputError(
            f"{width:,} columns are too many; each sample must be a row, and each channel a column"
        )
    return width


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(None if delimiter == " " else delimiter)


def _separates(delimiter: str, lines: Sequence[str]) -> bool:
    rows = (_split(line, delimiter) for line in lines)
    return sum(len(row) > 1 and any(map(is_number, row)) for row in rows) >= len(lines) / 2
