"""From the last sample to an assisted chair's command, beside the relay of `bci-online bench`.

python benchmarks/chair_latency.py [PORT]    (of an open broker, for the embedded one)

A step's command is published just ahead of its decision, so the decision's time is an upper bound.
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

from bci_online.bench.bare_client import connect
from bci_online.bench.compare import broker_on, time_command
from bci_online.bench.timing import COMMAND, running, time_steps
from bci_online.bench.workload import prepare
from bci_online.io.lsl.outlet import Outlet

SECONDS = 20.0
CHAIR = """
actuators.chair = {{ decoder = "ssvep", actions = {{ 17Hz = "forward" }}, assist = {{}} }}
console.enabled = false
source.name = "{name}"
mqtt = {{ url = "mqtt://127.0.0.1:{port}", prefix = "{name}" }}
safety.estop_file = "estop"
"""


def time_chair(work, port):
    name, config, client = work.folder.name, work.folder / "chair.toml", connect(port)
    config.write_text(work.decoders + CHAIR.format(name=name, port=port))
    velocities = []

    def on_message(_client, _data, message):
        said = json.loads(message.payload)
        if said.get("state") == "ready" and said["actuators"]["chair"]:
            client.publish(f"{name}/control", json.dumps({"action": "arm", "t": time.time()}))
        if said.get("action") == "drive":
            velocities.append(said["linear"])

    client.on_message = on_message
    client.subscribe([(f"{name}/status", 0), (f"{name}/command/chair", 0)])
    client.loop_start()
    outlet = Outlet(name, work.lap.layout, value_type="float32")
    with ExitStack() as stack:
        stack.callback(client.disconnect)
        stack.enter_context(
            running([*COMMAND, "actuator", "chair", "--config", config], stdout=subprocess.DEVNULL)
        )
        service = stack.enter_context(
            running([*COMMAND, "run", "--config", config, "--profile", work.folder / "me.profile"])
        )
        return time_steps(outlet, work.lap, service, port, f"{name}/decision/ssvep", SECONDS), len(velocities)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        broker_on(int(sys.argv[1]) if sys.argv[1:] else None) as port,
    ):
        work = prepare(Path(folder), (), 8, 250)
        relay = time_command(work, port, SECONDS, sys.executable, "-m", "bci_online.bench.relay")
        chair, n_commands = time_chair(work, port)
    ratio = round(chair.median_ms / relay.median_ms, 2)
    print(
        json.dumps({"relay": asdict(relay), "chair": asdict(chair), "commands": n_commands, "ratio": ratio})
    )
