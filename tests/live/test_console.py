"""The pages, in real Chromium."""

import http.client
import json
import os
import random
import re
import socket
import time
import tomllib
from dataclasses import asdict
from urllib.parse import urlsplit

import psutil
import pytest
from live.pages import (
    arm,
    examine,
    hear_notes,
    hide,
    is_blank,
    listen_in,
    open_stimuli,
    show_stimuli,
    slow_down,
    start,
)
from outside import CONFIG
from playwright.sync_api import expect
from rig import until
from samples import STEER_TOML

from bci_online import calibrate, load_config, read_recording
from bci_online.calibration.cues import schedule
from bci_online.console.participant import scenes
from bci_online.paradigms.registry import paradigm_of
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.person import Person
from bci_online.simulation.pilot import Pilot

CHAIR = """
[protocol.steer]
trials = 4
seconds = 2.5
pause = 0.3
eyes_closed = 0
[actuators.chair]
decoder = "steer"
actions = { 13Hz = "left", 17Hz = "forward", 21Hz = "right" }
"""
WRITER = """
[decoders.keys]
kind = "cvep"
keyboard = {}
[protocol.keys]
trials = 10
[actuators.text]
decoder = "keys"
[safety]
resume = true
[console]
stimuli = false
"""
SLOW_TARGETS = """
[decoders.steer]
kind = "ssvep"
targets = { 7Hz = 7.0, 8Hz = 8.0, 9Hz = 9.0 }
rest = "rest"
"""
"""A loaded machine can show these too, at a third of its frames."""


def drive_the_course(view, person):
    pilot, looks = Pilot(0.5), {"left": "13Hz", "forward": "17Hz", "right": "21Hz"}

    def steer():
        chair, must_rest = map(view().get, ("practice", "off"))
        person.attending = None if must_rest else chair and looks.get(pilot(chair))
        time.sleep(0.05)
        return chair is None

    person.cued_until = 0.0
    until(steer, 300)


def test_from_briefing_to_practice_to_driving_and_back_after_a_restart(rig, open_page):
    tables = STEER_TOML + CHAIR + "[calibration]\nbriefing = 300"
    service, url, person = start(rig, tables)
    tablet = {"viewport": {"width": 820, "height": 1180}, "has_touch": True}
    chair, console = rig.cli("actuator", "chair", "--config", "config.toml"), open_page(url, **tablet)
    next_step = console.locator("#next")
    expect(next_step).to_have_text("Switch the amplifier on, and start its LSL program.")
    examine(console, "console-waiting")
    state, phase = console.locator("#state"), console.locator("#phase")

    def chair_does(action):
        until(lambda: json.loads(chair.lines[-1][1])["action"] == action, explain=lambda: service.log)

    with Amplifier(rig.stream, person):
        expect(console.locator("#channels .good")).to_have_count(16)
        expect(console.locator("#measures")).to_contain_text(re.compile(r"Measured rate2(49|50)\.\d Hz"))
        expect(next_step).to_contain_text("type a new name")
        console.locator("#person").fill("<i>Ann</i>")
        console.keyboard.press("Enter")
        expect(next_step).to_contain_text("Open the participant's page")
        console.keyboard.press("Enter")
        expect(phase).to_contain_text("waiting for the participant's page")
        participant = show_stimuli(open_page, url)
        notes, mode = hear_notes(participant), participant.locator("#state")
        expect(participant.locator("#card")).to_contain_text("Squares will flicker")
        expect(phase).to_contain_text("reading the briefing")
        examine(participant, "participant-briefing")
        examine(console, "console-calibrating")
        participant.keyboard.press("Enter")
        expect(phase).to_contain_text("2 of 16")
        hide(participant, True)
        expect(phase).to_contain_text("Paused")
        hide(participant, False)

        expect(console.locator("#verdicts")).to_contain_text("Good")
        expect(console.locator("#profile")).to_contain_text("<i>Ann</i>")
        [saved] = (rig.folder / "people").glob("*/*.xdf")
        assert len(read_recording(saved).markers) == 16
        expect(console.locator("#report")).to_be_visible()
        report = open_page(url + "report.html")
        assert report.evaluate("[...document.images].filter((image) => image.naturalWidth).length") > 2
        assert "<i>Ann</i>" in report.locator("h1").text_content()
        report.close()

        expect(next_step).to_contain_text("Press Practise")
        view = listen_in(participant, "stage")
        console.get_by_text("Practise the driving course").tap()
        expect(mode).to_contain_text("Practice")
        expect(console.locator("#arm")).to_be_disabled()
        examine(console, "console-practice")
        examine(participant, "participant-practice")
        drive_the_course(view, person)
        expect(participant.locator("#card")).to_contain_text("Finished in")
        assert {json.loads(line)["action"] for _, line in chair.lines} <= {"stop"}, "nothing real moved"

        person.attending = "17Hz"
        arm(console)
        chair_does("forward")
        expect(mode).to_have_text("▶ Live")
        until(lambda: notes()[-3:] == [523, 659, 784])
        expect(console.locator("#actuators canvas")).to_be_visible()
        console.keyboard.press("Escape")
        expect(state).to_contain_text("Stopped")
        chair_does("stop")
        expect(participant.locator("#instruction")).to_have_text("Emergency stop")
        until(lambda: notes()[-3:] == [220] * 3)
        examine(participant, "participant-stopped")
        assert json.loads(chair.lines[-1][1])["y"] > 0

        console.locator("#reset").click()
        arm(console)
        chair_does("forward")
        hide(participant, True)
        expect(console.locator("#reason")).to_contain_text("The participant's page")
        chair_does("stop")

        hide(participant, False)
        arm(console)
        chair_does("forward")
        participant.close()  # which may leave full screen first, and that is an emergency stop
        expect(console.locator("#reason")).to_contain_text(re.compile("participant's page|is stopped"))
        chair_does("stop")

    service.kill()
    expect(console.locator("#lost")).to_be_visible()
    console.close()

    console = open_page(start(rig, tables)[1], viewport={"width": 1400, "height": 900})
    console.locator("#people").select_option("<i>Ann</i>")
    expect(console.locator("#history")).to_contain_text(
        re.compile(r"Finished in .* m, .*steer ✓ Good.*in use")
    )
    examine(console, "console-history")


