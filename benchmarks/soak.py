"""An hour of simulated signal through real LSL, the armed service, its recorder and a broker.

    python benchmarks/soak.py [--minutes 60] [--speed 30]

It exits 1 if a sample or a decision is lost, if memory grows, or if the chair never moved.
"""

import argparse
import asyncio
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil

import bci_online as bci
from bci_online.bench.timing import COMMAND
from bci_online.calibration.cues import schedule
from bci_online.calibration.protocols import protocol_path
from bci_online.io.broker import free_port
from bci_online.io.lsl.outlet import Outlet, play
from bci_online.io.mqtt import Link
from bci_online.simulation.person import Person

GROWTH_LIMIT_MB = 5.0


async def soak(folder: Path, minutes: float, speed: float) -> dict[str, float]:
    name, path = f"soak-{os.getpid()}", folder / "config.toml"
    text = protocol_path("wheelchair").read_text()
    text = text.replace("[console]", "[console]\nstimuli = false")  # a simulated person needs no screen
    path.write_text(
        text.replace("[source]", f'[source]\nname = "{name}"').replace(
            "[mqtt]", f"[mqtt]\nport = {free_port()}"
        )
    )
    config = bci.load_config(path)
    person = Person(config.decoders.values())
    profile = bci.calibrate(config, [person.rehearse(schedule(config, random.Random(0)))])
    lap = [step for label in person.labels for step in ((label, 4.0), (None, 3.0))]
    profile.save(folder / "me.profile")
    signal = person.record(lap * round(minutes * 60 / sum(seconds for _, seconds in lap)))

    counts: Counter[str] = Counter()

    def on_message(topic: str, payload: bytes, _retained: bool) -> None:
        counts[topic.split("/")[0]] += 1
        message = json.loads(payload)
        counts["motion"] += topic == "command/chair" and message["action"] != "stop"
        if topic == "status" and message["state"] == "ready" and all(message["actuators"].values()):
            counts["armings"] += 1
            link.publish("control", json.dumps({"action": "arm", "t": time.time()}))

    words = ["run", "--config", path, "--profile", folder / "me.profile"]
    service = psutil.Popen([*COMMAND, *words], stderr=subprocess.DEVNULL)

    chair = psutil.Popen([*COMMAND, "actuator", "chair", "--config", path], stdout=subprocess.DEVNULL)

    def send() -> list[float]:
        outlet = Outlet(name, signal.layout)
        outlet.wait_for_reader(60)
        return [
            service.memory_info().rss / 1e6 for i, _ in enumerate(play(signal, outlet, speed)) if i % 500 == 0
        ]

    try:
        link = Link(config.mqtt.address(), ["#"], on_message, connect_timeout=30)
        async with link:
            start = time.monotonic()
            memory = await asyncio.to_thread(send)
            seconds = time.monotonic() - start
    finally:
        for process in (chair, service):
            process.terminate()
            process.wait()

    files = sorted((folder / "recordings").iterdir(), key=lambda file: file.stat().st_mtime)  # one an hour
    recorded = np.concatenate([bci.read_recording(file).samples for file in files])
    expected = sum(event.type == "decision" for event in bci.decode(config, signal, profile))
    tenth = max(len(memory) // 10, 1)
    return {
        "times_real_time": round(signal.duration / seconds, 1),
        "samples_sent": len(signal.samples),
        "samples_lost": len(signal.samples) - len(recorded),
        "recording_identical": np.array_equal(signal.samples, recorded),
        "decisions": counts["decision"],
        "decisions_lost": expected - counts["decision"],
        "commands_to_move": counts["motion"],
        "armings": counts["armings"],
        "memory_mb": round(memory[-1], 1),
        "memory_growth_mb": round(
            float(np.median(memory[-tenth:]) - np.median(memory[tenth : 2 * tenth])), 1
        ),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--speed", type=float, default=30)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        result = asyncio.run(soak(Path(scratch), options.minutes, options.speed))
    print(json.dumps(result, indent=2))
    sys.exit(
        not result["recording_identical"]
        or result["decisions_lost"] != 0
        or not result["commands_to_move"]
        or result["memory_growth_mb"] > GROWTH_LIMIT_MB
    )
