"""What real equipment does to a stream, done to a real recording, through the engine."""

import time
from dataclasses import replace

import numpy as np
import pytest
from samples import STEER, noise, spoiled, steering
from scipy.signal import resample_poly

from bci_online import Engine, InputError, calibrate, decode, evaluate, load_config, read_recording
from bci_online.paradigms.shared.selections import find_selections
from bci_online.signal.layout import Layout
from bci_online.simulation.faults import ONSET, FaultInjector


@pytest.fixture(scope="module")
def train(data):
    return read_recording(data / "ssvep/sub-03_run-1.edf")


@pytest.fixture(scope="module")
def fitted(train):
    return calibrate(steering(), [train])


@pytest.fixture(scope="module")
def clean(data):
    """From the last trials of rest on, so that faults meet both rest and selections."""
    run = read_recording(data / "ssvep/sub-03_run-2.edf")
    part = (run.times >= 50) & (run.times < 150)
    markers = tuple(replace(m, t=m.t - 50) for m in run.markers if 50 <= m.t < 144)
    return replace(run, samples=run.samples[part], times=run.times[part] - 50, markers=markers)


def decisions(recording, profile, **tables):
    """By step, which no repair of the stamps can move."""
    events = decode(load_config({"decoders": {"steer": STEER}, **tables}), recording, profile)
    made, step = {}, 0
    for event in events:
        step += event.type == "scores"
        if event.type == "decision":
            made[step] = event.label
    return made


@pytest.fixture(scope="module")
def expected(clean, fitted):
    made = decisions(clean, fitted)
    assert len(made) > 100
    return made


def figures_of(recording, profile):
    return evaluate(steering(), [recording], profile)["steer"]


@pytest.fixture(scope="module")
def whole(clean, fitted):
    return figures_of(clean, fitted)


@pytest.mark.parametrize(
    "fault",
    ["odd-labels", "extra-channels", "offset", "fast-clock", "bunched", "step-back", "lost-markers"],
)
def test_a_benign_fault_changes_no_decision(clean, fitted, expected, fault):
    assert decisions(spoiled(clean, fault), fitted) == expected


@pytest.mark.parametrize("fault", ["nan", "swing", "mains"])
def test_a_fault_in_the_values_changes_no_command(clean, fitted, whole, fault):
    figures = figures_of(spoiled(clean, fault), fitted)
    for key in ("trials_right", "trials_wrong", "rest_trials_with_command"):
        assert figures[key] == whole[key]


def test_missing_labels_are_asked_for_and_then_taken_from_the_config(clean, fitted, expected):
    unnamed = replace(clean, layout=replace(clean.layout, ch_names=tuple("12345678")))
    with pytest.raises(InputError, match=r"missing channels.*source\.channels"):
        decisions(unnamed, fitted)
    assert decisions(unnamed, fitted, source={"channels": clean.layout.ch_names}) == expected


def test_an_undeclared_unit_is_named_and_decides_nothing(clean, fitted):
    events = list(decode(steering(), spoiled(clean, "volts"), fitted))
    assert {event.type for event in events} == {"scores"}
    assert all("source.unit" in event.bad for event in events)


def test_calibration_keeps_out_counters_sensors_and_idle_inputs(train):
    fit = calibrate(steering(), [spoiled(train, "extra-channels")]).decoders["steer"]
    assert fit.channels == train.layout.ch_names
    assert fit.model.warnings[0] == "channel 'T10' is flat, and was left out"


def test_with_no_profile_an_idle_input_does_not_block_decoding(clean):
    plain, extra = (figures_of(each, None) for each in (clean, spoiled(clean, "extra-channels")))
    assert extra["trials_right"] >= 0.8 * plain["trials_right"] > 0
    assert extra["trials_wrong"] <= plain["trials_wrong"]


def test_a_70_millivolt_channel_is_left_out_of_calibration(train):
    samples = train.samples.copy()
    samples[:, 1] = np.random.default_rng(0).normal(0, 70_000, len(samples))
    fit = calibrate(steering(), [replace(train, samples=samples)]).decoders["steer"]
    assert train.layout.ch_names[1] not in fit.channels
    assert "far louder" in fit.model.warnings[0]


