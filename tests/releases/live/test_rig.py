"""A rig as a release left it (its config, people and actuators), on today's service and a real broker."""

import json
import re
import shutil
import sys
import time
import uuid
from contextlib import closing
from http.client import HTTPConnection

from releases.stored import RELEASE, as_released
from rig import program, until

SCHEMAS = {
    "status": "status",
    "reply": "reply",
    "calibration": "progress",
    "decision/steer": "decision",
    "command/chair": "command",
}


def doing(actuator):
    return actuator.lines[-1][1].split()[0] if actuator.lines else None


def test_it_drives_and_stops(rig):
    released = (RELEASE / "configs/rig.toml").read_text().replace(":1883", f":{rig.port}")
    (rig.folder / "config.toml").write_text(f'{released}\n[source]\nname = "{rig.stream}"\n')
    shutil.copytree(RELEASE / "people", rig.folder / "people")
    [recording] = (rig.folder / "people/subject%201").glob("*.xdf")
    rig.mosquitto()
    seen = rig.subscribe()
    actuators = [
        rig.start(sys.executable, RELEASE / "programs/firmware.py", rig.port),
        rig.start(sys.executable, RELEASE / "programs/controller.py", f"mqtt://127.0.0.1:{rig.port}"),
    ]
    service = rig.cli("run", "--config", "config.toml")
    rig.cli("play", recording, "--name", rig.stream, "--speed", 2, "--wait", 300)

    def ask(action, **more):
        name = uuid.uuid4().hex
        line = json.dumps({"action": action, "id": name, "t": time.time(), **more})
        as_released(line, "control")
        broker = ["-h", "127.0.0.1", "-p", rig.port]
        rig.start(program("mosquitto_pub"), *broker, "-t", "bci/default/control", "-m", line)
        [reply] = until(lambda: [reply for reply in seen.messages("reply") if reply.get("id") == name])
        assert reply["ok"], reply

    def drive():
        seen.await_state("ready")
        ask("arm")
        moving = {"left", "forward", "right"}
        until(lambda: {*map(doing, actuators)} <= moving, 30, lambda: service.log)

    def await_stop():
        until(lambda: {*map(doing, actuators)} == {"stop"}, 5)

    until(lambda: all(map(doing, actuators)))
    seen.await_state("ready")
    ask("calibrate", person="subject 1", add=True)  # which needs their earlier recording
    until(lambda: seen.messages("calibration"))
    ask("abort")
    until(lambda: seen.messages("calibration")[-1]["phase"] == "aborted")
    ask("use", person="subject 1", profile=f"{recording.stem}.profile")

    host, path = re.search(r"http://(127\.0\.0\.1:\d+)(/\S+/)", service.log).groups()
    for page in ("", "participant.html"):
        with closing(HTTPConnection(host, timeout=10)) as browser:
            browser.request("GET", path + page)
            assert browser.getresponse().status == 200

    drive()
    ask("estop")
    await_stop()
    ask("reset")
    drive()
    service.kill()
    await_stop()
    seen.await_state("offline")

    for topic, schema in SCHEMAS.items():
        assert [as_released(json.dumps(message), schema) for message in seen.messages(topic)], topic
