import gzip
import struct

import numpy as np
import pytest
from writers import BOUNDARY, chunk, header, sample, stream

from bci_online.config.source import Source
from bci_online.errors import InputError
from bci_online.io.files import read_recording
from bci_online.signal.recording import Marker

VALUES = np.arange(1.0, 21).reshape(10, 2)


def signal(number=1, name="amp", kind="EEG", scale=1, desc=""):
    return stream(number, name, kind, 8, 100 + np.arange(10) / 8, VALUES * scale, desc=desc)


CUES = stream(5, "cues", "Markers", 0, [50.5], [["left"]], offset=50)
CODES = stream(6, "codes", "Markers", 0, [100.25, 100.75], [[7], [7]])


@pytest.fixture
def read(tmp_path):
    def read(content, **source):
        (tmp_path / "run.xdf").write_bytes(b"XDF:" + content)
        return read_recording(tmp_path / "run.xdf", Source(**source))

    return read


def test_markers_are_put_on_the_clock_of_the_signal(read):
    content = signal() + CUES + CODES + stream(7, "log", "bci-online-events", 0, [100], [["{}"]])
    assert read(content).markers == (Marker(0.25, "7"), Marker(0.5, "left"), Marker(0.75, "7"))
    assert read(content, markers="cues").markers == (Marker(0.5, "left"),)
    with pytest.raises(InputError, match="marker streams are 'cues', 'codes'"):
        read(content, markers="other")


def test_markers_on_another_clock_are_reported(read, caplog):
    read(signal() + stream(5, "cues", "Markers", 0, [1.7e9], [["left"]]))
    assert "'cues' are on another clock than the signal, and cannot be aligned" in caplog.text


CLOCKS = {"LSL": lambda t: 500 + t, "Unix": lambda t: 1.7e9 + t, "Unix ms": lambda t: (1.7e9 + t) * 1e3}


@pytest.mark.parametrize("signal_clock", CLOCKS)
@pytest.mark.parametrize("cue_clock", CLOCKS)
def test_markers_are_aligned_from_any_clock(read, caplog, signal_clock, cue_clock):
    cues = {10: 1.3, 20: 2.55, 30: 3.8}
    content = header(1, "amp", "EEG", 8, 1) + header(2, "cues", "Markers", 0, 1, "string")
    for i in range(40):
        content += sample(1, CLOCKS[signal_clock](i / 8), [i])
        content += sample(2, CLOCKS[cue_clock](cues[i]), ["go"]) if i in cues else b""
    recording = read(content)
    exact = (signal_clock == "LSL") == (cue_clock == "LSL")
    np.testing.assert_allclose(recording.times, np.arange(40) / 8, atol=1e-5)
    np.testing.assert_allclose(
        [m.t for m in recording.markers], [*cues.values()], atol=1e-5 if exact else 1 / 8
    )
    assert ("to within about 0.12 s" in caplog.text) != exact


def test_the_drift_of_the_lsl_clock_is_not_applied_to_unix_stamps(read):
    content = stream(1, "amp", "EEG", 8, 1.7e9 + np.arange(10) / 8, VALUES, offset=None)
    content += stream(2, "cues", "Markers", 0, [1.7e9 + 0.5], [["go"]], offset=None)
    for t in (100, 105, 110):
        content += chunk(4, struct.pack("<Idd", 1, t, t * 1e-7)) + chunk(4, struct.pack("<Idd", 2, t, 0))
    assert read(content).markers == (Marker(0.5, "go"),)


def test_the_signal_stream_is_chosen(read):
    assert read(signal(), name="other").samples[0, 0] == 1
    assert read(signal(2, "head", "Gyro", 3) + signal()).samples[0, 0] == 1
    two = signal() + signal(2, "second", scale=2)
    assert read(two, name="second").samples[0, 0] == 2
    with pytest.raises(InputError, match=r"source\.name.*'amp'.*'second'"):
        read(two)
    with pytest.raises(InputError, match="no signal stream"):
        read(CUES)


def test_the_description_gives_names_and_units(read):
    channels = "".join(f"<channel><label>{name}</label><unit>mV</unit></channel>" for name in ("Cz", "Oz"))
    content = signal(desc=f"<channels>{channels}</channels>")
    assert read(content).layout.ch_names == ("Cz", "Oz")
    np.testing.assert_array_equal(read(content).samples, VALUES * 1e3)
    np.testing.assert_array_equal(read(content, unit="counts").samples, VALUES)


def test_a_file_cut_anywhere_gives_its_whole_samples(read):
    content, size = signal(), 38  # bytes in the chunk of one sample
    for lost in range(1, 2 * size):
        np.testing.assert_array_equal(read(content[:-lost]).samples, VALUES[: -lost // size])


@pytest.mark.parametrize("tail", [b"", bytes(4096)], ids=["cut", "zeros"])
def test_a_crash_is_reported(read, caplog, tail):
    np.testing.assert_array_equal(read(signal()[:-30] + tail).samples, VALUES[:-1])
    assert "cut short" in caplog.text


@pytest.mark.parametrize("damage", [b"\x04\xff\xff\xff\x7f", b"\x07junk", chunk(3, b"\1\0\0\0\1\x09")])
def test_reading_goes_on_after_damage(read, caplog, damage):
    recording = read(signal() + damage + BOUNDARY + sample(1, 102, [21, 22]))
    np.testing.assert_array_equal(recording.samples, [*VALUES, [21, 22]])
    assert "damaged" in caplog.text


def test_a_compressed_file_cut_short_gives_what_it_holds(tmp_path, caplog):
    (tmp_path / "run.xdfz").write_bytes(gzip.compress(b"XDF:" + signal(), 0)[:-20])
    np.testing.assert_array_equal(read_recording(tmp_path / "run.xdfz").samples, VALUES[:-1])
    assert "cut short" in caplog.text


def test_a_marker_stream_that_is_a_trigger_line_may_rest_high(tmp_path):
    stamps, codes = np.arange(100) / 100, 240.0 + 3 * (np.arange(100) // 5 == 10)
    signal = stream(1, "amp", "EEG", 100, stamps, np.ones((100, 2)))
    (path := tmp_path / "run.xdf").write_bytes(
        b"XDF:" + signal + stream(2, "port", "Markers", 100, stamps, codes[:, None])
    )
    assert read_recording(path).markers == (Marker(0.5, "3"),)