@pytest.mark.parametrize(("fault", "resumes"), [("gap", ONSET + 1), ("clock-jump", ONSET + 7200)])
def test_no_window_spans_a_break(clean, fitted, fault, resumes):
    times = np.array([event.t for event in decode(steering(), spoiled(clean, fault), fitted)])
    assert not ((times > ONSET) & (times < resumes + 0.99)).any()
    assert ((times > resumes) & (times < resumes + 1.11)).any()


def test_electrodes_off_yield_no_decision(clean, fitted):
    events = [e for e in decode(steering(), spoiled(clean, "electrodes-off"), fitted) if 40.1 < e.t < 45]
    assert len(events) > 45
    assert all(event.type == "scores" and event.bad for event in events)


def test_one_dead_channel_is_bridged_unless_that_is_turned_off(clean, fitted, whole):
    dead = spoiled(clean, "dead-channel")
    bridged = figures_of(dead, fitted)
    assert bridged["trials_right"] >= 0.8 * whole["trials_right"]
    # By its starts: this person's response outlasts the next cue by up to 2 s, with or without the channel.
    for each in find_selections(decode(steering(), dead, fitted), 0.1):
        assert [marker.label for marker in clean.markers if marker.t < each.start - 0.5][-1] == each.label
    assert max(decisions(dead, fitted, safety={"bridge": False}), default=0) <= 10 * ONSET


def test_late_markers_are_put_right_by_the_offset(clean):
    source = load_config({"decoders": {"steer": STEER}, "source": {"marker_offset": -0.1}}).source
    mended = source.prepare(spoiled(clean, "late-markers")).markers
    assert [m.t for m in mended] == pytest.approx([m.t for m in clean.markers])


def test_a_true_rate_off_the_nominal_one_does_not_drift_over_an_hour(probe):
    hour = spoiled(noise(3600, sfreq=100.0, channels=("Cz",)), "fast-clock", "bunched")
    last = list(decode(probe(p={"step": 1.0}), hour))[-1]
    assert last.t == pytest.approx((3600 - 0.01) * (1 - 0.0012), abs=0.005)


@pytest.mark.parametrize(
    ("faults", "kept"),
    [
        (["lost-samples"], 0.95),
        (["lost-packets"], 0.9),
        (["zero-rows"], 0.95),
        (["extra-channels", "hidden-loss"], 0.95),
    ],
)
def test_a_lossy_link_keeps_the_commands(clean, fitted, whole, faults, kept):
    lossy = figures_of(spoiled(clean, *faults), fitted)
    assert lossy["windows_held"] >= kept * whole["windows_held"]
    assert lossy["rest_trials_with_command"] <= whole["rest_trials_with_command"]


@pytest.mark.parametrize(("sfreq", "kept"), [(125, 0.75), (200, 0.98), (250, 0.98), (1000, 0.98)])
def test_a_stream_at_another_rate_is_resampled(clean, fitted, whole, sfreq, kept):
    samples = resample_poly(clean.samples, sfreq, 256, padtype="line")
    layout, times = replace(clean.layout, sfreq=float(sfreq)), np.arange(len(samples)) / sfreq
    other = replace(clean, layout=layout, samples=samples, times=times)
    resampled = figures_of(other, fitted)
    for key in ("trials_right", "windows_held"):
        assert resampled[key] >= kept * whole[key]  # at 125 Hz the upper harmonics are gone
    assert f"from {sfreq} to the profile's 256 Hz" in Engine(steering(), layout, fitted).notice


@pytest.mark.parametrize("first", ["extra-channels", "spectra", "volts"])
def test_a_stream_that_sticks_repeats_what_another_fault_made_of_it(first):
    injector = FaultInjector(Layout(250.0, ("Oz", "O1")), [first, "stuck"])
    samples, stamps = np.random.default_rng(0).normal(size=(round(250 * ONSET), 2)), np.arange(250 * ONSET)
    before, after = (injector(samples, stamps, ()).samples for _ in range(2))
    assert np.array_equal(after[:250], before[-250:])


def test_unix_time_moves_every_stamp_alike_however_the_clocks_are_read(monkeypatch):
    injector, shifts = FaultInjector(Layout(250.0, ("Oz",)), ["unix-time"]), []
    for reading in (2e9, 2e9 + 0.05):
        monkeypatch.setattr(time, "time", lambda reading=reading: reading)
        shifts += injector(np.zeros((1, 1)), np.zeros(1), ()).stamps.tolist()
    assert shifts[0] == shifts[1] > 1e9
