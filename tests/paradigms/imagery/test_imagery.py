from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from bci_online import (
    Engine,
    InputError,
    Layout,
    ProfileNeeded,
    calibrate,
    decode,
    evaluate,
    load_config,
    read_recording,
)
from bci_online.calibration.protocols import protocol_path
from bci_online.calibration.verdict import verdicts
from bci_online.engine.profile_upgrade import upgraded_model
from bci_online.paradigms.imagery.electrodes import mirrors, sensorimotor
from bci_online.paradigms.imagery.levels import THRESHOLD, evidence_of
from bci_online.paradigms.shared.selector import Selector
from bci_online.signal.montage import positions
from bci_online.simulation.person import Person

HANDS = {"kind": "imagery", "classes": ("left", "right"), "rest": "rest"}
THREE = ("left", "right", "feet")


def hands(**changes):
    return load_config({"decoders": {"hands": HANDS | changes}})


def record(script, seed=0, classes=HANDS["classes"]):
    return Person(hands(classes=classes).decoders.values(), 125.0, seed).record(script)


@cache
def run(repeats=2, seed=0, classes=HANDS["classes"]):
    """A pause after each trial lets its last window pass."""
    cues = [step for cue in [*classes, "rest"] * repeats for step in ((cue, 4.0), (None, 1.0))]
    return record([(None, 4.0), *cues], seed, classes)


@cache
def fitted(**changes):
    return calibrate(hands(**changes), [run(8, 1, changes.get("classes", HANDS["classes"]))])


def model_of(profile):
    return profile.decoders["hands"].model


def decisions(recording, **changes):
    return [e for e in decode(hands(**changes), recording, fitted(**changes)) if e.type == "decision"]


@pytest.mark.parametrize("changes", [{}, {"method": "riemann"}, {"classes": THREE}, {"rest": None}])
def test_the_imagined_class_is_selected(changes):
    config, classes = hands(**changes), changes.get("classes", HANDS["classes"])
    profile = calibrate(config, [run(15, 1, classes)])
    figures = evaluate(config, [run(3, 2, classes)], profile)["hands"]
    assert model_of(profile).above_chance and not model_of(profile).warnings
    assert figures["window_accuracy"] > 95
    assert figures["trials_right"] > 80


@pytest.mark.parametrize(
    ("variant", "solver", "chosen"),
    [("csp", "bp", set()), ("trcsp", "omp", {"alpha"}), ("ccsp1", "sl0", {"beta"})],
)
def test_csp_src_tells_the_classes_apart(variant, solver, chosen):
    config = hands(method="csp-src", variant=variant, solver=solver)
    profile = calibrate(config, [run(8, 1)], borrow=[fitted(classes=THREE)])
    assert evaluate(config, [run(3, 2)], profile)["hands"]["window_accuracy"] > 85
    assert model_of(profile).params.keys() - {"classes", "electrodes"} == chosen


def test_srcsp_needs_positions():
    config, short = hands(method="csp-src", variant="srcsp", rest=None), run(2, 1)
    assert {"alpha", "radius"} < model_of(calibrate(config, [short])).params.keys()
    numbered = replace(short, layout=Layout(125.0, tuple(f"ch{i}" for i in range(16))))
    with pytest.raises(InputError, match="needs electrode positions"):
        calibrate(config, [numbered])


def test_borrowing_matches_channels_by_name_and_needs_a_lender():
    config = hands(method="csp-src", variant="ccsp2")
    lender = calibrate(hands(channels=["c4", "Cz", "EEG C3"]), [run(2, 3)])
    assert model_of(calibrate(config, [run(2, 1)], [lender])).params["electrodes"] == ["C3", "Cz", "C4"]
    with pytest.raises(InputError, match=r"--borrow OTHER\.profile"):
        calibrate(config, [run(2, 1)])


def test_a_held_class_is_repeated_at_every_step_and_let_go_at_rest():
    made = decisions(record([("rest", 15.0), ("left", 8.0), ("rest", 10.0)]))
    assert {decision.label for decision in made} == {"left"}
    assert 15 < made[0].t < 18.5 and 22.9 < made[-1].t < 25.5
    assert np.diff([decision.t for decision in made]).max() < 0.11


def test_a_long_rest_stays_quiet():
    assert len(decisions(record([("rest", 120.0)], seed=4))) <= 10


def test_recentring_absorbs_a_change_of_gain():
    test = run(3, 2)
    changed = replace(test, samples=test.samples * np.linspace(0.5, 2.0, 16))
    assert evaluate(hands(), [changed], fitted())["hands"]["window_accuracy"] > 90


