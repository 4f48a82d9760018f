"""What the console shows of people's folders. A thread looks, since a disk may hang."""

import time
from concurrent.futures import Future
from pathlib import Path

from bci_online.calibration.people import People
from bci_online.io.loop import in_background
from bci_online.io.recorder import STALL_SECONDS

FRESH_SECONDS = 1.0


class Roster:
    def __init__(self, people: People) -> None:
        self.profiles: list[tuple[str, list[str]]] = []
        """Each person, with the names of their profiles."""
        self.report: Path | None = None
        """The last report asked about, if it is there."""
        self._people = people
        self._look: Future[None] | None = None
        self._began_at = 0.0

    @property
    def trouble(self) -> str | None:
        if self._look and not self._look.done() and time.monotonic() - self._began_at > STALL_SECONDS:
            return f"the disk of {self._people.root} does not answer"
        return None

    def refresh(self, report: Path | None) -> None:
        """Begin another look, unless the last is fresh or still under way."""
        if self._look is None or (self._look.done() and time.monotonic() - self._began_at > FRESH_SECONDS):
            self._began_at, self._look = time.monotonic(), in_background(lambda: self._read(report))

    def _read(self, report: Path | None) -> None:
        people = self._people
        self.profiles = [(name, [path.name for path in people.profiles(name)]) for name in people.names()]
        self.report = report if report and report.is_file() else None
