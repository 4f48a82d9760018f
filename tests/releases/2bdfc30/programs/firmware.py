"""An actuator written from the rules of docs/actuators.md alone. It sends nothing but lapses.

Run with a port, it is `chair` on that broker, and prints each change of action.
"""

import json
import math
import sys
import time
from dataclasses import dataclass, field

import paho.mqtt.client as mqtt

DRIFT = 0.0002


@dataclass
class Run:
    seq: int = -1
    offset: float = math.inf
    heard_at: float = 0.0
    settled_at: float = 0.0
    armed_at: float | None = None
    lapsed: dict = field(default_factory=dict)


class Firmware:
    def __init__(self, actions=("left", "forward", "right"), safe="stop"):
        self.actions, self.safe = actions, safe
        self.action, self.value, self.typed = safe, None, ""
        self.deadline, self.runs, self.run = math.inf, {}, None

    def lapse(self, reason):
        self.action, self.deadline = self.safe, math.inf
        if self.run and self.run.armed_at is not None:
            self.run.lapsed.setdefault(self.run.armed_at, reason)

    def tick(self, now):
        if now >= self.deadline:
            self.lapse("its lease ran out")

    def receive(self, payload, now, retained=False):
        """Returns the lapse to report, if there is one."""
        self.tick(now)
        try:  # rule 1
            command = json.loads(payload)
            action, name, seq, t, lease = (command[key] for key in ("action", "run", "seq", "t", "lease"))
        except (ValueError, KeyError, TypeError):
            return None
        if retained or seq <= (run := self.runs.setdefault(name, Run())).seq:
            return None
        if run is not self.run:  # rule 2
            self.lapse("the service restarted")
        self.run, run.seq = run, seq

        offset = min(run.offset + DRIFT * (now - run.heard_at), now - t)  # rule 3
        if offset < run.offset - 0.05:
            run.settled_at = now + 0.3
        run.offset, run.heard_at = offset, now

        armed_at = command.get("armed_at")
        is_first, run.armed_at = armed_at != run.armed_at, armed_at
        if armed_at is None or armed_at in run.lapsed:  # rule 4
            self.action, self.deadline = self.safe, math.inf
        elif now >= t + offset + lease:  # rule 5
            self.lapse("a command came late")
        elif is_first and now > armed_at + offset + lease + DRIFT * (t - armed_at):  # rule 6
            self.lapse("it was not there at the arming")
        else:  # rules 7 and 8
            self.deadline = t + offset + lease
            self.action = action if action in self.actions and now >= run.settled_at else self.safe
            if self.action == "set":
                self.value = command["value"]
            if self.action == "type":
                self.typed += command["text"]
        if armed_at in run.lapsed:
            return json.dumps(
                {"type": "lapse", "run": name, "armed_at": armed_at, "reason": run.lapsed[armed_at]}
            )
        return None


def main(port):
    chair, shown = Firmware(), None

    def on_message(client, _, message):
        if report := chair.receive(message.payload, time.monotonic(), message.retain):
            client.publish("bci/default/actuator/chair", report)

    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, clean_session=True)
    client.on_message = on_message
    client.connect("127.0.0.1", port)
    client.subscribe("bci/default/command/chair", qos=1)
    lost = False
    while not lost:
        if lost := client.loop(0.02):
            chair.lapse("it lost the broker")
        chair.tick(time.monotonic())
        if chair.action != shown:
            print(shown := chair.action, flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]))
