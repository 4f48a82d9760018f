"""A live calibration or check, from its first cue to the profile or the finding."""

import asyncio
import logging
import random
from collections.abc import Coroutine, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bci_online.calibration.check import short_schedule
from bci_online.calibration.cues import schedule
from bci_online.calibration.early_end import Plan, planned
from bci_online.calibration.improvement import CHECKS
from bci_online.config.file import Config
from bci_online.errors import InputError, listing, reason_of
from bci_online.events import Control, Progress
from bci_online.io.loop import in_background, off_loop
from bci_online.io.recorder import Recorder
from bci_online.people.current import CurrentPerson
from bci_online.service.acquisition import Connected
from bci_online.service.calibration.fit_process import FitOrder, FitProcess, FitResult, in_fit_process
from bci_online.service.calibration.interim import InterimFits
from bci_online.service.calibration.session import Session
from bci_online.service.cue_presenter import CuePresenter
from bci_online.service.warm_up import warm_up
from bci_online.signal.layout import Layout

log = logging.getLogger(__name__)


class Calibrator:
    def __init__(self, config: Config, presenter: CuePresenter, person: CurrentPerson) -> None:
        self.session: Session | None = None
        self._config, self._presenter, self._person, self._store = config, presenter, person, person.store
        self._connection: Connected | None = None
        self._outcome: Progress | None = None
        self._task: asyncio.Task[None] | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._is_check = False
        self._adds_to: Sequence[Path] = ()

    @property
    def layout(self) -> Layout | None:
        return self._connection.layout if self._connection else None

    @property
    def busy(self) -> bool:
        return self.session is not None or (self._outcome is not None and self._outcome.phase == "fitting")

    @property
    def progress(self) -> Progress | None:
        if (session := self.session) is None:
            return self._outcome
        left, at_best = round(session.seconds_left), round(session.seconds_left_at_best)
        return Progress(
            phase="paused" if session.hold else "running",
            person=self._person.name,
            done=session.done,
            total=session.total,
            seconds_left=left,
            seconds_left_at_best=at_best if at_best < left else None,
            promising=session.is_promising or None,
            notes=tuple(session.notes) or None,
            reason=session.hold,
            check=self._is_check or None,
        )

    def connect(self, connection: Connected | None) -> None:
        self._connection = connection
        if self.session:
            self.session.connect(connection)

    def forget_outcome(self) -> None:
        self._outcome = None

    def fit(self, files: Sequence[Path]) -> None:
        """Calibrate on recordings that are in the person's folder already."""
        self._outcome, self._is_check = Progress(phase="fitting", person=self._person.name), False
        self._begin(self._calibrate(files, FitProcess(self._config)))

    async def close(self, finish_reports: bool = False) -> None:
        for task in () if finish_reports else self._tasks:
            cancel_once(task)
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await self._store.close()

    def steer(self, action: str) -> str | None:
        """Returns why, if it is refused."""
        session = self.session
        if action == "abort" and self._task and self.busy:
            cancel_once(self._task)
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

    def start(self, control: Control, earlier: Sequence[Path]) -> None:
        config, person, people = self._config, self._person.name, self._person.people
        is_check = control.action == "check"
        cues = schedule(config, random.Random(), control.decoder)
        if is_check and not (self._person.profile and self._person.profile.path):
            raise InputError(f"{person!r} has no profile in use to check")

        def folder() -> Path:
            return people.folder(person) / (CHECKS if is_check else "")

        recorder = Recorder(people.root, self._person.in_files, folder, is_calibration=True)
        plan = Plan(short_schedule(config, cues)) if is_check else planned(config, cues)
        process = FitProcess(config)
        interim = InterimFits(plan.stops, lambda name, files: process.outlook(name, [*earlier, *files]))
        self.session = Session(config, plan.cues, recorder, self._presenter, interim, is_check)
        self._is_check, self._adds_to = is_check, earlier
        self.session.connect(self._connection)
        in_background(lambda: people.make_private(person))
        self._begin(self._check(process) if is_check else self._calibrate(earlier, process, control.decoder))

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

    async def _calibrate(self, files: Sequence[Path], process: FitProcess, only: str | None = None) -> None:
        try:
            await self._record_and_fit(files, process, only)
        finally:
            await process.close()

    async def _record_and_fit(self, files: Sequence[Path], process: FitProcess, only: str | None) -> None:
        is_short = False
        if session := self.session:
            new = await self._store.runs.follow(
                self._person.name, session.run(), lambda: session.paths, files
            )
            files = [*files, *new]
            self._note_run(session)
            is_short = bool(session.lacking)
        # A run that lacks something is fitted in parts, and their earlier profile supplies the rest.
        parts = [only] if only else list(self._config.signal_decoders) if is_short else None
        base = await self._store.base(self._person.name, self._person.profile) if parts else None
        out = files[-1].with_suffix(".profile")
        order = FitOrder(files, out, self._person.in_files, parts, base)
        async with in_fit_process(self._config, order, process) as answer:
            if answer.wanting:
                self._settle(
                    answer, phase="failed", reason=f"no calibration of {listing(answer.wanting)} yet"
                )
                return
            await self._take_into_use(out)
            self._settle(
                answer, phase="done", profile=str(out), recording=files[-1].name if is_short else None
            )

    async def _take_into_use(self, path: Path) -> None:
        profile = await self._store.find(self._person.name, path.name, self.layout)
        if connection := self._connection:  # here, so that the acquisition thread finds it all loaded
            await off_loop(lambda: warm_up(self._config, connection.layout, profile))
        self._person.use(profile)

    async def _check(self, process: FitProcess) -> None:
        assert self.session and self._person.profile and self._person.profile.path
        files = await self.session.run()
        self._note_run(self.session)
        order = FitOrder(files, None, earlier=self._person.profile.path)
        async with in_fit_process(self._config, order, process) as answer:
            self._store.checks.add(self._person.name, self._person.profile, answer.findings)
            self._settle(answer, unjudged=answer.unjudged or None)
            # After a failure the person is going to calibrate, and should not wait for this.
            if answer.passed and not answer.wanting and self._config.calibration.learn_from_checks:
                await self._learn_from(replace(order, decoders=answer.passed), process)
            self._settle(phase="done")

    async def _learn_from(self, check: FitOrder, process: FitProcess) -> None:
        """The check stands, whatever comes of this."""
        out = check.files[-1].parents[1] / f"{check.files[-1].stem}-check.profile"
        try:
            answer = await process.ask(replace(check, out=out, improves=True))
            if answer.is_improved:
                await self._take_into_use(out)
                self._settle(profile=str(out))
        except InputError as error:
            answer = FitResult((f"The profile stays as it was: {error}.",))
        self._settle(answer)

    def _note_run(self, session: Session) -> None:
        """The cues are over, however they ended."""
        lacking = {} if self._is_check else session.lacking
        short = (f"“{name}” had {done} of its {total} trials." for name, (done, total) in lacking.items())
        kept = [*self._adds_to, *(session.paths if session.done else ())]
        self.session = None
        self._outcome = Progress(
            phase="fitting",
            person=self._person.name,
            check=self._is_check or None,
            notes=(*short, *session.notes) or None,
            recording=kept[-1].name if kept and not self._is_check else None,
        )

    def _settle(self, answer: FitResult | None = None, **outcome: Any) -> None:
        assert self._outcome
        if answer:
            notes = (*(self._outcome.notes or ()), *answer.notes)
            outcome |= {"notes": notes or None, "wanting": answer.wanting or None}
        self._outcome = self._outcome.model_copy(update=outcome)


def cancel_once(task: asyncio.Task[Any]) -> None:
    if not task.cancelling():  # a second time would cut short the saving of its recording
        task.cancel()
