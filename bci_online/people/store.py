"""Reads people's folders for the event loop, which must never wait for a disk."""

import asyncio
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from bci_online.config.file import Config
from bci_online.engine.profile import Profile, load_profile
from bci_online.errors import InputError, listing
from bci_online.io.loop import off_loop
from bci_online.people.checks import Checks
from bci_online.people.folders import People
from bci_online.people.run_log import RunLog
from bci_online.signal.layout import Layout

log = logging.getLogger(__name__)

T = TypeVar("T")
READ_TIMEOUT = 5.0
MAX_READERS = 8
"""A thread that waits for a hung disk cannot be ended."""
MOST_TOLD = 3
"""Of the profiles that cannot be used. The console's list has the reason for each."""


class ProfileStore:
    def __init__(self, config: Config, people: People) -> None:
        self.checks, self.runs = Checks(people), RunLog(people)
        self._config, self._people = config, people
        self._readers = threading.Semaphore(MAX_READERS)
        self._passed_over: dict[str, list[str]] = {}

    def warnings(self, person: str) -> tuple[str, ...]:
        troubles = self.checks.writer.trouble, self.runs.writer.trouble
        return (*self._passed_over.get(person, ()), *filter(None, troubles))

    async def close(self) -> None:
        await asyncio.gather(self.checks.writer.close(), self.runs.writer.close())

    async def find(self, person: str, name: str | None, stream: Layout | None) -> Profile:
        """The person's profile of that name, or else their latest that fits the config and the stream."""
        return await self._first(person, name, lambda path: self._load(person, path, stream))

    async def newest(self, person: str, stream: Layout | None) -> tuple[Profile, list[str]]:
        """The profile, and a warning on each that was passed over. Nobody is there to judge or to ask again,
        so one at chance level is the last resort, and the disk may take as long as it likes."""

        def sound(path: Path) -> Profile:
            profile = self._load(person, path, stream)
            models = {name: profile.decoders[name].model for name in self._config.signal_decoders}
            if poor := [name for name, model in models.items() if not model.above_chance]:
                raise InputError(f"the calibration of {listing(poor)} was no better than chance")
            return profile

        def look() -> tuple[Profile, list[str]]:
            paths = self._paths(person, None)
            with suppress(InputError):
                return _first_usable(paths, sound)
            return _first_usable(paths, lambda path: self._load(person, path, stream))

        return await off_loop(look)

    def warn(self, person: str, warnings: list[str]) -> None:
        """They take the place of the earlier ones on that person's profiles."""
        for warning in warnings if warnings != self._passed_over.get(person) else ():
            log.warning("%s", warning[0].upper() + warning[1:])
        self._passed_over[person] = warnings

    async def recordings(self, person: str, in_use: Profile | None) -> list[Path]:
        """Those behind the profile in use, if it is from the person's folder, or else behind their latest."""
        path = in_use.path if in_use else None
        name = await self._read(lambda: path.name if path and self._people.owner(path) == person else None)
        profile = await self._first(person, name, load_profile)

        def look() -> list[Path]:
            folder = self._people.folder(person)
            files = [folder / each for each in profile.recordings]
            if missing := [file.name for file in files if not file.is_file()]:
                raise InputError(f"the earlier recordings {listing(missing)} are not in {folder}")
            return files

        return await self._read(look)

    async def recordings_with(self, person: str, name: str) -> list[Path]:
        return await self._read(lambda: self.runs.recordings_with(person, name))

    async def base(self, person: str, in_use: Profile | None) -> Path | None:
        """The profile that supplies the decoders which a calibration leaves out, if one suits the config."""

        def suitable(path: Path) -> Path:
            missing_decoders(load_profile(path), self._config)
            return path

        def look() -> Path | None:
            with suppress(InputError):
                if in_use and in_use.path:
                    return suitable(in_use.path)
                return _first_usable(self._paths(person, None), suitable)[0]
            return None

        return await self._read(look)

    def _load(self, person: str, path: Path, stream: Layout | None) -> Profile:
        profile = load_profile(path)
        profile.check_config(self._config)
        if stream:
            profile.check_stream(stream)
        self.checks.read(person, profile)
        return profile

    async def _first(self, person: str, name: str | None, load: Callable[[Path], T]) -> T:
        found, passed_over = await self._read(lambda: _first_usable(self._paths(person, name), load))
        self.warn(person, passed_over)
        return found

    async def _read(self, work: Callable[[], T]) -> T:
        def attempt() -> T:
            try:
                return work()
            finally:
                self._readers.release()

        if self._readers.acquire(blocking=False):
            try:
                async with asyncio.timeout(READ_TIMEOUT):
                    return await off_loop(attempt)
            except TimeoutError:
                pass
        raise InputError(f"the disk of {self._people.root} does not answer")

    def _paths(self, person: str, name: str | None) -> list[Path]:
        """Only ever the person's listed files: a request cannot name a path."""
        profiles = self._people.profiles(person)
        if paths := [path for path in profiles if name in (None, path.name)]:
            return paths
        if not profiles:
            raise InputError(f"{person!r} has no profile yet")
        raise InputError(f"{person!r} has no such profile; they have {listing(p.name for p in profiles)}")


def missing_decoders(profile: Profile, config: Config) -> list[str]:
    """Those whose calibration would complete the profile. It raises if nothing in it suits the config."""
    shared = {name: settings for name, settings in config.signal_decoders.items() if name in profile.decoders}
    profile.check_config(config.model_copy(update={"decoders": shared}) if shared else config)
    return [name for name in config.signal_decoders if name not in shared]


def _first_usable(paths: list[Path], load: Callable[[Path], T]) -> tuple[T, list[str]]:
    """What the first profile that can be used gives, and a warning on those before it."""
    refusals: list[tuple[Path, InputError]] = []
    for path in paths:
        try:
            found = load(path)
        except InputError as error:
            refusals.append((path, error))
            continue
        warnings = [f"passed over the newer profile {each.name}: {why}" for each, why in refusals[:MOST_TOLD]]
        if len(refusals) > MOST_TOLD:
            warnings.append(f"passed over {len(refusals) - MOST_TOLD} more that are newer than {path.name}")
        return found, warnings
    if len(paths) == 1:
        raise refusals[0][1]
    reasons = "; ".join(f"{each.name}: {why}" for each, why in refusals[:MOST_TOLD])
    raise InputError(f"none of their {len(paths)} profiles can be used. {reasons}")