def test_a_paradigm_from_another_package_calibrates_drives_and_stops_when_hidden(rig, open_page, outside):
    path = os.pathsep.join([str(outside), *filter(None, [os.environ.get("PYTHONPATH")])])
    short = "[protocol.light]\ntrials = 6\nseconds = 1.5\npause = 0.2"
    _, url, person = start(rig, CONFIG + short, env=os.environ | {"PYTHONPATH": path})
    console = open_page(url)
    rig.cli("actuator", "chair", "--config", "config.toml")
    with Amplifier(rig.stream, person):
        expect(console.locator("#channels .good")).to_have_count(16)
        console.locator("#calibrate").click()
        participant = show_stimuli(open_page, url)
        expect(participant.locator("#instruction")).to_have_text("Look at the light")
        expect(console.locator("#verdicts")).to_contain_text("% of the later trials were right")
        expect(console.locator("#report")).to_be_visible()
        report = open_page(url + "report.html")
        expect(report.get_by_alt_text("The power at the light's frequency")).to_be_visible(timeout=5000)
        report.close()

        person.attending, person.cued_until = "look", 0.0
        arm(console)
        expect(participant.locator("#instruction")).to_have_text("Going")
        hide(participant, True)
        expect(console.locator("#reason")).to_contain_text("The participant's page")


def test_every_scene_draws_its_cues_and_its_decisions(rig, open_page):
    examples = "\n".join(
        paradigm_of(kind).example for kind in ("ssvep", "switch", "imagery", "p300", "force", "cvep")
    )
    (rig.folder / "all.toml").write_text(f'{examples}\nsource.name = "{rig.stream}"\nmqtt.port = {rig.port}')
    service, config = rig.cli("run", "--config", "all.toml"), load_config(rig.folder / "all.toml")
    service.expect("Console: ")
    page = open_stimuli(open_page, re.search(r"Console: (\S+)", service.log)[1])
    expect(page.locator("#start")).to_be_enabled()
    cues = {cue.decoder: asdict(cue) for cue in reversed(schedule(config, random.Random(0)))}
    for scene, _ in [*scenes(config), ({"name": "switch"}, None)]:
        pictures = page.evaluate(
            """async ([scene, cue]) => {
                const { draw, load } = await import("./scenes.js"), loaded = [await load(scene)];
                const decision = { label: scene.targets?.[0]?.label ?? "foot", value: 0.5 };
                const view = (more) => ({ decoders: [{ name: scene.name, ...more }] });
                const size = { width: 640, height: 480 };
                const cued = { view: { ...view(), calibration: {} }, cue: { ...cue, at: 0.4 } };
                return [{ view: view() }, { view: view({ decision }) }, cued].map((now) => {
                    const canvas = Object.assign(document.createElement("canvas"), size);
                    draw({ pen: canvas.getContext("2d"), ...size }, loaded, { ...now, time: 0 });
                    return canvas.toDataURL();
                });
            }""",
            [scene, cues[scene["name"]]],
        )
        assert pictures[0] not in pictures[1:], scene["name"]


