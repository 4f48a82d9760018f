"""Live calibration from start to profile, and the choice among a person's profiles."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Sequence
from pathlib import Path
from typing import Any

from bci_online.calibration.job import fitted
from bci_online.calibration.people import People
from bci_online.config import Config
from bci_online.errors import InputError, listing
from bci_online.events import Control, Progress
from bci_online.profile import Profile, load_profile
from bci_online.service.acquisition import Connected, warm_up
from bci_online.service.session import Session
from bci_online.service.stage import Stage

log = logging.getLogger(__name__)


class Calibrator:
    """`adopt` is called with each profile that is to be swapped in."""

    def __init__(
        self, config: Config, stage: Stage, adopt: Callable[[Profile], None], profile: Profile | None = None
    ) -> None:
        self.profile = profile
        self.people, self.person = People(config.calibration.folder), config.calibration.person
        self.in_use: Path | None = None
        self.session: Session | None = None
        self.connection: Connected | None = None
        self._config, self._stage, self._adopt = config, stage, adopt
        self._outcome: Progress | None = None
        self._task: asyncio.Task[None] | None = None
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def busy(self) -> bool:
        return self.session is not None or (self._outcome is not None and self._outcome.phase == "fitting")

    @property
    def progress(self) -> Progress | None:
        if (session := self.session) is None:
            return self._outcome
        return Progress(
            phase="paused" if session.hold else "running",
            person=self.person,
            done=session.done,
            total=session.total,
            seconds_left=round(session.seconds_left),
            reason=session.hold,
        )

    def connect(self, connection: Connected | None) -> None:
        self.connection = connection
        if self.session:
            self.session.connect(connection)

    def objection(self, control: Control) -> str | None:
        """Why an `arm` must not even reach the supervisor."""
        if control.action == "arm" and control.person not in (None, self.person):
            return f"the service is set up for {self.person!r}, not for {control.person!r}"
        return None

    def request(self, control: Control) -> str | None:
        """Carry out a request that the supervisor has accepted. Returns why, if it is refused."""
        action, session = control.action, self.session
        if action in ("calibrate", "use"):
            if self.busy:
                return "a calibration is running"
            try:
                (self._start if action == "calibrate" else self._use)(control.person or self.person, control)
            except InputError as error:
                return str(error)
        elif action == "abort" and self._task and self.busy:
            self._task.cancel()
        elif action in ("pause", "resume", "finish", "abort") and not session:
            return "no calibration is running"
        elif session and action == "finish":
            session.finishing = True
        elif session and action in ("pause", "resume", "estop"):
            if session.is_external:
                return "your stimulus program sets the pace" if action == "pause" else None
            session.paused = action != "resume"
        return None

    def fit(self, files: Sequence[Path]) -> None:
        """Calibrate on recordings that are in the person's folder already."""
        self._outcome = Progress(phase="fitting", person=self.person)
        self._begin(self._calibrate(list(files)))

    async def close(self, finish_reports: bool = False) -> None:
        for task in () if finish_reports else self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _start(self, person: str, control: Control) -> None:
        folder, earlier = self.people.folder(person), []
        if control.add:
            current = self.in_use.name if self.in_use and self.in_use.parent == folder else None
            earlier = [folder / name for name in load_profile(self._find(person, current)).recordings]
            if missing := [path.name for path in earlier if not path.is_file()]:
                raise InputError(f"the earlier recordings {listing(missing)} are not in {folder}")
        self.session, self.person = Session(self._config, folder, self._stage), person
        self.session.connect(self.connection)
        self._begin(self._calibrate(earlier))

    def _begin(self, work: Coroutine[Any, Any, None]) -> None:
        self._task = asyncio.create_task(work)
        self._tasks.add(self._task)
        self._task.add_done_callback(self._finished)

    def _finished(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        error = None if task.cancelled() else task.exception()
        if task is self._task and self.busy:
            reason = error and (str(error) if isinstance(error, InputError) else repr(error))
            self.session = None
            self._outcome = Progress(
                phase="failed" if error else "aborted", person=self.person, reason=reason or None
            )
            log.warning(
                "The calibration %s; its recording is kept", f"failed: {reason}" if error else "was aborted"
            )

    async def _calibrate(self, files: list[Path]) -> None:
        if self.session:
            files += await self.session.run()
            self.session, self._outcome = None, Progress(phase="fitting", person=self.person)
        out = files[-1].with_suffix(".profile")
        async with fitted(self._config, files, out):
            profile = self._load(out)
            if self.connection:  # here, so that the acquisition thread finds it all loaded
                await asyncio.to_thread(warm_up, self._config, self.connection.layout, profile)
            self._swap_in(out, profile)
            self._outcome = Progress(phase="done", person=self.person, profile=str(out))

    def _use(self, person: str, control: Control) -> None:
        path = self._find(person, control.profile)
        self._swap_in(path, self._load(path))
        self.person, self._outcome = person, None

    def _find(self, person: str, name: str | None) -> Path:
        """Only ever one of the person's listed files: a request cannot name a path."""
        profiles = self.people.profiles(person)
        if path := next((path for path in profiles if name in (None, path.name)), None):
            return path
        raise InputError(f"{person!r} has no such profile; they have {listing(p.name for p in profiles)}")

    def _load(self, path: Path) -> Profile:
        profile = load_profile(path)
        profile.check_config(self._config)
        if self.connection:
            profile.check_stream(self.connection.layout)
        return profile

    def _swap_in(self, path: Path, profile: Profile) -> None:
        self.in_use, self.profile = path, profile
        self._adopt(profile)
