import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from samples import STEER, noise

from bci_online import (
    Decision,
    Engine,
    InputError,
    Layout,
    Marker,
    Outcome,
    ProfileNeeded,
    calibrate,
    decode,
    evaluate,
    load_config,
    load_profile,
    read_recording,
)
from bci_online.paradigms.shared.simulated_head import Noise
from bci_online.paradigms.switch import SwitchDecoder
from bci_online.paradigms.switch.trigger import Drift, Unrest
from bci_online.simulation.person import Person

METHODS = {
    "auto": {},
    "onset": {"anchor": "onset", "accept": [0.0, 1.5]},
    "slow-potential": {"method": "slow-potential", "anchor": "onset", "accept": [0.0, 1.5]},
    "bandpower-svm": {"method": "bandpower-svm", "accept": [0.0, 2.0]},
    **{
        solver: {"method": "katz-src", "solver": solver, "accept": [0.0, 2.0]}
        for solver in ("bp", "omp", "sl0")
    },
}


def switch(**changes):
    return load_config({"decoders": {"foot": {"kind": "switch", "event": "foot", **changes}}})


@cache
def movements(n, seed, sfreq=125.0):
    rng = np.random.default_rng(seed)
    script = [step for _ in range(n) for step in (("foot", rng.uniform(1, 2)), (None, rng.uniform(5, 8)))]
    return Person(switch().decoders.values(), sfreq, seed).record([(None, 6.0), *script])


def resting(seconds):
    return Person(switch().decoders.values(), 125.0, seed=3).record([(None, seconds)])


@cache
def fitted(method="auto"):
    return calibrate(switch(**METHODS[method]), [movements(15, seed=1)])


def decisions(config, recording, profile):
    return [event for event in decode(config, recording, profile) if event.type == "decision"]


@pytest.mark.parametrize("method", METHODS)
def test_each_method_catches_simulated_movements(method, tmp_path):
    fitted(method).save(tmp_path / "me.profile")
    profile = load_profile(tmp_path / "me.profile")
    figures = evaluate(switch(**METHODS[method]), [movements(8, seed=2)], profile)["foot"]
    assert figures["events_caught"] >= (100 if method == "auto" else 75)
    assert figures["false_detections"] <= 1
    assert profile.decoders["foot"].model.above_chance
    assert not profile.decoders["foot"].model.warnings
    assert "muscle_decibels" not in profile.decoders["foot"].model.validation


@pytest.mark.parametrize("method", ["onset", "omp", "bandpower-svm"])
def test_events_depend_neither_on_chunks_nor_on_the_future(method):
    config, run = switch(**METHODS[method]), movements(2, seed=2)
    whole = list(decode(config, run, fitted(method)))
    engine = Engine(config, run.layout, fitted(method))
    assert [event for chunk in run.chunks(0.03) for event in engine.push(*chunk)] == whole
    short = replace(run, samples=run.samples[:1500], times=run.times[:1500])
    assert list(decode(config, short, fitted(method))) == [e for e in whole if e.t <= short.times[-1]]
    assert any(event.type == "decision" for event in whole)


def test_every_window_has_a_score_and_rest_has_no_decision():
    events = list(decode(switch(), resting(30), fitted()))
    assert [event.t for event in events] == pytest.approx(np.arange(10, 301) / 10, abs=0.02)
    assert all(event.scores.keys() == {"foot"} for event in events)


def test_threshold_dwell_and_refractory_time_change_without_a_new_calibration():
    made = decisions(switch(threshold=-100, dwell=0.5, refractory=1.5), resting(10), fitted())
    assert [each.t for each in made] == pytest.approx([1.4, 3.4, 5.4, 7.4, 9.4], abs=0.02)
    assert {each.label for each in made} == {"foot"}
    assert not decisions(switch(threshold=100), movements(2, seed=2), fitted())


def test_a_larger_budget_fires_sooner():
    strict, lax = (decisions(switch(false_per_minute=n), movements(2, seed=2), fitted()) for n in (0.01, 10))
    assert lax[0].t < strict[0].t


def test_a_louder_signal_sets_nothing_off():
    run = resting(60)
    assert not decisions(switch(), replace(run, samples=2.5 * run.samples), fitted())


