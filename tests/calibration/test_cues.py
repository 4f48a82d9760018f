import random
from collections import Counter
from itertools import pairwise

import pytest
from samples import STEER, noise, steering

from bci_online import InputError, calibrate, load_config
from bci_online.calibration.cues import online_cue, schedule
from bci_online.calibration.early_end import planned
from bci_online.calibration.protocols import FOLDER
from bci_online.calibration.verdict import verdicts
from bci_online.people.folders import People
from bci_online.simulation.person import Person

SPELLER = load_config({"decoders": {"keys": {"kind": "p300", "symbols": ["ABC", "DEF"]}}})


def test_trials_are_balanced_shuffled_and_mixed_with_rest():
    orders = [[cue.target for cue in schedule(steering(), random.Random(seed))] for seed in (0, 1)]
    assert orders[0] != orders[1]
    for start in range(0, 32, 4):
        assert sorted(orders[0][start : start + 4]) == ["13Hz", "17Hz", "21Hz", "rest"]


def test_the_protocol_table_sets_the_pace():
    config = load_config({"decoders": {"steer": STEER}, "protocol": {"steer": {"trials": 2, "seconds": 3}}})
    assert [cue.seconds for cue in schedule(config, random.Random(0))] == [3] * 8 + [15]
    with pytest.raises(InputError, match=r"protocol\.stear: there is no such decoder"):
        load_config({"decoders": {"steer": STEER}, "protocol": {"stear": {}}})


def blocks(decoders=None, **tables):
    cues = schedule(load_config({"decoders": decoders or {"steer": STEER}, **tables}), random.Random(0))
    assert not any(cue.eyes_closed for cue in cues[:-1])
    return [(cue.marks, cue.seconds) for cue in cues if cue.eyes_closed]


def test_an_ssvep_calibration_ends_with_one_eyes_closed_block():
    marks = ((0, "eyes-closed"),)
    assert blocks() == [(marks, 15)]
    assert blocks({"a": STEER, "b": STEER}, protocol={"a": {"eyes_closed": 20}}) == [(marks, 20)]
    assert blocks(protocol={"steer": {"eyes_closed": 0}}) == []
    with pytest.raises(InputError, match=r"protocol\.foot\.eyes_closed: this decoder has no"):
        blocks({"foot": {"kind": "switch", "event": "foot"}}, protocol={"foot": {"eyes_closed": 9}})


@pytest.mark.parametrize(
    "tables", [{"calibration": {"cues": "clock"}}, {"decoders": {"steer": STEER | {"method": "trca"}}}]
)
def test_the_clock_and_locked_targets_get_the_block_only_by_asking(tables):
    assert blocks(**tables) == []
    assert blocks(**tables, protocol={"steer": {"eyes_closed": 9}}) == [(((0, "eyes-closed"),), 9)]


def test_a_label_of_the_users_own_keeps_its_spelling():
    assert blocks({"steer": STEER | {"rest": "eyes-closed"}}) == []
    assert blocks({"steer": STEER, "eyes": {"kind": "switch", "event": "eyes-closed"}}) == []
    assert blocks(source={"labels": {"eyes-closed": "rest"}}) == []
    config = steering(targets={"eyes-closed": 13.0, "17Hz": 17.0})
    recording = Person(config.decoders.values()).rehearse(schedule(config, random.Random(0)))
    assert [verdict.grade for verdict in verdicts(calibrate(config, [recording]))] == ["good"]


def test_every_line_flashes_once_a_repetition_and_never_twice_running():
    for cue in schedule(SPELLER, random.Random(0)):
        start, *flashes = (label for _, label in cue.marks)
        assert start == f"char/{cue.target}"
        assert Counter(flashes) == dict.fromkeys(["row/1", "row/2", "col/1", "col/2", "col/3"], 10)
        assert all(one != next_one for one, next_one in pairwise(flashes))
    assert online_cue(SPELLER, random.Random(0)).marks[0] == (0, "char")
    assert online_cue(steering(), random.Random(0)) is None


CALIBRATED = [path for path in sorted(FOLDER.glob("*.toml")) if load_config(path).signal_decoders]


@pytest.mark.parametrize("path", CALIBRATED, ids=lambda path: path.stem)
def test_each_protocol_takes_under_eight_minutes_and_its_shortest_run_calibrates_the_simulated_person(path):
    config = load_config(path)
    cues = schedule(config, random.Random(0))
    assert sum(cue.pause + cue.seconds for cue in cues) < 8 * 60
    recording = Person(config.decoders.values()).rehearse(planned(config, cues).shortest)
    assert {verdict.grade for verdict in verdicts(calibrate(config, [recording]))} == {"good"}


def test_a_calibration_on_noise_gets_a_poor_verdict_and_cannot_arm():
    chair = {"decoder": "steer", "actions": {"13Hz": "left"}}
    config = load_config({"decoders": {"steer": STEER}, "actuators": {"chair": chair}})
    recording = Person(config.decoders.values()).rehearse(schedule(config, random.Random(0)))
    recording.samples[:] = noise(recording.duration, channels=recording.layout.ch_names).samples
    recording.samples[:, 3] = 0
    profile = calibrate(config, [recording])
    [verdict] = verdicts(profile)
    assert verdict.grade == "poor"
    assert ("Chance", "33%") in verdict.figures
    assert "'C3' is flat" in verdict.advice[0]
    assert "no better than chance" in profile.doubt(config)


@pytest.mark.parametrize("name", ["..", "../x", "a/b", "C:\\x", "NUL", "50%", "Zoë 李", " ", "<b>"])
def test_a_persons_name_stays_one_folder_and_reads_back(tmp_path, name):
    people = People(tmp_path)
    people.folder(name).mkdir()
    (people.folder(name) / "2026.profile").touch()
    assert people.folder(name).resolve().parent == tmp_path
    assert people.names() == [name]
