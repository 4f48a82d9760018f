"""A study's rows as numbers, and as a tidy CSV file."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from bci_online.engine.drafts import written_whole
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.assessment import numbers_in
from bci_online.study.running import Row
from bci_online.study.statistics import luck_limit


def numbers(row: Row) -> dict[str, float]:
    """Its figures, and what guessing gets on the paradigm's main one."""
    settings, figures = row.candidate.settings, row.result.figures
    chance = paradigm_of(settings.kind).chance(settings, figures) if figures else None
    guessing = {"chance": chance.level, "chance_limit": luck_limit(chance)} if chance else {}
    return numbers_in(figures | guessing)


def write_table(path: Path, rows: Sequence[Row]) -> None:
    records = [
        {
            "person": _as_text(row.person),
            "config": _as_text(row.candidate.config),
            "decoder": _as_text(row.candidate.decoder),
            "kind": row.candidate.settings.kind,
            "method": row.candidate.method,
            "runs_tested": len(row.result.tested),
            **numbers(row),
        }
        for row in rows
    ]
    columns, text = dict.fromkeys(key for record in records for key in record), io.StringIO()
    writer = csv.DictWriter(text, [*columns, "notes"], quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    writer.writerows(
        record | {"notes": _as_text(". ".join(row.result.notes))}
        for record, row in zip(records, rows, strict=True)
    )
    with written_whole(path, "table") as file:
        file.write(text.getvalue().encode("utf-8-sig", "replace"))  # Excel needs the mark to see UTF-8


def _as_text(cell: str) -> str:
    """A spreadsheet would run what starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