def test_the_person_the_profile_and_the_verdict_agree(rig, open_page, profile):
    (rig.folder / "people/Ann").mkdir(parents=True)
    profile.save(rig.folder / "people/Ann/first.profile")
    tables = STEER_TOML + CHAIR + "[safety]\nmax_motion = 1\n[console]\nstimuli = false"
    _, url, person = start(rig, tables, "--profile", "people/Ann/first.profile")
    console, seen = open_page(url), rig.subscribe()
    people, in_use, verdict = map(console.locator, ("#people", "#in-use", "#verdict-card"))

    def refusal_of(action, **more):
        before, message = (
            len(seen.messages("reply")),
            json.dumps({"action": action, "t": time.time(), **more}),
        )
        rig.publish("-m", message)
        return until(lambda: seen.messages("reply")[before:])[0].get("reason")

    def name(typed):
        console.locator("#person").fill(typed)
        console.keyboard.press("Enter")

    def is_bobs_with_no_profile():
        expect(in_use).to_have_text("Bob: no profile in use")
        expect(verdict).to_be_hidden()
        expect(console.locator("#reason")).to_contain_text("Not calibrated yet")
        assert "needs a profile" in refusal_of("arm")
        assert "set up for 'Bob'" in refusal_of("arm", person="Ann")

    with Amplifier(rig.stream, person):
        expect(console.locator("#presence")).to_have_text("✕ chair is not connected")
        rig.cli("actuator", "chair", "--config", "config.toml")
        expect(console.locator("#presence")).to_have_text("✓ chair is connected")
        expect(people).to_have_value("Ann")
        expect(verdict).to_contain_text("Ann, first")

        name("Bob")
        is_bobs_with_no_profile()
        name("ANN")
        expect(in_use).to_have_text("Ann: profile first")
        assert "no such profile" in refusal_of("use", person="Bob")
        expect(people).to_have_value("Bob")
        is_bobs_with_no_profile()
        people.select_option("Ann")
        expect(in_use).to_have_text("Ann: profile first")

        name("Bob")
        console.locator("#calibrate").click()
        console.locator("#abort").click()
        expect(console.locator("#phase")).to_contain_text(re.compile("Aborted.* Bob has no profile in use"))
        is_bobs_with_no_profile()

        people.select_option("Ann")
        expect(verdict).to_contain_text("Ann, first")
        expect(console.locator("#phase")).to_be_empty()
        person.attending = "17Hz"
        until(lambda: refusal_of("arm", person="Ann") is None)
        expect(people).to_be_disabled()
        expect(console.locator("#actuators")).to_contain_text("Stopped: one motion lasted 1 s")


def test_the_eyes_closed_block_is_announced_and_ends_with_a_tone_also_when_cut_short(rig, open_page):
    protocol = "[protocol.steer]\ntrials = 1\nseconds = 2\npause = 0.2\neyes_closed = 6"
    _, url, person = start(rig, SLOW_TARGETS + protocol)
    console, participant = open_page(url), show_stimuli(open_page, url)
    phase, instruction = console.locator("#phase"), participant.locator("#instruction")
    notes = hear_notes(participant)
    with Amplifier(rig.stream, person):
        console.locator("#calibrate").click()
        expect(instruction).to_have_text("Next, close your eyes until the tone")
        expect(phase).to_contain_text(re.compile("4 of 4 .* Next: eyes closed"))
        expect(instruction).to_have_text("Keep your eyes closed until the tone")
        until(lambda: person.eyes_closed)
        assert notes() == []
        console.locator("#pause").click()
        until(lambda: notes() == [660])

        console.locator("#resume").click()
        expect(phase).to_contain_text("Now: eyes closed")
        assert len({participant.evaluate("scene.toDataURL()") for _ in range(5)}) == 1, "nothing flickers"
        expect(instruction).to_have_text("You can open your eyes")
        until(lambda: notes() == [660] * 2)
        assert not person.eyes_closed
        expect(phase).to_contain_text(re.compile("Fitting|profile|chance"))

    [saved] = (rig.folder / "people").glob("*/*.xdf")
    *trials, block = read_recording(saved).markers
    assert (len(trials), block.label, block.duration) == (4, "eyes-closed", pytest.approx(6, abs=0.3))


