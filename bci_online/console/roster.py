"""What the console shows of people's folders. A thread looks, since a disk may hang."""

import time
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from bci_online.calibration.history import entries
from bci_online.calibration.people import People
from bci_online.calibration.verdict import verdicts
from bci_online.engine.profile import load_profile
from bci_online.errors import InputError
from bci_online.io.journal import Entry
from bci_online.io.loop import in_background
from bci_online.io.recorder import STALL_SECONDS
from bci_online.io.session_file import ending
from bci_online.writing import sentences

FRESH_SECONDS = 1.0
MOST_SHOWN = 50


@dataclass(frozen=True)
class History:
    """One person's. The lists start with the newest."""

    person: str = ""
    profiles: list[dict[str, Any]] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    """Practices and checks."""
    recordings: list[dict[str, Any]] = field(default_factory=list)
    has_sentences: bool = False


class Roster:
    def __init__(self, people: People, sessions: Path | None) -> None:
        """`sessions` is the folder into which the service records."""
        self.names: list[str] = []
        self.history = History()
        self.reports: dict[str, Path] = {}
        """By the name of their profile."""
        self._people, self._sessions = people, sessions
        self._look: Future[None] | None = None
        self._began_at = 0.0

    @property
    def trouble(self) -> str | None:
        if self._look and not self._look.done() and time.monotonic() - self._began_at > STALL_SECONDS:
            return f"the disk of {self._people.root} does not answer"
        return None

    def refresh(self, person: str, in_use: Path | None) -> None:
        """Begin another look, unless the last is fresh or still under way."""
        is_due = time.monotonic() - self._began_at > FRESH_SECONDS or person != self.history.person
        if self._look is None or (self._look.done() and is_due):
            self._began_at, self._look = time.monotonic(), in_background(lambda: self._read(person, in_use))

    def _read(self, person: str, in_use: Path | None) -> None:
        people = self._people
        paths = people.profiles(person)[:MOST_SHOWN]
        reports = {path.name: path.with_suffix(".html") for path in (*paths, *filter(None, [in_use]))}
        reports = {name: path for name, path in reports.items() if path.is_file()}
        facts = {path: _facts(path, path.stat().st_mtime) for path in paths}
        used = {name for _, names in facts.values() for name in names}
        recordings = [
            {"name": path.name, "unused": path.name not in used} for path in people.recordings(person)
        ]
        sessions = self._sessions.glob("*.xdf") if self._sessions else ()
        recordings += [
            {"name": path.name, "session": True} for path in sessions if path.name.endswith(ending(person))
        ]
        self.names, self.reports = people.names(), reports
        self.history = History(
            person,
            [{"name": path.name, "grades": facts[path][0], "report": path.name in reports} for path in paths],
            entries(people.folder(person))[::-1][: 4 * MOST_SHOWN],
            sorted(recordings, key=lambda each: str(each["name"]), reverse=True)[:MOST_SHOWN],
            (people.folder(person) / sentences.FILE).is_file(),
        )


@lru_cache(maxsize=4 * MOST_SHOWN)
def _facts(path: Path, _changed: float) -> tuple[list[tuple[str, str]] | None, tuple[str, ...]]:
    """Each decoder's grade, or None for a file that cannot be read, and the recordings behind it."""
    try:
        profile = load_profile(path)
        return [(verdict.decoder, verdict.grade) for verdict in verdicts(profile)], profile.recordings
    except (InputError, KeyError):
        return None, ()
