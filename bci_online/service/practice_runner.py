"""Runs a person's practice on the live signal, and keeps its score with them."""

import logging
import math
from collections.abc import Mapping
from random import Random
from typing import Any

from bci_online.config.actuators import Actuator
from bci_online.config.file import Config
from bci_online.control.route import Route
from bci_online.outputs.practice import PracticeOutput
from bci_online.people import history
from bci_online.people.current import CurrentPerson
from bci_online.people.journal_writer import JournalWriter
from bci_online.practice.tables import choose_practice, practice_table
from bci_online.practice.tasks import in_words
from bci_online.service.pipeline import Pipeline
from bci_online.service.text_entry import TextEntry
from bci_online.service.warm_up import warming_assistance

log = logging.getLogger(__name__)

SHORTEST_KEPT = 10.0
"""Seconds. A practice that is ended sooner was a false start."""


class PracticeRunner:
    def __init__(
        self, config: Config, person: CurrentPerson, pipeline: Pipeline, entries: Mapping[str, TextEntry]
    ) -> None:
        self.route: Route | None = None
        self.score: str | None = None
        """The last one in words, for as long as the same person is in the chair."""
        self.ended_at = -math.inf
        self.scores = JournalWriter(person.people, history.FILE, "the practice score")
        self._config, self._person, self._pipeline, self._entries = config, person, pipeline, entries
        self._output: PracticeOutput | None = None
        self._waiting: Actuator | None = None
        self._whose = person.name, person.profile

    @property
    def is_on(self) -> bool:
        return bool(self.route or self._waiting)

    @property
    def task_name(self) -> str | None:
        return self._output.task.name if self._output else None

    def view(self) -> dict[str, Any] | None:
        if not (self.route and self._output):
            return None
        task, decoder = self._output.task, self.route.table.decoder
        return {
            "decoder": decoder,
            "running": self._output.is_running,
            "seconds": task.seconds,
            **task.view(),
        }

    def start(self, decoder: str | None, now: float) -> None:
        """The first drive waits until the assistance's kernels are loaded."""
        table = practice_table(self._config, decoder)
        self.end(now)
        self._waiting, self._whose = table, (self._person.name, self._person.profile)
        self._begin_when_ready(now)

    def _begin_when_ready(self, now: float) -> None:
        if not self._waiting or (self._waiting.assist and not warming_assistance().done()):
            return
        table, task = choose_practice(self._config, self._waiting.decoder, Random())
        output, entry = PracticeOutput(task, table), self._entries.get(table.decoder)
        mapper = entry.mapper_for(table, lambda: task.view()["text"]) if entry else None
        route = Route(
            "practice", self._config, table, [output, entry.voice] if entry else [output], "page", mapper
        )
        route.mapper.use(self._person.profile)
        self.route, self._output, self._waiting, self.score = route, output, None, None
        self._pipeline.divert(route, now)

    def tick(self, now: float, is_calibrating: bool) -> None:
        if is_calibrating or self._whose != (self._person.name, self._person.profile):
            self.end(now)
            self.score, self._whose = None, (self._person.name, self._person.profile)
        self._begin_when_ready(now)
        if self.route and self._output:
            self._output.advance(now)
            if scan := self._output.due_scan(now):
                self._pipeline.sense(self.route, scan, now)
            if self._output.task.is_over:
                self.end(now)

    def end(self, now: float) -> None:
        self._waiting = None
        if not self._output:
            return
        task, self._output, self.route = self._output.task, None, None
        self._pipeline.divert(None, now)
        if task.seconds >= SHORTEST_KEPT or task.is_finished:
            score, (name, profile) = task.score(), self._whose
            self.score, self.ended_at = in_words(score), now
            log.info("Practice: %s", self.score)
            used = profile.path.name if profile and profile.path else None
            self.scores.add(name, history.dated(score | {"summary": self.score, "profile": used}))
