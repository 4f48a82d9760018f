"""Adds entries to a file in people's folders, in order and off the event loop, and sees them stored."""

import asyncio
import logging
import threading
from collections import deque
from concurrent.futures import Future
from contextlib import suppress

from bci_online.errors import without_errno
from bci_online.io.journal import Entry, append_entry
from bci_online.io.loop import in_background
from bci_online.people.folders import People

log = logging.getLogger(__name__)

RETRY_SECONDS, CLOSE_SECONDS = 1.0, 3.0


class JournalWriter:
    """An entry that the disk refuses is tried again, for as long as the service runs."""

    def __init__(self, people: People, file: str, what: str) -> None:
        """`what` names an entry, for messages."""
        self.trouble: str | None = None
        self._people, self._file, self._what = people, file, what
        self._unstored: deque[tuple[str, Entry]] = deque()
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._writing: Future[None] | None = None

    def add(self, person: str, entry: Entry) -> None:
        with self._lock:
            self._unstored.append((person, entry))
            if len(self._unstored) == 1:
                self._writing = in_background(self._write)

    def unstored(self, person: str) -> list[Entry]:
        with self._lock:
            return [entry for whose, entry in self._unstored if whose == person]

    async def close(self) -> None:
        """Wait until all is stored, but not for long: the disk may be full or hung."""
        if self._writing:
            with suppress(TimeoutError):
                await asyncio.wait_for(asyncio.wrap_future(self._writing), CLOSE_SECONDS)
        self._closed.set()
        if self._unstored:
            log.warning("%s could not be stored in %s", self._what.capitalize(), self._people.root)

    def _write(self) -> None:
        while True:
            person, entry = self._unstored[0]
            try:
                append_entry(self._people.folder(person) / self._file, entry)
            except OSError as error:
                self.trouble = f"{self._what} could not be stored yet: {without_errno(error)}"
                if self._closed.wait(RETRY_SECONDS):
                    return
                continue
            with self._lock:
                self.trouble = None
                self._unstored.popleft()
                if not self._unstored:
                    return
