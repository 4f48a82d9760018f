"""A release's recordings, of `run` and of live calibrations, read back as the recorder got them."""

import numpy as np
import pytest
import pyxdf
from releases.inventory import digest
from releases.stored import RELEASES, listed

from bci_online import Command, Decision, calibrate, load_config, load_profile, read_recording
from bci_online.people.folders import People

RECORDINGS = listed("recordings.json")


@pytest.mark.parametrize("name", RECORDINGS)
def test_it_reads_back(name):
    given = RECORDINGS[name]
    recording = read_recording(given["release"] / given["name"])
    assert (recording.layout.sfreq, list(recording.layout.ch_names)) == (given["sfreq"], given["channels"])
    assert digest(recording.samples) == given["samples"]
    assert recording.times == pytest.approx(np.arange(given["n_samples"]) / given["sfreq"], abs=1e-6)
    assert [[round(m.t, 6), m.label, m.duration] for m in recording.markers] == given["markers"]
    for stream, sensor in given["sensors"].items():
        series = recording.sensors[stream]
        assert digest(series.values) == sensor["values"]
        assert series.times == pytest.approx(np.arange(len(series.values)) / sensor["sfreq"], abs=1e-6)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_recorded_decisions_and_commands_are_still_understood(release):
    name = "recordings/2026-01-01_12-00-00.xdf"
    [events], _ = pyxdf.load_xdf(release / name, select_streams=[{"type": "bci-online-events"}])
    lines = [line for [line] in events["time_series"]]
    assert len(lines) == RECORDINGS[f"{release.name}/{name}"]["n_events"]
    decisions = [Decision.model_validate_json(line) for line in lines if '"decision"' in line]
    commands = [Command.model_validate_json(line) for line in lines if '"command"' in line]
    assert {decision.label for decision in decisions} == {"13Hz", "17Hz", "21Hz"}
    assert {command.action for command in commands} == {"left", "forward", "right", "stop"}


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
@pytest.mark.parametrize(("person", "protocol"), [("subject 1", "ssvep"), ("subject/2", "prosthesis")])
def test_a_persons_earlier_runs_can_be_calibrated_on_again(release, person, protocol):
    [earlier] = map(load_profile, People(release / "people").profiles(person))
    runs = [read_recording(earlier.path.with_name(name)) for name in earlier.recordings]
    [fitted] = calibrate(load_config(release / f"configs/{protocol}.toml"), runs).decoders.values()
    assert fitted.model.above_chance
