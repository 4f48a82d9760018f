"""The rows of a table as numbers and texts, in blocks, so that one untidy row does not slow the rest."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from bci_online.arrays import Array, Floats, Ints
from bci_online.errors import InputError
from bci_online.io.files.tables.cells import (
    MISSING,
    groups_thousands,
    is_missing,
    is_remark,
    number,
    unreadable,
)
from bci_online.io.files.tables.table import Table

_MISSING_AS_WRITTEN = [*MISSING, *(text.upper() for text in MISSING), "NaN", "None"]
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
    """pandas reads a tidy block. Any other is read cell by cell, which copes with more, or says why."""

    def __init__(self, table: Table, numbers: Sequence[int], texts: Sequence[int]) -> None:
        for column in numbers:
            if groups_thousands(table.sampled(column)):
                raise InputError(
                    f"column {column + 1} seems to group thousands; save it without the separators"
                )
        self._table, self._numbers, self._texts = table, list(numbers), list(texts)
        self._commas = [table.has_decimal_comma(column) for column in numbers]
        self._width = table.width + len(table.trailing)
        self._fewest = 1 + max((column for column in numbers if not table.is_sparse(column)), default=0)
        """The cells that a row must have."""

    def __iter__(self) -> Iterator[Rows]:
        table = self._table
        is_cut_short = len(table.split(table.all_lines[-1])) < table.usual_width  # by a crash
        all_lines = table.all_lines[:-1] if is_cut_short else table.all_lines
        size = 1 + _BLOCK_CELLS // self._width
        for start in range(table.first_line - 1, len(all_lines), size):
            block = enumerate(all_lines[start : start + size], start + 1)
            if kept := {place: line for place, line in block if line and not table.is_comment(line)}:
                lines, places = list(kept.values()), np.array(list(kept))
                yield self.quickly(lines, places) or self.carefully(lines, places)

    def quickly(self, lines: list[str], places: Ints) -> Rows | None:
        import pandas

        delimiter = self._table.delimiter
        if len(set(self._commas)) > 1 or not self._fit(lines):
            return None
        names = delimiter.join(map(str, range(self._width)))
        try:
            frame = pandas.read_csv(
                io.BytesIO("\n".join([names, *lines]).encode()),
                sep=r"\s+" if delimiter == " " else delimiter,
                decimal="," if any(self._commas) else ".",
                usecols=sorted({*self._numbers, *self._texts}),
                dtype={str(column): object for column in self._texts},
                na_values={str(column): _MISSING_AS_WRITTEN for column in self._numbers},
                keep_default_na=False,
                skipinitialspace=True,
                index_col=False,
                low_memory=False,
            )
        except ValueError:
            return None
        numbers = frame[[str(column) for column in self._numbers]]
        if len(frame) != len(lines) or any(kind.kind not in "if" for kind in numbers.dtypes):
            return None
        texts = []
        for column in self._texts:
            codes, cells = pandas.factorize(frame[str(column)].to_numpy())
            texts.append(np.array([*map(_tidied, cells), ""], object)[codes])
        return Rows(places, lines, numbers.to_numpy(float), texts)

    def carefully(self, lines: list[str], places: Ints) -> Rows:
        numbers = np.full((len(lines), len(self._numbers)), np.nan)
        texts = [np.full(len(lines), "", object) for _ in self._texts]
        for i, (place, line) in enumerate(zip(places, lines, strict=True)):
            if self._table.is_blank(line):
                continue
            row = self._table.split(line)
            if len(row) < self._fewest or any(cell.strip() for cell in row[self._width :]):
                raise InputError(f"line {place} has {len(row)} columns, not {self._table.width}")
            row += [""] * (self._width - len(row))
            parsed = []
            try:
                for column, comma in zip(self._numbers, self._commas, strict=True):
                    parsed.append(number(row[column], comma))
            except ValueError:
                message = unreadable(row[column], place, column)
                if is_remark(row[column]):
                    raise WordsInColumn(message, column) from None
                raise InputError(message) from None
            numbers[i] = parsed
            for cells, column in zip(texts, self._texts, strict=True):
                cells[i] = _tidied(row[column])
        return Rows(places, lines, numbers, texts)

    def _fit(self, lines: list[str]) -> bool:
        """Whether no row is too short or too long, of which pandas would say nothing."""
        delimiter = self._table.delimiter
        if delimiter == " ":
            widths = np.fromiter(map(len, map(str.split, lines)), int, len(lines))
        else:
            widths = np.fromiter(map(str.count, lines, repeat(delimiter)), int, len(lines)) + 1
        doubtful = (self._table.split(lines[i]) for i in np.flatnonzero(widths > self._width))
        return widths.min() >= self._fewest and not any(
            "".join(row[self._width :]).strip() for row in doubtful
        )


def _tidied(cell: str) -> str:
    return "" if is_missing(cell) else cell.strip()
