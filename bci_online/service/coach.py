"""Runs a person's practice on the live signal, and keeps its score with them."""

import logging
import random
from collections.abc import Callable

from bci_online.calibration import history
from bci_online.config.file import Config
from bci_online.errors import InputError
from bci_online.events import Control
from bci_online.practice.run import Practice
from bci_online.practice.tasks import in_words
from bci_online.service.calibrator import Calibrator
from bci_online.service.journal_writer import JournalWriter

log = logging.getLogger(__name__)

SHORTEST_KEPT = 10.0
"""Seconds. A practice that is ended sooner was a false start."""


class Coach:
    def __init__(self, config: Config, calibrator: Calibrator, clock: Callable[[], float]) -> None:
        self.practice: Practice | None = None
        self.result: str | None = None
        """The last score in words, for as long as the same person is in the chair."""
        self.ended_at = -float("inf")
        self._config, self._calibrator, self._clock = config, calibrator, clock
        self._person, self._profile = calibrator.person, calibrator.profile
        self._scores = JournalWriter(calibrator.people, history.FILE, "the practice score")

    @property
    def trouble(self) -> str | None:
        return self._scores.trouble

    def objection(self, control: Control) -> str | None:
        return "a practice is running; end it first" if self.practice and control.action == "arm" else None

    def start(self, control: Control, fault: str | None) -> str | None:
        """Returns why, if it is refused."""
        calibrator = self._calibrator
        if calibrator.busy:
            return "a calibration is running"
        if refusal := calibrator.objection(control.model_copy(update={"action": "arm"})) or fault:
            return refusal
        try:
            practice = Practice(
                self._config, calibrator.profile, control.decoder, self._clock(), random.Random()
            )
        except InputError as error:
            return str(error)
        self.end()
        self.practice, self.result = practice, None
        self._person, self._profile = calibrator.person, calibrator.profile
        return None

    def tick(self, now: float, can_go: bool) -> None:
        calibrator = self._calibrator
        if calibrator.busy or calibrator.person != self._person or calibrator.profile is not self._profile:
            self.end()
            self.result, self._person, self._profile = None, calibrator.person, calibrator.profile
        if self.practice:
            self.practice.tick(now, can_go)
            if self.practice.task.is_over:
                self.end()

    def end(self) -> None:
        practice, self.practice = self.practice, None
        if practice is None or (practice.task.seconds < SHORTEST_KEPT and not practice.task.is_finished):
            return
        score, person, profile = practice.task.score(), self._person, self._profile
        self.result, self.ended_at = in_words(score), self._clock()
        entry = score | {
            "summary": self.result,
            "profile": profile.path.name if profile and profile.path else None,
        }
        log.info("Practice: %s", self.result)
        self._scores.add(person, history.dated(entry))

    async def close(self) -> None:
        """End the practice, and wait a few seconds at most until its score is stored."""
        self.end()
        await self._scores.close()
