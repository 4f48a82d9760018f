"""The time from the key to the sound, on a paired page that is showing the stimuli.

python benchmarks/voice.py [--times N] [--keep FOLDER] [VOICE]...    (needs Chromium)

A simulated person chooses keys that say something. The time runs from the last sample of the decision until
the page's sound is first above 2% of full scale. The browser and the service share this computer's clock.
`--keep` saves what the page played, for a listener or a speech recogniser.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from random import Random

import numpy as np
from day_rig import KEEP_VIEW
from paho.mqtt.client import CallbackAPIVersion, Client
from playwright.sync_api import sync_playwright
from scipy.io import wavfile
from tablet import COMMAND, output_of

from bci_online import calibrate, load_config
from bci_online.calibration.cues import schedule
from bci_online.config.mqtt import LOOPBACK
from bci_online.config.voice import Voice
from bci_online.io.broker import free_port
from bci_online.io.secret import with_secret
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.person import Person
from bci_online.voice.catalogue import offered

SENTENCES = {
    "Short": "Thank you.",
    "Long": "When my sister comes on Wednesday I would like to go out to the garden with her for an hour and "
    "then have a cup of tea in the kitchen if it is not too cold",
}
CONFIG = """
source = {{ name = "voice-{port}" }}
mqtt = {{ port = {broker} }}
console = {{ network = true, listen = "127.0.0.1", network_port = {port}, port = {local} }}
voice = {{ names = ["{voice}"] }}
decoders.keys = {{ kind = "cvep", keyboard = {{}} }}
protocol.keys = {{ trials = 10 }}
modes.home.keys = [{keys}]
"""
# Notes when each piece of speech is audible, and can record all that goes to the loudspeaker.
WATCH = """
Object.assign(window, { pieces: [], recorded: [], view: null });
const { start } = AudioBufferSourceNode.prototype, { connect } = AudioNode.prototype;
AudioBufferSourceNode.prototype.start = function (at) {
  const { context, buffer } = this, { contextTime, performanceTime } = context.getOutputTimestamp();
  const begins = performanceTime / 1000 + at - contextTime;
  const lead = buffer.getChannelData(0).findIndex((x) => Math.abs(x) > 0.02) / buffer.sampleRate;
  pieces.push([begins, begins + lead, begins + buffer.duration]);
  start.call(this, at);
};
AudioNode.prototype.connect = function (to) {
  if (to instanceof AudioDestinationNode && window.records) {
    if (!window.tap) connect.call((window.tap = this.context.createScriptProcessor(16384, 1, 1)), to);
    tap.onaudioprocess = ({ inputBuffer }) => recorded.push(inputBuffer.getChannelData(0).slice());
    connect.call(this, tap);
  }
  return connect.call(this, to);
};
"""


def say(page, person, key, decided, origin):
    """Seconds until the sound began, and those of all the gaps in it."""
    page.evaluate("pieces = []; recorded = []")
    decided.clear()
    person.attending = key
    while not decided:
        time.sleep(0.01)
    person.attending = None
    page.wait_for_function(
        "() => pieces.length && performance.now() / 1000 > pieces.at(-1)[2] + 1.5",
        timeout=60_000,
        polling=300,
    )
    begins, audible, ends = np.array(page.evaluate("pieces")).T
    return origin + audible[0] - decided[0], np.maximum(begins[1:] - ends[:-1], 0).sum()


def measure(browser, voice, times, keep):
    port, keys = free_port(), ", ".join(f'{{ name = "{k}", say = "{v}" }}' for k, v in SENTENCES.items())
    ports = {"port": port, "broker": free_port(), "local": free_port()}
    Path("rig.toml").write_text(CONFIG.format(voice=voice, keys=keys, **ports))
    config, decided = load_config("rig.toml"), []
    person = Person.at(config)
    calibrate(config, [person.rehearse(schedule(config, Random(0)))]).save("me.profile")
    with ExitStack() as stack:
        stack.enter_context(Amplifier(config.source.name, person))
        run = [*COMMAND, "run", "--profile", "me.profile", "--config", "rig.toml"]
        service = stack.enter_context(subprocess.Popen(run, stderr=subprocess.PIPE, text=True))
        stack.callback(service.terminate)
        next(line for line in service.stderr if line.startswith("Reading"))
        address, client = with_secret(config.mqtt.address()), Client(CallbackAPIVersion.VERSION2)
        client.username_pw_set(address.username, address.password)
        client.on_message = lambda _, __, message: decided.append(json.loads(message.payload)["t"])
        client.connect(address.host, address.port)
        client.subscribe(f"{config.mqtt.prefix}/speech/keys")
        client.loop_start()
        stack.callback(client.disconnect)

        page = browser.new_page(viewport={"width": 480, "height": 360}, ignore_https_errors=True)
        stack.callback(page.context.close)
        page.add_init_script(f"{KEEP_VIEW}{WATCH}window.records = {json.dumps(bool(keep))};")
        page.goto(f"https://{LOOPBACK}:{port}/#{output_of('pair', 'participant')}")
        page.get_by_role("button", name="Pair").click()
        page.locator("#start").click()
        page.wait_for_function("() => view.voice.own.is_ready", timeout=600_000)
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable")
        metrics = {each["name"]: each["value"] for each in tools.send("Performance.getMetrics")["metrics"]}
        for key in SENTENCES:
            results = []
            for i in range(times):
                results.append(say(page, person, key, decided, metrics["NavigationStart"]))
                if keep:
                    rate, text = page.evaluate("[tap.context.sampleRate, recorded.join()]")
                    wavfile.write(keep / f"{voice}-{key}-{i}.wav", rate, np.float32(text.split(",")))
            waits, gaps = np.array(results).T
            figures = {"median_s": np.median(waits), "worst_s": waits.max(), "worst_gaps_s": gaps.max()}
            rounded = {name: round(float(value), 2) for name, value in figures.items()}
            print(json.dumps({"voice": voice, "sentence": key, **rounded}), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("voices", nargs="*", default=offered(Voice(), "en"))
    parser.add_argument("--times", type=int, default=5)
    parser.add_argument("--keep", type=lambda name: Path(name).resolve())
    given = parser.parse_args()
    if given.keep:
        given.keep.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        os.chdir(folder)
        os.environ["XDG_STATE_HOME"] = folder
        path = shutil.which("chromium-headless-shell") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        for voice in given.voices:
            measure(browser, voice, given.times, given.keep)


if __name__ == "__main__":
    main()
