"""The rows of a table as numbers and texts, in blocks, so that one untidy cell does not slow the rest."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from bci_online.arrays import Array, Floats, Ints
from bci_online.errors import InputError
from bci_online.io.files.tables.cells import groups_thousands, is_missing, is_remark, unreadable
from bci_online.io.files.tables.table import Table

_BLOCK_CELLS = 250_000


class WordsInColumn(InputError):
    """Words in a column that was taken for numbers."""

    def __init__(self, message: str, column: int) -> None:
        super().__init__(message)
        self.column = column


@dataclass(frozen=True, eq=False)
class Rows:
    lines: Ints
    """Their numbers in the file."""
    written: list[str]
    numbers: Floats
    """(n_rows, n_columns), with NaN for values that are left out."""
    texts: list[Array]
    """For each column, its cells, with "" for those that are left out."""


class RowReader:
    def __init__(self, table: Table, numbers: Sequence[int], texts: Sequence[int]) -> None:
        for column in numbers:
            if groups_thousands(table.sampled(column), table.decimal_comma):
                raise InputError(
                    f"column {column + 1} seems to group thousands; save it without the separators"
                )
        self._table, self._numbers, self._texts = table, list(numbers), list(texts)
        self._parsers = {column: table.parser(column) for column in numbers}
        self._width = table.width + len(table.trailing)
        self._fewest = 1 + max((column for column in numbers if not table.is_sparse(column)), default=0)
        """The cells that a row must have."""

    def __iter__(self) -> Iterator[Rows]:
        table = self._table
        is_cut_short = len(table.split(table.all_lines[-1])) < table.usual_width  # by a crash
        all_lines = table.all_lines[:-1] if is_cut_short else table.all_lines
        size = 1 + _BLOCK_CELLS // self._width
        for start in range(table.lines[0][0] - 1, len(all_lines), size):
            block = enumerate(all_lines[start : start + size], start + 1)
            if kept := {place: line for place, line in block if line and not table.is_comment(line)}:
                yield self._read(list(kept.values()), np.array(list(kept)))

    def _read(self, lines: list[str], places: Ints) -> Rows:
        import pandas

        delimiter = self._table.delimiter
        names = delimiter.join(map(str, range(self._width)))
        frame = pandas.read_csv(
            io.BytesIO("\n".join([names, *self._checked(lines, places), ""]).encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal="," if self._table.decimal_comma else ".",
            usecols=sorted({*self._numbers, *self._texts}),
            dtype={str(column): object for column in self._texts},
            na_values=["", "nan", "NaN"],
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            index_col=False,
            low_memory=False,
        )
        numbers = [self._values(frame[str(column)].to_numpy(), column, places) for column in self._numbers]
        texts = [
            np.frompyfunc(cache(_tidied), 1, 1)(frame[str(i)].fillna("").to_numpy()) for i in self._texts
        ]
        return Rows(places, lines, np.column_stack(numbers), texts)

    def _values(self, cells: Array, column: int, places: Ints) -> Floats:
        """A column that pandas left as text is read cell by cell, which copes with more, or says why."""
        if cells.dtype.kind in "if":
            return cells.astype(float)
        values = []
        for cell, place in zip(map(str, cells), places, strict=True):
            try:
                values.append(self._parsers[column](cell))
            except ValueError:
                message = unreadable(cell, place, column)
                raise WordsInColumn(message, column) if is_remark(cell) else InputError(message) from None
        return np.array(values)

    def _checked(self, lines: list[str], places: Ints) -> Iterator[str]:
        """pandas would say nothing of a row that is too short or too long, or that runs on into the next."""
        table = self._table
        for line, place in zip(lines, places.tolist(), strict=True):
            width = len(line.split()) if table.delimiter == " " else line.count(table.delimiter) + 1
            if '"' in line or not self._fewest <= width <= self._width:
                row = [] if table.is_blank(line) else table.split(line)
                if row and (len(row) < self._fewest or "".join(row[self._width :]).strip()):
                    raise InputError(f"line {place} has {len(row)} columns, not {table.width}")
                yield table.delimiter.join('"' + cell.replace('"', '""') + '"' for cell in row)
            else:
                yield line


def _tidied(cell: str) -> str:
    return "" if is_missing(cell) else cell.strip()
