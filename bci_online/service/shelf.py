"""Reads people's folders for the event loop, which must never wait for a disk."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from bci_online.calibration.people import People
from bci_online.config.file import Config
from bci_online.engine.profile import Profile, load_profile
from bci_online.errors import InputError, listing
from bci_online.io.loop import off_loop
from bci_online.service.checks import Checks

T = TypeVar("T")
PATIENCE = 5.0
MAX_READERS = 8
"""A thread that waits for a hung disk cannot be ended."""


class Shelf:
    def __init__(self, config: Config, people: People, checks: Checks) -> None:
        self._config, self._people, self._checks = config, people, checks
        self._readers = threading.Semaphore(MAX_READERS)

    async def load(self, person: str, path: Path) -> Profile:
        return await self._read(lambda: self._load(person, path))

    async def find(self, person: str, name: str | None) -> Profile:
        """The person's profile of that name, or else their latest."""
        return await self._read(lambda: self._load(person, self._path(person, name)))

    async def recordings(self, person: str, in_use: Profile | None) -> list[Path]:
        """Those behind the profile in use, if it is from the person's folder, or else behind their latest."""

        def look() -> list[Path]:
            folder = self._people.folder(person)
            files = [folder / each for each in load_profile(self._own(person, in_use)).recordings]
            if missing := [file.name for file in files if not file.is_file()]:
                raise InputError(f"the earlier recordings {listing(missing)} are not in {folder}")
            return files

        return await self._read(look)

    async def recording(self, person: str, name: str) -> Path:
        files = await self._read(lambda: self._people.recordings(person))
        if path := next((path for path in files if path.name == name), None):
            return path
        raise InputError(f"{person!r} has no such recording; they have {listing(p.name for p in files)}")

    async def base(self, person: str, in_use: Profile | None) -> Path | None:
        """The profile that supplies the decoders which a calibration leaves out, if one suits the config."""

        def look() -> Path | None:
            with suppress(InputError):
                path = in_use.path if in_use and in_use.path else self._path(person, None)
                profile = load_profile(path)
                shared = {
                    name: each for name, each in self._config.decoders.items() if name in profile.decoders
                }
                profile.check_config(self._config.model_copy(update={"decoders": shared}))
                return path
            return None

        return await self._read(look)

    def _own(self, person: str, in_use: Profile | None) -> Path:
        path = in_use.path if in_use else None
        return self._path(person, path.name if path and self._people.owner(path) == person else None)

    async def _read(self, work: Callable[[], T]) -> T:
        def attempt() -> T:
            try:
                return work()
            finally:
                self._readers.release()

        if self._readers.acquire(blocking=False):
            try:
                async with asyncio.timeout(PATIENCE):
                    return await off_loop(attempt)
            except TimeoutError:
                pass
        raise InputError(f"the disk of {self._people.root} does not answer")

    def _path(self, person: str, name: str | None) -> Path:
        """Only ever one of the person's listed files: a request cannot name a path."""
        profiles = self._people.profiles(person)
        if path := next((path for path in profiles if name in (None, path.name)), None):
            return path
        raise InputError(f"{person!r} has no such profile; they have {listing(p.name for p in profiles)}")

    def _load(self, person: str, path: Path) -> Profile:
        profile = load_profile(path)
        profile.check_config(self._config)
        self._checks.read(person, profile)
        return profile
