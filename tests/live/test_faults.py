"""Each fault happens while the chair is moving. These are deadlines of the product, so they are timed."""

import json
import time
from pathlib import Path

import jsonschema
import psutil
import pytest
import pyxdf
from live.drive import CHAIR_TOML, Drive
from rig import Rig, output_of, until
from samples import steering

from bci_online.io.lsl.library import load_lsl
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.person import Person


@pytest.fixture(scope="module")
def kept():
    """The rig that the last test left, if any."""
    drives = []
    yield drives
    discard(drives)


def discard(drives):
    while drives:
        drives.pop().close()


@pytest.fixture
def unused(kept):
    """Before `drive`, for a test that must see the rig from its first sample."""
    discard(kept)


@pytest.fixture
def drive(kept, profile, tmp_path_factory, monkeypatch, request):
    if not kept:
        kept.append(Drive(Rig(tmp_path_factory.mktemp("drive")), profile))
    [drive], failures = kept, request.session.testsfailed
    request.addfinalizer(lambda: request.session.testsfailed == failures or discard(kept))
    monkeypatch.setenv("XDG_STATE_HOME", str(drive.rig.folder / "state"))
    drive.restore()
    return drive


def fresh_arm():
    return json.dumps({"action": "arm", "t": time.time()})


def looking_ahead(sfreq=250.0):
    person = Person(steering().decoders.values(), sfreq)
    person.attending = "17Hz"
    return person


def test_the_service_is_killed_and_its_recording_survives(unused, drive):
    until(lambda: len(drive.seen.messages("decision/steer")) > 30)
    killed = load_lsl().local_clock()
    drive.stops_after(drive.service.kill)
    drive.seen.await_state("offline")
    assert drive.operate("status") == 1
    [path] = (drive.rig.folder / "recordings").iterdir()
    eeg, _, events = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    assert killed - eeg["time_stamps"][-1] < 1
    recorded = [json.loads(line) for [line] in events["time_series"]]
    assert {event["type"] for event in recorded} == {"status", "decision", "command"}

    lines = output_of("decode", "--config", drive.config, "--profile", drive.rig.folder / "me.profile", path)
    decoded, live = [json.loads(line) for line in lines.splitlines()], drive.seen.messages("decision/steer")
    assert len(live) - 10 < len(decoded) <= len(live) + 1
    for again, then in zip(decoded, live, strict=False):
        assert again == then | {"t": pytest.approx(then["t"] - eeg["time_stamps"][0], abs=1e-4)}

    drive.start_service()
    drive.stays_stopped_until_armed()


def test_the_amplifier_is_killed_and_comes_back_with_another_layout(drive):
    assert drive.stops_after(drive.amplifier.kill) < 0.5
    with Amplifier(drive.rig.stream, looking_ahead(sfreq=100.0)):
        until(lambda: "the signal is at 100 Hz" in drive.seen.status.get("reason", ""))
        assert drive.operate("arm") == 1
    drive.start_amplifier()
    drive.stays_stopped_until_armed()


@pytest.mark.parametrize(
    ("victim", "seconds"), [("amplifier", 1), ("amplifier", 4), ("service", 1), ("service", 4)]
)
def test_a_process_is_frozen_and_resumed(drive, victim, seconds):
    process = psutil.Process(getattr(drive, victim).pid)
    delay = drive.stops_after(process.suspend)
    assert delay < 0.5 or victim == "service"
    drive.rig.publish("-m", fresh_arm()).finish()
    time.sleep(seconds)
    process.resume()
    drive.stays_stopped_until_armed()


def test_one_dead_channel_is_reported_and_the_chair_can_still_be_driven(drive):
    drive.unplug_amplifier()
    drive.start_amplifier("--fault", "dead-channel", "--fault", "swapped-leads")
    drive.seen.await_state("ready")
    until(lambda: "is dead" in str(drive.seen.status.get("warnings")))
    assert "seem to be swapped" in drive.seen.status["warnings"][0]
    drive.go()
    assert drive.seen.status["warnings"]
    drive.unplug_amplifier()


def test_the_actuator_freezes(drive):
    psutil.Process(drive.chair.pid).suspend()
    until(lambda: drive.seen.status["actuators"] == {"chair": False})
    assert drive.seen.status["reason"] == "disarmed: no heartbeat from chair"
    assert drive.operate("arm") == 1
    drive.chair.end()


def test_an_emergency_stop_binds_a_second_service_and_survives_a_kill(drive):
    drive.stops_after(lambda: drive.rig.publish("-m", "EStop"))
    elsewhere = drive.rig.config(CHAIR_TOML, name="second.toml")
    second = drive.rig.cli("run", "--config", elsewhere, "--profile", "me.profile")
    second.expect("Ready: another service is commanding chair")
    drive.rig.publish("-m", fresh_arm())
    refusal = "not ready: another service is commanding chair"
    until(lambda: refusal in [reply.get("reason") for reply in drive.seen.messages("reply")])
    for service in (second, drive.service):
        service.kill()
    drive.seen.await_state("offline")
    drive.start_service()
    drive.seen.await_state("stopped")
    assert (drive.operate("arm"), drive.operate("reset")) == (1, 0)
    drive.stays_stopped_until_armed()


