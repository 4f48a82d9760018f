"""A program on the Python client, as a real process on a real broker."""

import signal
import sys
import time

import paho.mqtt.client as mqtt
import pytest
from rig import until

from bci_online import Command

PROGRAM = """
import sys
from bci_online import run_actuator

def apply(command):
    print(command.action, flush=True)
    if command.action == "left":
        raise OSError("the cable is out")

run_actuator("chair", apply, url=sys.argv[1])
"""


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs SIGHUP")
@pytest.mark.parametrize(
    ("fault", "code", "reason"), [("hangup", 0, "shutting down"), ("cable", 1, "the cable is out")]
)
def test_a_closed_terminal_or_a_pulled_cable_stops_it_and_tells_the_service(rig, fault, code, reason):
    rig.mosquitto()
    heard = rig.subscribe()
    chair = rig.start(
        *(sys.executable, "-c", PROGRAM, f"mqtt://127.0.0.1:{rig.port}"),
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # the tests may be under nohup
    )
    until(
        lambda: {"type": "heartbeat", "typed": []} in heard.messages("actuator/chair"),
        explain=lambda: chair.log,
    )
    service, armed_at = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2), time.monotonic()
    service.connect("127.0.0.1", rig.port)

    def obeys(action):
        now = time.monotonic()
        fields = {"actuator": "chair", "run": "run", "t": now, "lease": 5, "armed_at": armed_at}
        command = Command(action=action, seq=round(1000 * now), **fields)
        service.publish("bci/default/command/chair", command.to_json())
        return action in [line for _, line in chair.lines]

    until(lambda: obeys("forward"))
    chair.send_signal(signal.SIGHUP) if fault == "hangup" else until(lambda: obeys("left"))
    assert (chair.finish(), chair.lines[-1][1]) == (code, "stop")
    until(lambda: any(reason in message.get("reason", "") for message in heard.messages("actuator/chair")))
    assert (reason in chair.log) == bool(code)
    service.disconnect()
