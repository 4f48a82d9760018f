"""The error of the participant's marker times over TLS, through a relay that delays as Wi-Fi may.

python benchmarks/tablet.py [--seconds S] [LINK]...    (needs Chromium; all traffic stays on 127.0.0.1)

The browser and the service share this computer's clock, so the true time of each frame is known.
"""

import argparse
import asyncio
import json
import os
import random
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from playwright.async_api import async_playwright

from bci_online.bench.timing import COMMAND
from bci_online.config.mqtt import LOOPBACK
from bci_online.io.broker import free_port

STALL_EVERY = 10.0
CONFIG = """
source = {{ name = "tablet-{port}" }}
mqtt = {{ port = {broker} }}
console = {{ network = true, listen = "127.0.0.1", network_port = {port}, port = {local} }}
decoders.keys = {{ kind = "cvep", targets = ["a", "b", "c", "d"], longest = 1 }}
protocol.keys = {{ trials = 8, pause = 0.2 }}
"""
# Notes each mark with the time of the frame that drew it, and each round that the service takes back.
WATCH = """
window.seen = { marks: [], rounds: 0, cancelled: 0 };
const request = requestAnimationFrame.bind(window), send = WebSocket.prototype.send, parse = JSON.parse;
let frame;
window.requestAnimationFrame = (draw) => request((time) => draw((frame = time)));
WebSocket.prototype.send = function (text) {
  if (parse(text).type === "shown") seen.marks.push([frame, parse(text).t]);
  send.call(this, text);
};
JSON.parse = (text) => {
  const message = parse(text);
  seen.rounds += message.type === "cue";
  seen.cancelled += message.type === "cancel";
  return message;
};
"""


@dataclass(frozen=True)
class Link:
    up: tuple[float, float] = (0, 0)
    down: tuple[float, float] = (0, 0)
    """In milliseconds: the least delay, and the mean of an exponential one on top."""
    stall: float = 0.0
    """Seconds for which nothing passes, once in every ten."""


LINKS = {
    "loopback": None,
    "tls": Link(),
    "quiet": Link((2, 2), (2, 2)),
    "busy": Link((2, 15), (2, 40)),
    "lopsided": Link((2, 2), (12, 2)),
    "short-stalls": Link((2, 2), (2, 2), 0.25),
    "stalls": Link((2, 2), (2, 2), 0.7),
    "long-stalls": Link((2, 2), (2, 2), 2.0),
}


async def carry(reader, writer, delay, stall, rng):
    """In order, as TCP does, so that one late packet holds up those behind it."""
    waiting = asyncio.Queue()

    async def deliver():
        while item := await waiting.get():
            due, data = item
            await asyncio.sleep(due + max(stall - due % STALL_EVERY, 0) - time.monotonic())
            writer.write(data)
        writer.close()

    delivering = asyncio.create_task(deliver())
    with suppress(ConnectionError):
        while data := await reader.read(65536):
            waiting.put_nowait((time.monotonic() + (delay[0] + delay[1] * rng.expovariate(1)) / 1000, data))
    waiting.put_nowait(None)
    await delivering


async def relay(link, port):
    rng = random.Random(0)

    async def connect(reader, writer):
        far_reader, far_writer = await asyncio.open_connection(LOOPBACK, port)
        await asyncio.gather(
            carry(reader, far_writer, link.up, link.stall, rng),
            carry(far_reader, writer, link.down, link.stall, rng),
        )

    return await asyncio.start_server(connect, LOOPBACK, 0)


def output_of(*words):
    return subprocess.run(
        [*COMMAND, *words, "--config", "rig.toml"], check=True, capture_output=True, text=True
    ).stdout.strip()


async def measure(browser, link, port, seconds):
    page = await browser.new_page(viewport={"width": 480, "height": 360}, ignore_https_errors=True)
    await page.add_init_script(WATCH)
    if link:
        server, code = await relay(link, port), output_of("pair", "participant")
        await page.goto(f"https://{LOOPBACK}:{server.sockets[0].getsockname()[1]}/#{code}")
        await asyncio.sleep(0.5)
        await page.get_by_role("button", name="Pair").click()
    else:
        await page.goto(output_of("address", "participant"))
    await page.locator("#start").click()
    await page.wait_for_function("() => seen.marks.length", timeout=120_000)
    await asyncio.sleep(seconds)
    seen, tools = await page.evaluate("seen"), await page.context.new_cdp_session(page)
    await tools.send("Performance.enable")
    metrics = {
        each["name"]: each["value"] for each in (await tools.send("Performance.getMetrics"))["metrics"]
    }
    await page.context.close()
    frames, told = np.array(seen["marks"]).T
    # What is drawn in a frame is shown at the next, and a headless browser draws 60 a second.
    errors = 1000 * (told - (metrics["NavigationStart"] + frames / 1000 + 1 / 60))
    spread = {"mean_ms": errors.mean(), "sd_ms": errors.std(), "worst_ms": np.abs(errors).max()}
    counts = {"markers": len(errors), "rounds": seen["rounds"], "rounds_lost": seen["cancelled"]}
    return {key: round(float(value), 1) for key, value in spread.items()} | counts


async def measure_all(names, port, seconds):
    async with async_playwright() as playwright:
        path = shutil.which("chromium-headless-shell") or shutil.which("chromium")
        browser = await playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        for name in names:
            print(
                json.dumps({"link": name, **await measure(browser, LINKS[name], port, seconds)}), flush=True
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("links", nargs="*", default=LINKS, help=", ".join(LINKS))
    parser.add_argument("--seconds", type=float, default=40)
    given, port = parser.parse_args(), free_port()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        os.chdir(folder)
        os.environ["XDG_STATE_HOME"] = folder
        Path("rig.toml").write_text(CONFIG.format(port=port, broker=free_port(), local=free_port()))
        output_of("simulate", "--save-profile", "me.profile")
        # They choose nothing, so a round that is taken back was lost to the link.
        for words in (["simulate", "--attend", "eyes-closed"], ["run", "--profile", "me.profile"]):
            process = subprocess.Popen(
                [*COMMAND, *words, "--config", "rig.toml"], stderr=subprocess.PIPE, text=True
            )
            stack.callback(stack.enter_context(process).terminate)
        next(line for line in process.stderr if line.startswith("Reading"))
        asyncio.run(measure_all(given.links, port, given.seconds))


if __name__ == "__main__":
    main()
