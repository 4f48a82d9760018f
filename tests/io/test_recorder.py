import errno
import os
import shutil
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
import pyxdf
from rig import PATIENCE, until
from samples import noise

from bci_online import Marker, read_recording
from bci_online.config.source import Source
from bci_online.io import recorder
from bci_online.io.recorder import Recorder
from bci_online.io.session_file import Header, SessionFile, save_recording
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
    session.join(PATIENCE)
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


class Disk:
    """A running recorder on a disk that can be filled. Each sample's value is its number."""

    def __init__(self, folder, monkeypatch, **options):
        self.free, self.error, self.seconds, self.answers = 10**11, None, 0, threading.Event()
        self.answers.set()
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**12, free=self.free))
        monkeypatch.setattr(os, "fsync", self._fsync)
        monkeypatch.setattr(recorder, "FLUSH_SECONDS", 0.001)
        monkeypatch.setattr(recorder, "RETRY_SECONDS", 0)
        self.folder, self.recorder = folder, Recorder(folder, **options)
        self.recorder.begin(HEADER)
        self.recorder.start()

    def _fsync(self, _):
        self.answers.wait()
        if self.error:
            raise OSError(self.error, os.strerror(self.error))

    def send(self, seconds):
        for self.seconds in range(self.seconds + 1, self.seconds + seconds + 1):  # noqa: B020
            numbers = 100 * (self.seconds - 1) + np.arange(100)
            self.recorder.signal(np.c_[numbers, numbers], 50 + numbers / 100, ())

    def record(self, seconds):
        self.send(seconds)
        for _ in range(2):  # the second round of the queue comes after the flush of the first
            self.recorder._jobs.append((done := threading.Event()).set)
            assert done.wait(60)

    def files(self):
        """The first second and the end of each, which must hold every sample between them."""
        self.recorder.finish()
        found = sorted(
            pyxdf.load_xdf(path)[0][0]["time_series"][:, 0].tolist() for path in self.folder.iterdir()
        )
        assert all(numbers == list(range(numbers[0], numbers[-1] + 1)) for numbers in found)
        return [(numbers[0] / 100, (numbers[-1] + 1) / 100) for numbers in found]


@pytest.mark.parametrize(
    ("is_calibration", "files"), [(False, [(0, 3600), (3600, 7200), (7200, 7300)]), (True, [(0, 7300)])]
)
def test_a_session_gets_a_new_file_every_hour_and_loses_no_sample(
    tmp_path, monkeypatch, is_calibration, files
):
    disk = Disk(tmp_path, monkeypatch, is_calibration=is_calibration)
    disk.record(7300)
    assert disk.files() == files
    assert (disk.recorder.trouble, disk.recorder.loss) == (None, None)


@pytest.mark.parametrize("error", [errno.ENOSPC, errno.EIO])
def test_it_goes_on_after_the_disk_has_failed_and_says_what_was_lost(tmp_path, monkeypatch, error):
    disk = Disk(tmp_path, monkeypatch)
    disk.record(5)
    disk.error = error
    disk.record(1)
    disk.record(6)
    assert os.strerror(error) in disk.recorder.trouble
    disk.error = None
    disk.record(3)
    assert disk.recorder.trouble is None and "the 7 s before that are lost" in disk.recorder.loss
    assert disk.files() == [(0, 5), (12, 15)], "the attempts in between left no files"


def test_it_goes_on_after_a_stall_that_outlasted_its_memory(tmp_path, monkeypatch):
    disk = Disk(tmp_path, monkeypatch)
    disk.record(5)
    disk.answers.clear()
    until(lambda: disk.recorder._busy_since < time.monotonic() - 0.2)
    monkeypatch.setattr(recorder, "MAX_WAITING", 10)
    disk.send(30)
    disk.recorder.turn_to("Ann")
    assert "cannot keep up" in disk.recorder.trouble
    disk.answers.set()
    disk.record(0)
    disk.record(3)
    assert disk.recorder.trouble is None and "the 20 s before that are lost" in disk.recorder.loss
    assert disk.files() == [(0, 15), (35, 38)]
    assert disk.recorder.paths[-1].name.endswith("_for_Ann.xdf"), "a change of person is never dropped"


def test_a_session_pauses_while_there_is_still_room_for_a_calibration(tmp_path, monkeypatch):
    disk = Disk(tmp_path, monkeypatch)
    disk.record(5)
    for disk.free in (499_000_000, 510_000_000):
        disk.record(0)
        disk.record(2)
        assert "last 500 MB are kept for calibrations" in disk.recorder.trouble
    disk.free = 600_000_000
    disk.record(3)
    assert disk.recorder.trouble is None and "the 4 s before that are lost" in disk.recorder.loss
    assert disk.files() == [(0, 5), (9, 12)]


def test_a_calibration_uses_that_room_and_never_goes_on_with_a_hole(tmp_path, monkeypatch):
    disk = Disk(tmp_path, monkeypatch, is_calibration=True)
    disk.free = 1_000_000
    disk.record(5)
    disk.error = errno.ENOSPC
    disk.record(1)
    disk.error = None
    disk.record(3)
    assert disk.recorder.failure.endswith(os.strerror(errno.ENOSPC))
    assert disk.files() == [(0, 5)]


@pytest.mark.parametrize("source", [{}, {"source_id": "amp 7"}, {"name": HEADER.name, "markers": "task"}])
@pytest.mark.parametrize("sensor_rate", [0, 100])
def test_a_recorded_sensor_is_taken_neither_for_the_signal_nor_for_markers(tmp_path, source, sensor_rate):
    file = SessionFile(tmp_path, HEADER, np.ones((300, 2)), STAMPS)
    file.add_samples(np.arange(300.0)[:, None], STAMPS, Header("grip", "EEG", sensor_rate, [{}]))
    file.add_marker(Marker(51, "go"))
    file.close()
    recording = read_recording(file.path, Source(**source))
    assert (recording.samples.shape, recording.markers) == ((300, 2), (Marker(1, "go"),))
    assert recording.sensors["grip"].values[-1] == 299
