"""Shares a study's work out over the cores, and keeps each result as it comes."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import asdict, dataclass, replace
from functools import cache
from glob import escape
from pathlib import Path

from joblib import Parallel, cpu_count, delayed

from bci_online.config.file import Config
from bci_online.errors import InputError, listing, without_errno
from bci_online.io.files.bids import table_of
from bci_online.io.files.sidecars import sidecars
from bci_online.io.journal import append_entry, read_entries
from bci_online.io.private import open_private
from bci_online.paradigms.registry import paradigm_of
from bci_online.study.candidates import Candidate, candidates_of
from bci_online.study.dataset import Person, find_people, is_bids
from bci_online.study.folds import EXPLANATIONS, Split
from bci_online.study.validation import Result, validate

JOURNAL, FORMAT_VERSION = "finished.jsonl", 1

Finished = Iterable[tuple[int, Result]]


@dataclass(frozen=True)
class Row:
    person: str
    candidate: Candidate
    result: Result


def run_study(
    folder: str | Path,
    configs: Mapping[str, Config],
    *,
    methods: Sequence[str] = (),
    decoder: str | None = None,
    by: Split = "run",
    match: str = "",
    out: Path | None = None,
    jobs: int = -1,
    watch: Callable[[Finished, int], Finished] = lambda finished, _: finished,
) -> list[Row]:
    """A row for each person and candidate. The work goes to joblib's active backend.

    Results that `out` holds from the same files, settings and program are not worked out again.
    `watch` is given the results to come and their number, to show progress.
    """
    if by not in EXPLANATIONS:
        raise InputError(f"cannot validate by {by!r}, only by {listing(EXPLANATIONS)}")
    people, candidates = find_people(Path(folder), match, out), candidates_of(configs, methods, decoder)
    if by in ("day", "first-day") and (undated := [r.path.name for p in people for r in p.runs if not r.day]):
        raise InputError(
            f"the names {listing(undated, 3)} give no day. Put each day in a folder, or name the day in a "
            r"pattern, such as --match '_(?P<day>\d+)\.edf'"
        )
    if is_bids(Path(folder)):
        candidates = [*map(_believing_tables, candidates)]
    work = [(person, candidate) for person in people for candidate in candidates]
    keys = [_key(person, candidate, by) for person, candidate in work]
    known = _finished(out / JOURNAL) if out else {}
    left = {i: each for i, each in enumerate(work) if keys[i] not in known}
    for i, result in watch(_in_parallel(left, by, jobs), len(left)):
        known[keys[i]] = result
        if out and result.is_final:
            append_entry(out / JOURNAL, {"version": FORMAT_VERSION, "key": keys[i], "result": asdict(result)})
    return [Row(person.name, each, known[key]) for (person, each), key in zip(work, keys, strict=True)]


def _believing_tables(candidate: Candidate) -> Candidate:
    """BIDS names the events in tables, whatever codes the files hold."""
    if "event_labels" in candidate.source.model_fields_set:
        return candidate
    return replace(candidate, source=candidate.source.model_copy(update={"event_labels": "table"}))


def _in_parallel(
    work: Mapping[int, tuple[Person, Candidate]], by: Split, jobs: int
) -> Iterator[tuple[int, Result]]:
    calls = (delayed(_numbered)(i, person, candidate, by) for i, (person, candidate) in work.items())
    try:
        yield from Parallel(jobs, return_as="generator_unordered", batch_size=1)(calls) if work else ()
    except BrokenExecutor:
        raise InputError(
            f"a worker was killed, probably for want of memory; try again with --jobs below {cpu_count()}"
        ) from None


def _numbered(number: int, person: Person, candidate: Candidate, by: Split) -> tuple[int, Result]:
    return number, validate(candidate, person.runs, by)


def _finished(journal: Path) -> dict[str, Result]:
    """It makes the journal, so that a folder which cannot be written to is found before the work."""
    try:
        open_private(journal, "ab").close()
        return {entry["key"]: Result(**entry["result"]) for entry in read_entries(journal, FORMAT_VERSION)}
    except OSError as error:
        raise InputError(f"cannot use {journal}: {without_errno(error)}") from None


def _key(person: Person, candidate: Candidate, by: Split) -> str:
    """Of all that a result depends on."""
    files = [(str(path), _state(path)) for run in person.runs for path in _with_companions(run.path)]
    days, kind = [run.day for run in person.runs], candidate.settings.kind
    tables = candidate.settings.model_dump_json(), candidate.source.model_dump_json()
    return hashlib.sha256(ascii((files, days, tables, by, _program(kind))).encode()).hexdigest()


def _with_companions(recording: Path) -> list[Path]:
    tables = filter(None, [table_of(recording, "channels"), *dict(sidecars(recording))])
    return sorted({recording, *recording.parent.glob(f"{escape(recording.stem)}*"), *tables})


def _state(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else None


@cache
def _program(kind: str) -> str:
    """The version number need not change with the code."""
    files = {*Path(__file__).parents[1].rglob("*.py"), Path(inspect.getfile(paradigm_of(kind).decoder))}
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()
