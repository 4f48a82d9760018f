"""What the person in the chair feels: it holds while they look, and stays still when they do not."""

from dataclasses import replace

import numpy as np
import pytest
from flickering import figures, flicker
from samples import ssvep_run, steering

from bci_online import Layout, Marker, calibrate, decode, evaluate, read_recording
from bci_online.calibration.verdict import verdicts
from bci_online.paradigms.shared.attention import Attention
from bci_online.paradigms.shared.selections import find_selections

ALPHA = {f"{f}Hz": f for f in (8.57, 10, 12, 15)}
GAZE = {f"{f}Hz": f for f in (9.9, 12.4, 15, 16.5)}


def starts(config, run, profile=None):
    return len(find_selections(decode(config, run, profile), 0.1))


def with_response(run, targets, size, first=2):
    """Real background, and on it a simulated response with two harmonics."""
    samples, labels = np.array(run.samples), [*targets, "rest"]
    markers = [
        Marker(t, labels[i % len(labels)], 5) for i, t in enumerate(np.arange(first, run.duration - 6, 6.5))
    ]
    for marker in markers:
        inside = (run.times > marker.t) & (run.times < marker.t + 5)
        phase = 2 * np.pi * targets.get(marker.label, 0) * run.times[inside, None]
        samples[inside] += (
            size * (np.sin(phase) + np.sin(2 * phase) / 2) * np.linspace(0.4, 1, samples.shape[1])
        )
    return replace(run, samples=samples, markers=tuple(markers))


def part(run, start, stop):
    rows = (run.times >= start) & (run.times < stop)
    markers = tuple(marker for marker in run.markers if start <= marker.t < stop - marker.duration)
    return replace(run, samples=run.samples[rows], times=run.times[rows], markers=markers)


@pytest.mark.parametrize("off", [-0.01, 0.0, 0.01])
@pytest.mark.parametrize("method", ["auto", "fbcca"])
def test_calibration_measures_the_lights_and_says_so(method, off):
    config = steering(method=method)
    shown = {"13Hz": 13.0, "17Hz": 17.0, "21Hz": 21.0 * (1 + off)}
    profile = calibrate(config, [flicker(shown)])
    found = profile.decoders["steer"].model.validation["frequencies"]
    assert found == pytest.approx(shown, abs=0.02)
    assert (f"Hz ({found['21Hz'] / 21 - 1:+.1%})" in " ".join(verdicts(profile)[0].advice)) == bool(off)
    assert figures(config, flicker(shown, repeats=1, seconds=12, seed=1), profile)["windows_held"] > 95


def test_the_verdict_and_evaluate_show_how_it_drives():
    profile = calibrate(steering(), [flicker(size=12)])
    shown = dict(verdicts(profile)[0].figures)
    assert (shown["Held while looking"], shown["Drops a trial"]) == ("100%", "0")
    assert shown["False starts a minute at rest"] == "0"
    assert 0.3 < float(shown["Letting go, usually"].removesuffix(" s")) < 0.8
    assert 0.3 < figures(steering(), flicker(size=12, seed=1), profile)["seconds_to_let_go"] < 0.8


def test_a_busy_person_gets_the_budget_and_an_idle_one_far_less(data, monkeypatch):
    runs = [read_recording(data / f"day/awake/sub-{n:02}_run-3.edf") for n in (3, 11)]

    def rate(budget):
        return 60 * sum(starts(steering(false_per_minute=budget), run) / run.duration for run in runs) / 2

    idle = rate(10)
    monkeypatch.setattr(Attention, "doubt", 0.0)
    many, few = rate(10), rate(1)
    assert 1 < many < 10
    assert max(few, idle) < many / 5


def test_faint_responses_on_a_cheap_headset_are_heard_with_no_profile(data):
    run = read_recording(data / "day/faint/holds_sub-01_run-1.edf")
    result = figures(steering(targets={m.label: float(m.label[:-2]) for m in run.markers}, rest=None), run)
    assert (result["trials_right"], result["trials_wrong"]) == (100, 0)


