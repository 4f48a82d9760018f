"""Who is using the service and on which profile, and live calibration from start to profile."""

import asyncio
import logging
import random
from collections.abc import Callable, Coroutine, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from bci_online.calibration.check import short_schedule
from bci_online.calibration.cues import schedule
from bci_online.calibration.people import People
from bci_online.config.file import UNNAMED, Config
from bci_online.engine.profile import Profile
from bci_online.errors import InputError, listing, reason_of
from bci_online.events import Control, Progress
from bci_online.io.loop import in_background, off_loop
from bci_online.io.recorder import Recorder
from bci_online.service.acquisition import Connected
from bci_online.service.job import Answer, Order, carried_out
from bci_online.service.session import Session
from bci_online.service.shelf import Shelf
from bci_online.service.stage import Stage
from bci_online.service.warm_up import warm_up

log = logging.getLogger(__name__)

MAX_WAITING = 8
_IN_TURN = ("calibrate", "check", "use", "pause", "resume", "finish")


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
        self._is_check = False
        self._adds_to: Sequence[Path] = ()
        in_background(self.people.tidy)  # so that a name can be matched without waiting for the disk
        if profile:
            in_background(partial(self._shelf.checks.read, self.person, profile))

    @property
    def failed_checks(self) -> Mapping[str, str]:
        """What a check found, for each decoder of the profile in use against which a failure still counts."""
        return self._shelf.checks.failed(self.profile) if self.profile else {}

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._shelf.warnings(self.person)

    @property
    def named(self) -> str:
        """The person, for the names of files and reports. It is empty if nobody has been named."""
        return "" if self.person == UNNAMED else self.person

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
            check=self._is_check or None,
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
        if control.person is not None and self._spelled(control.person) != self.person:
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
        reads_disk = action == "use" or (action == "calibrate" and (control.add or control.recording))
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
        self._outcome, self._is_check = Progress(phase="fitting", person=self.person), False
        self._begin(self._calibrate(files))

    async def close(self, finish_reports: bool = False) -> None:
        tasks = *self._waiting, *self._tasks
        for task in () if finish_reports else tasks:
            _stop(task)
        await asyncio.gather(*tasks, return_exceptions=True)
        await self._shelf.close()

    def _act(self, control: Control, earlier: Sequence[Path] = ()) -> str | None:
        action, session = control.action, self.session
        if action in ("calibrate", "check"):
            self._take_up(control)
            self._start(control, earlier)
        elif action == "abort" and self._task and self.busy:
            _stop(self._task)
        elif action == "abort" and self._waiting:
            pass
        elif action in ("pause", "resume", "finish", "abort") and not session:
            return "no calibration is running"
        elif session and action == "finish":
            session.finishing = True
        elif session and action in ("pause", "resume", "estop"):
            if session.is_external:
                return "your stimulus program sets the pace" if action == "pause" else None
            if action == "resume" and not session.paused:
                session.skip()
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
                self._swap_in(await self._find(control.profile))
                self._outcome = None
                return None
            earlier: list[Path] = []
            if control.action == "calibrate":
                self._take_up(control)
                earlier += await self._shelf.recordings(self.person, self.profile) if control.add else ()
                if control.recording:
                    earlier += await self._shelf.recordings_with(self.person, control.recording)
            return self._act(control, list(dict.fromkeys(earlier)))

    def _take_up(self, control: Control) -> None:
        """Whoever is named is the one in the chair, whether or not the request then succeeds."""
        if self.busy:
            raise InputError("a calibration is running")
        self._turn_to(control.person or self.person)

    def _spelled(self, person: str) -> str:
        return self.people.known_as(person, in_use=(self.person, *self._put_aside))

    def _turn_to(self, person: str) -> None:
        if (person := self._spelled(person)) == self.person:
            return
        theirs = self._put_aside.get(person)
        if self.profile:
            self._put_aside = {self.person: self.profile}
        self.person, self._outcome = person, None
        if theirs or self.profile:
            self._swap_in(theirs)

    def _start(self, control: Control, earlier: Sequence[Path]) -> None:
        config, person, people, is_check = self._config, self.person, self.people, control.action == "check"
        cues = schedule(config, random.Random(), control.decoder)
        if is_check and not (self.profile and self.profile.path):
            raise InputError(f"{person!r} has no profile in use to check")

        def folder() -> Path:
            return people.folder(person) / ("checks" if is_check else "")

        recorder = Recorder(people.root, self.named, folder, is_calibration=True)
        self.session = Session(
            config, short_schedule(config, cues) if is_check else cues, recorder, self._stage, is_check
        )
        self._is_check, self._adds_to = is_check, earlier
        self.session.connect(self.connection)
        in_background(lambda: people.make_private(person))
        self._begin(self._check() if is_check else self._calibrate(earlier, control.decoder))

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
                self._note_run(self.session)
            self.session, reason = None, reason_of(error) if error else None
            self._settle(phase="failed" if error else "aborted", reason=reason)
            log.warning(
                "The calibration %s; its recording is kept", f"failed: {reason}" if error else "was aborted"
            )

    async def _calibrate(self, files: Sequence[Path], only: str | None = None) -> None:
        is_short = False
        if session := self.session:
            files = [*files, *await self._shelf.runs.follow(self.person, session, files)]
            self._note_run(session)
            is_short = bool(session.lacking)
        # A run that lacks something is fitted in parts, and their earlier profile supplies the rest.
        parts = [only] if only else list(self._config.decoders) if is_short else None
        base = await self._shelf.base(self.person, self.profile) if parts else None
        out = files[-1].with_suffix(".profile")
        async with carried_out(self._config, Order(files, out, self.named, parts, base)) as answer:
            if answer.wanting:
                self._settle(
                    answer, phase="failed", reason=f"no calibration of {listing(answer.wanting)} yet"
                )
                return
            profile = await self._find(out.name)
            if connection := self.connection:  # here, so that the acquisition thread finds it all loaded
                await off_loop(lambda: warm_up(self._config, connection.layout, profile))
            self._swap_in(profile)
            self._settle(
                answer, phase="done", profile=str(out), recording=files[-1].name if is_short else None
            )

    async def _check(self) -> None:
        assert self.session and self.profile and self.profile.path
        files = await self.session.run()
        self._note_run(self.session)
        async with carried_out(self._config, Order(files, None, earlier=self.profile.path)) as answer:
            self._shelf.checks.add(self.person, self.profile, answer.findings)
            self._settle(answer, phase="done", unjudged=answer.unjudged or None)

    def _note_run(self, session: Session) -> None:
        """The cues are over, however they ended."""
        lacking = {} if self._is_check else session.lacking
        short = (f"“{name}” had {done} of its {total} trials." for name, (done, total) in lacking.items())
        kept = [*self._adds_to, *(session.paths if session.done else ())]
        self.session = None
        self._outcome = Progress(
            phase="fitting",
            person=self.person,
            check=self._is_check or None,
            notes=(*short, *session.notes) or None,
            recording=kept[-1].name if kept and not self._is_check else None,
        )

    def _settle(self, answer: Answer | None = None, **outcome: Any) -> None:
        assert self._outcome
        if answer:
            notes = (*(self._outcome.notes or ()), *answer.notes)
            outcome |= {"notes": notes or None, "wanting": answer.wanting or None}
        self._outcome = self._outcome.model_copy(update=outcome)

    async def _find(self, name: str | None) -> Profile:
        return await self._shelf.find(self.person, name, self.connection.layout if self.connection else None)

    def _swap_in(self, profile: Profile | None) -> None:
        self.profile = profile
        self._adopt(profile)


def _stop(task: asyncio.Task[Any]) -> None:
    if not task.cancelling():  # a second time would cut short the saving of its recording
        task.cancel()
