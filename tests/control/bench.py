"""A supervisor on made-up decisions, with no sockets and no waiting."""

import json
import time
from typing import ClassVar

from bci_online import Decision, Scores, Settings
from bci_online.config.file import Config
from bci_online.control.supervisor import Supervisor
from bci_online.engine.profile import Fitted, Profile
from bci_online.paradigms.shared.decoder import Model


def decoder(meaning):
    class Table(Settings):
        output: ClassVar = meaning

        def decision_labels(self):
            return ["a", "b", "idle"]

    return Table(kind="probe")


DECODERS = {
    "steer": decoder("selection"),
    "foot": decoder("trigger"),
    "grip": decoder("value"),
    "keys": decoder("text"),
}
CHAIR = {"decoder": "steer", "actions": {"a": "left", "b": "forward"}}
HAND = {"decoder": "grip", "safe_action": "hold", "input_range": (10, 30), "max_rate": 2.0}
GATED = CHAIR | {"enable": "foot"}


def profile_of(**model):
    return Profile(250.0, dict.fromkeys(DECODERS, Fitted({}, ("Cz",), (10.0,), Model(**model))))


def set_up(supervisor, profile=None):
    """With a profile in use, and the participant's page showing."""
    supervisor.profile(profile or profile_of(), None, 0.0)
    supervisor.page(None, 0.0)
    return supervisor


class Bench:
    """A supervisor with healthy signal, actuators that are there, and a clock that steps by 0.1 s."""

    def __init__(self, armed=True, safety=None, **actuators):
        self.config = Config(decoders=DECODERS, actuators=actuators or {"chair": CHAIR}, safety=safety or {})
        self.supervisor = set_up(Supervisor(self.config, "run"))
        self.now, self.scoring, self.beating = 100.0, ["steer", "foot", "grip"], list(self.config.actuators)
        self.wait(1)
        if armed:
            assert self.ask("arm") is None
            self.supervisor.take_commands()

    def hear(self, *events, bad=(), age=0.0):
        self.supervisor.signal(events, dict.fromkeys(bad, "Oz is flat"), age, self.now)
        return self.supervisor.take_commands()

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
        self.supervisor.tick(self.now)
        return [command.action for command in self.supervisor.take_commands()]

    def actions(self, **decided):
        return [command.action for command in self.step(**decided)]

    def wait(self, seconds, **decided):
        return [action for _ in range(round(seconds * 10)) for action in self.actions(**decided)]

    def ask(self, action, **details):
        return self.supervisor.request(action, self.now, **details)


def request(action, **more):
    """Dated a little ahead, or on a clock that stands still it would seem older than the last stop."""
    return json.dumps({"action": action, "t": time.time() + 1, **more})
