"""A supervisor on made-up decisions, with no sockets and no waiting."""

import json
import time
from typing import ClassVar

from bci_online import Decision, Scores, Settings
from bci_online.config.file import Config
from bci_online.control.route import Route
from bci_online.control.supervisor import Supervisor
from bci_online.engine.profile import Fitted, Profile
from bci_online.outputs.actuator import ActuatorOutput
from bci_online.paradigms.shared.decoder import Model
from bci_online.service.pipeline import Pipeline


def decoder(meaning):
    class Table(Settings):
        output: ClassVar = meaning

        def decision_labels(self):
            return ["a", "b", "idle"]

    return Table(kind="probe")


DECODERS = {
    "steer": decoder("selection"),
    "foot": decoder("trigger"),
    "jaw": decoder("trigger"),
    "grip": decoder("value"),
    "keys": decoder("text"),
}
CHAIR = {"decoder": "steer", "actions": {"a": "left", "b": "forward"}}
HAND = {"decoder": "grip", "safe_action": "hold", "input_range": (10, 30), "max_rate": 2.0}
GATED = CHAIR | {"enable": "foot"}


def profile_of(**model):
    return Profile(250.0, dict.fromkeys(DECODERS, Fitted({}, ("Cz",), (10.0,), Model(**model))))


class Chain(Pipeline):
    """A pipeline whose commands are kept, with a profile in use and the participant's page showing."""

    def __init__(self, config, run="run", profile=None, latched=False):
        self._sent = []
        routes = [
            Route(name, config, table, [ActuatorOutput(name, table, self._sent.append)])
            for name, table in config.actuators.items()
        ]
        super().__init__(Supervisor(config, run, latched), routes)
        self.use(profile or profile_of(), None, 0.0)
        self.supervisor.page(None, 0.0)

    def take_commands(self):
        commands, self._sent[:] = self._sent[:], []
        return commands


class Bench:
    """A supervisor with healthy signal, actuators that are there, and a clock that steps by 0.1 s."""

    def __init__(self, armed=True, safety=None, **actuators):
        self.config = Config(decoders=DECODERS, actuators=actuators or {"chair": CHAIR}, safety=safety or {})
        self.chain = Chain(self.config)
        self.now, self.scoring, self.beating = 100.0, ["steer", "foot", "grip"], list(self.config.actuators)
        self.wait(1)
        if armed:
            assert self.ask("arm") is None
            self.chain.take_commands()

    @property
    def supervisor(self):
        return self.chain.supervisor

    def hear(self, *events, bad=(), age=0.0):
        self.chain.step(events, dict.fromkeys(bad, "Oz is flat"), age, self.now)
        return self.chain.take_commands()

    def step(self, bad=(), age=0.0, spoilt=(), **decided):
        """`bad` decoders have bad signal now. `spoilt` ones still have some in their window."""
        self.now += 0.1
        for name in self.beating:
            self.supervisor.heartbeat(name, self.now)
        events = [
            Scores(decoder=name, t=self.now, scores={}, bad="a pop" if name in spoilt else None)
            for name in self.scoring
        ]
        for name, what in decided.items():
            events.append(
                Decision(decoder=name, t=self.now, **{"value" if name == "grip" else "label": what})
            )
        return self.hear(*events, bad=bad, age=age)

    def tick(self, seconds):
        self.now += seconds
        self.chain.tick(self.now)
        return [command.action for command in self.chain.take_commands()]

    def actions(self, **decided):
        return [command.action for command in self.step(**decided)]

    def wait(self, seconds, **decided):
        return [action for _ in range(round(seconds * 10)) for action in self.actions(**decided)]

    def ask(self, action, **details):
        return self.supervisor.request(action, self.now, **details)


def request(action, **more):
    """Dated a little ahead, or on a clock that stands still it would seem older than the last stop."""
    return json.dumps({"action": action, "t": time.time() + 1, **more})
