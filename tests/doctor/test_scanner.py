import json
import math
import re

import pytest

from bci_online import Assist, load_config
from bci_online.config.assist import Mounting
from bci_online.control.assist.odometry import Pose
from bci_online.doctor.scanner import Heard, examine
from bci_online.events import Heartbeat
from bci_online.practice.floor import Floor, box, post
from bci_online.practice.scanner import SimulatedScanner

ROOM = Floor(box(-3, -2.5, 3.5, 3))
RECTANGLE = {"front": 0.7, "back": 0.3, "width": 0.6}
ASKEW = {"x": 0.3, "y": 0.1, "yaw_degrees": 90, "upside_down": True}


def chair(**assist):
    actuator = {"decoder": "steer", "actions": {"13Hz": "forward", "17Hz": "backward"}, "assist": assist}
    steer = {"kind": "ssvep", "targets": {"13Hz": 13, "17Hz": 17}}
    return load_config({"decoders": {"steer": steer}, "actuators": {"chair": actuator}})


def scans_of(floors=(ROOM,) * 20, **scanner):
    scanner = SimulatedScanner(**scanner)
    return [(n / 10, scanner.scan(floor, Pose(), 500 + n / 10)) for n, floor in enumerate(floors)]


def findings(scans, heartbeat=Heartbeat(velocity=True), **assist):  # noqa: B008
    found = examine(chair(**assist), "chair", Heard(scans, heartbeat), 2.0)
    return {each.topic: each for each in found}


def amiss(*heard, **assist):
    found = findings(*heard, **assist).values()
    return {each.topic: f"{each.level}: {each.found}. {each.advice}" for each in found if each.level != "ok"}


def test_a_sound_scanner_is_described_and_nothing_is_amiss():
    found = findings(scans_of(), outline=RECTANGLE)
    assert {each.level for each in found.values()} == {"ok"}
    assert found["scans"].found == "chair gets 10.0 a second, and the longest wait was 100 ms"
    assert found["beams"].found == "2% are lost"
    assert found["view"].found == "it sees all around, so the chair can go forward, back up and turn"


@pytest.mark.parametrize(("heartbeat", "words"), [(None, "no heartbeat"), (Heartbeat(), "velocity=True")])
def test_a_device_that_does_not_say_velocity_is_a_fault(heartbeat, words):
    assert re.match(f"fault.*{words}", amiss(scans_of(), heartbeat)["velocity"])


def changed(scans, change):
    return [(at, scan.model_copy(update=change(at, scan))) for at, scan in scans]


@pytest.mark.parametrize(
    ("spoil", "topic", "words"),
    [
        (lambda scans: [], "scans", "fault: none came on bci/default/scan/chair"),
        (lambda scans: scans[:1], "scanner", "fault: the scanner has gone quiet"),
        (lambda scans: scans[::4], "scans", "warning: chair gets 2.5 a second"),
        (lambda scans: scans[:5] + scans[9:], "scanner", "warning: the scanner has gone quiet"),
        (lambda scans: changed(scans, lambda *_: {"ranges": scans[0][1].ranges}), "scanner", "fault.*frozen"),
        (lambda scans: changed(scans, lambda at, _: {"t": at / 2}), "scanner", "fault.*late"),
        (lambda scans: [(at, "a scan is malformed") for at, _ in scans], "scanner", "fault.*malformed"),
        (lambda _: scans_of(lost=0.3), "beams", "warning: 30% are lost"),
        (lambda _: scans_of(lost=1), "beams", "warning: 100% are lost, and it is often blind all around"),
        (
            lambda scans: changed(
                scans, lambda _, s: {"ranges": (*s.ranges[:260], *[0] * 21, *s.ranges[281:])}
            ),
            "beams",
            r"often blind on the left \(79 to 101 degrees\)",
        ),
    ],
)
def test_each_fault_of_the_scans_is_named(spoil, topic, words):
    assert re.search(words, amiss(spoil(scans_of()))[topic])


def test_it_says_what_a_scanner_that_looks_one_way_rules_out():
    half = scans_of(mounting=Mounting(x=0.7), field_degrees=180, beams=181)
    view = amiss(half, outline=RECTANGLE, scanner={"x": 0.7})["view"]
    assert "blind behind (90 to 270 degrees), so the chair cannot back up, and can turn left or right" in view
    assert "turn" not in amiss(scans_of(field_degrees=270), radius=0.4)["view"]
    assert re.match("fault.*cannot go forward", amiss(half, scanner={"yaw_degrees": 180})["view"])


def test_the_config_that_it_suggests_for_the_chairs_own_parts_lets_the_chair_go():
    scans = scans_of(mounting=Mounting(**ASKEW, hidden_degrees=[(160, 200), (-110, -100)]))
    advice = amiss(scans, outline=RECTANGLE, scanner=ASKEW | {"hidden_degrees": [[95, 100]]})["chair"]
    assert advice.startswith("fault: it sees something on or within the chair's outline on the right")
    hidden = json.loads(re.search(r"hidden_degrees = (\[.*\])", advice)[1])
    assert hidden == [[-112, -99], [95, 100], [158, 201]]
    for mounting, goes in ((ASKEW, False), (ASKEW | {"hidden_degrees": hidden}, True)):
        assist = Assist(chair(outline=RECTANGLE, scanner=mounting), "chair")
        assist.sense(scans[0][1], 0)
        assert (assist.step("forward", 0)[0] > 0) == goes
        assert ("chair" in amiss(scans, outline=RECTANGLE, scanner=mounting)) != goes


@pytest.mark.parametrize("covered", [(-20, 20), (0, 359.5)])
def test_it_never_suggests_hiding_the_way_ahead(covered):
    assert "move the scanner" in amiss(scans_of(mounting=Mounting(hidden_degrees=[covered])))["chair"]


@pytest.mark.parametrize(
    ("told", "first", "second"),
    [
        (ASKEW, "ahead", "on the left"),
        ({"x": 0.3, "yaw_degrees": -90, "upside_down": True}, "behind", "on the right"),
        ({"x": 0.3, "yaw_degrees": -90}, "ahead", "on the right"),
    ],
    ids=["true", "turned round", "mirrored"],
)
def test_a_carer_who_walks_from_the_front_to_the_left_finds_out_a_wrong_mounting(told, first, second):
    floors = [ROOM.plus(post(1.3, 0, 0.1))] * 10 + [ROOM.plus(post(0.2, 0.8, 0.1))] * 10
    scans = scans_of(floors, mounting=Mounting(**ASKEW), clockwise=True)
    found = findings(scans, outline=RECTANGLE, scanner=told)["nearest"].found
    gaps = re.fullmatch(rf"the nearest thing is {first} \((\S+) m.*\), then {second} \((\S+) m.*\)", found)
    assert gaps, found
    assert told != ASKEW or math.dist(map(float, gaps.groups()), (0.5, 0.4)) < 0.03
