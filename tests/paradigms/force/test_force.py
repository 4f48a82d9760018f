import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from samples import noise

from bci_online import (
    Engine,
    InputError,
    Layout,
    ProfileNeeded,
    Recording,
    calibrate,
    decode,
    evaluate,
    load_config,
    read_recording,
)
from bci_online.calibration.protocols import protocol_path
from bci_online.paradigms.force.tuning import contiguous_folds
from bci_online.simulation.person import Person

PUBLISHED = ["ridge", "pcr", "pls", "kernel-ridge", "kernel-pcr", "kernel-pls"]


def gripping(**changes):
    return load_config({"decoders": {"grip": {"kind": "force", **changes}}})


def grips(repeats=1, seed=0, sfreq=250.0):
    """15 s for each repeat. The force is the last channel."""
    script = [step for level in ["0.3", "1.0", "0.6"] * repeats for step in ((None, 2.5), (level, 2.5))]
    return Person(gripping().decoders.values(), sfreq, seed).record(script)


def without_target(recording):
    layout = Layout(recording.layout.sfreq, recording.layout.ch_names[:-1])
    return replace(recording, layout=layout, samples=recording.samples[:, :-1])


def features(sfreq, seconds=30):
    """The force, readable only from a feature that is named like a sensor and is flat at rest."""
    times = np.arange(round(seconds * sfreq)) / sfreq
    force = np.sin(times * 1.5).clip(0)
    loud = np.random.default_rng(0).normal(0, 1e6, len(times))
    columns = np.column_stack([force.round(1), np.ones_like(force), loud, 30 * force + 5])
    return Recording("features", Layout(sfreq, ("emg_index", "flat", "loud", "force")), columns, times)


def values(events):
    return np.array([event.value for event in events if event.type == "decision"])


@pytest.fixture(scope="module")
def fitted():
    return calibrate(gripping(), [grips(4, seed=1)])


@pytest.mark.parametrize("sfreq", [250.0, 1000.0])
def test_a_minute_calibrates_the_simulated_person(sfreq):
    profile = calibrate(gripping(), [grips(4, sfreq=sfreq)])
    model = profile.decoders["grip"].model
    assert model.above_chance and not model.warnings
    assert model.validation["range"] == pytest.approx([0, 1], abs=0.02)
    figures = evaluate(gripping(), [grips(seed=2, sfreq=sfreq)], profile)["grip"]
    assert min(figures["r"], model.validation["r"]) > 0.85
    assert figures["frames"] == 150


@pytest.mark.parametrize("method", PUBLISHED)
def test_published_methods_follow_the_force_and_name_the_band_that_they_lack(method):
    config = gripping(method=method, channels=["C3", "Cz", "C4", "Pz"])
    profile = calibrate(config, [grips(2)])
    assert evaluate(config, [grips(seed=2)], profile)["grip"]["r"] > 0.6
    assert "120-200 Hz" in profile.decoders["grip"].model.warnings[0]


def test_rest_is_quiet_unless_that_is_turned_off(fitted):
    resting = Person(gripping().decoders.values(), seed=3).record([(None, 20.0)])
    quiet, bare = (values(decode(gripping(quiet=q), resting, fitted)) for q in (True, False))
    assert np.mean(np.abs(quiet) < 0.01) > 0.75
    assert np.abs(quiet).mean() < 0.5 * np.abs(bare).mean()


def test_a_grip_longer_than_any_in_calibration_does_not_sag(fitted):
    holding = Person(gripping().decoders.values(), seed=3).record([("1.0", 10.0)])
    assert values(decode(gripping(), holding, fitted))[50:].mean() > 0.85


def test_the_target_is_no_input_and_is_not_needed_to_decode(fitted):
    recording = grips(seed=2)
    assert list(decode(gripping(), without_target(recording), fitted)) == list(
        decode(gripping(), recording, fitted)
    )
    with pytest.raises(InputError, match="cannot also be one of the channels"):
        gripping(channels=["C3", "Force"])


def test_no_other_decoder_takes_the_target_for_signal(probe):
    config = probe(other={})
    config = config.model_copy(update={"decoders": config.decoders | gripping().decoders})
    profile = calibrate(config, [noise(5, channels=("Cz", "Pz", "force"))])
    assert [each.channels for each in profile.decoders.values()] == [("Cz", "Pz")] * 2


@pytest.mark.parametrize("size", [1, 37, 5000])
def test_chunking_and_cutting_short_change_nothing(fitted, size):
    recording = grips(seed=2)
    engine, samples, times = Engine(gripping(), recording.layout, fitted), recording.samples, recording.times
    events = [
        e
        for i in range(0, 1110, size)
        for e in engine.push(samples[:1110][i : i + size], times[:1110][i : i + size])
    ]
    assert events == list(decode(gripping(), recording, fitted))[:88]


def test_an_artefact_gives_no_decision_and_leaves_no_grip_behind(fitted):
    resting = Person(gripping().decoders.values(), seed=3).record([(None, 8.0)])
    resting.samples[1000:1100] += np.random.default_rng(0).normal(0, 3000, (100, 17))
    events = list(decode(gripping(), resting, fitted))
    flagged = {event.t for event in events if event.type == "scores" and event.bad}
    assert len(flagged) >= 4
    assert {e.t for e in events if e.type == "decision"} == {e.t for e in events} - flagged
    assert values(events).max() < 0.3


