"""The target as a second stream of an XDF file."""

import numpy as np
import pytest

from bci_online import Marker, calibrate, evaluate, load_config, read_recording
from bci_online.io import xdf_writer as xdf
from bci_online.paradigms.force.target import force_at
from bci_online.signal.recording import Series
from bci_online.simulation.person import Person

START = 5000.0


def config_for(target):
    return load_config({"decoders": {"grip": {"kind": "force", "target": target}}})


def stream(number, name, kind, sfreq, labels, values, times):
    header = xdf.stream_header(number, name, kind, sfreq, "float64", [{"label": label} for label in labels])
    return header + xdf.no_clock_offset(number, START) + xdf.numbers(number, values, START + times)


def session(path, kind="EEG", declared=30.0, seed=0, more=b""):
    """30 s of signal, and from a second later the force in newtons at 30 Hz."""
    script = [(level, 2.5) for level in ["0.0", "0.3", "0.0", "1.0", "0.0", "0.6"] * 2]
    run = Person(config_for("force").decoders.values(), seed=seed).record(script)
    times = np.arange(1, 30, 1 / 30)
    newtons = 80 * np.interp(times, run.times, run.samples[:, -1])[:, None]
    sensor = stream(1, "dynamometer", "Force", declared, ["newtons"], newtons, times)
    signal = stream(2, "amp", kind, 250, run.layout.ch_names[:-1], run.samples[:, :-1], run.times)
    # As another program's: ours always puts the signal first.
    path.write_bytes(xdf.file_header().replace(b"bci_online", b"some_other") + sensor + signal + more)
    return read_recording(path)


@pytest.mark.parametrize(("kind", "declared", "target"), [("EEG", 30, "dynamometer"), ("LFP", 0, "newtons")])
def test_a_second_stream_is_the_target_by_name_or_label(tmp_path, kind, declared, target):
    train, test = (session(tmp_path / f"{seed}.xdf", kind, declared, seed) for seed in (0, 1))
    assert (len(train.layout.ch_names), train.markers) == (16, ())
    assert train.sensors[target].times[0] == pytest.approx(1)
    profile = calibrate(config_for(target), [train])
    assert profile.decoders["grip"].model.validation["range"] == pytest.approx([0, 80], abs=2)
    assert evaluate(config_for(target), [test], profile)["grip"]["r2"] > 0.7


@pytest.mark.parametrize(("label", "first"), [("duration", 2.5), ("trial", 0.0)])
def test_a_marker_streams_second_channel_can_be_the_duration(tmp_path, label, first):
    cues = xdf.stream_header(3, "cues", "Markers", 0, "string", [{"label": "label"}, {"label": label}])
    cues += xdf.no_clock_offset(3, START)
    cues += b"".join(xdf.text(3, ["go", text], START + t) for t, text in enumerate(["2.5", "", "nan", "-1"]))
    markers = session(tmp_path / "run.xdf", more=cues).markers
    assert markers == (Marker(0, "go", first), Marker(1, "go"), Marker(2, "go"), Marker(3, "go"))


def test_the_force_is_smoothed_without_delay_and_unknown_where_the_sensor_is_silent():
    stamps = np.arange(0, 10, 0.005)
    readings = np.where((stamps > 4) & (stamps < 6), np.nan, np.sin(stamps) + np.sin(2 * np.pi * 42 * stamps))
    times = np.array([-1, 1.01, 3.02, 5, 8.03, 11])
    expected = np.sin(times) * [np.nan, 1, 1, np.nan, 1, np.nan]
    np.testing.assert_allclose(force_at(Series(stamps, readings), times), expected, atol=0.005)