def test_lights_that_are_only_in_view_start_nothing(data):
    train, test = (read_recording(data / f"gaze/sub-03_run-{run}.edf") for run in (3, 4))
    config = steering(targets=GAZE)
    assert starts(config, part(test, 0, 15), calibrate(config, [train])) == 0


@pytest.mark.parametrize("person", [2, 16, 24, 28])
def test_closed_eyes_do_not_select_targets_in_the_alpha_band(data, person):
    assert starts(steering(targets=ALPHA), read_recording(data / f"idle/sub-{person:02}.edf")) <= 2


def test_a_profile_in_the_alpha_band_holds_a_response_and_not_the_rhythm(data):
    config, idle = steering(targets=ALPHA), read_recording(data / "idle/sub-08.edf")
    looking = with_response(idle, ALPHA, 5)
    closed = (Marker(100, "eyes-closed", 15),)
    train = part(looking, 0, 116)
    train.samples[train.times >= 100] = part(idle, 100, 116).samples
    profile = calibrate(config, [replace(train, markers=part(looking, 0, 100).markers + closed)])
    assert figures(config, part(looking, 116, 180), profile)["windows_held"] > 80
    assert starts(config, part(idle, 116, 180), profile) == 0
    advice = " ".join(verdicts(profile)[0].advice)
    assert "alpha rhythm peaks at" in advice and "Target '12Hz'" in advice and "Hz instead" in advice


@pytest.mark.parametrize("frequencies", [(5, 6, 7, 8), (6, 12, 7.5, 15)])
def test_slow_targets_and_those_that_share_harmonics_need_no_profile(data, frequencies):
    targets = {f"{f}Hz": f for f in frequencies}
    # A decoder is cautious while it learns the noise, so the cues begin after that.
    run = with_response(part(read_recording(data / "idle/sub-00.edf"), 0, 115), targets, 8, first=15)
    result = figures(steering(targets=targets), run)
    assert (result["trials_right"], result["false_per_minute"]) == (100, 0)
    assert result["windows_held"] > 80


def test_a_real_long_gaze_is_held(data):
    train, test = (read_recording(data / f"gaze/sub-01_run-{run}.edf") for run in (3, 4))
    config = steering(targets={label: 1.01 * f for label, f in GAZE.items()})
    result = figures(config, test, calibrate(config, [train]))
    assert result["windows_held"] > 90
    assert result["drops_per_trial"] <= 0.5


def test_short_looks_in_quick_succession_are_not_taken_for_a_wandering_rhythm(data):
    train, test = (read_recording(path) for path in sorted(data.glob("extra/ssvep_muse/*.csv")))
    table = {"targets": {"1": 30, "2": 20}, "trial": 3, "channels": ["TP9", "TP10", "Right AUX"]}
    config = steering(**table, rest=None)
    results = [figures(config, b, calibrate(config, [a])) for a, b in ((train, test), (test, train))]
    assert sum(result["trials_right"] for result in results) / 2 > 88
    assert not any(result["trials_wrong"] for result in results)


def test_a_dense_cap_with_no_names_is_cut_to_the_channels_that_respond():
    def widened(run):
        samples = np.hstack(
            [np.random.default_rng(len(run.times)).normal(0, 10, (len(run.times), 48)), run.samples]
        )
        return replace(run, layout=Layout(250.0, tuple(map(str, range(64)))), samples=samples)

    train = ssvep_run(3)
    profile = calibrate(steering(), [widened(train)])
    assert {48 + i for i in train.layout.indices(["Oz", "O1", "O2"])} < set(
        profile.decoders["steer"].model.arrays["picks"]
    )
    assert evaluate(steering(), [widened(ssvep_run(seed=1))], profile)["steer"]["trials_right"] == 100
