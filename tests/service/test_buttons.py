"""An ordinary button in the service's own wiring, with no broker and no amplifier."""

import json
import time

import pytest
from control.bench import CHAIR, DECODERS
from service.test_app import Desk

from bci_online import Decision, InputError, load_config
from bci_online.service.acquisition import Interrupted

PAGE = [].append


def beside_ours(**tables):
    return DECODERS | load_config({"decoders": tables}).decoders


class Rig(Desk):
    """Armed, with a button as the chair's switch of that role."""

    def __init__(self, role="enable", via="mqtt"):
        self.via, self.beats, self.presses = via, True, []
        super().__init__(
            chair=CHAIR | {role: "red"}, decoders=beside_ours(red={"kind": "button", "via": via})
        )
        self.service.observers.append(lambda it: isinstance(it, Decision) and self.presses.append(it.label))
        assert self.ask("arm") is None

    def wait(self, seconds, **signal):
        for _ in range(round(seconds * 10)):
            self.service.hear_page(PAGE, {"type": "showing", "refresh": 60, "frames": 1, "dropped": 0})
            if self.beats:
                self.send(pressed=False)
            super().wait(0.1, **signal)

    def send(self, pressed=True, age=0.0, retained=False, page=PAGE, via=None):
        if (via or self.via) == "page":
            message = {"type": "button", "name": "red", "pressed": pressed, "t": self.now - age}
            self.service.hear_page(page, message)
        else:
            self.sent = json.dumps({"pressed": pressed, "t": time.time() - age})
            self.hear("button/red", self.sent, retained)

    @property
    def is_on(self):
        return self.service.snapshot().actuators[0].is_on


@pytest.mark.parametrize("via", ["mqtt", "page"])
def test_a_button_turns_driving_on_and_off_once_however_it_bounces(via):
    rig = Rig(via=via)
    for is_on in (True, False):
        for _ in range(3):
            rig.send()
            rig.wait(0.1)
        assert rig.is_on == is_on
        rig.wait(0.5)
    assert rig.presses == ["press"] * 2


def test_no_retained_replayed_stale_or_undated_message_presses_it():
    rig = Rig()
    rig.send()
    first = rig.sent
    rig.wait(0.5)
    for payload in (first, '{"pressed": true}', '{"pressed": "yes", "t": 1}', "press", ""):
        rig.hear("button/red", payload)
    assert "must send pressed and t" in rig.status.warnings[0]
    for how in ({"retained": True}, {"age": 0.6}, {"age": -0.6}):
        rig.send(**how)
    assert rig.presses == ["press"] and "too late" in rig.status.warnings[0]


def test_only_its_own_source_presses_it():
    rig = Rig(via="page")
    rig.send(page=[].append)  # which is not the page that shows the stimuli
    rig.send(age=0.6)
    assert "button/red" not in rig.service._broker.listener._topics
    other = Rig(via="mqtt")
    other.send(via="page")
    assert rig.presses == other.presses == []


@pytest.mark.parametrize("via", ["mqtt", "page"])
@pytest.mark.parametrize("fault", ["silent", "late"])
def test_driving_goes_off_when_its_button_could_not_stop_it(via, fault):
    rig = Rig(via=via)
    rig.send()
    rig.wait(0.5)
    assert rig.is_on
    rig.beats = False
    if fault == "late":
        rig.send(age=1.0)
    rig.wait(1.2 if fault == "silent" else 0.1)
    assert not rig.is_on
    rig.wait(4)
    rig.send()
    assert not rig.is_on


def test_a_button_is_a_stop():
    rig = Rig("stop")
    rig.send()
    assert (rig.status.state, rig.status.reason) == ("ready", "disarmed: by the stop switch")


def test_a_press_does_not_pass_for_the_amplifier_s_signal():
    rig = Rig()
    for _ in range(4):
        rig.now += 0.2
        rig.send()
    assert rig.status.state == "waiting"


def test_keys_need_the_amplifier_only_if_their_switch_does():
    keys = {"kind": "highlight", "symbols": ["AB"]}
    tables = {"red": {"kind": "button"}, "jaw": {"kind": "switch", "event": "clench"}}
    for switch, works in (("red", True), ("jaw", False)):
        desk = Desk(decoders=beside_ours(**tables, keys=keys | {"switch": switch}))
        assert desk.service.snapshot().can_choose
        desk.service._on_update(Interrupted(InputError("the cap is off")))
        assert desk.service.snapshot().can_choose == works


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"keys": ["Escape"]}, "one character"),
        ({"via": "mqtt", "keys": ["a"]}, "keys are for"),
        ({}, "no page"),
    ],
)
def test_a_wrong_button_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        load_config({"decoders": {"red": {"kind": "button"} | table}, "console": {"enabled": False}})
