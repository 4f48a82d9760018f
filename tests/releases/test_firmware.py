"""Firmware that keeps a release's rules, and sends no heartbeat, under today's supervisor."""

import json
from importlib import import_module

import pytest
from releases.stored import RELEASE, as_released

from bci_online import Decision, Scores, load_config
from bci_online.control.supervisor import Supervisor
from bci_online.events import Lapse

pytestmark = pytest.mark.usefixtures("installed")

OFFSET = 5000.0
"""Of the firmware's clock from the service's."""


class Bench:
    """A release's config with healthy signal, and a clock that steps by 0.1 s."""

    def __init__(self, config="rig", **firmware):
        self.config = load_config(RELEASE / f"configs/{config}.toml")
        [(self.name, self.table)] = self.config.actuators.items()
        self.supervisor = Supervisor(self.config, "first")
        self.firmware = import_module("firmware").Firmware(**firmware)
        self.now, self.connected = 100.0, True
        self.wait(1)

    def ask(self, action):
        refusal = self.supervisor.request(action, self.now)
        self.deliver()
        return refusal

    def wait(self, seconds, signal=True, **decision):
        """Returns what the firmware is doing at the end."""
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            events = [Scores(decoder=name, t=self.now, scores={}) for name in self.config.decoders]
            if decision:
                events.append(Decision(**{"decoder": self.table.decoder, "t": self.now} | decision))
            if signal:
                self.supervisor.signal(events, {}, 0.0, self.now)
            self.supervisor.tick(self.now)
            self.deliver()
        return self.firmware.action

    def deliver(self):
        for command in self.supervisor.take_commands():
            as_released(command.to_json(), "command")
            if self.connected and (report := self.firmware.receive(command.to_json(), self.now + OFFSET)):
                self.supervisor.lapse(self.name, Lapse(**json.loads(report)), self.now)
        self.firmware.tick(self.now + OFFSET)


@pytest.fixture
def driving(installed):
    bench = Bench()
    assert bench.ask("arm") is None
    assert bench.wait(0.5, label="13Hz") == "left"
    return bench


def test_it_stays_still_until_armed():
    assert Bench().wait(2, label="13Hz") == "stop"


def test_it_follows_selections_through_a_long_arming(driving):
    assert driving.wait(30, label="17Hz") == "forward"
    assert driving.wait(0.1) == "stop"
    assert driving.wait(30) == "stop"
    assert driving.wait(0.1, label="21Hz") == "right"


@pytest.mark.parametrize("stop", ["disarm", "estop"])
def test_the_operator_stops_it_until_the_next_arming(driving, stop):
    driving.ask(stop)
    assert driving.firmware.action == "stop"
    assert driving.wait(1, label="13Hz") == "stop"
    assert (driving.ask("reset"), driving.ask("arm")) == (None, None)
    assert driving.wait(0.1, label="13Hz") == "left"


def test_a_silent_amplifier_stops_it(driving):
    assert driving.wait(0.4, signal=False) == "stop"
    assert driving.wait(2, label="13Hz") == "stop"


def test_it_stops_within_the_lease_when_cut_off_and_its_lapse_disarms(driving):
    driving.connected = False
    assert driving.wait(0.6, label="13Hz") == "stop"
    driving.connected = True
    assert driving.wait(1, label="13Hz") == "stop"
    assert driving.supervisor.state == "ready"
    assert "its lease ran out" in driving.supervisor.reason
    assert driving.ask("arm") is None
    assert driving.wait(0.1, label="13Hz") == "left"


def test_a_restarted_service_drives_it_only_once_armed(driving):
    driving.supervisor = Supervisor(driving.config, "second")
    assert driving.wait(1, label="13Hz") == "stop"
    assert driving.ask("arm") is None
    assert driving.wait(0.5, label="13Hz") == "left"


def test_the_foot_turns_a_wheelchair_on_and_off():
    bench = Bench("wheelchair")
    bench.ask("arm")
    for expected in ("stop", "forward", "stop"):
        assert bench.wait(4, label="17Hz") == expected
        bench.wait(0.1, decoder="foot", label="foot")


def test_a_hand_grips_and_holds():
    bench = Bench("prosthesis", actions=["set"], safe="hold")
    bench.ask("arm")
    assert (bench.wait(1, value=0.6), bench.firmware.value) == ("set", pytest.approx(0.6))
    bench.ask("estop")
    assert bench.firmware.action == "hold"


def test_a_typewriter_types_each_symbol_once():
    bench = Bench("speller", actions=["type"])
    bench.ask("arm")
    for symbol in ({"label": "A"}, {"label": "_", "text": " "}, {"label": "B"}):
        bench.wait(2)
        bench.wait(0.1, **symbol)
    assert bench.firmware.typed == "A B"
