from dataclasses import replace

import numpy as np
import pytest
from flickering import figures, flicker
from samples import noise, steering

from bci_online import (
    InputError,
    Layout,
    Marker,
    Recording,
    calibrate,
    decode,
    load_profile,
    read_recording,
)
from bci_online.errors import ProfileNeeded

FREE = ["auto", "lasso", "pc-lasso", "cca", "fbcca"]
PHASED = {f"p{phase}": {"frequency": 10.0, "phase": phase} for phase in (0, 90, 180, 270)}


def model_of(config, run):
    return calibrate(config, [run]).decoders["steer"].model


@pytest.mark.parametrize("method", [*FREE, "riemann"])
def test_every_method_decodes_from_a_saved_profile(method, tmp_path):
    config = steering(method=method)
    calibrate(config, [flicker()]).save(tmp_path / "profile")
    profile = load_profile(tmp_path / "profile")
    assert profile.decoders["steer"].model.above_chance
    result = figures(config, flicker(repeats=2, seed=1), profile)
    assert (result["trials_right"], result["rest_trials_with_command"]) == (100, 0)


@pytest.mark.parametrize("method", FREE)
def test_calibration_free_methods_need_no_profile(method):
    result = figures(steering(method=method), flicker(repeats=2))
    assert (result["trials_right"], result["rest_trials_with_command"]) == (100, 0)


@pytest.mark.parametrize("method", ["riemann", "trca"])
def test_trained_methods_ask_for_a_profile(method):
    with pytest.raises(ProfileNeeded, match="calibrate first"):
        decode(steering(method=method), noise(2))


@pytest.mark.parametrize(("size", "changes", "usually"), [(20, {}, 0.5), (10, {"hold": 0.2}, 0.9)])
def test_a_clear_selection_is_repeated_at_every_step_and_let_go_quickly(size, changes, usually):
    config, lags = steering(**changes), []
    profile = calibrate(config, [flicker()])
    for seed in range(1, 6):
        run = flicker({"17Hz": 17.0}, repeats=1, seconds=20, size=size, seed=seed)
        events = list(decode(config, run, profile))
        decided = {event.t for event in events if event.type == "decision"}
        assert all(event.t in decided for event in events if 3 < event.t < 22)
        assert min(decided) > 2
        lags.append(max(decided) - 22)
    assert np.median(lags) < usually
    assert max(lags) < 2 * usually + 0.2


@pytest.mark.parametrize("method", FREE)
@pytest.mark.parametrize("fault", [0.0, np.nan, 1e6])
def test_bad_windows_are_scored_and_flagged_but_not_decided(method, fault):
    run = flicker({"17Hz": 17.0}, repeats=1, seconds=14, rest=False)
    run.samples[640:896] = fault
    events = list(decode(steering(method=method), run))
    scores = [event for event in events if event.type == "scores"]
    decided = [event.t for event in events if event.type == "decision"]
    np.testing.assert_allclose(np.diff([event.t for event in scores]), 0.1, atol=0.01)
    assert all(event.bad and event.t not in decided for event in scores if 5.4 < event.t < 7.8)
    assert max(decided) > 12


@pytest.mark.parametrize("method", ["auto", "riemann"])
@pytest.mark.parametrize("n_channels", [1, 64])
def test_few_and_many_channels(method, n_channels):
    config, options = steering(method=method), {"n_channels": n_channels, "seconds": 3, "size": 9}
    profile = calibrate(config, [flicker(**options)])
    result = figures(config, flicker(repeats=1, seed=1, **options), profile)
    assert (result["trials_right"], result["rest_trials_with_command"]) == (100, 0)


def test_forty_close_targets():
    targets = {f"t{i}": 8 + 0.2 * i for i in range(40)}
    run = flicker(dict(list(targets.items())[::7]), repeats=1, size=10)
    assert figures(steering(targets=targets), run)["trials_right"] == 100


