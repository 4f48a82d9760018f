"""Reads, stores and erases people's sentences for the event loop. What the disk refuses is tried again."""

import logging
from collections import defaultdict
from concurrent.futures import Future

from bci_online.errors import InputError, without_errno
from bci_online.io.disk_queue import DiskQueue
from bci_online.people.folders import People
from bci_online.writing.sentences import add_sentences, erase_sentences, read_sentences

log = logging.getLogger(__name__)

RETRY_SECONDS = 5.0


class SentenceStore:
    """Its lists are touched only in turn, so an erasure cannot overtake a sentence."""

    def __init__(self, people: People) -> None:
        self._people, self._disk = people, DiskQueue()
        self._unsaved: dict[str, list[str]] = defaultdict(list)
        self._unerased: set[str] = set()
        self._read_trouble: str | None = None
        self._write_trouble: str | None = None

    @property
    def trouble(self) -> str | None:
        return self._write_trouble or self._read_trouble

    def read(self, person: str) -> Future[list[str]]:
        return self._disk.do(lambda: self._read(person))

    def add(self, person: str, sentence: str) -> None:
        def note() -> None:
            self._unsaved[person].append(sentence)
            self._catch_up()

        self._disk.do(note)

    def erase(self, person: str) -> None:
        def note() -> None:
            self._unsaved.pop(person, None)
            self._unerased.add(person)
            self._read_trouble = None
            self._catch_up()

        self._disk.do(note)

    def finish(self, seconds: float) -> None:
        self._disk.do(self._catch_up)
        if not self._disk.finish(seconds):
            log.error("The last changes to the sentences may be lost: the disk does not answer")
        elif self._write_trouble:
            log.error("The last changes to the sentences are lost: %s", self._write_trouble)

    def _read(self, person: str) -> list[str]:
        stored, self._read_trouble = [], None
        try:
            if person not in self._unerased:
                stored = read_sentences(self._people.folder(person))
        except OSError as error:
            self._read_trouble = f"the person's sentences cannot be read: {without_errno(error)}"
        return stored + self._unsaved.get(person, [])

    def _catch_up(self) -> None:
        trouble = None
        for person in sorted({*self._unerased, *self._unsaved}):
            try:
                if person in self._unerased:
                    erase_sentences(self._people.folder(person))
                    self._unerased.remove(person)
                if person in self._unsaved:
                    add_sentences(self._people.folder(person), self._unsaved[person])
                    del self._unsaved[person]
            except (OSError, InputError) as error:
                change = "erased" if person in self._unerased else "stored"
                trouble = f"the sentences of {person!r} cannot be {change} yet: {without_errno(error)}"
        self._write_trouble = trouble
        if trouble:
            self._disk.retry(self._catch_up, RETRY_SECONDS)
