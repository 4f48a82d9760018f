import json
import threading
from contextlib import contextmanager
from unittest.mock import Mock

import numpy as np
import pytest
import pyxdf
from rig import until

from bci_online import Command, Decision, InputError, Marker, load_config, read_recording
from bci_online.events import Speech, Status
from bci_online.io import xdf_editing
from bci_online.io.recorder import Recorder
from bci_online.io.session_file import Header, SessionFile
from bci_online.people.folders import People
from bci_online.service import recording_eraser
from bci_online.service.writing import Writing
from bci_online.writing.erasure import erase_writing

HEADER = Header("amp", "EEG", 100.0, [{"label": "Cz"}, {"label": "Oz"}])
VALUES, STAMPS = np.random.default_rng(0).normal(size=(3000, 2)).astype("f4"), np.arange(3000) / 100
TODAY = {"keys": True, "steer": False}


def command(action, **more):
    return Command(actuator="a", action=action, run="r", seq=1, t=1, lease=1, **more)


KEPT = [Status(state="armed"), Decision(decoder="steer", t=1, label="left"), command("left")]
WRITTEN = [
    Decision(decoder="keys", t=1, label="Z"),
    Decision(decoder="renamed since", t=1, label="Q"),
    command("type", text="Zbyszek"),
    Speech(decoder="keys", t=1, text="Zbyszek " * 40, language="en"),
]
CUED = ["char/A", "row/1", "col/2", "end", "code/3", "drop/1/2", "end", "13Hz", "end"]
FREE = ["prior/keys/#$%", "char", "row/4", "col/5", "end", "code", "drop/3/4", "end", "row/6"]
FREE += ["lit", "lit/row/6,7", "lit/key/7", "end"]


def session(folder, person="Ann", events=(*KEPT, *WRITTEN), labels=(*CUED, *FREE), is_closed=True):
    file = SessionFile(folder, HEADER, VALUES[:100], STAMPS[:100], person)
    for i, label in enumerate(labels):
        file.add_marker(Marker(float(i), label))
    file.add_samples(VALUES[100:], STAMPS[100:])
    for event in events:
        file.add_event(event.to_json(), 1.0)
    file.flush()
    content = file.path.read_bytes()
    file.close()
    if not is_closed:
        file.path.write_bytes(content)
    return file.path


def test_the_text_the_keys_and_their_rounds_go_and_all_else_stays(tmp_path):
    erase_writing(path := session(tmp_path), TODAY)
    signal, markers, events = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    np.testing.assert_array_equal(signal["time_series"], VALUES)
    np.testing.assert_allclose(signal["time_stamps"], STAMPS)
    assert [label for label, _ in markers["time_series"]] == CUED
    assert events["time_series"] == [[event.to_json()] for event in KEPT]
    assert [each["footer"]["info"]["sample_count"] for each in (markers, events)] == [["9"], ["3"]]
    assert path.read_bytes() == session(tmp_path, events=KEPT, labels=CUED).read_bytes(), "no trace is left"