TROUBLES = {
    "hum": lambda x, t, c3: x + 40 * np.sin(2 * np.pi * 11 * t) * c3,
    "loose electrode": lambda x, t, c3: x + np.random.default_rng(0).normal(0, 100, t.shape) * c3,
    "faint electrode": lambda x, t, c3: x * (1 - 0.9 * c3),
    "loud": lambda x, t, c3: 4 * x,
    "faint": lambda x, t, c3: x / 5,
}


@pytest.mark.parametrize("start", [0, 20])
@pytest.mark.parametrize("trouble", TROUBLES)
def test_lasting_trouble_gives_no_command_and_leaves_nothing_behind(trouble, start):
    test = record([("rest", 110.0), ("left", 5.0), ("rest", 5.0), ("right", 5.0), ("rest", 15.0)], seed=2)
    rows, c3 = slice(start * 125, 90 * 125), np.array(test.layout.ch_names) == "C3"
    test.samples[rows] = TROUBLES[trouble](test.samples[rows], test.times[rows, None], c3)
    made = decisions(test)
    assert {d.label for d in made if 110 < d.t < 118} == {"left"}
    assert {d.label for d in made if 120 < d.t < 128} == {"right"}
    assert made[0].t > 100
    assert sum(not 110 < d.t < 128 for d in made) < 15  # which leaves room for the budget's false start


@pytest.mark.parametrize("method", ["auto", "csp-src"])
def test_events_depend_on_neither_chunks_nor_the_future(method):
    config, profile, test = hands(method=method), fitted(method=method), run(1, 2)
    whole = list(decode(config, test, profile))
    engine = Engine(config, test.layout, profile)
    assert [event for chunk in test.chunks(0.056) for event in engine.push(*chunk)] == whole
    short = list(decode(config, replace(test, samples=test.samples[:1500], times=test.times[:1500]), profile))
    assert len(short) > 90 and short == whole[: len(short)]


def test_bad_signal_is_scored_but_never_selected():
    test = record([("rest", 10.0), ("left", 12.0)])
    test.samples[15 * 125 : 16 * 125] = np.nan
    events = list(decode(hands(), test, fitted()))
    spoiled = [event for event in events if 15.3 < event.t < 17.9]
    assert len(spoiled) > 20 and all(event.type == "scores" and event.bad for event in spoiled)
    assert events[-1].label == "left"


@pytest.mark.parametrize(("window", "budget"), [(2.0, 1.0), (1.0, 1.0), (2.0, 4.0)])
def test_noise_spends_about_the_budget(window, budget):
    settings, n = hands(window=window, false_per_minute=budget).decoders["hands"], round(window / 0.1)
    noise = lfilter(np.ones(n) / n**0.5, 1, np.random.default_rng(0).normal(size=(30 * 600, 2)), axis=0)
    evidence = evidence_of(settings, {"centre": np.zeros(2), "spread": np.ones(2), "separation": np.zeros(2)})
    selector = Selector(2, 0.1, THRESHOLD)
    held = np.array([selector.step(evidence(row)) is not None for row in noise])
    assert budget / 2 < np.sum(held[1:] > held[:-1]) / 30 < budget * 1.5


def test_a_poor_calibration_warns():
    rest = record([("rest", 124.0)])
    guessing = model_of(calibrate(hands(), [replace(rest, markers=run(8, 1).markers)]))
    assert not guessing.above_chance and "not above chance" in guessing.warnings[-1]
    for method in ("auto", "csp-src"):
        single = model_of(calibrate(hands(method=method), [run(1, 1)]))
        assert not single.above_chance and "fewer than 8 usable trials" in single.warnings[0]


def glancing(recording):
    """The same, with a slow wave across the head after each cue, towards the cue's side."""
    gaze = np.zeros(len(recording.times))
    for cue in recording.markers:
        phase = ((recording.times - cue.t) / 4).clip(0, 1)
        gaze += {"left": -60, "right": 60}.get(cue.label, 0) * phase * np.sin(np.pi * phase**4)
    return replace(
        recording, samples=recording.samples + np.outer(gaze, positions(recording.layout.ch_names)[:, 0])
    )


@pytest.mark.parametrize("imagined", ["rest", "left"])
def test_classes_that_differ_only_by_a_glance_are_poor_and_cannot_arm(imagined):
    cues = run(15, 1).markers
    steps = [("rest" if cue.label == "rest" else imagined, 4.0) for cue in cues]
    alike = record([(None, 4.0), *(each for step in steps for each in (step, (None, 1.0)))])
    chair = {"decoder": "hands", "actions": {"left": "left"}}
    config = load_config({"decoders": {"hands": HANDS}, "actuators": {"chair": chair}})
    profile = calibrate(config, [glancing(replace(alike, markers=cues))])
    [verdict] = verdicts(profile)
    assert verdict.grade == "poor" and profile.doubt(config)
    later = record([(None, 4.0), *(each for step in steps for each in (step, (None, 1.0)))], seed=3)
    assert (
        evaluate(config, [glancing(replace(later, markers=cues))], profile)["hands"]["window_accuracy"] < 70
    )