def start_chair(rig, profile):
    profile.save(rig.folder / "me.profile")
    started = start(rig, STEER_TOML + CHAIR, "--profile", "me.profile")
    rig.cli("actuator", "chair", "--config", "config.toml")
    return started


def test_the_participant_s_page_tells_the_truth_about_motion(rig, open_page, profile):
    _, url, person = start_chair(rig, profile)
    console, page = open_page(url), open_stimuli(open_page, url)
    state, banner = console.locator("#state"), page.locator("#confirmation")

    def stop_and_reset(stop):
        stop()
        expect(state).to_contain_text("Stopped")
        expect(banner).to_contain_text("You pressed stop, and everything has stopped")
        console.locator("#reset").click()
        expect(banner).to_have_text("Not armed: nothing moves.")
        expect(console.locator("#arm")).to_be_disabled()
        expect(console.locator("#next")).to_contain_text("Open the participant's page")

    with Amplifier(rig.stream, person):
        expect(console.locator("#reason")).to_contain_text("page is not showing the stimuli")
        examine(page, "participant-before")
        stop_and_reset(lambda: page.keyboard.press("Escape"))
        stop_and_reset(page.locator("#gate-stop").click)
        page.locator("#start").press("Enter")
        arm(console)
        stop_and_reset(lambda: page.keyboard.press("Escape"))
        page.locator("#start").press("Enter")
        arm(console)
    expect(page.locator("#card")).to_contain_text(re.compile("Please wait.*amplifier", re.DOTALL))
    examine(page, "participant-no-amplifier")


def test_an_arming_that_is_pending_is_shown_and_disarm_cancels_it(rig, open_page):
    config = load_config(tomllib.loads(WRITER))
    person = Person(config.decoders.values())
    calibrate(config, [person.rehearse(schedule(config, random.Random(0)))]).save(rig.folder / "me.profile")
    _, url, _ = start(rig, WRITER, "--profile", "me.profile")
    rig.cli("actuator", "text", "--config", "config.toml")
    console, page = open_page(url), open_stimuli(open_page, url)
    pending, banner = console.locator("#resuming"), page.locator("#confirmation")
    with Amplifier(rig.stream, person):
        arm(console)
        expect(banner).to_contain_text("Armed")
        examine(page, "participant-before-armed")
    expect(pending).to_be_visible()
    expect(console.locator("#next")).to_contain_text("Press Disarm to prevent that")
    expect(banner).to_contain_text("will arm again by itself")
    examine(console, "console-resuming")
    console.locator("#disarm").click()
    expect(pending).to_be_hidden()
    expect(banner).to_have_text("Not armed: nothing moves.")


def test_a_passing_fault_only_pauses_the_page_and_a_lasting_one_stops_it(rig, open_page, profile):
    service, url, person = start_chair(rig, profile)
    console, page = open_page(url), show_stimuli(open_page, url)
    card, gate = page.locator("#card"), page.locator("#gate")
    with Amplifier(rig.stream, person):
        arm(console)
        slow_down(page, 40)
        expect(card).to_contain_text("cannot show")
        assert is_blank(page)
        examine(page, "participant-paused")
        expect(console.locator("#reason")).to_contain_text("The participant's page")
        slow_down(page, 0)
        until(lambda: not is_blank(page))
        expect(page.locator("#state")).to_have_text("Not armed: nothing moves")

        frozen = psutil.Process(service.pid)
        frozen.suspend()
        expect(card).to_contain_text("No connection")
        expect(page.locator("#state")).to_contain_text("Not connected")
        frozen.resume()
        expect(card).to_be_hidden()
        assert gate.is_hidden()

        frozen.suspend()
        expect(card).to_contain_text("No connection")
        slow_down(page, 0, skip=30_000)
        expect(gate).to_be_visible()
        frozen.resume()
        expect(page.locator("#start")).to_be_enabled()
        expect(gate).to_contain_text("stopped for this reason: No connection")

        page.locator("#start").press("Enter")
        frozen.suspend()
        expect(card).to_contain_text("No connection")
        page.locator("#stop").click()
        frozen.resume()
        expect(page.locator("#confirmation")).to_contain_text("everything has stopped")
        assert gate.is_visible(), "after the person's own stop, nothing starts by itself"