def test_drift_follows_a_lasting_rise_but_not_an_event():
    drift = Drift(np.linspace(-1, 1, 101), step=0.1)
    assert max(drift(score) for score in [0.0] * 300 + [5.0] * 20) == 0
    assert [drift(2.0) for _ in range(300)][-1] == pytest.approx(1.5)


def test_movements_are_caught_through_a_jump_in_gain():
    run = movements(8, seed=2)
    gain = np.where(run.times < run.markers[3].t - 2, 1.0, 2.0)[:, None]
    figures = evaluate(switch(), [replace(run, samples=gain * run.samples)], fitted())["foot"]
    assert (figures["events_caught"], figures["false_detections"]) == (100, 0)


@pytest.mark.parametrize("fault", [np.nan, 0.0, 1e6])
def test_bad_signal_is_flagged_and_leaves_no_echo(fault):
    run = resting(30)
    run.samples[1250:1400, run.layout.indices(["Cz", "C3", "C4", "C1"])] = fault  # fewer would be bridged
    events = list(decode(switch(), run, fitted()))
    assert all(event.type == "scores" for event in events)
    assert all(event.bad for event in events if 10.4 < event.t < 12)
    assert not any(event.bad for event in events if event.t > 15)


@pytest.mark.parametrize(("offset", "hiss"), [(300, 0), (0, 40)], ids=["pop", "muscle"])
def test_a_burst_on_cz_is_not_taken_for_a_rebound(offset, hiss):
    run = resting(30)
    run.samples[1250:1440, run.layout.ch_names.index("Cz")] += np.random.default_rng(0).normal(
        offset, hiss, 190
    )
    assert all(event.type == "scores" and not event.bad for event in decode(switch(), run, fitted()))


@pytest.mark.parametrize(("sfreq", "step"), [(64.0, 0.1), (256.0, 0.04), (125.0, 0.5)])
def test_other_rates_and_steps(sfreq, step):
    config = switch(step=step)
    figures = evaluate(config, [movements(8, 2, sfreq)], calibrate(config, [movements(15, 1, sfreq)]))["foot"]
    assert figures["events_caught"] > 85
    assert figures["false_detections"] == 0


def test_no_window_spans_a_gap():
    run = resting(10)
    events = decode(switch(), replace(run, times=run.times + 20 * (run.times >= 5)), fitted())
    assert min(event.t for event in events if event.t > 5) == pytest.approx(26, abs=0.02)


@pytest.mark.parametrize("method", ["auto", "bandpower-svm"])
@pytest.mark.parametrize("picks", [[5], range(16)], ids=["one", "many"])
def test_channels_need_no_known_names(picks, method):
    layout = Layout(125.0, tuple(f"ch{i}" for i in picks))
    train, test = (
        replace(run, layout=layout, samples=run.samples[:, picks])
        for run in (movements(15, 1), movements(8, 2))
    )
    config = switch(**METHODS[method])
    assert evaluate(config, [test], calibrate(config, [train]))["foot"]["events_caught"] >= 75


def test_calibrates_beside_ssvep_on_separate_runs():
    config = load_config({"decoders": {"foot": {"kind": "switch", "event": "foot"}, "steer": STEER}})
    person = Person(config.decoders.values(), 125.0, seed=4)
    looking = [step for cue in [*STEER["targets"], "rest"] for step in ((cue, 4.0), (None, 1.0))]
    moving = [("foot", 1.5), (None, 5.0)]
    profile = calibrate(config, [person.record(looking * 3), person.record(moving * 15)])
    figures = evaluate(config, [person.record((looking + moving) * 2)], profile)["foot"]
    assert (figures["events_caught"], figures["false_detections"]) == (100, 0)


def test_noise_is_no_better_than_chance():
    markers = tuple(Marker(t, "foot", 1.0) for t in range(5, 115, 8))
    runs = [replace(noise(120, seed=seed), markers=markers) for seed in range(8)]
    models = [calibrate(switch(), [run]).decoders["foot"].model for run in runs]
    assert sum(model.above_chance for model in models) <= 1  # the test is at 5%
    assert all(model.above_chance or "no better than chance" in model.warnings[-1] for model in models)


