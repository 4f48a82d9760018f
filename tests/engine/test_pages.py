"""One calibration serves every page of the modes, and a recording says which page was open."""

from dataclasses import replace
from random import Random

import pytest
from samples import noise

from bci_online import Engine, Marker, calibrate, decode, load_config
from bci_online.calibration.cues import online_cue, schedule
from bci_online.config.pages import page_marker
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.attention import Attention
from bci_online.paradigms.shared.button import press_marker
from bci_online.paradigms.shared.cues import Cue, Timing
from bci_online.simulation.person import Person

MODES = {
    "home": {"keys": [{"name": "Talk", "open": "talk"}, {"name": "Rest", "open": "rest"}]},
    "talk": {"keyboard": True},
    "rest": {"rest": True},
}
LOOKS = [("home", "Talk"), ("talk", "E"), ("talk", "Help…"), ("rest", "Wake…"), ("rest/out", "Call for help")]


def keys(kind, modes=MODES, **tables):
    decoders = {"keys": {"kind": kind, "symbols": ["ABCDEF", "GHIJKL", "MNOPQR"]}} | tables.pop("more", {})
    protocol = {"keys": {"trials": 6, "repetitions": 5}}
    return load_config({"decoders": decoders, "protocol": protocol, "modes": modes, **tables})


def looks_at(config, page, label):
    """A recording of one round on that page."""
    person = Person.at(config)
    person.attending = label
    return person.rehearse(
        [Cue(None, 0.5, 0.1, ((0.0, page_marker(page)),)), online_cue(config, Random(0), page)]
    )


@pytest.mark.parametrize("kind", ["cvep", "p300"])
def test_a_profile_from_the_keyboard_reads_every_page(kind):
    config = keys(kind)
    profile = calibrate(config, [Person.at(config).rehearse(schedule(config, Random(0)))])
    for name, label in LOOKS:
        run = looks_at(config, config.pages[name], label)
        run = replace(run, markers=tuple(replace(marker, duration=0.0) for marker in run.markers))
        assert [e.label for e in decode(config, run, profile) if e.type == "decision"] == [label]
    # A switch that turns writing on does not end the round that is showing.
    pressed = Marker(run.markers[1].t + 0.05, press_marker("jaw"))
    run = replace(run, markers=(*run.markers[:2], pressed, *run.markers[2:]))
    assert [e.label for e in decode(config, run, profile) if e.type == "decision"] == [label]


def test_a_decoder_rests_while_its_mode_is_closed_and_starts_afresh(monkeypatch):
    monkeypatch.setattr("bci_online.engine.core.paradigm_of", lambda _: paradigm_of("probe"))
    dimmer = {"decoder": "steer", "moves": False, "actions": {"up": "up"}}
    modes = {
        "home": {"keys": [{"name": "Dim", "open": "dim"}]},
        "dim": {"actuators": ["dimmer"], "leave": "out"},
    }
    steer = {"kind": "ssvep", "targets": {"up": 13.0, "out": 17.0}}
    config = keys("cvep", modes, more={"steer": steer}, actuators={"dimmer": dimmer})
    markers = (Marker(0.0, "mode/home"), Marker(1.0, "mode/dim"), Marker(2.0, "mode/"))
    scores = [e for e in decode(config, replace(noise(3), markers=markers)) if e.type == "scores"]
    for name, seconds, restarts in (("keys", {0, 2}, [0, 2]), ("steer", {1, 2}, [1])):
        own = [e for e in scores if e.decoder == name]
        assert {int(e.t) for e in own} == seconds
        assert [int(e.t) for e in own if e.scores["restart"]] == restarts


def test_imagery_knows_their_rest_when_its_mode_opens():
    steer = {"kind": "imagery", "classes": ["left", "right"], "rest": "idle"}
    modes = {"home": {"keys": [{"name": "Drive", "open": "drive"}]}, "drive": {"actuators": ["chair"]}}
    chair = {"decoder": "steer", "actions": {"left": "left"}}
    more = {"red": {"kind": "button"}, "keys": {"kind": "highlight", "switch": "red", "symbols": ["AB"]}}
    config = keys("highlight", modes, more=more | {"steer": steer}, actuators={"chair": chair})
    config = config.model_copy(update={"protocol": {"steer": Timing(trials=5, pause=0.5)}})
    person = Person.at(config)
    profile = calibrate(config, [person.rehearse(schedule(config, Random(0)))])
    run = person.record([(None, 20.0), ("left", 6.0)])
    run = replace(run, markers=(Marker(0.0, "mode/home"), Marker(20.0, "mode/drive")))
    events = list(decode(config, run, profile))
    assert events[0].t > 20 and {e.label for e in events if e.type == "decision"} == {"left"}


@pytest.mark.parametrize("how", ["switch", "button", "mode"])
def test_steering_drops_its_doubt_once_the_person_asks_to_drive(how, monkeypatch):
    steer = {"kind": "ssvep", "targets": {"13Hz": 13, "17Hz": 17}}
    chair = {"decoder": "steer", "actions": {"13Hz": "forward"}}
    if how == "mode":
        modes = {"home": {"keys": [{"name": "Drive", "open": "drive"}]}}
        modes["drive"] = {"actuators": ["chair"], "leave": "17Hz"}
        config = keys("cvep", modes, more={"steer": steer | {"rest": "rest"}}, actuators={"chair": chair})
        markers = [
            Marker(0.0, page_marker(config.pages["home"])),
            Marker(5.0, page_marker(config.pages["drive"])),
        ]
    else:
        on = {"kind": "switch", "event": "foot"} if how == "switch" else {"kind": "button"}
        decoders = {"on": on, "steer": steer | {"rest": "rest"}}
        config = load_config({"decoders": decoders, "actuators": {"chair": chair | {"enable": "on"}}})
        markers = [Marker(5.0, press_marker("on"))] * (how == "button")
    config = config.model_copy(update={"protocol": {**config.protocol, "steer": Timing(trials=3, seconds=3)}})
    person = Person.at(config)
    profile = calibrate(config, [person.rehearse(schedule(config, Random(0)))])
    run = person.record([(None, 10.0), ("foot" if how == "switch" else None, 1.5), (None, 3.0)])
    woken = []
    monkeypatch.setattr(Attention, "wake", lambda _: woken.append(how))
    engine = Engine(config, run.layout, profile)
    engine.push(run.samples[:1000], run.times[:1000], markers[:-1])
    assert not woken
    engine.push(run.samples[1000:], run.times[1000:], markers[-1:])
    assert woken == [how]
