"""Writing and speaking, in real Chromium."""

import json
import time
from random import Random

import numpy as np
import pytest
from live.pages import arm, calibrate_unnamed, examine, listen_in, show_stimuli, start
from playwright.sync_api import expect
from rig import until

from bci_online import calibrate, load_config, read_recording
from bci_online.calibration.cues import schedule
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.person import Person
from bci_online.simulation.writer import next_key

RIG = """
keyboard = { phrases = ["Yes."] }
[actuators.text]
decoder = "keys"
[recorder]
folder = "recordings"
[safety]
resume = true
"""
TABLES = {
    "cvep": '[protocol.keys]\ntrials = 10\nseconds = 1.5\npause = 0.5\n[decoders.keys]\nkind = "cvep"' + RIG,
    "p300": '[protocol.keys]\nseconds = 0.125\npause = 0.5\n[decoders.keys]\nkind = "p300"' + RIG,
}
# A headless browser has no voices, so this stands in for the system's.
VOICES = """() => {
    window.said = [];
    speechSynthesis.getVoices = () => [
        { name: "far", lang: "en-US", default: true }, { name: "near", lang: "en-GB", localService: true },
    ];
    window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
    speechSynthesis.speak = ({ text, voice }) => said.push([text, voice.name]);
}"""
# For each frame that the page draws: its time, and whether the first key that holds a word is white.
WATCH = """async (scene) => {
    const { keysOf } = await import("./keyboard.js"), canvas = document.getElementById("scene");
    const [key] = keysOf(scene, canvas.clientWidth, canvas.clientHeight), frames = [];
    while (frames.length < 150) {
        const time = await new Promise(requestAnimationFrame);
        const corner = [key.x - key.width / 2 + 1, key.y - key.height / 2 + 1];
        const [red] = canvas.getContext("2d").getImageData(...corner, 1, 1).data;
        if (red === 0 || red === 255) frames.push([time, red / 255]);
        else frames.length = 0;
    }
    return frames;
}"""


class Writer(Person):
    """Looks away from a key once any is chosen, as a person would.

    The test reads the page late when the machine is busy. A look that went on meanwhile would choose again.
    """

    def __init__(self, settings, seen):
        super().__init__([settings])
        self._seen, self._look = seen, (None, 0)

    def look_at(self, key, chosen):
        """`chosen` is how many keys the page had counted when it was read."""
        self._look = key, chosen

    def samples(self, n):
        key, chosen = self._look
        self.attending = key if len(self._seen.messages("decision/keys")) == chosen else None
        return super().samples(n)


def assert_it_shows_the_code(page, settings):
    frames = page.evaluate(WATCH, {"settings": settings.model_dump(mode="json"), "targets": []})
    times, lit = np.transpose(frames)
    numbers, code = np.rint((times - times[0]) * 0.06).astype(int), settings.bits()[0]
    assert any((code[(numbers + first) % len(code)] == lit).all() for first in range(len(code)))


def assert_erasing_reaches_every_place(rig, console, typewriter, service):
    def recorded():
        return b"".join(path.read_bytes() for path in (rig.folder / "recordings").glob("*.xdf"))

    expect(console.locator("#device-0")).to_contain_text("Zq")
    expect(console.locator("#log")).to_contain_text("type 'q'")
    assert b"I want" in recorded()
    console.locator("#disarm").click()
    console.get_by_role("button", name="Erase their words").click()
    examine(console, "console-written")
    assert b"I want" in recorded()
    console.get_by_role("button", name="Yes, erase it").click()
    for text in ("I want", "Zq", "type '"):
        expect(console.locator("body")).not_to_contain_text(text)
    examine(console, "console-erased")
    until(lambda: json.loads(typewriter.lines[-1][1])["text"] == "")
    until(lambda: b'"text":"' not in recorded() and not any(rig.folder.glob("people/*/sentences*")))
    assert "I want" not in service.log
    arm(console)
    expect(console.locator("#log")).to_contain_text("\\x08\\x08")


@pytest.mark.parametrize("kind", TABLES)
def test_a_sentence_is_written_corrected_paused_and_spoken_with_no_operator(rig, open_page, kind):
    config, options = load_config(rig.config(TABLES[kind])), ()
    settings = config.decoders["keys"]
    if kind == "p300":  # the live calibration of flashes would take minutes
        calibrate(config, [Person([settings], seed=1).rehearse(schedule(config, Random(0)))]).save(
            rig.folder / "p"
        )
        options = "--profile", "p"
    service, url, _ = start(rig, TABLES[kind], *options)
    typewriter, seen, console = (
        rig.cli("actuator", "text", "--config", "config.toml"),
        rig.subscribe(),
        open_page(url),
    )
    with Amplifier(rig.stream, person := Writer(settings, seen)):
        page = show_stimuli(open_page, url)
        if kind == "cvep":
            calibrate_unnamed(console)
            expect(console.locator("#verdicts")).to_contain_text("Good")
            expect(console.locator("#report")).to_be_visible()
            assert_it_shows_the_code(page, settings)
        expect(page.locator("#hint")).to_contain_text("has no voice")
        examine(page, f"participant-{kind}")
        page.evaluate(VOICES)
        until(lambda: seen.status["state"])  # so that it hears every key
        person.cued_until, view = 0.0, listen_in(page, "stage")
        expect(console.locator("#presence")).to_contain_text("is connected")
        arm(console)
        console.close()

        def write(sentence, is_done, wanted=None):
            def look():
                [shown] = view()["decoders"]
                keyboard = shown["keyboard"]
                key = next_key(settings, sentence, shown["text"], keyboard["captions"], keyboard["paused"])
                done = is_done(shown["text"], keyboard)
                person.look_at(None if done else wanted or key, shown["count"])
                time.sleep(0.05)
                return done

            until(look, 200, explain=lambda: (seen.messages("decision/keys"), service.log))

        write("Iq", lambda text, _: text == "Iq")
        write("I want", lambda text, _: text.lower().startswith("i "))
        write("", lambda _, keyboard: keyboard["paused"], "pause")
        expect(page.locator("#instruction")).to_contain_text("Paused")
        write("I want", lambda _, keyboard: keyboard["spoken"])

        assert until(lambda: page.evaluate("said")) == [["I want", "near"]]
        assert [speech["text"] for speech in until(lambda: seen.messages("speech/keys"))] == ["I want"]
        until(lambda: json.loads(typewriter.lines[-1][1])["text"].strip(" \n") == "I want")
        keys = [decision["label"] for decision in seen.messages("decision/keys")]
        assert "delete" in keys and keys.count("pause") >= 3 and any(key.startswith("word-") for key in keys)
        until(
            lambda: (
                "I want" in "".join(path.read_text() for path in rig.folder.glob("people/*/sentences.txt"))
            )
        )
        if kind == "cvep":
            write("Zq", lambda text, _: text == "Zq")
            assert_erasing_reaches_every_place(rig, open_page(url), typewriter, service)

    if kind == "p300":
        markers = read_recording(max((rig.folder / "recordings").iterdir())).markers
        flashes = [marker.t for marker in markers if marker.label.startswith(("row/", "col/"))][:15]
        frames = [(t - flashes[0]) * 60 for t in flashes]
        assert frames == pytest.approx(np.rint(frames), abs=0.25), "marker times are frame times"
    else:
        troubles = page.evaluate(
            "import('./scene-0.js').then(({ trouble }) => "
            "[59.94, 120, 144].map((hertz) => trouble({ settings: { frame_rate: 60 } }, hertz)))"
        )
        assert troubles[:2] == ["", ""] and "frame_rate = 72" in troubles[2]
