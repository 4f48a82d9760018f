"""The service's own wiring, with no broker and no amplifier."""

import json
import threading
from concurrent.futures import Future
from pathlib import Path
from unittest.mock import Mock

import pytest
from control.bench import CHAIR, DECODERS, profile_of, request
from rig import PATIENCE, until

from bci_online import InputError
from bci_online.config.file import Config
from bci_online.events import Heartbeat
from bci_online.service.acquisition import Built, Decoded, Samples
from bci_online.service.app import Service
from bci_online.service.estop_file import EstopFile

PROFILE = profile_of()


class Desk:
    """A service that is told its updates by hand, on a clock that only the test moves."""

    def __init__(self, profile=PROFILE, is_there=True, mqtt=None, chair=CHAIR, decoders=DECODERS, **safety):
        config = Config(decoders=decoders, actuators={"chair": chair}, safety=safety, mqtt=mqtt or {})
        self.is_there = is_there
        self.service, self.now, self.replies = Service(config, profile, config.mqtt.address()), 100.0, []
        self.service.now, self.service._failure = lambda: self.now, Future()
        self.service._broker.link.publish = lambda topic, line, *_: (
            topic == "reply" and self.replies.append(line)
        )
        until(lambda: not self.service.snapshot().failed_checks)  # their history is read on a thread
        self.service._broker._on_listener(None)
        self.service._on_page(None)
        self.service._on_update(Built(profile, None))
        self.wait(1)

    def wait(self, seconds, unfit=None, warnings=()):
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            if self.is_there:
                self.hear("actuator/chair", Heartbeat().to_json())
            self.service._on_update(Decoded([], {}, self.now, unfit))
            self.service._on_update(Samples(None, {}, {}, warnings))

    def hear(self, topic, payload, retained=False):
        self.service._broker._on_message(topic, payload.encode(), retained)
        self.service._announce()

    def ask(self, action, retained=False, **more):
        self.hear("control", request(action, **more), retained)
        return json.loads(self.replies.pop()).get("reason")

    @property
    def status(self):
        return self.service.snapshot().status


def test_a_poor_profile_s_doubt_reaches_the_supervisor():
    desk = Desk(profile_of(above_chance=False))
    assert "no better than chance" in desk.ask("arm")
    assert "retained" in desk.ask("arm", retained=True, override=True)
    assert (desk.ask("arm", override=True), desk.status.state) == (None, "armed")


@pytest.mark.parametrize("action", ["calibrate", "use"])
def test_no_calibration_or_other_profile_while_armed(action):
    desk = Desk(profile_of())
    desk.ask("arm")
    assert (desk.ask(action, person="other"), desk.status.state) == ("disarm first", "armed")
    assert not desk.service.snapshot().is_calibrating


def test_a_new_profile_disarms_and_nothing_arms_until_it_is_the_one_that_decodes():
    old, new = profile_of(), profile_of(above_chance=False)
    desk = Desk(old)
    desk.ask("arm")
    desk.service._on_profile(new)
    desk.service._on_update(Built(old, None))
    assert "switching" in desk.ask("arm")
    desk.service._on_update(Built(new, None))
    assert "no better than chance" in desk.ask("arm")


def test_an_unfit_stream_disarms_and_a_doubtful_one_warns():
    desk = Desk()
    desk.ask("arm")
    desk.wait(0.1, warnings=["samples are lost"])
    assert (desk.status.state, desk.status.warnings[0]) == ("armed", "samples are lost")
    desk.wait(1, unfit="it is no waveform")
    assert (desk.status.state, desk.ask("arm")) == ("waiting", "not ready: it is no waveform")


def test_only_a_live_heartbeat_is_presence():
    desk, beat = Desk(is_there=False), Heartbeat().to_json()
    desk.hear("actuator/chair", beat, retained=True)
    for junk in ("{}", '{"type": "lapse"}', '{"run": "x"}', "heartbeat", beat + " " * 5000):
        desk.hear("actuator/chair", junk)
    assert (desk.status.actuators, desk.ask("arm")) == (
        {"chair": False},
        "not ready: no heartbeat from chair",
    )
    desk.hear("actuator/chair", beat)
    assert (desk.status.actuators, desk.ask("arm")) == ({"chair": True}, None)
    desk.wait(1.1)
    assert (desk.status.actuators, desk.status.state) == ({"chair": False}, "ready")


def test_a_lapse_or_another_service_s_command_disarms():
    desk = Desk()
    desk.ask("arm")
    lapse = {"run": desk.status.run, "armed_at": desk.now, "reason": "why not"}
    desk.hear("actuator/chair", json.dumps(lapse))
    assert desk.status.reason == "disarmed: chair stopped by itself: why not"
    desk.ask("arm")
    command = json.dumps({"actuator": "chair", "action": "stop", "run": "x", "seq": 1, "t": 0, "lease": 1})
    desk.hear("command/chair", command, retained=True)
    assert desk.status.state == "armed"
    desk.hear("command/chair", command)
    assert desk.status.reason == "disarmed: another service is commanding chair"


def test_a_rig_with_no_safety_table_has_nothing_to_warn_of():
    assert Desk().status.warnings == ()


@pytest.mark.parametrize(("asked", "state"), [(["estop"], "stopped"), (["estop", "reset"], "ready")])
@pytest.mark.parametrize("is_named", [False, True])
def test_the_emergency_stop_survives_a_restart(tmp_path, monkeypatch, asked, state, is_named):
    path = tmp_path / "new" / "stopped" if is_named else None
    desk = Desk(estop_file=path)
    desk.service._parts.estop_file.start()
    for action in asked:
        desk.ask(action)
    desk.service._parts.estop_file.finish()
    monkeypatch.chdir(tmp_path)
    assert Desk(estop_file=path).status.state == state


