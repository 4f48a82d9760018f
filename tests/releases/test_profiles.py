"""A release's profiles open whole and still decode. Only what was meant is compared, never the scores."""

import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from releases.stored import assert_holds, files, listed, signal

from bci_online import Engine, decode, load_config, load_profile
from bci_online.calibration.verdict import verdicts

PROFILES = listed("profiles.json")


def profile_of(name):
    return load_profile(PROFILES[name]["release"] / f"profiles/{PROFILES[name]['name']}.profile")


def named(*protocols):
    return [name for name, entry in PROFILES.items() if entry["signal"] in protocols]


def assert_is_whole(profile, path):
    """Against the file as the release's docs describe it, read without our own reader."""
    with zipfile.ZipFile(path) as archive, np.load(path) as members:
        index = json.loads(archive.read("profile.json"))
        del index["version"]
        for d, (name, entry) in enumerate(index["decoders"].items()):
            fitted = profile.decoders[name]
            arrays = {key: members[f"{d}/{a}"] for a, key in enumerate(entry.pop("arrays"))}
            today = dict(fitted.model.arrays)
            for key in [key for key in today if key.endswith("_weights_slow") and key not in arrays]:
                whole = key.removesuffix("_slow")  # imagery's upgrade sets these rows apart
                today[whole] = np.vstack([today[whole], today[key]])
            assert_holds(today, arrays, name)
            if entry["estimates"]:
                np.testing.assert_array_equal(fitted.estimates.noise, members[f"{d}/noise"])
                weights = members[f"{d}/weights"]  # they follow from today's covariances, but for rounding
                kept = weights.any(axis=1)
                np.testing.assert_allclose(fitted.estimates.weights[kept], weights[kept], atol=1e-9)
    assert_holds(profile.summary(), index)


@pytest.mark.parametrize("path", **files("**/*.profile"))
def test_it_opens_whole_and_saving_it_again_loses_nothing(path, tmp_path):
    stored, profile = path.read_bytes(), load_profile(path)
    assert_is_whole(profile, path)
    assert path.read_bytes() == stored
    profile.save(tmp_path / "again.profile")
    again = load_profile(tmp_path / "again.profile")
    assert_is_whole(again, path)
    assert again.summary() == profile.summary() and again.summary()["version"] == 2


@pytest.mark.parametrize("name", PROFILES)
def test_it_keeps_its_verdict(name):
    found = verdicts(profile_of(name))
    # That release's `auto` stored no accuracy but that with the slow potential, which no longer drives.
    grades = ["poor"] if name == "2bdfc30/imagery-auto" else PROFILES[name]["grades"]
    assert [verdict.grade for verdict in found] == grades
    assert all(verdict.headline and verdict.figures for verdict in found)


@pytest.mark.parametrize("name", named("speller", "prosthesis"))
def test_a_count_that_was_not_stored_is_shown_as_an_estimate(name):
    [verdict] = verdicts(profile_of(name))
    [count] = (int(value) for row, value in verdict.figures if row.endswith("(estimated)"))
    assert count > 0


def test_it_notices_swapped_leads_too():
    entry = PROFILES[name := "9149f9a/imagery-auto"]
    run, profile = signal(entry["signal"], entry["release"]), profile_of(name)
    one, *_, other = profile.decoders["hands"].channels
    swapped = tuple({one: other, other: one}.get(each, each) for each in run.layout.ch_names)
    engine = Engine(load_config(entry["config"]), replace(run.layout, ch_names=swapped), profile)
    engine.push(*next(run.chunks(5.0)))
    assert engine.repairs[0].startswith(f"{one} and {other} seem to be swapped")


def decided(name, decoder):
    """The labelled signal, and the decisions made on it without its labels."""
    entry = PROFILES[name]
    run = signal(entry["signal"], entry["release"])
    if entry["signal"] in ("speller", "keyboard"):
        stimuli = [replace(m, label=re.sub(r"^(char|code)/.*", r"\1", m.label)) for m in run.markers]
    else:
        stimuli = [replace(m, label="onset") for m in run.markers if entry["name"] == "ssvep-trca"]
    config, profile = load_config(entry["config"]), profile_of(name)
    events = [
        e for e in decode(config, replace(run, markers=tuple(stimuli)), profile) if e.decoder == decoder
    ]
    return run, [event for event in events if event.type == "decision"]


@pytest.mark.parametrize("name", named("ssvep", "imagery", "wheelchair"))
def test_selections_are_right_in_each_trial_and_absent_at_rest(name):
    run, decisions = decided(name, "hands" if "imagery" in name else "steer")
    trials = [marker for marker in run.markers if marker.label != "foot"]
    # For its first second, a trial's windows still hold the one before.
    chosen = [
        {d.label for d in decisions if trial.t + 1 < d.t <= trial.t + trial.duration} for trial in trials
    ]
    assert chosen == [{trial.label} - {"rest"} for trial in trials]


@pytest.mark.parametrize("name", named("switch", "wheelchair"))
def test_a_switch_fires_once_for_each_movement(name):
    run, decisions = decided(name, "foot")
    movements = [marker for marker in run.markers if marker.label == "foot"]
    assert [decision.label for decision in decisions] == ["foot"] * len(movements)
    for decision, movement in zip(decisions, movements, strict=True):
        assert movement.t < decision.t < movement.t + movement.duration + 2.5


@pytest.mark.parametrize("name", named("speller"))
def test_a_speller_spells(name):
    run, decisions = decided(name, "speller")
    meant = [marker.label for marker in run.markers if marker.label.startswith("char/")]
    assert [f"char/{decision.label}" for decision in decisions] == meant


@pytest.mark.parametrize("name", named("keyboard"))
def test_a_cvep_keyboard_gives_the_cued_keys(name):
    run, decisions = decided(name, "keys")
    labels = load_config(PROFILES[name]["config"]).decoders["keys"].labels
    cued = [labels[int(m.label.removeprefix("code/"))] for m in run.markers if m.label.startswith("code/")]
    assert cued and [decision.label for decision in decisions] == cued


@pytest.mark.parametrize("name", named("prosthesis"))
def test_force_is_followed(name):
    run, decisions = decided(name, "grip")
    times, values = np.array([(decision.t, decision.value) for decision in decisions]).T
    force = np.interp(times, run.times, run.samples[:, -1])
    assert len(times) > 200
    assert np.corrcoef(values, force)[0, 1] > 0.6
    assert np.abs(values - force).mean() < 0.22
