"""Live calibration with no page: cues by the clock or from outside, seen by the simulated person over LSL."""

import json
import re
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from live.pages import calibrate_unnamed, examine, start
from playwright.sync_api import expect
from rig import Rig, output_of, until
from samples import STEER_TOML, steering, write_csv

from bci_online import load_config, load_profile, read_recording
from bci_online.calibration.verdict import verdicts
from bci_online.io.lsl.library import load_lsl
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.person import Person

LIKE_WINDOWS = sys.executable, "-P", Path(__file__).parents[1] / "like_windows.py"
WIDE = {"width": 1400, "height": 900}
BY_CLOCK = '[calibration]\ncues = "clock"\n'
PARADIGMS = {
    "ssvep": STEER_TOML + "[protocol.steer]\ntrials = 4\nseconds = 2.5\npause = 0.3",
    "switch": '[decoders.d]\nkind = "switch"\nevent = "foot"\n'
    "[protocol.d]\ntrials = 10\nseconds = 1\npause = 3.5",
    "imagery": '[decoders.d]\nkind = "imagery"\nclasses = ["l", "r"]\nrest = "rest"\nwindow = 1.0\n'
    "[protocol.d]\ntrials = 5\nseconds = 2.5\npause = 0.3",
    "p300": '[decoders.d]\nkind = "p300"\nsymbols = ["ABC", "DEF", "GHI"]\n'
    "[protocol.d]\ntrials = 40\nrepetitions = 8",
    "force": '[decoders.d]\nkind = "force"\ntarget = "STREAM-grip"\n'
    "[protocol.d]\ntrials = 4\nseconds = 1.8\npause = 1.8",
}


class SeparateSensor(Person):
    """A 1 kHz LFP whose force leaves on a stream of its own, at 25 Hz."""

    def __init__(self, config):
        super().__init__(config.decoders.values(), sfreq=1000.0)
        lsl, name = load_lsl(), self.layout.ch_names[-1]
        self.layout = type(self.layout)(1000.0, self.layout.ch_names[:-1])
        self._outlet = lsl.StreamOutlet(lsl.StreamInfo(name, "Force", 1, 25, "float32", name))

    def samples(self, n):
        both = super().samples(n)
        if round(self.now * 1000) % 40 == 0:
            self._outlet.push_sample([both[-1, -1]])
        return both[:, :-1]


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    """They take real time but little processor, so all five run at once."""
    rigs = {kind: Rig(tmp_path_factory.mktemp(kind)) for kind in PARADIGMS}
    commands, amplifiers = {}, {}

    def all_have_ended():
        """An amplifier is switched off once its profile is fitted, or it would slow the other fits."""
        for kind, rig in rigs.items():
            if any(rig.folder.glob("people/*/*.profile")):
                amplifiers[kind].close()
        time.sleep(0.5)
        return all(command.poll() is not None for command in commands.values())

    with ExitStack() as stack:
        for kind, rig in rigs.items():
            stack.callback(rig.close)
            tables = BY_CLOCK + PARADIGMS[kind].replace("STREAM", rig.stream)
            config = load_config(rig.config(tables, mqtt=f"port = {rig.port}"))
            person = SeparateSensor(config) if kind == "force" else Person(config.decoders.values())
            amplifiers[kind] = stack.enter_context(ExitStack())
            amplifiers[kind].enter_context(Amplifier(rig.stream, person))
            commands[kind] = rig.start(
                *LIKE_WINDOWS, "calibrate", "--config", "config.toml", "--out", "live.profile"
            )
            commands[kind].expect("Reading")
        until(all_have_ended, 600, explain=lambda: [command.log for command in commands.values()])
        for command in commands.values():
            assert command.finish() == 0, command.log
        yield rigs


