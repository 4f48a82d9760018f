"""The scanner fails while an assisted chair moves. These are deadlines of the product, so they are timed."""

import json
import sys
import threading
import time

import pytest
from live.drive import CHAIR_TOML, LEASE
from rig import output_of, until

from bci_online import ScanPublisher
from bci_online.control.assist.odometry import Pose
from bci_online.practice.floor import Floor, box
from bci_online.practice.scanner import SimulatedScanner

HALL = Floor(box(-2, -1.5, 7, 1.5))
MOTOR = """
import sys, bci_online
bci_online.run_actuator("chair", lambda it: print(it.linear, flush=True), velocity=True, url=sys.argv[1])
"""
FAULTS = {
    "gone quiet": lambda scan, last: None,
    "frozen": lambda scan, last: last.model_copy(update={"t": scan.t}),
    "beams are lost": lambda scan, last: scan.model_copy(update={"ranges": (None,) * len(scan.ranges)}),
    "malformed": lambda scan, last: scan.model_copy(update={"ranges": (1.0,)}),
}


class Scanner(threading.Thread):
    def __init__(self, url):
        super().__init__(daemon=True)
        self.url, self.fault, self.off = url, None, threading.Event()

    def run(self):
        scanner, last = SimulatedScanner(), None
        with ScanPublisher("chair", url=self.url) as publisher:
            while not self.off.wait(0.1):
                scan = scanner.scan(HALL, Pose(), time.monotonic())
                if fault := self.fault:
                    scan = FAULTS[fault](scan, last)
                else:
                    last = scan
                if scan:
                    publisher.send(scan)


@pytest.fixture
def scanner(rig):
    rig.mosquitto()
    (scanner := Scanner(f"mqtt://127.0.0.1:{rig.port}")).start()
    yield scanner
    scanner.off.set()
    scanner.join()


def test_each_fault_of_the_scanner_stops_a_real_client_and_the_drive_can_be_replayed(rig, scanner, profile):
    config, seen = rig.config(CHAIR_TOML + "[actuators.chair.assist]\nradius = 0.35"), rig.subscribe()
    profile.save(rig.folder / "me.profile")
    motor = rig.start(sys.executable, "-c", MOTOR, scanner.url)
    service = rig.cli("run", "--config", config, "--profile", "me.profile")
    rig.cli("simulate", "--config", config, "--attend", "17Hz")

    def is_driving():
        if seen.status.get("state") == "ready":
            rig.publish("-m", json.dumps({"action": "arm", "t": time.time()})).finish()
        return motor.lines and float(motor.lines[-1][1]) > 0.3

    for fault in FAULTS:
        until(is_driving, explain=lambda: service.log)
        scanner.fault, began = fault, time.monotonic()
        stops = until(lambda began=began: [at for at, line in motor.lines if at > began and not float(line)])
        print(f"{fault}: stopped after {stops[0] - began:.2f} s")
        assert stops[0] - began < LEASE
        until(lambda fault=fault: fault in seen.status.get("reason", ""), explain=lambda: service.log)
        assert not any(float(line) for at, line in motor.lines if at > stops[0])
        scanner.fault = None

    service.terminate()
    service.finish()
    [path] = (rig.folder / "recordings").iterdir()
    steps = list(map(json.loads, output_of("replay-drive", "--config", config, path).splitlines()))
    assert len(steps) == sum(command["action"] == "drive" for command in seen.messages("command/chair"))
    assert all(step["replayed"] == pytest.approx(step["sent"], abs=0.02) for step in steps[:8])