def test_a_target_that_the_screen_cannot_show_is_refused_and_its_label_stays_text(rig, open_page):
    _, url, _ = start(rig, STEER_TOML.replace("21Hz = 21.0", '"<img src=x>" = 40.0'))
    page = open_stimuli(open_page, url)
    expect(page.locator("#trouble")).to_contain_text("cannot show <img src=x> (40 Hz)")
    expect(page.locator("#start")).to_be_disabled()
    levels = page.evaluate(
        "import('./scene-0.js').then(({ greyLevel }) => "
        "[0, 1, 2, 3].map((i) => greyLevel({ frequency: 15, phase: 90 }, i / 60)))"
    )
    assert levels == [255, 186, 0, 186], "a sine in luminance, at four frames a cycle"
    for hertz in (60, 144, 240, 360):
        seconds, dropped = page.evaluate(
            """async (hertz) => {
                const frames = new (await import("./timing.js")).Frames();
                let time = 0;
                for (let i = 0; i <= 30 * hertz; i++) {
                    if (i % 500 === 499) continue;
                    const before = frames.index;
                    frames.tick(Math.floor(0.3 + 1000 * i / hertz));
                    if (i > 10 * hertz) time += (frames.index - before) * frames.period;
                }
                return [time, frames.dropped];
            }""",
            hertz,
        )
        assert seconds == pytest.approx(20, rel=0.001), f"with frame times in whole ms at {hertz} Hz"
        assert dropped == 30 * hertz // 500


def test_the_server_wants_its_token_host_and_origin(rig):
    _, url, _ = start(rig, STEER_TOML)
    address = urlsplit(url)
    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }

    def status(path, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", address.port)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            connection.close()
            return response.status

    assert address.hostname == "127.0.0.1"
    assert status(address.path) == 200
    assert status(address.path + "operator", Origin=f"http://{address.netloc}", **upgrade) == 101
    assert {status(path) for path in ("/", "/wrong/", "/wrong/console.js", "/wrong/report.html")} == {403}
    assert status("/wrong/operator", **upgrade) == 403
    assert status(address.path, Host=f"other.example:{address.port}") == 403
    assert status(address.path + "operator", Origin="http://other.example", **upgrade) == 403
    assert status(address.path + "../server.py") == 404


def test_the_participants_address_can_only_show_and_stop(rig, open_page):
    _, url, _ = start(rig, STEER_TOML)
    console = open_page(url)
    expect(console.locator("#participant")).to_have_attribute("href", re.compile("participant.html"))
    own = console.locator("#participant").evaluate("(link) => link.href")
    assert urlsplit(url).path not in own

    page = show_stimuli(open_page, url)
    assert page.url == own
    paths = [
        "./",
        "console.html",
        "console.js",
        "report.html",
        "operator",
        "%6Fperator",
        "/" + own.split("/")[3],
    ]
    fetched = "(paths) => Promise.all(paths.map(async (path) => (await fetch(path)).status))"
    assert set(page.evaluate(fetched, paths)) == {403}
    examine(page, "participant-waiting")
    page.keyboard.press("Space")
    expect(page.locator("#confirmation")).to_contain_text("everything has stopped")
    examine(page, "participant-own-stop")
    expect(console.locator("#state")).to_contain_text("Stopped")
    page.evaluate(
        """async () => {
            const { connect } = await import("./link.js");
            let views = 0;
            await new Promise((done) => {
                const send = connect("stage", () => {
                    send({ type: "control", control: { action: "reset" } });
                    if (++views > 5) done();
                }, () => {});
            });
        }"""
    )
    assert "Stopped" in console.locator("#state").text_content()


def test_a_browser_that_stops_reading_delays_nothing(rig):
    _, url, person = start(rig, STEER_TOML)
    address, seen = urlsplit(url), rig.subscribe()
    person.attending = "17Hz"
    with Amplifier(rig.stream, person), socket.socket() as stuck:
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stuck.connect(("127.0.0.1", address.port))
        stuck.sendall(
            f"GET {address.path}operator HTTP/1.1\r\nHost: {address.netloc}\r\nConnection: Upgrade\r\n"
            f"Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
            f"Sec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode()
        )
        assert b"101" in stuck.recv(20)
        until(lambda: len(seen.messages("decision/steer")) > 40)
        states = [status["state"] for status in seen.messages("status")]
        assert states[states.index("ready") :] == ["ready"]


@pytest.mark.parametrize(("which", "sign"), [("keyboard", "text Hello"), ("prosthesis", "hand: action set")])
def test_the_other_demos(rig, which, sign):
    demo = rig.cli("demo", which, "--no-browser")
    until(lambda: any(sign in line for _, line in demo.lines[:]), 200, explain=lambda: (demo.lines, demo.log))
    demo.terminate()
    assert demo.finish() == 0
