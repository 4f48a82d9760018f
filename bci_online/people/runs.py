"""Which recordings belong together. A calibration run gets a new file each time its amplifier comes back."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from bci_online.io.journal import Entry, read_entries
from bci_online.people.file_times import last_written, named_time, order_made

FILE, FORMAT_VERSION = "runs.jsonl", 1


@dataclass(frozen=True)
class Run:
    files: tuple[Path, ...]
    adds_to: tuple[Path, ...] = ()
    """The earlier recordings with which it was to be fitted."""


def run_entry(run: Run) -> Entry:
    names = {key: [path.name for path in paths] for key, paths in vars(run).items()}
    return {"version": FORMAT_VERSION, **names}


def stored_runs(folder: Path, unstored: Iterable[Entry] = ()) -> list[Run]:
    """Every recording in a person's folder, in its run. The newest run is first."""
    there = {path.name: path for path in sorted(folder.glob("*.xdf"), key=order_made)}
    run_of: dict[Path, Run] = {}
    for entry in (*read_entries(folder / FILE, FORMAT_VERSION), *unstored):
        with suppress(KeyError, TypeError):
            run = Run(*(tuple(there[n] for n in entry[key] if n in there) for key in ("files", "adds_to")))
            run_of |= dict.fromkeys(run.files, run)
    for run in _inferred([path for path in there.values() if path not in run_of]):
        run_of |= dict.fromkeys(run.files, run)
    return list(dict.fromkeys(run_of[path] for path in reversed(there.values())))


def _inferred(recordings: Sequence[Path]) -> Iterator[Run]:
    """The runs of recordings that nobody has listed, given oldest first."""
    files: list[Path] = []
    for path in recordings:
        if files and not _goes_on_in(files[-1], path):
            yield Run(tuple(files))
            files = []
        files.append(path)
    if files:
        yield Run(tuple(files))


def _goes_on_in(earlier: Path, later: Path) -> bool:
    """Within a run, a file is closed only at the moment at which the next one is made."""
    if not (made := named_time(later)) or earlier.with_suffix(".profile").exists():
        return False
    return any(-1 < made.replace(fold=fold).timestamp() - last_written(earlier) < 1.5 for fold in (0, 1))
