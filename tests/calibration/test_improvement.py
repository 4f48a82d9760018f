from dataclasses import replace
from functools import cache

import pytest

from bci_online import calibrate, load_config, load_profile
from bci_online.calibration.improvement import improved, still_counting
from bci_online.io import files
from bci_online.paradigms.shared.assessment import Bar
from bci_online.paradigms.shared.cues import Cue
from bci_online.service.calibration.fit_process import FitOrder, _work
from bci_online.simulation.person import Person

CONFIG = load_config({"decoders": {"keys": {"kind": "cvep", "symbols": ["ABCD"]}}})


@cache
def looks(name, n, seed):
    cues = [Cue(None, 0.5, 2.0, ((0.0, f"code/{i % 4}"),)) for i in range(n)]
    return replace(Person(CONFIG.decoders.values(), seed=seed).rehearse(cues), name=name)


@cache
def yesterday():
    run = looks("first.xdf", 8, seed=1)
    return run, calibrate(CONFIG, [run])


def test_a_passed_check_gives_a_second_profile_beside_the_first(tmp_path, monkeypatch):
    (run, profile), old, new = yesterday(), tmp_path / "first.profile", tmp_path / "new.profile"
    runs = {"first.xdf": run, "check.xdf": looks("check.xdf", 4, 2), "failed.xdf": looks("failed.xdf", 4, 3)}
    monkeypatch.setattr(files, "read_recording", lambda path, _: runs[path.name])
    replace(profile, recordings=("failed.xdf", "first.xdf")).save(old)
    stored = old.read_bytes()
    order = FitOrder([tmp_path / "checks/check.xdf"], new, decoders=["keys"], earlier=old, improves=True)
    [answer] = _work(CONFIG, order)
    assert answer.is_improved and old.read_bytes() == stored
    assert answer.notes == (
        "“keys” has learned from these trials.",
        "The earlier profile, first.profile, is kept.",
    )
    better = load_profile(new)
    assert better.recordings[-2:] == ("first.xdf", "checks/check.xdf")
    assert better.decoders["keys"].model.validation["trials"] == 8 + 4  # and none of the run it never had


def test_trials_that_do_harm_are_not_learned():
    (run, profile), check = yesterday(), looks("check.xdf", 8, seed=2)
    # Its first half is louder than the whole calibration, and has the opposite response.
    samples = check.samples.copy()
    samples[check.times < check.markers[4].t] *= -5
    new, [sentence] = improved(CONFIG, profile, [run], [replace(check, samples=samples)], ["keys"])
    assert (new, sentence) == (None, "“keys” stays as it was: these trials would have made it worse.")


def test_a_cap_that_needed_repair_is_not_learned():
    (run, profile), check = yesterday(), looks("check.xdf", 4, seed=2)
    centred = replace(check, samples=check.samples - check.samples.mean(axis=1, keepdims=True))
    new, [sentence] = improved(CONFIG, profile, [run], [centred], ["keys"])
    assert new is None and "the cap differs" in sentence


@pytest.mark.parametrize(("right", "wrong", "expected"), [(80, 5, True), (79, 0, False), (100, 6, False)])
def test_no_worse_means_as_many_right_and_no_more_wrong(right, wrong, expected):
    for bar in Bar("right", 60, "", {"wrong": (20, "")}), Bar("auc", 70, "", commands=("right", "wrong")):
        found, other = {"auc": 99, "right": right, "wrong": wrong}, {"auc": 90, "right": 80, "wrong": 5}
        assert bar.is_no_worse(found, other) == expected


def test_the_calibration_always_stays_and_old_checks_go():
    names = ["a.xdf", "checks/1.xdf", "b.xdf", "checks/2.xdf", "checks/3.xdf"]
    assert still_counting(names) == ["a.xdf", "b.xdf", "checks/2.xdf", "checks/3.xdf"]
