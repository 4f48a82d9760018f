"""Adds entries to a file in people's folders, in order and off the event loop, and sees them stored."""

import asyncio
import logging

from bci_online.errors import without_errno
from bci_online.io.disk_queue import DiskQueue
from bci_online.io.journal import Entry, append_entry
from bci_online.people.folders import People

log = logging.getLogger(__name__)

RETRY_SECONDS, CLOSE_SECONDS = 1.0, 3.0


class JournalWriter:
    """An entry that the disk refuses is tried again, for as long as the service runs."""

    def __init__(self, people: People, file: str, what: str) -> None:
        """`what` names an entry, for messages."""
        self.trouble: str | None = None
        self._people, self._file, self._what, self._disk = people, file, what, DiskQueue()
        self._unstored: list[tuple[str, Entry]] = []

    def add(self, person: str, entry: Entry) -> None:
        self._unstored.append((person, entry))
        self._disk.do(self._write)

    def unstored(self, person: str) -> list[Entry]:
        return [entry for whose, entry in self._unstored.copy() if whose == person]

    async def close(self) -> None:
        """Try once more, but do not wait long: the disk may be hung."""
        if self._unstored:
            self._disk.do(self._write)
            await asyncio.to_thread(self._disk.finish, CLOSE_SECONDS)
        if self._unstored:
            log.warning("%s could not be stored in %s", self._what.capitalize(), self._people.root)

    def _write(self) -> None:
        try:
            for person, entry in self._unstored.copy():
                append_entry(self._people.folder(person) / self._file, entry)
                self.trouble = None
                del self._unstored[0]
        except OSError as error:
            self.trouble = f"{self._what} could not be stored yet: {without_errno(error)}"
            self._disk.retry(self._write, RETRY_SECONDS)
