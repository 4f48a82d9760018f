"""One practice: the real supervisor and mapping, whose commands go to a task and never to the broker."""

import re
from collections.abc import Mapping, Sequence
from random import Random

from bci_online.config.actuators import Actuator
from bci_online.config.file import Config
from bci_online.control.supervisor import Supervisor
from bci_online.engine.profile import Profile
from bci_online.errors import InputError, listing
from bci_online.events import Event
from bci_online.practice.tasks import Copying, Driving, Holding, Task

_MOVES = {"left": "left", "right": "right", "backward": "back|reverse", "forward": "forward|fwd|ahead|^go$"}
_BY_PLACE = {
    2: ("left", "forward"),
    3: ("left", "forward", "right"),
    4: ("left", "forward", "right", "backward"),
}
TASKS = {"selection": Driving.name, "text": Copying.name, "value": Holding.name}


def practice_tables(config: Config) -> dict[str, Actuator]:
    """For each decoder that has a task: its actuator's table, in the terms of the task's device."""
    tables = {}
    for name, settings in config.decoders.items():
        own = (table for table in config.actuators.values() if table.decoder == name)
        table = next(own, None) or Actuator(decoder=name, lease=max(0.5, 2 * settings.step))
        labels = list(settings.decision_labels() or ())
        if settings.output == "selection" and (actions := _steering(table, labels)):
            tables[name] = table.model_copy(update={"actions": actions, "safe_action": "stop"})
        elif settings.output == "value":
            rate = table.max_rate / (abs(table.output_range[1] - table.output_range[0]) or 1)
            tables[name] = table.model_copy(
                update={"output_range": (0, 1), "max_rate": rate, "safe_action": "hold"}
            )
        elif settings.output == "text" and labels:
            tables[name] = table
    return tables


def _steering(table: Actuator, labels: Sequence[str]) -> dict[str, str]:
    """With no actuator, or one that is no chair, the labels steer in their order."""
    moves = {}
    for label, action in table.actions.items():
        if move := next(
            (move for move, words in _MOVES.items() if re.search(words, action.casefold())), None
        ):
            moves[label] = move
    if "forward" in moves.values() and {"left", "right"} & set(moves.values()):
        return moves
    return dict(zip(labels, _BY_PLACE.get(min(len(labels), 4), ()), strict=False))


class Practice:
    """It arms its own supervisor whenever that allows it, since nothing real can move."""

    def __init__(
        self, config: Config, profile: Profile | None, decoder: str | None, now: float, rng: Random
    ) -> None:
        tables = practice_tables(config)
        if (decoder := decoder or next(iter(tables), "")) not in tables:
            raise InputError(
                f"there is no practice for {decoder!r}; the decoders with one are {listing(tables)}"
            )
        self.decoder, settings = decoder, config.decoders[decoder]
        own = config.model_copy(update={"actuators": {"practice": tables[decoder]}})
        self.supervisor, self._now = Supervisor(own, "practice", is_real=False), now
        self.supervisor.profile(profile, None, now)
        [self.mapper] = self.supervisor.mappers
        self.task: Task = Driving() if settings.output == "selection" else Holding()
        if settings.output == "text":
            self.task = Copying([settings.text_of(label) for label in settings.decision_labels() or ()], rng)

    @property
    def is_running(self) -> bool:
        return self.supervisor.state == "armed"

    def signal(self, events: Sequence[Event], bad: Mapping[str, str], age: float, now: float) -> None:
        self._advance(now)
        self.supervisor.signal(events, bad, age, now)
        self._deliver()

    def tick(self, now: float, can_go: bool = True) -> None:
        self._advance(now)
        self.supervisor.tick(now)
        if not can_go or self.task.is_over:
            self.supervisor.disarm("the practice is held up", now)
        elif self.supervisor.state == "ready":
            self.supervisor.request("arm", now, override=True)
        self._deliver()

    def _advance(self, now: float) -> None:
        if self.is_running and not self.task.is_over:
            self.task.advance(min(now - self._now, self.mapper.table.lease))
        self._now = now

    def _deliver(self) -> None:
        for command in self.supervisor.take_commands():
            if not self.task.is_over:
                self.task.apply(command)
