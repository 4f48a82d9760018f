"""Signal that is given twice counts once, and a score on training signal says what it is."""

from dataclasses import replace

import numpy as np
import pytest
from samples import noise, ssvep_run, steering, write_csv
from scipy.signal import resample_poly

from bci_online import (
    Layout,
    Marker,
    Recording,
    calibrate,
    evaluate,
    load_config,
    load_profile,
    read_recording,
)
from bci_online.calibration.repeats import RepeatFinder, counted_once
from bci_online.calibration.verdict import verdicts
from bci_online.report.contents import write_evaluation_report

RUN = replace(ssvep_run(3, seed=7), name="run")
SETTINGS = steering().decoders["steer"]


def crop(run, start, stop, name="crop"):
    rows = (start <= run.times) & (run.times < stop)
    markers = tuple(replace(m, t=m.t - start) for m in run.markers if start <= m.t < stop)
    return Recording(name, run.layout, run.samples[rows], run.times[rows] - start, markers)


def joined(*runs):
    starts = np.cumsum([0, *(run.duration for run in runs)])
    markers = tuple(replace(m, t=m.t + t) for run, t in zip(runs, starts, strict=False) for m in run.markers)
    samples = np.vstack([run.samples for run in runs])
    return Recording(
        "joined", runs[0].layout, samples, np.arange(len(samples)) / runs[0].layout.sfreq, markers
    )


def once(*runs):
    kept, sentences, _ = counted_once(SETTINGS, runs, RUN.layout.ch_names)
    return sum(len(run.markers) for run in kept), sentences


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"samples": RUN.samples.round()},
        {"samples": RUN.samples * 1e-6},
        {"samples": RUN.samples * 22.5 + 8e6},
        {"samples": RUN.samples[:, ::-1], "layout": Layout(250.0, RUN.layout.ch_names[::-1])},
        {"markers": ()},
    ],
)
def test_a_copy_in_any_form_is_left_out(changes):
    copy = replace(RUN, name="copy", **changes)
    assert once(RUN, copy) == (12, ["all of 'copy' repeats signal of 'run', which counts once"])


@pytest.mark.parametrize("changes", [{"markers": ()}, {"samples": RUN.samples * 1e-6}])
def test_the_better_copy_stays_whichever_comes_first(changes):
    assert counted_once(SETTINGS, [replace(RUN, **changes), RUN], ["O1", "Oz"])[0] == [RUN]


@pytest.mark.parametrize(
    "runs",
    [
        [crop(RUN, 13.337, 41.2), RUN],
        [crop(RUN, 0, 39.5), crop(RUN, 19.9, 60, "later")],
        [joined(RUN, RUN)],
        [joined(RUN, crop(RUN, 10, 15))],
        [joined(*(crop(RUN, t, t + 5) for t in range(0, 60, 5) for _ in range(2)))],
    ],
    ids=["crop", "overlap", "twice in a file", "one trial again", "each trial twice"],
)
def test_a_repeated_part_counts_once(runs):
    n_trials, [sentence] = once(*runs)
    assert n_trials == 12 and "counts once" in sentence


def test_the_same_response_on_other_noise_is_no_repeat():
    assert once(*(ssvep_run(3, seed) for seed in range(6))) == (72, [])
    t = np.arange(15000)[:, None] / 250
    tones = 20 * np.sin(2 * np.pi * 13 * t) * (t % 5 < 4) + 1000 * np.sin(2 * np.pi * 50 * t)
    find = RepeatFinder(["Cz", "Pz", "Oz"])
    for seed in range(4):
        quiet = noise(60, seed=seed)
        assert not find(replace(quiet, samples=quiet.samples / 30 + tones)).rows.any()
    for pure in (np.zeros((15000, 3)), np.sin(2 * np.pi * 13 * t).repeat(3, axis=1)):
        assert not find(replace(quiet, samples=pure)).rows.any()


def test_real_runs_differ_and_one_in_two_formats_does_not(data):
    runs = [read_recording(path) for path in sorted((data / "ssvep").glob("*.edf"))]
    other_format = read_recording(data / "formats/gdf/ssvep_exo_subject01.gdf")
    kept, [sentence], _ = counted_once(SETTINGS, [*runs, other_format], runs[0].layout.ch_names)
    assert kept == runs and "sub-01_run-1.edf" in sentence


def test_a_copy_does_not_make_useless_imagery_good(tmp_path):
    config = load_config({"decoders": {"main": {"kind": "imagery", "classes": ["left", "right"]}}})
    cues = tuple(Marker(5.0 * i, ("left", "right")[i % 2], 4.0) for i in range(16))
    run = replace(noise(82, 125.0, tuple("abcdefgh")), markers=cues)
    alone, twice = (
        calibrate(config, [run]),
        calibrate(config, [run, read_recording(write_csv(run, tmp_path / "b.csv"))]),
    )
    assert twice.decoders["main"].model.validation == alone.decoders["main"].model.validation
    [verdict] = verdicts(twice)
    assert verdict.grade == "poor" and "'b.csv' repeats signal of 'noise'" in " ".join(verdict.advice)


def test_a_copy_does_not_make_force_on_noise_good():
    config = load_config({"decoders": {"grip": {"kind": "force", "features": "precomputed"}}})
    run = noise(60, 10.0, (*(f"f{i}" for i in range(20)), "force"))
    run.samples[:, -1] = np.sin(run.times).clip(0)
    alone, twice = (calibrate(config, [run] * n).decoders["grip"].model for n in (1, 2))
    assert twice.validation == alone.validation and not twice.above_chance


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("repeats") / "me.profile"
    calibrate(steering(), [replace(ssvep_run(1, seed=8), name="first"), RUN]).save(path)
    return load_profile(path)


def test_a_score_on_training_signal_says_so(stored, caplog, tmp_path):
    part = crop(RUN, 20, 40, "renamed")
    faster = Recording(
        "faster",
        Layout(500.0, part.layout.ch_names),
        resample_poly(part.samples, 2, 1),
        np.arange(10000) / 500,
        part.markers,
    )
    for run in (joined(ssvep_run(1, seed=9), part), faster):
        assert evaluate(steering(), [run], stored)["steer"]["held_out"] is False
        assert f"{run.name!r} is signal that the profile was calibrated on" in caplog.text
    write_evaluation_report(tmp_path / "report.html", steering(), [part], stored)
    assert "these figures are not held out" in (tmp_path / "report.html").read_text("utf-8")


def test_other_signal_of_the_same_name_is_held_out_and_counts_once(stored, caplog):
    run = replace(ssvep_run(1, seed=9), name="run")
    figures = evaluate(steering(), [run], stored)
    assert "held_out" not in figures["steer"] and not caplog.text
    assert evaluate(steering(), [run, run], stored) == figures and "counts once" in caplog.text
    assert evaluate(steering(), [joined(run, run)], stored)["steer"]["trials"] == 3


def test_a_profile_without_a_fingerprint_goes_by_names(stored, caplog):
    older = replace(stored, decoders={"steer": replace(stored.decoders["steer"], fingerprint=None)})
    assert evaluate(steering(), [crop(RUN, 0, 20, "run.csv")], older)["steer"]["held_out"] is None
    assert "has the name of a recording that the profile was calibrated on" in caplog.text