def test_a_recording_with_no_writing_is_not_touched(tmp_path):
    path = session(tmp_path, events=[Decision(decoder="another rigs", t=1, label="left")], labels=CUED)
    before = path.stat()
    erase_writing(path, TODAY)
    assert (path.stat().st_ino, path.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


@pytest.mark.parametrize(("cut", "zeros"), [(0, 0), (30, 0), (30, 30), (0, 5000), (30, 5000)])
def test_a_recording_that_a_crash_cut_short_is_erased_too(tmp_path, monkeypatch, cut, zeros):
    monkeypatch.setattr(xdf_editing, "FLUSH_SECONDS", 0)
    content = (path := session(tmp_path, is_closed=False)).read_bytes()
    path.write_bytes(content[: len(content) - cut] + bytes(zeros))
    erase_writing(path, TODAY)
    assert b"Zbyszek" not in path.read_bytes()
    np.testing.assert_array_equal(read_recording(path).samples, VALUES)


def test_damage_that_may_hide_text_is_named_and_nothing_after_it_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(xdf_editing, "FLUSH_SECONDS", 0)
    content = (path := session(tmp_path, is_closed=False)).read_bytes()
    path.write_bytes(content + (rest := bytes(100) + content[-3000:]))
    with pytest.raises(InputError, match="text may remain"):
        erase_writing(path, TODAY)
    assert path.read_bytes().endswith(rest) and b"Zbyszek" not in path.read_bytes()[: -len(rest)]


def test_a_file_that_another_service_is_writing_is_left_for_later(tmp_path, monkeypatch):
    content = (path := session(tmp_path, is_closed=False)).read_bytes()
    monkeypatch.setattr(xdf_editing.time, "sleep", lambda _: path.write_bytes(content + b"more"))
    with pytest.raises(InputError, match="another service"):
        erase_writing(path, TODAY)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [content + b"more"]


@contextmanager
def serving(folder, person):
    config = load_config(
        {"decoders": {"keys": {"kind": "p300", "symbols": ["AB"]}}, "recorder": {"folder": folder}}
    )
    recorder = Recorder(folder, "" if person == "default" else person)
    writing = Writing(config, People(folder / "people"), recorder, Mock())
    writing.follow(person, 0.0)
    recorder.start()
    yield recorder, writing
    recorder.finish()
    writing.finish()


@pytest.mark.parametrize(("person", "theirs"), [("Ann", ["Ann", "ANN"]), ("default", [""]), ("a/b", ["a/b"])])
def test_only_that_persons_recordings_are_erased(tmp_path, person, theirs):
    paths = {name: session(tmp_path, name) for name in ("Ann", "ANN", "", "a/b", "Anna", "x_for_Ann")}
    with serving(tmp_path, person) as (_, writing):
        writing.erase(person, 1.0)
    assert [name for name, path in paths.items() if b"Zbyszek" not in path.read_bytes()] == theirs
    assert set(tmp_path.iterdir()) == set(paths.values()) and not any(writing.warnings)


def test_the_open_recording_is_erased_and_goes_on_with_no_sample_lost(tmp_path):
    with serving(tmp_path, "Ann") as (recorder, writing):
        recorder.begin(HEADER)
        recorder.signal(VALUES[:1000], STAMPS[:1000], [Marker(9.0, "prior/keys/old")])
        recorder.event(WRITTEN[-1].to_json(), 9.0)
        writing.erase("Ann", 10.0)
        recorder.signal(
            VALUES[1000:], STAMPS[1000:], [Marker(9.9, "prior/keys/old"), Marker(11, "prior/keys/new")]
        )
        recorder.event(command("type", text="later").to_json(), 11.0)
    recordings = [read_recording(path) for path in recorder.paths]
    np.testing.assert_array_equal(np.concatenate([each.samples for each in recordings]), VALUES)
    assert [marker.label for each in recordings for marker in each.markers] == ["prior/keys/new"]
    assert b"Zbyszek" not in b"".join(path.read_bytes() for path in tmp_path.iterdir())
    assert json.loads(pyxdf.load_xdf(recorder.paths[1])[0][2]["time_series"][0][0])["text"] == "later"


def test_an_erasure_that_fails_is_reported_and_goes_on_after_a_restart(tmp_path, monkeypatch):
    def fail(*_):
        may_fail.wait(60)
        raise InputError("the disk is full")

    path, may_fail = session(tmp_path), threading.Event()
    with monkeypatch.context() as patch, serving(tmp_path, "Ann") as (_, writing):
        patch.setattr(recording_eraser, "erase_writing", fail)
        writing.erase("Ann", 1.0)
        assert recording_eraser.UNDER_WAY in writing.warnings
        may_fail.set()
        until(lambda: "the disk is full" in str(writing.warnings))
    later = session(tmp_path)
    with serving(tmp_path, "Bob"):
        pass
    assert b"Zbyszek" not in path.read_bytes() and b"Zbyszek" in later.read_bytes()
    assert set(tmp_path.iterdir()) == {path, later}
