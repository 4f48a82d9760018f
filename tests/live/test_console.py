"""The pages in real Chromium, while the stimuli flicker."""

import json
import os
import re
import time

import psutil
import pytest
from live.pages import (
    CHAIR,
    arm,
    calibrate_unnamed,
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
from samples import STEER_TOML, add_entry

from bci_online import read_recording
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.pilot import Pilot

SLOW_TARGETS = """
[decoders.steer]
kind = "ssvep"
targets = { 7Hz = 7.0, 8Hz = 8.0, 9Hz = 9.0 }
rest = "rest"
"""
"""A loaded machine can show these too, at a third of its frames."""
QUICK_CHAIR = """
[actuators.chair.assist]
radius = 0.35
max_linear = 0.8
max_angular = 0.6
"""


def drive_the_course(view, person):
    pilot, looks = Pilot(0.5), {"left": "13Hz", "forward": "17Hz", "right": "21Hz"}

    def steer():
        chair, must_rest = map(view().get, ("practice", "off"))
        person.attending = None if must_rest else chair and looks.get(pilot(chair))
        time.sleep(0.1)
        return chair is None

    person.cued_until = 0.0
    until(steer, 300)


def test_from_briefing_to_practice_to_driving_and_back_after_a_restart(rig, open_page):
    tables = STEER_TOML + CHAIR + QUICK_CHAIR + "[calibration]\nbriefing = 300"
    service, url, person = start(rig, tables)
    tablet = {"viewport": {"width": 820, "height": 1180}, "has_touch": True}
    chair = rig.cli("actuator", "chair", "--config", "config.toml", "--device", "course")
    console = open_page(url, **tablet)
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
        console.locator("#calibrate").click()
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
        expect(participant.locator("#caption")).to_contain_text("Goal 1 of 3: the hall")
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
        expect(participant.locator("#caption")).to_have_text("Something is in the way.")
        expect(console.locator("#actuators figcaption")).to_contain_text("Something is in the way.")
        expect(console.locator("#action-0")).to_have_text("forward")
        until(lambda: notes()[-5:] == [523, 659, 784, 294, 294])
        console.keyboard.press("Escape")
        expect(state).to_contain_text("Stopped")
        chair_does("stop")
        expect(participant.locator("#instruction")).to_have_text("Emergency stop")
        until(lambda: notes()[-3:] == [220] * 3)
        examine(participant, "participant-stopped")
        expect(participant.locator("#dashboard")).to_be_hidden()
        at_the_wall = json.loads(chair.lines[-1][1])
        assert at_the_wall["y"] > 2.5 and at_the_wall["collisions"] == 0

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
        expect(console.locator("#reason")).to_contain_text(re.compile("participant's page|stop is on"))
        chair_does("stop")

    service.kill()
    expect(console.locator("#lost")).to_be_visible()
    console.close()

    add_entry(saved.parent, {"task": "course", "seconds": 31.0, "finished": True, "summary": "In 0:31"})
    console = open_page(start(rig, tables)[1], viewport={"width": 1400, "height": 900})
    console.locator("#people").select_option("<i>Ann</i>")
    expect(console.locator("#history")).to_contain_text(
        re.compile(r"in the home.*Finished in .* m, .*The earlier course.*In 0:31.*steer ✓ Good.*in use")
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
        calibrate_unnamed(console)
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


def test_the_eyes_closed_block_is_announced_and_ends_with_a_tone_also_when_cut_short(rig, open_page):
    protocol = "[protocol.steer]\ntrials = 1\nseconds = 2\npause = 0.2\neyes_closed = 6"
    _, url, person = start(rig, SLOW_TARGETS + protocol)
    console, participant = open_page(url), show_stimuli(open_page, url)
    phase, instruction = console.locator("#phase"), participant.locator("#instruction")
    notes = hear_notes(participant)
    with Amplifier(rig.stream, person):
        calibrate_unnamed(console)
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
