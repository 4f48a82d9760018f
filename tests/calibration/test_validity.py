"""A verdict needs enough trials and a sound design, and no run is left out without a word."""

from dataclasses import replace

import numpy as np
import pytest
from samples import STEER, noise, ssvep_run, steering

from bci_online import InputError, Marker, calibrate, load_config, load_profile
from bci_online.calibration.verdict import verdicts
from bci_online.paradigms.shared.sample_size import of_share
from bci_online.paradigms.shared.trials import beats_guessing
from bci_online.simulation.person import Person

HANDS = {"kind": "imagery", "classes": ["left", "right"]}
L, R = "left", "right"


def driving(decoder, label):
    chair = {"decoder": "main", "actions": {label: "left"}}
    return load_config({"decoders": {"main": decoder}, "actuators": {"chair": chair}})


def fitted(config, *scripts):
    runs = []
    for seed, labels in enumerate(scripts):
        steps = [step for label in labels for step in ((label, 4.0), (None, 1.0))]
        runs.append(Person(config.decoders.values(), 125.0, seed).record([(None, 3.0), *steps]))
    return calibrate(config, runs)


def assert_cannot_be_validated(config, profile, why):
    [verdict] = verdicts(profile)
    assert verdict.grade == "poor" and "cannot be validated" in verdict.headline and why in verdict.headline
    assert not profile.decoders["main"].model.above_chance
    assert "cannot be validated" in profile.doubt(config)


def test_one_trial_of_a_class_is_too_few():
    config = driving(STEER, "13Hz")
    profile = fitted(config, ["13Hz", "17Hz", "13Hz", "rest", "13Hz", "21Hz", "13Hz"])
    assert_cannot_be_validated(config, profile, "too few trials of '17Hz', '21Hz'")


def test_six_right_of_two_classes_may_be_luck():
    config = driving(HANDS, L)
    assert_cannot_be_validated(config, fitted(config, [L, R] * 3), "it takes 8 trials")


@pytest.mark.parametrize(("rounds", "grade"), [(2, "fair"), (4, "good")])
def test_a_perfect_score_is_good_only_on_enough_trials(rounds, grade):
    [verdict] = verdicts(calibrate(steering(), [ssvep_run(rounds)]))
    assert verdict.grade == grade and "100%" in verdict.headline
    assert ("too few to be sure" in verdict.headline) == (grade == "fair")


def test_the_same_share_is_surer_on_more_trials():
    few, many = (of_share(80, n, good=80, chance=0.5) for n in (10, 100))
    assert (few.bound, few.is_sure, many.bound, many.is_sure) == ("54%", False, "73%", True)


def test_always_naming_the_commonest_class_is_chance():
    assert not beats_guessing(18, [0] * 18 + [1] * 2) and beats_guessing(18, [0, 1] * 10)


def test_a_stored_verdict_follows_the_same_rule(profile):
    fit, config = profile.decoders["steer"], driving(STEER, "13Hz")
    for trials, grade in ((4, "poor"), (6, "fair"), (15, "good")):
        model = replace(fit.model, validation=fit.model.validation | {"trials": trials})
        older = replace(profile, decoders={"main": replace(fit, model=model, trials={})})
        assert (verdicts(older)[0].grade, bool(older.doubt(config))) == (grade, grade == "poor")


@pytest.mark.parametrize(
    ("scripts", "why"),
    [
        ([[L] * 8, [R] * 8], "separate recordings"),
        ([[L] * 7 + [R], [L] + [R] * 7], "separate recordings"),
        ([[L] * 8 + [R] * 8], "long blocks"),
    ],
)
def test_classes_that_were_recorded_apart_cannot_be_validated(scripts, why, tmp_path):
    config = driving(HANDS, L)
    fitted(config, *scripts).save(tmp_path / "me.profile")
    assert_cannot_be_validated(config, load_profile(tmp_path / "me.profile"), why)


def test_a_further_run_of_one_class_does_no_harm():
    config = driving(HANDS, L)
    assert not fitted(config, [L, R] * 6, [L] * 3).doubt(config)


@pytest.mark.usefixtures("outside")
def test_a_plug_in_is_held_to_the_same_design():
    config = driving({"kind": "beacon"}, "look")
    assert not fitted(config, ["look", "away"] * 5).doubt(config)
    apart = fitted(config, ["look"] * 3, ["away"] * 3, ["look"] * 3, ["away"] * 3)
    assert_cannot_be_validated(config, apart, "separate recordings")


def test_one_level_of_force_in_each_file_cannot_be_validated():
    config = load_config({"decoders": {"grip": {"kind": "force", "features": "precomputed"}}})
    runs = [noise(20, 10.0, ("a", "b", "force"), seed) for seed in range(8)]
    for i, run in enumerate(runs):
        run.samples[:] += 100 * (i % 2)
    [verdict] = verdicts(calibrate(config, runs))
    assert verdict.grade == "poor" and "differs between the recordings" in verdict.headline


def scaled(factor):
    run = ssvep_run(1, seed=5)
    return replace(run, name="odd.csv", samples=run.samples * factor)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        (1e-6, "'odd.csv' is about 1,000,000 times smaller than that of 'simulated'.*such as volts"),
        (1e-3, "'odd.csv' is about 1,000 times smaller"),
        (1e6, "'odd.csv' is about 1,000,000 times larger"),
        (0, "every channel of 'odd.csv' is flat"),
    ],
)
def test_a_run_in_another_unit_is_named_at_once(factor, cause, order):
    with pytest.raises(InputError, match=cause):
        calibrate(steering(), [ssvep_run(), scaled(factor)][::order])


def test_a_run_that_adds_nothing_is_named():
    unlabelled = replace(ssvep_run(1, 2), name="other.csv", markers=(Marker(1, "769"),))
    [verdict] = verdicts(calibrate(steering(), [ssvep_run(2), ssvep_run(2, 1), scaled(40), unlabelled]))
    assert "100% of 'odd.csv' is bad signal" in verdict.advice[0]
    assert "no labelled trial was found in 'other.csv'" in verdict.advice[1]


def test_a_channel_that_one_run_lost_names_that_run():
    run = scaled(1)
    run.samples[:, 1] = np.nan
    assert "'Fz' is flat in 'odd.csv'" in verdicts(calibrate(steering(), [ssvep_run(), run]))[0].advice[0]