@pytest.mark.parametrize(
    ("mqtt", "state"),
    [({"url": "mqtt://localhost"}, "stopped"), ({"prefix": "bci/other"}, "ready"), ({"port": 1}, "ready")],
)
def test_an_emergency_stop_belongs_to_a_broker_and_a_prefix(mqtt, state):
    desk = Desk()
    desk.service._parts.estop_file.start()
    desk.ask("estop")
    desk.service._parts.estop_file.finish()
    assert Desk(mqtt=mqtt).status.state == state


def test_an_estop_file_that_cannot_be_written_is_reported_before_it_is_needed(tmp_path):
    (tmp_path / "file").touch()
    desk = Desk(estop_file=tmp_path / "file" / "stopped")
    desk.service._parts.estop_file.start()
    desk.service._parts.estop_file.finish()
    desk.wait(0.1)
    assert desk.status.warnings[0].startswith("cannot keep an emergency stop in")
    assert desk.ask("arm") == desk.status.warnings[0]


def test_a_folder_that_can_be_written_again_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr("bci_online.service.estop_file.RETRY_SECONDS", 0.01)
    (tmp_path / "place").touch()
    (estop_file := EstopFile(tmp_path / "place" / "stopped")).start()
    estop_file.keep(True, 0.0)
    until(lambda: estop_file.trouble(0.0))
    (tmp_path / "place").unlink()
    until((tmp_path / "place" / "stopped").exists)
    estop_file.finish()


def test_a_hung_disk_is_reported_and_holds_up_no_stop(tmp_path, monkeypatch):
    answers, estop_file = threading.Event(), EstopFile(tmp_path / "stopped")
    monkeypatch.setattr(Path, "mkdir", lambda *_, **__: answers.wait())
    estop_file.start()
    estop_file.keep(True, 100.0)
    assert estop_file.trouble(100.5) is None
    assert "does not answer" in estop_file.trouble(101.5)
    answers.set()
    until(lambda: not estop_file.trouble(102.0))
    estop_file.finish()
    assert (tmp_path / "stopped").exists()


def test_a_file_that_holds_something_is_never_taken_for_the_estop_file(tmp_path):
    (tmp_path / "notes").write_text("mine")
    for path in (tmp_path, tmp_path / "notes"):
        with pytest.raises(InputError, match="holds something else"):
            EstopFile(path)


def test_the_estop_file_s_folders_are_made_and_a_start_leaves_it_latched(tmp_path):
    path = tmp_path / "a" / "b" / "stopped"
    for _ in range(2):
        (estop_file := EstopFile(path)).start()
        estop_file.keep(True, 0.0)
        estop_file.finish()
        assert path.exists() and not estop_file.trouble(9.0)


def test_an_estop_file_that_someone_deleted_can_still_be_reset(tmp_path):
    (path := tmp_path / "stopped").touch()
    estop_file = EstopFile(path)
    path.unlink()
    estop_file._store(False)
    assert estop_file._failure is None


def test_it_is_the_estop_file_s_own_folder_that_is_tried(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(Path, "mkdir", lambda *_, **__: None)
    (estop_file := EstopFile(tmp_path / "file" / "stopped")).start()
    estop_file.finish()
    assert estop_file.trouble(0.0) == f"cannot keep an emergency stop in {tmp_path / 'file'}: Not a directory"


def test_a_hung_disk_does_not_keep_the_service_from_exiting(tmp_path, monkeypatch):
    answers, estop_file = threading.Event(), EstopFile(tmp_path / "stopped")
    monkeypatch.setattr(Path, "mkdir", lambda *_, **__: answers.wait(PATIENCE))
    monkeypatch.setattr("bci_online.service.estop_file.WRITE_TIMEOUT", 0.01)
    estop_file.start()
    estop_file.finish()
    assert estop_file.is_alive() and estop_file.daemon
    answers.set()
    estop_file.join()


def test_an_estop_file_that_cannot_be_looked_at_is_named(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"cannot read .*stopped: denied"):
        patch.setattr(Path, "exists", Mock(side_effect=PermissionError(13, "denied")))
        EstopFile(tmp_path / "stopped")


@pytest.mark.parametrize(
    ("payload", "retained", "fault"),
    [
        ('{"angle_min": -3.14, "angle_increment": 0.02, "range_max": 8, "ranges": RANGES}', False, None),
        ('{"angle_min": -3.14, "angle_increment": 0.02, "range_max": 8, "ranges": RANGES}', True, "no scan"),
        ('{"angle_min": -3.14, "angle_increment": 0.02, "ranges": RANGES}', False, "malformed (range_max"),
        ('{"angle_min": -3.14, "angle_incr', False, "malformed (JSON"),
        ("RANGES" * 200, False, "too large"),
    ],
)
def test_only_a_sound_and_new_scan_lets_an_assisted_chair_be_armed(payload, retained, fault):
    desk = Desk(is_there=False, chair=CHAIR | {"assist": {}})
    desk.hear("actuator/chair", Heartbeat(velocity=True).to_json())
    desk.hear("scan/chair", payload.replace("RANGES", json.dumps([3.0] * 314)), retained)
    refusal = desk.ask("arm")
    assert fault in refusal if fault else refusal is None
