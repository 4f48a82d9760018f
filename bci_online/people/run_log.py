"""Notes each file of a calibration as it appears, so that the run is found whole however it ends."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path

from bci_online.errors import InputError, listing
from bci_online.people import runs
from bci_online.people.folders import People
from bci_online.people.journal_writer import JournalWriter

_POLL = 0.1


class RunLog:
    def __init__(self, people: People) -> None:
        self.writer = JournalWriter(people, runs.FILE, "the list of a run's recordings")
        self._people = people

    async def follow(
        self,
        person: str,
        run: Awaitable[list[Path]],
        paths: Callable[[], Sequence[Path]],
        adds_to: Sequence[Path],
    ) -> list[Path]:
        """Wait for a run, whose recordings so far `paths` gives."""
        noted: tuple[Path, ...] = ()

        def note() -> None:
            nonlocal noted
            if (files := tuple(paths())) and files != noted:
                self.writer.add(person, runs.run_entry(runs.Run(files, tuple(adds_to))))
                noted = files

        async def watch() -> None:
            while True:
                await asyncio.sleep(_POLL)
                note()

        watching = asyncio.create_task(watch())
        try:
            return await run
        finally:
            watching.cancel()
            note()

    def recordings_with(self, person: str, name: str) -> list[Path]:
        """All the files of that recording's run, after those to which it added. It waits for the disk."""
        stored = runs.stored_runs(self._people.folder(person), self.writer.unstored(person))
        for run in stored:
            if any(path.name == name for path in run.files):
                return [*run.adds_to, *run.files]
        names = listing(path.name for run in stored for path in run.files)
        raise InputError(f"{person!r} has no such recording; they have {names}")