@pytest.mark.parametrize("method", ["onset", "omp", "bandpower-svm"])
@pytest.mark.parametrize(("seconds", "onset"), [(0.05, 0), (0.5, 0), (5, 1), (30, 10), (30, 29.9)])
def test_too_few_events_warn_and_still_give_a_profile(seconds, onset, method):
    config, run = switch(**METHODS[method]), replace(noise(seconds), markers=(Marker(onset, "foot", 1.0),))
    profile = calibrate(config, [run])
    assert "too few events" in profile.decoders["foot"].model.warnings[0]
    assert not profile.decoders["foot"].model.above_chance
    assert len(list(decode(config, noise(2), profile))) >= 11


def test_unusable_input_is_refused_by_name():
    with pytest.raises(InputError, match="no label 'toe'; their labels are 'foot'"):
        calibrate(switch(event="toe"), [movements(2, seed=2)])
    with pytest.raises(InputError, match="sampled above 22 Hz"):
        calibrate(switch(), [replace(noise(30, sfreq=20.0), markers=(Marker(9, "foot"),))])
    with pytest.raises(InputError, match="accept is"):
        switch(accept=[2.0, 1.0])
    with pytest.raises(ProfileNeeded):
        Engine(switch(), noise(1).layout)


def test_figures_count_one_detection_for_each_event():
    made = [Decision(decoder="foot", t=t, label="foot") for t in (12.0, 13.0, 20.5, 59.5)]
    markers = [Marker(10, "foot", 1), Marker(20, "foot", 1), Marker(30, "fist", 1), Marker(58, "foot", 1)]
    assert SwitchDecoder.evaluate(switch().decoders["foot"], [Outcome(made, markers, 60.0)]) == {
        "events": 2,
        "events_caught": 50,
        "caught_by_chance": 12.5,
        "false_detections": 2,
        "false_per_minute": 2,
        "false_positive_rate": 10.67,
        "seconds_from_anchor": 1,
    }


def test_decoding_imports_no_fitting_library(tmp_path):
    fitted("bandpower-svm").save(tmp_path / "me.profile")
    script = f"""
import sys, numpy, bci_online as bci
profile = bci.load_profile(sys.argv[1])
foot = profile.decoders["foot"]
config = bci.load_config(dict(decoders=dict(foot=foot.settings)))
engine = bci.Engine(config, bci.Layout(125.0, foot.channels), profile)
assert engine.push(numpy.ones((250, 16)), numpy.arange(250) / 125)
print(sorted(sys.modules.keys() & {("sklearn", "mne", "pyriemann")}))
"""
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "me.profile"], capture_output=True, text=True
    )
    assert done.stdout.strip() == "[]", done.stderr


def test_real_movements_are_caught_and_a_louder_rest_is_quiet(data):
    rest, *train, test = (read_recording(data / f"switch/S042R{run:02}.edf") for run in (1, 5, 9, 13))
    config = switch(event="T2")
    profile = calibrate(config, train)
    figures = evaluate(config, [test], profile)["foot"]
    assert figures["events_caught"] > 70
    assert figures["false_detections"] <= 1
    assert len(decisions(config, rest, profile)) <= 1


def test_a_published_method_survives_a_louder_rest(data):
    rest, *train = (read_recording(data / f"switch/S042R{run:02}.edf") for run in (1, 5, 9))
    table = {"event": "T2", "method": "katz-src"}
    profile = calibrate(switch(**table), train)
    fixed = switch(**table, threshold=profile.decoders["foot"].model.validation["threshold"])
    assert len(decisions(switch(**table), rest, profile)) < len(decisions(fixed, rest, profile)) / 3


def test_rhythms_that_wax_and_wane_more_than_in_calibration_raise_the_threshold():
    run = resting(120)
    beta = Noise(np.random.default_rng(0), 125.0, 22.0, 3.0, 16)(len(run.times))
    waxing = np.exp(Noise(np.random.default_rng(1), 125.0, 0, 0.2, 16)(len(run.times)).clip(max=2))
    run = replace(run, samples=run.samples + 4 * beta * waxing)
    fixed = switch(threshold=fitted().decoders["foot"].model.validation["threshold"])
    assert 2 * len(decisions(switch(), run, fitted())) < len(decisions(fixed, run, fitted()))


def test_unrest_is_bounded_both_ways_and_forgotten():
    unrest = Unrest(1.0, np.zeros(3), step=0.1)
    last = [[unrest(1.0, level) for _ in range(2000)][-1] for level in (0.0, 1.5, 100.0, 1.0)]
    assert last == pytest.approx([1, 1 / 1.5, 0.5, 1], abs=0.01)