@pytest.mark.parametrize("kind", PARADIGMS)
def test_a_live_calibration_gives_the_profile_of_its_own_recording(calibrated, kind):
    folder = calibrated[kind].folder
    [recording] = (folder / "people" / "default").glob("*.xdf")
    output_of("calibrate", "--config", "config.toml", "--out", "again.profile", recording, cwd=folder)
    live, again = (load_profile(folder / f"{name}.profile") for name in ("live", "again"))
    assert live.summary() | {"created": 0} == again.summary() | {"created": 0}
    for name, fitted in live.decoders.items():
        np.testing.assert_equal(fitted.model.arrays, again.decoders[name].model.arrays)
        assert fitted.model.above_chance
    assert "<img" in recording.with_suffix(".html").read_text()


def test_a_speller_whose_verdict_is_sure_is_spared_most_of_its_trials(calibrated):
    profile = load_profile(calibrated["p300"].folder / "live.profile")
    assert 4 <= profile.decoders["d"].model.validation["characters"] < 20
    assert [verdict.grade for verdict in verdicts(profile)] == ["good"]


def test_force_is_decoded_live_from_a_16_channel_lfp_without_its_sensor(calibrated):
    rig = calibrated["force"]
    person = SeparateSensor(load_config(rig.folder / "config.toml"))
    del person._outlet
    person.samples = lambda n: Person.samples(person, n)[:, :-1]
    rig.stream += "-online"
    rig.config((rig.folder / "config.toml").read_text().split("\n", 4)[4], mqtt=f"port = {rig.port}")
    with Amplifier(rig.stream, person):
        rig.cli("run", "--config", "config.toml", "--profile", "live.profile")
        seen = rig.subscribe()

        def recent():
            values = [decision["value"] for decision in seen.messages("decision/d")[-10:]]
            return np.mean(values) if len(values) == 10 else np.nan

        until(lambda: recent() < 0.15)
        person.attending = "1.0"
        until(lambda: recent() > 0.6)


@pytest.mark.parametrize(
    ("ending", "markers", "seconds"), [("eyes-closed", ["eyes-closed"], 15), (None, [], 4)]
)
def test_a_stimulus_program_gives_the_cues_and_its_eyes_closed_block_is_recorded_but_not_waited_for(
    rig, ending, markers, seconds
):
    labels = ["13Hz", "17Hz", "21Hz", "rest"] * 4
    trials = [step for label in labels for step in ((None, 1.0), (label, 4.0))]
    run = Person(steering().decoders.values()).record([*trials, (ending, 15), (None, 30)])
    rig.config(STEER_TOML + "[protocol.steer]\ntrials = 4\nseconds = 4", mqtt="port = 0")
    command = rig.cli("calibrate", "--config", "config.toml", "--out", "me.profile", "--person", "A/B")
    rig.cli("play", write_csv(run, rig.folder / "run.csv"), "--name", rig.stream, "--speed", 8)
    assert command.finish() == 0, command.log
    assert json.loads("".join(line for _, line in command.lines))["steer"]["trials_right"] > 80
    [saved] = map(read_recording, (rig.folder / "people" / "A%2FB").glob("*.xdf"))
    assert [marker.label for marker in saved.markers] == labels + markers
    assert seconds < saved.duration - saved.markers[-1].t < seconds + 14, "it ends before the stream does"