def test_the_gauge_passes_its_threshold_during_a_grip(fitted):
    recording = grips(seed=2)
    engine = Engine(gripping(), recording.layout, fitted)
    assert engine.gauges()["grip"][0] == {"force": 0}
    engine.push(recording.samples[:2400], recording.times[:2400])
    evidence, threshold = engine.gauges()["grip"]
    assert 0 < threshold < 0.5 < evidence["force"] <= 1


@pytest.mark.parametrize("sfreq", [4.0, 10.0, 200.0])
def test_precomputed_features_are_not_judged_as_waveforms(sfreq):
    config, recording = gripping(features="precomputed"), features(sfreq)
    profile = calibrate(config, [recording])
    assert profile.decoders["grip"].channels == ("emg_index", "flat", "loud")
    decided = values(decode(config, without_target(recording), profile))
    assert len(decided) == 30 * min(sfreq, 10)
    assert np.quantile(decided, [0.2, 0.99]) == pytest.approx([5, 35], abs=1.5)


def test_a_poor_fit_warns():
    model = calibrate(gripping(), [noise(20, channels=("Cz", "Pz", "force"))]).decoders["grip"].model
    assert not model.above_chance
    assert "no better than chance" in model.warnings[-1]


def test_runs_without_the_target_are_left_out():
    config, run = gripping(features="precomputed"), features(10.0)
    other = without_target(replace(run, samples=run.samples[::-1]))  # a mere copy would go as a repeat
    alone, mixed = (calibrate(config, runs).decoders["grip"].model for runs in ([run], [other, run]))
    assert mixed.validation == alone.validation
    assert "without the target" in mixed.warnings[0]


def test_what_cannot_work_is_refused(fitted):
    recording = grips()
    with pytest.raises(ProfileNeeded):
        Engine(gripping(), recording.layout)
    with pytest.raises(InputError, match="'force' is no channel or stream"):
        calibrate(gripping(), [without_target(recording)])
    with pytest.raises(InputError, match="'force' is no channel or stream"):
        evaluate(gripping(), [without_target(recording)], fitted)
    for reading, message in ((1.0, "never changes"), (np.nan, "only 0 frames")):
        recording.samples[:, -1] = reading
        with pytest.raises(InputError, match=message):
            calibrate(gripping(), [recording])


def test_folds_are_contiguous_and_keep_their_distance():
    folds = list(contiguous_folds(503, 30))
    assert np.concatenate([test for _, test in folds]).tolist() == list(range(503))
    assert all(np.abs(train[:, None] - test).min() == 31 for train, test in folds)


def test_the_protocol_is_valid_with_every_key_uncommented():
    text = re.sub(r"(?m)^# (\w+ = )", r"\1", protocol_path("force").read_text())
    assert load_config(tomllib.loads(text)).actuators["hand"].safe_action == "hold"


def test_real_grips(data):
    config = gripping(features="precomputed")
    train, test = (read_recording(data / f"force/grip_{part}.csv") for part in ("train", "test"))
    figures = evaluate(config, [test], calibrate(config, [train]))["grip"]
    assert figures["frames"] == len(test.times)
    assert figures["r"] > 0.80 and figures["r2"] > 0.62
    assert figures["twitches"] <= 3 and figures["rest_seconds"] > 60


@pytest.mark.parametrize("quiet", [True, False])
@pytest.mark.parametrize("method", ["auto", "kernel-ridge"])
@pytest.mark.parametrize(
    ("clip", "target", "n_channels"), [("grip", "MOV_RIGHT", 9), ("rotation", "ANALOG_R_ROTA_CH", 11)]
)
def test_real_raw_clips(data, clip, target, n_channels, method, quiet):
    config = gripping(method=method, target=target, quiet=quiet)
    recording = read_recording(next(data.glob(f"extra/force_raw_{clip}/*.vhdr")))
    profile = calibrate(config, [recording])
    assert len(profile.decoders["grip"].channels) == n_channels  # no sensor, nor a channel made from one
    model, decided = profile.decoders["grip"].model, values(decode(config, recording, profile))
    assert len(decided) == int(10 * recording.duration)
    # Three movements teach little, and the deadband hides some of that. A poor fit must not pass for good.
    assert model.validation["r"] > (0.15 if quiet else 0.2)
    assert model.validation["r"] > 0.5 or not model.above_chance
    low, high = model.validation["range"]
    assert np.ptp(decided) > 0.4 * (high - low)
    assert not quiet or low <= decided.min() < decided.max() <= high


@pytest.mark.parametrize(
    "names", [[f"EMG{i}" for i in range(8)], list("abcdefgh")], ids=["by name", "by type"]
)
def test_real_muscles_need_no_list_of_channels(data, names):
    run = read_recording(data / "extra/emg/rec-07.edf")  # its resting arm stirs once
    run = replace(run, layout=Layout(run.layout.sfreq, (*names, "force"), frozenset(names)))
    cut = round(0.6 * len(run.times))
    train, test = (
        replace(run, samples=run.samples[s], times=run.times[s]) for s in (slice(cut), slice(cut, None))
    )
    figures = evaluate(gripping(), [test], calibrate(gripping(), [train]))["grip"]
    assert figures["r"] > 0.95 and figures["twitches"] == 0 and figures["rest_seconds"] > 5
    with pytest.raises(InputError, match="looks like brain signal"):
        Engine(
            load_config({"decoders": {"d": {"kind": "ssvep", "targets": {"a": 13}}}}),
            Layout(200.0, tuple(names), frozenset(names)),
        )
