"""A release's profiles open whole and still decode. Only what was meant is compared, never the scores."""

import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from releases.stored import RELEASE, assert_holds, read_json, signal

from bci_online import decode, load_config, load_profile
from bci_online.calibration.verdict import verdicts

PROFILES = read_json("profiles.json")
LATER = RELEASE.with_name("9149f9a")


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
            assert_holds(fitted.model.arrays, arrays, name)
            for key in ("weights", "noise") if entry["estimates"] else ():
                np.testing.assert_array_equal(getattr(fitted.estimates, key), members[f"{d}/{key}"])
    assert_holds(profile.summary(), index)


@pytest.mark.parametrize(
    "path", sorted(RELEASE.parent.rglob("*.profile")), ids=lambda p: str(p.relative_to(RELEASE.parent))
)
def test_it_opens_whole_and_saving_it_again_loses_nothing(path, tmp_path):
    profile = load_profile(path)
    assert_is_whole(profile, path)
    profile.save(tmp_path / "again.profile")
    assert_is_whole(load_profile(tmp_path / "again.profile"), path)


@pytest.mark.parametrize("name", PROFILES)
def test_it_keeps_its_verdict(name):
    found = verdicts(load_profile(RELEASE / f"profiles/{name}.profile"))
    # That release's `auto` stored no accuracy but that with the slow potential, which no longer drives.
    grades = ["poor"] if name == "imagery-auto" else PROFILES[name]["grades"]
    assert [verdict.grade for verdict in found] == grades
    assert all(verdict.headline and verdict.figures for verdict in found)


@pytest.mark.parametrize("path", sorted(LATER.glob("profiles/*.profile")), ids=lambda path: path.stem)
def test_one_of_the_next_release_keeps_its_verdict_too(path):
    stored = json.loads((LATER / "profiles.json").read_text("utf-8"))[path.stem]
    assert [verdict.grade for verdict in verdicts(load_profile(path))] == stored["grades"]


def decided(name, decoder):
    """The labelled signal, and the decisions made on it without its labels."""
    entry = PROFILES[name]
    run = signal(entry["signal"])
    if entry["signal"] == "speller":
        stimuli = [replace(m, label="char") if m.label.startswith("char/") else m for m in run.markers]
    else:
        stimuli = [replace(m, label="onset") for m in run.markers if name == "ssvep-trca"]
    config, profile = load_config(entry["config"]), load_profile(RELEASE / f"profiles/{name}.profile")
    events = [
        e for e in decode(config, replace(run, markers=tuple(stimuli)), profile) if e.decoder == decoder
    ]
    return run, [event for event in events if event.type == "decision"]


@pytest.mark.parametrize("name", named("ssvep", "imagery", "wheelchair"))
def test_selections_are_right_in_each_trial_and_absent_at_rest(name):
    run, decisions = decided(name, "hands" if name.startswith("imagery") else "steer")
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


@pytest.mark.parametrize("name", named("prosthesis"))
def test_force_is_followed(name):
    run, decisions = decided(name, "grip")
    times, values = np.array([(decision.t, decision.value) for decision in decisions]).T
    force = np.interp(times, run.times, run.samples[:, -1])
    assert len(times) > 200
    assert np.corrcoef(values, force)[0, 1] > 0.6
    assert np.abs(values - force).mean() < 0.22
