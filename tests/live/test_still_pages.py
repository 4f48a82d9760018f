"""The pages in real Chromium, where nothing has to flicker in time."""

import json
import random
import re
import time
import tomllib
from dataclasses import asdict

import pytest
from live.pages import CHAIR, arm, examine, open_stimuli, start
from playwright.sync_api import expect
from rig import until
from samples import STEER_TOML

from bci_online import calibrate, load_config
from bci_online.calibration.cues import schedule
from bci_online.console.participant import scenes
from bci_online.paradigms.registry import paradigm_of
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.person import Person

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
                const { draw, load } = await import("./scenes.js"), loaded = { scenes: [await load(scene)] };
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
        assert "no profile yet" in refusal_of("use", person="Bob")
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

        def has_driven():
            if not people.is_disabled():  # a hiccup of a busy machine rightly disarms it
                refusal_of("arm", person="Ann")
                return False
            return "Stopped: one motion lasted 1 s" in console.locator("#actuators").inner_text()

        until(has_driven)
        reasons = {each.get("reason") or "" for each in seen.messages("status")}
        hiccup = re.compile("safety.silence|lease ran out|came too late|no heartbeat|does not answer")
        assert all(hiccup.search(reason) for reason in reasons if reason.startswith("disarmed")), reasons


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
    expect(banner).to_have_text("Not armed.")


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
