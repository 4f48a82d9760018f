"""What the console shows of people's folders. A thread looks, since a disk may hang."""

import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any

from bci_online.calibration.verdict import verdicts
from bci_online.config.file import UNNAMED, Config
from bci_online.engine.profile import load_profile
from bci_online.errors import InputError
from bci_online.io.journal import Entry
from bci_online.io.loop import in_background
from bci_online.io.recorder import STALL_SECONDS
from bci_online.io.session_file import recorded_for
from bci_online.people import history
from bci_online.people.file_times import last_written, order_made
from bci_online.people.folders import People
from bci_online.people.past_checks import PastChecks, overall
from bci_online.people.profile_index import read_index
from bci_online.people.progress import trends
from bci_online.people.runs import stored_runs
from bci_online.people.store import missing_decoders
from bci_online.signal.layout import Layout
from bci_online.writing import sentences

FRESH_SECONDS = 1.0
MOST_SHOWN = 50

Row = dict[str, Any]


@dataclass(frozen=True)
class History:
    """One person's. The lists start with the newest."""

    person: str = ""
    profiles: list[Row] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    """Practices and checks."""
    recordings: list[Row] = field(default_factory=list)
    has_sentences: bool = False
    is_checked_today: bool = False
    """Whether a check has judged the profile in use today."""
    missing: list[str] = field(default_factory=list)
    """If no profile can be used: the decoders whose calibration would complete one."""
    trends: list[Row] = field(default_factory=list)


class FolderView:
    def __init__(self, config: Config) -> None:
        self.names: list[str] = []
        self.history = History()
        self.reports: dict[str, Path] = {}
        """By the name of their profile."""
        self._people, self._sessions, self._config = (
            People(config.calibration.folder),
            config.recorder.folder,
            config,
        )
        self._look: Future[None] | None = None
        self._began_at = 0.0
        # Each is given the times at which its files changed, so that it reads them again only then.
        self._facts = lru_cache(4 * MOST_SHOWN)(self._read_facts)
        self._checks = lru_cache(1)(self._read_checks)

    @property
    def trouble(self) -> str | None:
        if self._look and not self._look.done() and time.monotonic() - self._began_at > STALL_SECONDS:
            return f"the disk of {self._people.root} does not answer"
        return None

    def refresh(self, person: str, in_use: Path | None, stream: Layout | None) -> None:
        """Begin another look, unless the last is fresh or still under way."""
        is_due = time.monotonic() - self._began_at > FRESH_SECONDS or person != self.history.person
        if self._look is None or (self._look.done() and is_due):
            self._began_at = time.monotonic()
            self._look = in_background(lambda: self._read(person, in_use, stream))

    def _read(self, person: str, in_use: Path | None, stream: Layout | None) -> None:
        people = self._people
        folder, stored = people.folder(person), people.profiles(person)
        paths = (*stored[:MOST_SHOWN],)
        reports = {path.name: path.with_suffix(".html") for path in (*paths, *filter(None, [in_use]))}
        reports = {name: path for name, path in reports.items() if path.is_file()}
        changed = (*map(last_written, (*paths, *sorted(people.root.glob(f"*/{history.FILE}")))),)
        entries, failed, weekly = self._checks(person, paths, changed)
        profiles = [
            {"name": path.name, "report": path.name in reports, "failed": failed.get(path, [])}
            | self._facts(path, stream, last_written(path))
            for path in paths
        ]
        self.names, self.reports = people.names(), reports
        self.history = History(
            person,
            profiles,
            entries,
            self._recordings(person, stored),
            (folder / sentences.FILE).is_file(),
            in_use is not None and any(_judges_today(entry, in_use) for entry in entries),
            _missing(profiles),
            weekly,
        )

    def _read_facts(self, path: Path, stream: Layout | None, _changed: float) -> Row:
        """Each decoder's grade, or None for a file that cannot be read, and why it cannot be used."""
        facts: Row = {"grades": None, "missing": [], "unfit": None}
        try:
            profile = load_profile(path)
            with suppress(KeyError):  # only its verdict lacks a figure
                facts["grades"] = [(verdict.decoder, verdict.grade) for verdict in verdicts(profile)]
            facts["missing"] = missing_decoders(profile, self._config)
            profile.check_config(self._config)
            if stream:
                profile.check_stream(stream)
        except InputError as error:
            facts["unfit"] = str(error).replace(str(path), "the file")
        return facts

    def _read_checks(
        self, person: str, profiles: tuple[Path, ...], _changed: object
    ) -> tuple[list[Entry], dict[Path, list[str]], list[Row]]:
        """Their latest entries, the decoders of each profile that have failed a check, and their trends."""
        with suppress(OSError):  # which the verdict of the profile in use tells of
            past = PastChecks(self._people, person)
            every = history.entries(self._people.folder(person))
            entries = [
                e | {"result": overall(e)} if e["task"] == "check" else e
                for e in every[::-1][: 4 * MOST_SHOWN]
            ]
            failed = {path: [*past.failures(path, index)] for path in profiles if (index := read_index(path))}
            return entries, failed, [*map(asdict, trends(every))]
        return [], {}, []

    def _recordings(self, person: str, profiles: list[Path]) -> list[Row]:
        """A row for each calibration run, under the name of its last file, and for each session's file."""
        runs = stored_runs(self._people.folder(person))
        used = {name for index in map(read_index, profiles) if index for name in index.recordings}
        used |= {path.name for run in runs for path in run.adds_to}
        rows: dict[Path, Row] = {
            run.files[-1]: {
                "files": len(run.files),
                "adds_to": len(run.adds_to),
                "unused": any(path.name not in used for path in run.files),
            }
            for run in runs
        }
        if self._sessions:
            sessions = recorded_for("" if person == UNNAMED else person, self._sessions)
            rows |= {path: {"session": True} for path in sessions}
        newest = sorted(rows, key=order_made, reverse=True)[:MOST_SHOWN]
        return [{"name": path.name} | rows[path] for path in newest]


def _missing(profiles: list[Row]) -> list[str]:
    """From the profile that a calibration of some decoders would build on."""
    if not all(row["unfit"] for row in profiles):
        return []
    return next((row["missing"] for row in profiles if row["missing"]), [])


def _judges_today(entry: Entry, profile: Path) -> bool:
    is_judged = entry.get("result") in ("passed", "failed") and entry.get("profile") == profile.name
    return is_judged and history.moment(entry).date() == date.today()
