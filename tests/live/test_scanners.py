"""Scans on their way to a real broker, from a scanner's real driver, and what `doctor` makes of them."""

import json
import os
import re
import select
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import ld19
import paho.mqtt.client as mqtt
import pytest
from rig import until
from samples import STEER_TOML

from bci_online import Command, InputError, Scan, ScanPublisher
from bci_online.actuator.serial_scanner import even_beams, read_scans

ROOT = Path(__file__).parents[2]
CHAIR = """
[actuators.chair]
decoder = "steer"
actions = { 17Hz = "forward" }
assist = { radius = 0.4 }
"""


def scan_of(metres):
    return Scan(angle_min=0, angle_increment=1, range_max=8, ranges=[metres, None])


def test_a_publisher_may_start_before_the_broker_and_saves_no_scan_for_it(rig):
    with ScanPublisher("chair", url=f"mqtt://127.0.0.1:{rig.port}") as publisher:
        publisher.send(scan_of(1))
        rig.mosquitto()
        heard = rig.subscribe()
        until(lambda: publisher.send(scan_of(2.00004)) or heard.messages("scan/chair"))
    assert {Scan(**message) for message in heard.messages("scan/chair")} == {scan_of(2)}


def test_the_shipped_access_list_lets_scans_go_from_an_actuator_to_the_service(rig):
    rig.mosquitto(f"allow_anonymous true\nacl_file {ROOT / 'deploy/mosquitto/acl'}")
    heard, url = rig.subscribe("-u", "service"), f"mqtt://127.0.0.1:{rig.port}"
    with ScanPublisher("chair", url=url, username="actuator") as publisher:
        until(lambda: publisher.send(scan_of(1)) or heard.messages("scan/chair"), 20)


def test_a_publisher_raises_a_refused_login(rig):
    rig.mosquitto("allow_anonymous false")
    with (
        ScanPublisher("chair", url=f"mqtt://127.0.0.1:{rig.port}") as publisher,
        pytest.raises(InputError, match="password"),
    ):
        until(lambda: publisher.send(scan_of(1)))


def room(clockwise):
    """A post on the right, and something black behind."""
    return 0.9 if 85 < clockwise < 95 else 0 if 178 < clockwise < 182 else 3.0


@pytest.fixture
def scanner(tmp_path):
    scanner = ld19.Scanner(tmp_path / "port", room)
    yield scanner
    scanner.unplug()


@pytest.fixture
def scans(scanner):
    with closing(read_scans("ld19", str(scanner.path))) as scans:
        yield scans


def test_the_stand_in_sends_the_very_packet_of_the_makers_manual():
    millimetres = 224, 220, 217, 213, 211, 208, 205, 202, 199, 197, 194, 192
    returns = zip(millimetres, bytes.fromhex("e4e2e5e3e4e9e4e2e9e5e5e5"), strict=True)
    assert ld19.packet(2152, 324.27, 334.7, returns, 6714) == bytes.fromhex(
        "542c6808ab7ee000e4dc00e2d900e5d500e3d300e4d000e9cd00e4ca00e2c700e9c500e5c200e5c000e5be823a1a50"
    )


def test_a_beam_takes_its_nearest_return():
    beams = even_beams([(359.7, 2.0), (0.3, 0.5), (0.4, 0.0), (1.2, 3.0), (270, 1.0), (180, 0.0)])
    assert {n: metres for n, metres in enumerate(beams) if metres is not None} == {0: 0.5, 90: 1, 359: 3}


def test_a_turn_is_whole_and_anticlockwise_and_a_damaged_packet_is_lost(scanner, scans):
    scan = next(scans)
    assert [scan.ranges[n] for n in (0, 90, 270)] == pytest.approx([3, 3, 0.9], rel=0.02)
    assert scan.ranges[180] is None and scan.ranges.count(None) < 10
    scanner.damaged = 0.2
    ranges = [metres for _ in range(4) for metres in next(scans).ranges]
    assert ranges.count(None) > 50
    assert all(abs(metres - 0.9) < 0.02 or abs(metres - 3) < 0.04 for metres in filter(None, ranges))


def test_what_piled_up_while_nobody_read_is_not_passed_off_as_new(scanner, scans, caplog):
    next(scans)
    turned = scanner.turned
    until(lambda: scanner.turned > turned + 4)
    scanner.scene, changed_at = lambda _: 1.5, time.monotonic()
    scan = next(scans)
    assert scan.t > changed_at and scan.ranges[180] == pytest.approx(1.5, rel=0.02)
    assert "old bytes were dropped" in caplog.text


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"hz": 0}, "stalled"),
        ({"hz": 3}, "stalled"),
        ({"is_powered": False}, "sends nothing"),
        ({}, "unplugged"),
    ],
)
def test_a_failed_scanner_gives_no_scan_and_says_why_until_it_is_back(scanner, scans, caplog, fault, words):
    next(scans)
    vars(scanner).update(fault) if fault else scanner.unplug()
    failed_at = time.monotonic()

    def first_since():
        return next(scan for scan in scans if scan.t > failed_at)

    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(first_since)
        try:
            until(lambda: words in caplog.text, 20)
            assert not coming.done()
        finally:
            vars(scanner).update(hz=10, is_powered=True) if fault else scanner.plug_in()
    assert coming.result().ranges[270] == pytest.approx(0.9, rel=0.02)


def test_a_wrong_model_and_a_missing_or_busy_port_are_refused(scanner, scans):
    next(scans)
    port = str(scanner.path)
    for model, name, words in (("A1", port, "LD19"), ("LD06", f"{port}2", "No such"), ("LD06", port, "lock")):
        with pytest.raises(InputError, match=words):
            next(read_scans(model, name))


def test_doctor_hears_a_serial_scanner_and_a_serial_controller_that_obeys_velocities(rig, scanner):
    rig.mosquitto()
    config, heard, (ours, theirs) = rig.config(STEER_TOML + CHAIR), rig.subscribe(), os.openpty()
    bridge = rig.cli("scanner", "LD19", "--serial-port", scanner.path, "--config", config)
    example = ROOT / "examples/serial_controller.py"
    rig.start(sys.executable, example, os.ttyname(theirs), f"mqtt://127.0.0.1:{rig.port}", "--velocity")
    until(
        lambda: heard.messages("scan/chair") and heard.messages("actuator/chair"), explain=lambda: bridge.log
    )
    doctor = rig.cli("doctor", "--config", config, "--seconds", 2, "--json")
    doctor.finish()
    found = {each["topic"]: each for each in json.loads(doctor.lines[0][1])}
    assert {found[topic]["level"] for topic in ("velocity", "view", "chair")} == {"ok"}, found
    assert re.search(r"is on the right \(0\.(49|50) m", found["nearest"]["found"])
    bridge.terminate()
    assert bridge.finish() == 0

    service, armed_at, sent = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2), time.monotonic(), bytearray()
    service.connect("127.0.0.1", rig.port)

    def has_sent(ending):
        sent.extend(os.read(ours, 1000) if select.select([ours], [], [], 0)[0] else b"")
        return sent.endswith(ending)

    def drives():
        now = time.monotonic()
        fields = {"actuator": "chair", "run": "run", "t": now, "lease": 1, "armed_at": armed_at}
        command = Command(action="drive", linear=0.4, angular=-0.25, seq=round(1000 * now), **fields)
        service.publish("bci/default/command/chair", command.to_json())
        return has_sent(b"V400 -250\n")

    until(drives)
    until(lambda: has_sent(b"\nS"))
    service.disconnect()
    os.close(ours)
    os.close(theirs)
