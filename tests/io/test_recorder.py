import os
import threading

import numpy as np
import pytest
import pyxdf
from rig import until
from samples import noise

from bci_online import Marker, read_recording
from bci_online.io import recorder
from bci_online.io.recorder import Recorder
from bci_online.io.session_file import Header, save_recording
from bci_online.report.page import write_page

CHANNELS = [{"label": label, "type": "EEG", "unit": "mV"} for label in ("<Cz>", "Oz & \x01µ")]
HEADER = Header("../amp", "EEG", 100.0, CHANNELS)
STAMPS = 50 + np.arange(300) / 100


def written(session):
    session.start()
    session.finish()
    return session


@pytest.mark.parametrize("value_type", ["int16", "int32", "float32", "float64"])
def test_everything_reads_back(tmp_path, value_type):
    values, session = np.arange(600).reshape(300, 2).astype(value_type), Recorder(tmp_path)
    session.event('{"state": "waiting"}', 49.0)
    session.begin(HEADER)
    session.signal(values[:1], STAMPS[:1], [])
    session.signal(values[1:], STAMPS[1:], [Marker(51.0, "é" * 200, 1.5)])
    session.event('{"state": "ready"}', 52.0)
    written(session)

    [path] = tmp_path.iterdir()
    signal, _, events = pyxdf.load_xdf(path)[0]
    assert signal["time_series"].dtype == value_type
    assert signal["footer"]["info"]["sample_count"] == ["300"]
    assert events["time_series"] == [['{"state": "waiting"}'], ['{"state": "ready"}']]
    recording = read_recording(path)
    assert recording.layout.ch_names == ("<Cz>", "Oz & µ")
    np.testing.assert_array_equal(recording.samples, values * 1000.0)
    np.testing.assert_allclose(recording.times, STAMPS - 50, atol=1e-9)
    assert recording.markers == (Marker(1.0, "é" * 200, 1.5),)


def test_each_connection_that_brings_samples_gets_its_own_file(tmp_path):
    session = Recorder(tmp_path)
    for n in (100, 0, 200):
        session.begin(HEADER)
        if n:
            session.signal(np.ones((n, 2)), STAMPS[:n], [])
    written(session)
    assert sorted(len(read_recording(path).times) for path in tmp_path.iterdir()) == [100, 200]


def test_a_folder_that_cannot_be_made_is_reported(tmp_path):
    (tmp_path / "file").touch()
    session = Recorder(tmp_path / "file" / "folder")
    session.begin(HEADER)
    session.signal(np.ones((300, 2)), STAMPS, [])
    assert "recording has stopped" in written(session).trouble


def test_a_disk_that_hangs_is_reported_and_holds_nobody_up(tmp_path):
    session = Recorder(tmp_path)  # never started, so nothing is ever written
    for _ in range(2 * recorder.MAX_WAITING):
        session.event("{}", 0.0)
    assert "cannot keep up" in session.trouble


def test_a_write_that_hangs_is_reported_until_it_returns_and_loses_nothing(tmp_path, monkeypatch):
    answers = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: answers.wait())
    monkeypatch.setattr(recorder, "STALL_SECONDS", 0.3)
    session = Recorder(tmp_path)
    session.start()
    session.begin(HEADER)
    session.signal(np.ones((100, 2)), STAMPS[:100], [])
    assert "does not answer" in until(lambda: session.trouble, 10)
    session.signal(np.ones((200, 2)), STAMPS[100:], [])
    session.finish()
    assert session.is_alive(), "finishing did not wait for it"

    answers.set()
    session.join(10)
    assert session.trouble is None
    assert len(read_recording(session.paths[0]).times) == 300


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_what_is_written_is_for_its_owner_alone(tmp_path, profile):
    tmp_path.chmod(0o755)
    folder, mask = tmp_path / "people" / "Ann", os.umask(0)
    try:
        save_recording(noise(1), folder)
        (folder / "old.profile").touch()
        profile.save(folder / "old.profile")
        write_page(folder / "report.html", "Report", [], [], "", [])
    finally:
        os.umask(mask)
    modes = {path.suffix or path.name: path.stat().st_mode & 0o777 for path in tmp_path.rglob("*")}
    assert modes == {"people": 0o700, "Ann": 0o700, ".xdf": 0o600, ".profile": 0o600, ".html": 0o600}
    assert tmp_path.stat().st_mode & 0o777 == 0o755, "a folder of the user's is left as it is"


def test_each_person_gets_a_file_of_their_own_that_names_them(tmp_path):
    recorder = Recorder(tmp_path)
    recorder.begin(Header("amp", "EEG", 10, [{"label": "Cz"}]))
    for second, person in enumerate(["", "Ann Lee", "Ann Lee", "a/b"]):
        recorder.turn_to(person)
        recorder.signal(np.ones((10, 1)), second + np.arange(10) / 10, ())
    recorder.start()
    recorder.finish()
    found = [(path.name[19:], len(read_recording(path).times)) for path in recorder.paths]
    assert found == [(".xdf", 10), ("_for_Ann Lee.xdf", 20), ("_for_a%2Fb.xdf", 10)]
