"""Runs a person's practice on the live signal, and keeps its score with them."""

import logging
import random
from collections.abc import Callable

from bci_online.calibration.history import add_entry
from bci_online.config.file import Config
from bci_online.errors import InputError
from bci_online.events import Control
from bci_online.io.loop import in_background
from bci_online.practice.run import Practice
from bci_online.practice.tasks import in_words
from bci_online.service.calibrator import Calibrator

log = logging.getLogger(__name__)

SHORTEST_KEPT = 10.0
"""Seconds. A practice that is ended sooner was a false start."""


class Coach:
    def __init__(self, config: Config, calibrator: Calibrator, clock: Callable[[], float]) -> None:
        self.practice: Practice | None = None
        self.result: str | None = None
        """The last score in words, for as long as the same person is in the chair."""
        self.ended_at = -float("inf")
        self.trouble: str | None = None
        self._config, self._calibrator, self._clock = config, calibrator, clock
        self._person, self._profile = calibrator.person, calibrator.profile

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

        def store() -> None:
            try:
                add_entry(self._calibrator.people.folder(person), entry)
                self.trouble = None
            except OSError as error:
                self.trouble = f"the practice score could not be stored: {error.strerror}"

        in_background(store)
