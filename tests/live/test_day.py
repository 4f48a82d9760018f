"""The config that `init day` writes, from a cold start with nobody at the console, in real Chromium."""

import json
import re
import sys
import time
from random import Random

from live.pages import listen_in
from playwright.sync_api import expect
from rig import cli, free_port, is_listening, output_of, until

from bci_online import calibrate, load_config
from bci_online.calibration.cues import schedule
from bci_online.config.pages import CALL
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.day import key_towards
from bci_online.simulation.person import Person

BELL_TABLE = f'[actuators.bell]\ndecoder = "keys"\nmoves = false\nactions = {{ "{CALL}" = "ring" }}\n'
SLOW_BELL = """
import sys, time
from bci_online import run_actuator

def apply(command):
    time.sleep(0.7)
    print(command.action, flush=True)

run_actuator("bell", apply, port=int(sys.argv[1]))
"""


def set_up(rig):
    """As the tutorial says, with ports of the test's own, a bell, and a short calibration."""
    output_of("init", "day", cwd=rig.folder)
    text = (path := rig.folder / "day.toml").read_text()
    for pattern, own in {
        '# person = ".*"': 'person = "Ann"',
        "port = 8750": f"port = {free_port()}",
        '# name = ".*"': f'name = "{rig.stream}"',
        r"\[mqtt]": f"[mqtt]\nport = {rig.port}",
        "trials = 8.*": "trials = 4\nseconds = 2.5\neyes_closed = 0",
    }.items():
        text = re.sub(pattern, own, text)
    path.write_text(f"{text}{BELL_TABLE}[protocol.keys]\ntrials = 8\n")
    config = load_config(path)
    (folder := rig.folder / "people/Ann").mkdir(parents=True)
    calibrate(config, [Person.at(config).rehearse(schedule(config, Random(0)))]).save(
        folder / "first.profile"
    )
    return config


class Ann:
    """She reads her page, and looks at the key that leads to what she wants."""

    def __init__(self, config, view):
        self.person, self._pages, self.view = Person.at(config), config.pages, view

    def work(self, is_goal, key, is_done):
        def look():
            view = self.view()
            if not is_done(view) and view["mode"]:
                way = key_towards(self._pages, view["mode"]["page"], is_goal)
                self.person.attending = way or key(view)
            time.sleep(0.05)
            return is_done(view)

        until(look, 200, explain=self.view)
        self.person.attending = None

    def call(self):
        self.work(lambda page: CALL in page.keys, lambda _: CALL, lambda view: view["call"] == "calling")

    def say_yes(self, is_said):
        def key(view):
            text = view["decoders"][0]["text"]
            return "speak" if text == "Yes. " else "clear" if text else "phrase-1"

        self.work(lambda page: page.has_keyboard, key, lambda _: is_said())


def test_she_drives_talks_under_an_emergency_stop_and_calls_and_again_after_a_crash(rig, open_page):
    config, options = set_up(rig), ("--config", rig.folder / "day.toml")
    service = rig.cli("run", *options)
    service.expect("Console: ")
    chair = rig.cli("actuator", "chair", *options, "--device", "course")
    bell = rig.start(sys.executable, "-c", SLOW_BELL, rig.port)
    seen, page = rig.subscribe(), open_page(output_of("address", "participant", *options).strip())
    ann = Ann(config, listen_in(page, "stage"))

    def ask(command):
        return json.loads(cli(command, *options).stdout)

    def is_armed():
        rig.publish("-m", json.dumps({"action": "arm", "t": time.time()})).finish()
        time.sleep(0.3)
        return seen.status["state"] == "armed"

    def drives(_view):
        return any(each.get("state", {}).get("linear", 0) > 0 for each in seen.messages("actuator/chair"))

    with Amplifier(rig.stream, ann.person):
        until(
            lambda: seen.status.get("actuators") == {"chair": True, "bell": True}, explain=lambda: service.log
        )
        seen.await_state("ready")
        until(is_armed, explain=lambda: seen.messages("reply"))
        ann.work(lambda page: page.moves, lambda _: "17Hz", drives)
        assert ask("estop")["ok"]
        ann.say_yes(lambda: seen.messages("speech/keys"))
        ann.call()
        until(lambda: any(line == "ring" for _, line in bell.lines[:]), explain=lambda: bell.log)
        assert (seen.status["state"], seen.messages("speech/keys")[0]["text"]) == ("stopped", "Yes.")
        assert json.loads(chair.lines[-1][1])["action"] == "stop"
        assert ask("reset")["ok"]

        service.end()
        until(lambda: not is_listening(rig.port))
        service = rig.cli("run", *options)
        service.expect("first.profile")
        assert ask("answer")["ok"], "the call has outlasted the crash"
        expect(page.locator("body")).to_contain_text("answered")
        ann.work(
            lambda page: page.is_rest, lambda _: None, lambda view: (view["mode"] or {}).get("page") == "rest"
        )
        assert ask("status")["state"] == "ready"

        phone = open_page(output_of("address", "carer", *options).strip())
        phone.locator("#stop-flicker").click()
        expect(page.locator("#waiting")).to_contain_text("waits until someone presses Start")
        expect(phone.locator("#stop-flicker")).to_be_hidden()
        until(lambda: ask("status")["state"] == "stopped")
