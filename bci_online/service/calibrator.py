"""Who is using the service and on which profile, and live calibration from start to profile."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Sequence
from pathlib import Path
from typing import Any

from bci_online.calibration.people import People
from bci_online.config.file import Config
from bci_online.engine.profile import Profile
from bci_online.errors import InputError, reason_of
from bci_online.events import Control, Progress
from bci_online.io.loop import in_background, off_loop
from bci_online.service.acquisition import Connected, warm_up
from bci_online.service.job import fitted
from bci_online.service.session import Session
from bci_online.service.shelf import Shelf
from bci_online.service.stage import Stage

log = logging.getLogger(__name__)

MAX_WAITING = 8
_IN_TURN = ("calibrate", "use", "pause", "resume", "finish")


class Calibrator:
    """The profile in use is always `person`'s. `adopt` is called with each one, and with None for none."""

    def __init__(
        self,
        config: Config,
        stage: Stage,
        adopt: Callable[[Profile | None], None],
        profile: Profile | None = None,
    ) -> None:
        self.people, self.profile = People(config.calibration.folder), profile
        owner = self.people.owner(profile.path) if profile and profile.path else None
        self.person = owner or config.calibration.person
        self.session: Session | None = None
        self.connection: Connected | None = None
        self._config, self._stage, self._adopt = config, stage, adopt
        self._shelf = Shelf(config, self.people)
        self._put_aside: dict[str, Profile] = {}
        """The last profile that a change of person took out of use, so that a slip can be undone."""
        self._outcome: Progress | None = None
        self._task: asyncio.Task[None] | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._waiting: set[asyncio.Task[str | None]] = set()
        """Requests that wait for the disk, or behind one that does."""
        self._turn = asyncio.Lock()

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
        if control.action != "arm":
            return None
        if self._waiting:
            return "not ready: a profile is being read"
        if control.person not in (None, self.person):
            return f"the service is set up for {self.person!r}, not for {control.person!r}"
        return None

    def choose(self, person: str) -> str | None:
        """Turn to a person, which takes anyone else's profile out of use. Returns why, if it is refused."""
        if self.busy or self._waiting:
            return "a calibration is running" if self.busy else "a profile is being read"
        self._turn_to(person)
        return None

    def request(self, control: Control) -> str | asyncio.Future[str | None] | None:
        """Carry out a request that the supervisor has accepted. Returns why, if it is refused.

        If that takes the disk, the answer comes later.
        """
        action = control.action
        reads_disk = action == "use" or (action == "calibrate" and control.add)
        if reads_disk or (self._waiting and action in _IN_TURN):
            return self._queue(control)
        if action in ("abort", "estop"):
            for task in self._waiting:
                task.cancel()
        try:
            return self._act(control)
        except InputError as error:
            return str(error)

    def fit(self, files: Sequence[Path]) -> None:
        """Calibrate on recordings that are in the person's folder already."""
        self._outcome = Progress(phase="fitting", person=self.person)
        self._begin(self._calibrate(files))

    async def close(self, finish_reports: bool = False) -> None:
        tasks = *self._waiting, *self._tasks
        for task in () if finish_reports else tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _act(self, control: Control, earlier: Sequence[Path] = ()) -> str | None:
        action, session = control.action, self.session
        if action == "calibrate":
            self._take_up(control)
            self._start(earlier)
        elif action == "abort" and self._task and self.busy:
            self._task.cancel()
        elif action == "abort" and self._waiting:
            pass
        elif action in ("pause", "resume", "finish", "abort") and not session:
            return "no calibration is running"
        elif session and action == "finish":
            session.finishing = True
        elif session and action in ("pause", "resume", "estop"):
            if session.is_external:
                return "your stimulus program sets the pace" if action == "pause" else None
            session.paused = action != "resume"
        return None

    def _queue(self, control: Control) -> str | asyncio.Future[str | None]:
        if len(self._waiting) >= MAX_WAITING:
            return "too many requests are waiting for the disk"
        if not (self._waiting or self.busy):  # now, so that not even a request cut short leaves the old one
            self._take_up(control)
        task, answer = asyncio.create_task(self._act_in_turn(control)), asyncio.Future[str | None]()

        def settle(_: object) -> None:
            self._waiting.discard(task)
            if task.cancelled():
                answer.set_result("it was stopped before the disk had answered")
            else:
                answer.set_result(reason_of(error) if (error := task.exception()) else task.result())

        self._waiting.add(task)
        task.add_done_callback(settle)
        return answer

    async def _act_in_turn(self, control: Control) -> str | None:
        async with self._turn:
            if control.action == "use":
                self._take_up(control)
                profile = await self._shelf.find(self.person, control.profile)
                self._check_stream(profile)
                self._swap_in(profile)
                self._outcome = None
                return None
            if control.action == "calibrate" and control.add:
                self._take_up(control)
                return self._act(control, await self._shelf.recordings(self.person, self.profile))
            return self._act(control)

    def _take_up(self, control: Control) -> None:
        """Whoever is named is the one in the chair, whether or not the request then succeeds."""
        if self.busy:
            raise InputError("a calibration is running")
        self._turn_to(control.person or self.person)

    def _turn_to(self, person: str) -> None:
        if person == self.person:
            return
        theirs = self._put_aside.get(person)
        if self.profile:
            self._put_aside = {self.person: self.profile}
        self.person, self._outcome = person, None
        if theirs or self.profile:
            self._swap_in(theirs)

    def _start(self, earlier: Sequence[Path]) -> None:
        person = self.person
        self.session = Session(self._config, self.people.folder(person), self._stage)
        self.session.connect(self.connection)
        in_background(lambda: self.people.make_private(person))
        self._begin(self._calibrate(earlier))

    def _begin(self, work: Coroutine[Any, Any, None]) -> None:
        self._task = asyncio.create_task(work)
        self._tasks.add(self._task)
        self._task.add_done_callback(self._finished)

    def _finished(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        error = None if task.cancelled() else task.exception()
        if task is self._task and self.busy:
            if self.session:
                self.session.close()
            self.session, reason = None, reason_of(error) if error else None
            self._outcome = Progress(
                phase="failed" if error else "aborted", person=self.person, reason=reason
            )
            log.warning(
                "The calibration %s; its recording is kept", f"failed: {reason}" if error else "was aborted"
            )

    async def _calibrate(self, files: Sequence[Path]) -> None:
        if self.session:
            files = [*files, *await self.session.run()]
            self.session, self._outcome = None, Progress(phase="fitting", person=self.person)
        out = files[-1].with_suffix(".profile")
        async with fitted(self._config, files, out):
            profile = await self._shelf.load(out)
            self._check_stream(profile)
            if connection := self.connection:  # here, so that the acquisition thread finds it all loaded
                await off_loop(lambda: warm_up(self._config, connection.layout, profile))
            self._swap_in(profile)
            self._outcome = Progress(phase="done", person=self.person, profile=str(out))

    def _check_stream(self, profile: Profile) -> None:
        if self.connection:
            profile.check_stream(self.connection.layout)

    def _swap_in(self, profile: Profile | None) -> None:
        self.profile = profile
        self._adopt(profile)
