"""Whose each recording in a folder is, and of which day."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from bci_online.errors import InputError, listing
from bci_online.io.files import is_recording
from bci_online.io.files.bids import RECORDING as BIDS_RECORDING

log = logging.getLogger(__name__)

_SUBJECT = re.compile(r"(?<![a-zA-Z\d])sub-[a-zA-Z\d]+")
_DAY = re.compile(r"(?<![a-zA-Z\d])(ses-[a-zA-Z\d]+|\d{4}-\d\d-\d\d)")
_TEXT = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Run:
    path: Path
    day: str | None = None


@dataclass(frozen=True)
class Person:
    name: str
    runs: Sequence[Run]
    """By day, and then by name."""


def is_bids(folder: Path) -> bool:
    return (folder / "dataset_description.json").is_file()


def find_people(folder: Path, match: str = "", skip: Path | None = None) -> list[Person]:
    """`match` is searched for in each path below the folder. Its groups `person` and `day` name those."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    try:
        pattern = re.compile(match)
    except re.error as error:
        raise InputError(f"{match!r} is not a regular expression: {error}") from None
    runs, nobodys = defaultdict(list), []
    for path in _recordings(folder, skip):
        below = path.relative_to(folder)
        if found := pattern.search(below.as_posix()):
            named = found.groupdict()
            if name := named.get("person") or _person(below):
                runs[name].append(Run(path.absolute(), named.get("day") or _day(below)))
            else:
                nobodys.append(below)
    if not runs:
        raise InputError(
            f"the names {listing(nobodys, 3)} do not say whose they are. Give each person a folder, "
            r"or name the person in a pattern, such as --match '(?P<person>S\d+)R'"
            if nobodys
            else f"{folder} holds no recordings" + f" that match {match!r}" * bool(match)
        )
    if unclaimed := [below for below in nobodys if below.suffix.lower() not in _TEXT]:
        log.warning("%s are left out, since they name nobody", listing(unclaimed))
    return [Person(name, _ordered(runs[name])) for name in sorted(runs, key=_by_numbers)]


def _recordings(folder: Path, skip: Path | None) -> Iterator[Path]:
    for path in folder.glob("sub-*/**/*" if is_bids(folder) else "**/*"):
        is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if is_hidden or not is_recording(path) or (skip and skip.resolve() == path.parent.resolve()):
            continue
        if not is_bids(folder) or (BIDS_RECORDING.fullmatch(path.name) and path.suffix != ".tsv"):
            yield path


def _person(below: Path) -> str | None:
    if found := _SUBJECT.search(below.as_posix()):
        return found[0]
    return unquote(below.parts[0]) if len(below.parts) > 1 else None


def _day(below: Path) -> str | None:
    """A session or a date in the path, or else the folder within the person's."""
    if found := _DAY.search(below.as_posix()):
        return found[0]
    return below.parts[1] if len(below.parts) > 2 else None


def _ordered(runs: Sequence[Run]) -> list[Run]:
    """Beside recordings in another format, text files are notes and lists of events."""
    others = [run for run in runs if run.path.suffix.lower() not in _TEXT]
    return sorted(others or runs, key=lambda run: (_by_numbers(run.day or ""), _by_numbers(str(run.path))))


def _by_numbers(name: str) -> list[str | int]:
    """So that day 2 comes before day 10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", name))]