def test_the_broker_is_killed_and_restarted(drive):
    drive.stops_after(drive.broker.kill)
    drive.service.expect("was lost")
    drive.start_broker()
    drive.watch()
    drive.stays_stopped_until_armed()


@pytest.mark.parametrize("side", ["service", "chair"])
def test_a_connection_is_stalled_and_released(drive, side):
    drive.stops_after(drive.stalls[side].flowing.clear)
    time.sleep(3)
    drive.stalls[side].flowing.set()
    drive.stays_stopped_until_armed()


def test_all_electrodes_come_off(drive):
    drive.unplug_amplifier()
    with Amplifier(drive.rig.stream, person := looking_ahead()):
        drive.go()
        drive.stops_after(lambda: setattr(person, "electrodes_off", True))
        until(lambda: "bad signal" in drive.seen.status.get("reason", ""))
        person.electrodes_off = False
        drive.stays_stopped_until_armed()
    drive.unplug_amplifier()


def test_the_terminal_commands_and_the_published_messages(drive):
    assert drive.operate("status") == 0
    drive.stops_after(lambda: drive.rig.publish("-m", '{"action": "estop"}'))
    assert (drive.operate("estop"), drive.operate("arm"), drive.operate("reset")) == (0, 1, 0)
    drive.stays_stopped_until_armed()
    assert drive.operate("disarm") == 0
    drive.go()
    drive.stops_after(drive.service.terminate)
    assert drive.service.finish() == 0
    drive.start_service()  # so that the messages of a start are among them
    drive.seen.await_state("ready")

    for topic in ("command/chair", "decision/steer", "status", "reply", "control"):
        schema = Path(__file__).parents[2] / "docs" / "schemas" / f"{topic.split('/')[0]}.json"
        validator = jsonschema.Draft202012Validator(json.loads(schema.read_text()))
        assert drive.seen.messages(topic)
        for message in drive.seen.messages(topic):
            validator.validate(message)
    latecomer = drive.rig.subscribe("--retained-only", "-W", 10)  # it ends at the first live message
    latecomer.finish()
    assert [line.split()[0] for _, line in latecomer.lines] == ["bci/default/status"], "only it is retained"


def test_a_stop_goes_out_at_qos_1_and_a_retained_arm_is_ignored(drive):
    spy = drive.rig.subscribe("-q", 1, "-F", "%q %p", topic="bci/default/command/#")
    until(lambda: spy.lines)
    drive.rig.publish("-r", "-m", fresh_arm()).finish()
    drive.stops_after(drive.service.terminate)
    drive.service.finish()
    assert {(line[0], json.loads(line[2:])["action"]) for _, line in spy.lines} == {
        ("0", "forward"),
        ("1", "stop"),
    }
    drive.start_service()
    drive.stays_stopped_until_armed()
    assert "a retained arm is ignored" in [reply.get("reason") for reply in drive.seen.messages("reply")]
    drive.rig.publish("-r", "-n").finish()
    spy.end()


def test_junk_on_the_control_topic_changes_nothing_and_delays_no_stop(drive):
    folder = drive.rig.folder
    (folder / "huge").write_bytes(b'{"action": "reset", "id": "' + b"x" * 5_000_000 + b'"}')

    def flood(n_messages=15_000):
        (folder / "flood").write_text('{"action": "arm"}\nnot json\n{"action": 7}\n' * (n_messages // 3))
        with (folder / "flood").open() as lines:
            return drive.rig.publish("-l", stdin=lines)

    drive.watch("-T", "bci/default/control")
    drive.rig.publish("-f", "huge").finish()
    flood(3000).finish()  # one that left the service 0.4 s behind would rightly disarm it
    drive.rig.publish("-m", '{"action": "arm", "id": "after"}').finish()
    until(lambda: drive.operate("arm") == 0)
    assert [status for status in drive.seen.messages("status") if status["state"] != "armed"] == []
    assert [action for _, action in drive.actions] == ["stop", "forward"]

    replies = len(drive.seen.messages("reply"))
    flooding = flood()
    until(lambda: len(drive.seen.messages("reply")) > replies)
    assert drive.stops_after(lambda: drive.rig.publish("-m", '{"action": "estop"}')) < 0.5
    drive.seen.await_state("stopped")
    flooding.finish()
    until(lambda: drive.operate("reset") == 0)


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs a limit on the size of files")
def test_a_full_disk_is_reported_and_does_not_stop_control(drive):
    path = drive.recording
    limit = path.stat().st_size + 20_000
    psutil.Process(drive.service.pid).rlimit(psutil.RLIMIT_FSIZE, (limit, limit))
    until(lambda: drive.seen.status["warnings"])
    assert "recording has stopped" in drive.seen.status["warnings"][0]
    sent = len(drive.seen.messages("command/chair"))
    until(lambda: len(drive.seen.messages("command/chair")) > sent + 10)
    assert (drive.seen.status["state"], drive.actions[-1][1]) == ("armed", "forward")
    assert len(pyxdf.load_xdf(path)[0][0]["time_stamps"]) > 250
    drive.service.end()
    until(lambda: drive.actions[-1][1] == "stop")