def test_a_single_target():
    targets = {"go": 15.0}
    config = steering(targets=targets)
    profile = calibrate(config, [flicker(targets, repeats=6)])
    result = figures(config, flicker(targets, seed=1), profile)
    assert profile.decoders["steer"].model.above_chance
    assert (result["trials_right"], result["rest_trials_with_command"]) == (100, 0)


def test_markers_without_durations_and_no_rest():
    config, run = steering(rest=None, trial=4), flicker(rest=False)
    model = model_of(config, replace(run, markers=tuple(replace(m, duration=0) for m in run.markers)))
    assert model.validation["trials_right"] == 100
    assert model.validation["rest_trials_with_command"] is None


@pytest.mark.parametrize("method", ["auto", "riemann", "trca"])
def test_poor_and_short_calibrations_warn(method):
    config = steering(method=method)
    poor = model_of(config, flicker(size=0))
    assert not poor.above_chance
    assert "not above chance" in " ".join(poor.warnings)
    assert "fewer than 4" in " ".join(model_of(config, flicker(repeats=1)).warnings)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"targets": {"13Hz": 64.0}}, "'13Hz' at 64 Hz is not below the Nyquist"),
        ({"rest": "idle"}, "no label 'idle'; their labels are '13Hz', '17Hz', '21Hz', 'rest'"),
        ({"window": 6.0}, "holds a 6 s window"),
        ({"rest": "13Hz"}, "both a target and the rest label"),
        ({"targets": PHASED, "method": "cca"}, "both at 10 Hz"),
    ],
)
def test_refusals_name_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        calibrate(steering(**changes), [flicker(repeats=1)])


def test_phase_locked_targets_are_decoded_without_reading_the_label():
    config = steering(targets=PHASED)
    profile = calibrate(config, [flicker(PHASED, seconds=1.25, repeats=5)])
    run = flicker(PHASED, seconds=1.25, seed=1, rest=False)
    assert figures(config, run, profile)["trials_right"] == 100
    blind = replace(run, markers=tuple(Marker(marker.t, "onset") for marker in run.markers))
    assert list(decode(config, blind, profile)) == list(decode(config, run, profile))


def test_an_epoch_that_spans_a_gap_is_dropped():
    config, run = steering(targets=PHASED), flicker(PHASED, seconds=1.25, rest=True)
    kept = (run.times < 2.5) | (run.times > 3)
    broken = Recording(
        "gap", Layout(128.0, run.layout.ch_names), run.samples[kept], run.times[kept], run.markers
    )
    onsets = [
        event.onset for event in decode(config, broken, calibrate(config, [run])) if event.type == "scores"
    ]
    assert onsets == [marker.t for marker in run.markers[1:]]


def test_real_recording(data):
    train, test = (read_recording(data / f"ssvep/sub-07_run-{run}.edf") for run in (2, 1))
    result = figures(steering(), test, calibrate(steering(), [train]))
    assert result["window_accuracy"] >= 95
    assert result["trials_right"] >= 85
    assert result["rest_trials_with_command"] == 0


def test_real_phase_locked_recording(data):
    *train, test = (read_recording(path) for path in sorted(data.glob("extra/ssvep_phase_locked/*.fif")))
    targets = {f"{f}Hz_{p}deg": {"frequency": f, "phase": p} for f in range(8, 16) for p in range(0, 360, 90)}
    config = steering(targets=targets, rest=None)
    assert figures(config, test, calibrate(config, train))["window_accuracy"] >= 50


@pytest.mark.parametrize("calibrated", [True, False])
def test_a_cold_start_at_rest_gives_no_command(data, calibrated):
    train, test = (read_recording(data / "ssvep" / f"sub-05_run-{run}.edf") for run in (1, 2))
    profile = calibrate(steering(), [train]) if calibrated else None
    for start in (round(marker.t * 256) for marker in test.markers if marker.label == "rest"):
        cold = replace(test, samples=test.samples[start : start + 1280], times=test.times[:1280], markers=())
        assert {event.type for event in decode(steering(), cold, profile)} == {"scores"}
