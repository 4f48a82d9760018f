"""The ready-made day with everything on: what Rest costs, and whether the models hold up a stop.

python benchmarks/day_rig.py [rest] [stop] [--seconds N]    (needs Chromium)

The service has a simulated person, a simulated chair with its scanner, and a real participant's page.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from random import Random
from threading import Thread

import numpy as np
import psutil
from paho.mqtt.client import Client
from playwright.sync_api import Page, sync_playwright

from bci_online import calibrate, load_config
from bci_online.bench.bare_client import connect
from bci_online.bench.timing import COMMAND, listen, running
from bci_online.calibration.cues import schedule
from bci_online.calibration.protocols import protocol_path
from bci_online.io.broker import free_port
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.person import Person

CONFIG = ["--config", "day.toml"]
KEEP_VIEW = """
const parse = JSON.parse;
JSON.parse = (text) => {
  const message = parse(text);
  if (message.type === "view") window.view = message;
  return message;
};
"""


@dataclass
class Rig:
    service: psutil.Process
    person: Person
    page: Page
    client: Client
    status: dict

    def request(self, action, **fields):
        self.client.publish("bci/default/control", json.dumps({"action": action, "t": time.time(), **fields}))

    def wait_for(self, **fields):
        while any(self.status.get(key) != value for key, value in fields.items()):
            self.client.loop(1.0)


def write_day(name):
    text = protocol_path("day").read_text().replace("port = 8750", f"port = {free_port()}")
    text = re.sub('# name = ".*"', f'name = "{name}"', text)
    Path("day.toml").write_text(text.replace("[mqtt]", f"[mqtt]\nport = {free_port()}"))
    config = load_config("day.toml")
    calibrate(config, [Person.at(config).rehearse(schedule(config, Random(0)))]).save("me.profile")
    return config


@contextmanager
def day_rig(browser):
    config = write_day(f"day-{os.getpid()}")
    person, status = Person.at(config), {}
    with ExitStack() as stack:
        stack.enter_context(Amplifier(config.source.name, person))
        run = [*COMMAND, "run", "--profile", "me.profile", *CONFIG]
        service = stack.enter_context(running(run, stderr=subprocess.PIPE, text=True))
        next(line for line in service.stderr if line.startswith("Reading"))
        Thread(target=service.stderr.read, daemon=True).start()
        chair = [*COMMAND, "actuator", "chair", "--device", "course", *CONFIG]
        stack.enter_context(running(chair, stdout=subprocess.DEVNULL))
        client = connect(config.mqtt.port)
        client.on_message = lambda _, __, message: status.update(json.loads(message.payload))
        client.subscribe("bci/default/status")
        page = browser.new_page(viewport={"width": 480, "height": 360})
        stack.callback(page.context.close)
        page.add_init_script(KEEP_VIEW)
        page.goto(subprocess.check_output([*COMMAND, "address", "participant", *CONFIG], text=True).strip())
        page.wait_for_function("() => window.view?.voice.own.is_ready", timeout=600_000)
        rig = Rig(service, person, page, client, status)
        rig.wait_for(state="ready", warnings=[])  # so the language model serves
        yield rig


@contextmanager
def core_shares(service):
    """Percent of one core, of the service and of each of its children."""
    processes, shares = [service, *service.children(recursive=True)], {}
    for process in processes:
        process.cpu_percent()
    yield shares
    for process in processes:
        name = re.search("broker|prediction|voice|$", " ".join(process.cmdline()))[0] or "service"
        shares[name] = round(shares.get(name, 0) + process.cpu_percent(), 1)


def rest(rig, seconds):
    rig.request("mode", mode="rest")
    rig.request("arm")  # as the carer does each morning
    rig.wait_for(mode="rest", state="armed")
    listen(rig.client, 3)
    with core_shares(rig.service) as shares:
        listen(rig.client, seconds)
    rig.request("disarm")
    rig.wait_for(state="ready")
    return {"core_percent": shares, "in_all": round(sum(shares.values()), 1)}


def stops(rig, seconds, keys):
    """Milliseconds from a stop's sending until the status confirms it, which is after the chair is told."""
    delays, end, rng, shown = [], time.monotonic() + seconds, Random(0), None
    with core_shares(rig.service) as shares:
        while time.monotonic() < end:
            if shown != (shown := rig.page.evaluate("view.decoders[0].text")):
                rig.person.attending = next(keys)
            listen(rig.client, rng.uniform(0.02, 0.05))
            sent = time.perf_counter()
            rig.request("estop")
            rig.wait_for(state="stopped")
            delays.append(1000 * (time.perf_counter() - sent))
            rig.request("reset")
            rig.wait_for(state="ready")
    median, p99 = np.percentile(delays, (50, 99)).round(1)
    return {"stops": len(delays), "median_ms": median, "p99_ms": p99, "core_percent": shares}


def stop(rig, seconds):
    rig.request("mode", mode="talk")
    rig.wait_for(mode="talk")
    idle = stops(rig, seconds, cycle([None]))
    busy = stops(rig, seconds, cycle(["word-1", "word-2", "phrase-4", "speak"]))
    return {"idle": idle, "busy": busy, "p99_ratio": round(busy["p99_ms"] / idle["p99_ms"], 2)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", default=["rest", "stop"])
    parser.add_argument("--seconds", type=float, default=30)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        os.chdir(folder)
        os.environ["XDG_STATE_HOME"] = folder
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium-headless-shell") or shutil.which("chromium"),
            args=["--autoplay-policy=no-user-gesture-required"],
        )
        with day_rig(browser) as rig:
            for name in given.measures:
                print(json.dumps({name: {"rest": rest, "stop": stop}[name](rig, given.seconds)}), flush=True)