def test_auto_reports_what_drives():
    train, test = glancing(run(8, 1)), glancing(run(2, 2))
    auto, rhythms = (
        list(decode(config, test, calibrate(config, [train])))
        for config in (hands(), hands(method="riemann"))
    )
    assert auto == rhythms and any(event.type == "decision" for event in auto)


def upgraded(**changes):
    """The fitted profile, as if version 1 had stored it with those changes to its model."""
    stored = fitted().decoders["hands"]
    layout = Layout(fitted().sfreq, stored.channels)
    model = upgraded_model("hands", stored.settings, layout, replace(stored.model, **changes))
    return replace(fitted(), decoders={"hands": replace(stored, model=model)})


def test_slow_weights_of_earlier_releases_move_nothing():
    model, test = model_of(fitted()), glancing(run(2, 2))
    slow = np.random.default_rng(0).normal(0, 100, (4 * len(model.arrays["picks"]), 2))
    expected = list(decode(hands(), test, fitted()))
    for arrays in (
        {"which_weights": np.vstack([model.arrays["which_weights"], slow])},
        {"slow_weights": slow, "slow_biases": np.zeros(2)},
    ):
        assert list(decode(hands(), test, upgraded(arrays=model.arrays | arrays))) == expected


@pytest.mark.parametrize(("stored", "grade"), [({}, "poor"), ({"trial_accuracy_with_slow": 55.0}, "good")])
def test_an_earlier_profile_shows_only_the_accuracy_of_the_rhythms(stored, grade):
    figures = {k: v for k, v in model_of(fitted()).validation.items() if k != "trials_by_class"} | stored
    [verdict] = verdicts(upgraded(validation=figures))
    assert verdict.grade == grade and "55%" not in str(verdict)
    assert ("100%" in str(verdict)) == (grade == "good") != ("eye movements" in verdict.headline)


def test_runs_of_other_decoders_are_ignored():
    both = calibrate(hands(), [run(8, 1), record([("rest", 5.0), ("13Hz", 5.0)])])
    assert model_of(both).validation == model_of(fitted()).validation
    assert "left out: 'simulated'" in model_of(both).warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"classes": ["left"]}, "at least 2"),
        ({"rest": "left"}, "must all differ"),
        ({"variant": "trcsp"}, "belong to the method 'csp-src'"),
        ({"classes": ["left", "tongue"]}, "no label 'tongue'"),
        ({"window": 6.0}, "holds a 6 s window"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        calibrate(hands(**changes), [run(1, 1)])


def test_decoding_needs_a_profile():
    with pytest.raises(ProfileNeeded):
        Engine(load_config(protocol_path("imagery")), run(1, 1).layout)


def test_electrodes_are_chosen_and_paired_by_name():
    assert sensorimotor(["Fp1", "C3", "Oz", "C4", "x"]).tolist() == [1, 3]
    assert sensorimotor(["a", "b", "Cz"]).tolist() == [0, 1, 2]
    assert mirrors(["C3", "Cz", "c4..", "FC1", "x"]).tolist() == [2, 1, 0, 3, 4]


@pytest.mark.parametrize("names", [("S007R04", "S007R08", "S007R12"), ("S042R06", "S042R10", "S042R14")])
def test_real_imagery_is_decoded(data, names):
    config = hands(classes=["T1", "T2"], rest="T0")
    *train, test = (read_recording(data / "imagery" / f"{name}.edf") for name in names)
    assert evaluate(config, [test], calibrate(config, train))["hands"]["window_accuracy"] > 85


def test_real_fists_against_feet_matches_plain_tangent_space_regression(data):
    """That gets 40 of these 45 trials. A fixed prior for differences between the hemispheres gets 32."""
    config, right = hands(classes=["T1", "T2"], rest="T0"), 0
    runs = [read_recording(data / f"extra/harder/imagery/S004R{n:02}.edf") for n in (6, 10, 14)]
    for test in runs:
        profile = calibrate(config, [other for other in runs if other is not test])
        windows = [event for event in decode(config, test, profile) if event.type == "scores"]
        for cue in test.markers:
            scores = min(windows, key=lambda window, cue=cue: abs(window.t - cue.t - 2.5)).scores
            right += max(scores, key=scores.get) == cue.label
    assert right >= 40