def test_pause_abort_fail_add_and_use_over_the_control_topic(rig):
    rig.mosquitto()
    tables = BY_CLOCK + STEER_TOML + "[protocol.steer]\ntrials = 2\nseconds = 2\npause = 0.2"
    config = rig.config(tables)
    service, seen = rig.cli("run", "--config", config), rig.subscribe()
    folder, count = rig.folder / "people" / "Ann", iter(range(100))

    def ask(action, **more):
        name = str(next(count))
        message = json.dumps({"action": action, "id": name, "t": time.time(), **more})
        rig.publish("-m", message)
        return until(lambda: [reply for reply in seen.messages("reply") if reply.get("id") == name])[0]

    def progress(**wanted):
        until(
            lambda: wanted.items() <= [{}, *seen.messages("calibration")][-1].items(),
            explain=lambda: service.log,
        )
        return seen.messages("calibration")[-1]

    with Amplifier(rig.stream, Person(load_config(config).decoders.values())):
        seen.await_state("ready")
        assert "no profile yet" in ask("calibrate", person="Ann", add=True)["reason"]
        assert ask("calibrate", person="Ann")["state"] == "calibrating"
        assert "calibration is running" in ask("arm")["reason"]
        progress(done=1)
        ask("finish")
        assert "have no label" in progress(phase="failed")["reason"]
        assert len(list(folder.glob("*.xdf"))) == 1, "a failed fit loses nothing"

        ask("calibrate")
        progress(phase="running", done=1)
        time.sleep(1)  # into the second trial
        ask("pause")
        progress(phase="paused")
        ask("resume")
        first = load_profile(progress(phase="done")["profile"])
        seen.await_state("ready")
        markers = read_recording(folder / first.recordings[0]).markers
        assert sorted(marker.label for marker in markers) == sorted(["13Hz", "17Hz", "21Hz", "rest"] * 2)
        assert [marker.duration for marker in markers] == pytest.approx([2] * 8, abs=0.3)

        ask("calibrate")
        ask("abort")
        progress(phase="aborted")

        ask("calibrate", add=True)
        progress(done=1)
        ask("finish")
        second = load_profile(progress(phase="done")["profile"])
        assert (len(second.recordings), second.recordings[0]) == (2, first.recordings[0])
        assert ask("use", profile=first.recordings[0].replace(".xdf", ".profile"))["ok"]
        assert "no such profile" in ask("use", profile="../../config.toml")["reason"]
        seen.await_state("ready")


def test_a_run_that_lost_its_amplifier_and_a_failed_check_both_outlast_a_restart(rig, open_page):
    tables = BY_CLOCK + STEER_TOML + "[protocol.steer]\ntrials = 2\nseconds = 2.2\npause = 0.2"
    service, url, person = start(rig, tables)
    console, folder = open_page(url, viewport=WIDE), rig.folder / "people/default"

    def restart(*options):
        nonlocal service, console
        console.close()
        service.terminate()
        assert service.finish() == 0
        service, url, _ = start(rig, tables, *options)
        console = open_page(url, viewport=WIDE)

    def shows(part, words):
        expect(console.locator(part)).to_contain_text(re.compile(words))

    with Amplifier(rig.stream, person):
        calibrate_unnamed(console)
        shows("#phase", "[2-7] of 8")
    shows("#phase", "waiting for the signal")
    with Amplifier(rig.stream, person):
        until(lambda: len([*folder.glob("*.xdf")]) == 2)
        console.locator("#abort").click()
        shows("#offers", "Add a run to this recording")
        restart()
        console.locator("#history summary").click()
        shows("#history", "a run of 2 filesAdd to it")
        examine(console, "console-unfinished-run")
        console.get_by_role("button", name="Add to it").click()
        shows("#phase", "new profile is in use")
        [path] = folder.glob("*.profile")
        assert sorted(load_profile(path).recordings) == sorted(each.name for each in folder.glob("*.xdf"))

        person.electrodes_off = True
        console.locator("#check").click()
        shows("#phase", "[4-7] of 8")
        console.locator("#finish").click()
        shows("#phase", "does not work well today")
        person.electrodes_off = False
        (folder / "newer.profile").write_bytes(b"PK")
        restart("--profile", path)
        shows("#verdicts", "Failed its check")
        console.locator("#check").click()
        until(lambda: len([*folder.glob("checks/*.xdf")]) == 2)
        console.locator("#finish").click()
        shows("#phase", "Not judged.*The failed check of “steer” still counts")
        shows("#history", "Not judged.*✕ Failed.*Cannot be used.*Failed its check")
        examine(console, "console-failed-check")
