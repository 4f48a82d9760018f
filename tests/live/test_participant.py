"""What the participant's page shows, says and does by itself."""

import re
import tomllib
from dataclasses import replace
from io import BytesIO
from itertools import combinations
from pathlib import Path

from live.fed_page import FedPage
from live.pages import hide, is_blank
from matplotlib.image import imread

from bci_online import load_config
from bci_online.events import Progress
from bci_online.voice.choice import Choice

DAY = tomllib.loads((Path(__file__).parents[2] / "calibration/day.toml").read_text(encoding="utf-8"))
PHRASES = ["Please turn me onto my other side.", "Yes.", "My mouth is dry, and I need a drink."]
LINE = "When my sister comes on Wednesday, I would like to go out to the garden with her for an hour"
WORDS = {
    f"word-{i + 1}": word for i, word in enumerate(["hour", "house", "hours", "however", "hospital", "how"])
}
SCREENS = {"desktop": (1280, 720), "tablet": (820, 1180), "phone": (390, 844), "small": (844, 390)}
# Of each band: whether all its words show, and where it lies.
BANDS = """() => ["top", "instruction", "words", "notice"].map((id) => document.getElementById(id))
    .filter((band) => band.textContent).map((band) => ({
        id: band.id, ...band.getBoundingClientRect().toJSON(),
        fits: band.scrollHeight <= band.clientHeight && band.scrollWidth <= band.clientWidth,
    }))"""
KEYS = "async (scene) => (await import('./keyboard.js')).keysOf(scene, innerWidth, innerHeight)"


def day(**keys):
    own = {"kind": "cvep", "keyboard": {"phrases": PHRASES}} | keys
    tables = {"decoders": DAY["decoders"] | {"keys": own}}
    return load_config(
        DAY | tables | {"actuators": DAY["actuators"] | {"desktop": {"decoder": "keys", "moves": False}}}
    )


def chose(label, count):
    return {"decision": {"label": label}, "count": count}


def holds(key, written):
    across, down = abs(written["x"] - key["x"]), abs(written["y"] - key["y"])
    return 2 * across + written["width"] <= key["width"] and 2 * down + written["size"] <= key["height"] + 1


def assert_all_can_be_read(fed, page, smallest):
    scene = next(each for each in fed.setup["pages"] if each["page"]["name"] == page)
    keys, bands, written = fed.page.evaluate(KEYS, scene), fed.page.evaluate(BANDS), fed["written"]
    screen = fed.page.viewport_size
    for band in bands:
        assert band["fits"] and band["left"] >= 0 and band["right"] <= screen["width"], (screen, band)
        for key in keys:
            assert not band["top"] - key["height"] / 2 < key["y"] < band["bottom"] + key["height"] / 2, screen
    for one, other in combinations(keys, 2):
        assert one["y"] != other["y"] or 2 * abs(one["x"] - other["x"]) > one["width"] + other["width"]
    assert all(any(holds(key, each) for key in keys) for each in written), screen
    shown = [each for each in written if each["words"] in " ".join([*PHRASES, "Help…"]) and each["words"][2:]]
    assert min(each["size"] for each in shown) >= smallest, screen


def test_nothing_runs_off_the_screen_or_over_a_key_on_any_screen(open_page):
    fed = FedPage(open_page, day())
    fed.connect("home")
    writing = {"text": LINE, "said": LINE, "captions": WORDS, "undelivered": "desktop"}
    notice = "Drive cannot start. Choose Drive again once the fault has passed."
    for name, (width, height) in SCREENS.items():
        fed.resize(width, height)
        fed.show("talk", state="stopped", call="calling", keys=writing)
        fed.picture(f"talk-{name}")
        assert_all_can_be_read(fed, "talk", 14 if min(width, height) > 400 else 9)
        assert fed.text("instruction").endswith(f"{LINE[-50:]}▏") and LINE in fed.text("hint")
        assert all(phrase in " ".join(fed.words) for phrase in PHRASES)

        fed.show("home", notice=notice)
        fed.picture(f"home-{name}")
        assert_all_can_be_read(fed, "home", 20)

        fed.show("drive", state="armed")
        fed.picture(f"drive-{name}")
        at = {each["words"]: each for each in fed["written"]}
        assert all(each["width"] / 2 < each["x"] < width - each["width"] / 2 for each in at.values())
        assert at["forward"]["x"] == width / 2 and round(at["left"]["x"] + at["right"]["x"]) == width
        assert at["Menu"]["y"] < at["forward"]["y"] < at["left"]["y"] and at["Menu"]["x"] > 0.8 * width


def test_each_page_shows_its_own_keys_and_tells_the_truth(open_page):
    fed = FedPage(open_page, day(kind="p300"))
    fed.connect("home")
    assert "allows no sound" in fed.text("no-sound")
    fed.page.mouse.click(5, 5)
    fed.page.wait_for_function(
        "() => fed.run(0.2).then(() => !document.getElementById('no-sound').textContent)", polling=50
    )
    assert (fed.text("instruction"), fed.words) == ("Home", ["Talk", "Room", "Drive…", "Rest", "Help…"])

    fed.show("room", state="armed", states={"Lamp": "ON"}, keys=chose("Room", 1))
    assert fed.words == ["Lamp: ON", "Water", "Home", "Help…"]
    assert (fed.text("chosen"), fed["notes"], fed.text("state")) == ("✓ Room", [880], "")
    fed.picture("room")
    fed.run(1.5)
    assert not fed.text("chosen")
    fed.run(
        0.1,
        "fed.hear({ type: 'cue', id: 1, decoder: 'keys', page: 'home/3', pause: 9, seconds: 1, marks: [] })",
    )
    assert fed.text("instruction") == "Drive?", "a cue that is ahead of the view brings its own keys"
    fed.picture("question")
    fed.run(0.1, "fed.hear({ type: 'cancel', id: 1 })")

    [chair, desktop] = fed.actuators
    seeing = {"state": "armed", "actuators": [replace(chair, has_switch=True, is_on=True), desktop]}
    fed.show("talk", **seeing, keys={"spoken": 2, "said": "No.", "lately": ["Old.", "Yes.", "No."]})
    assert (fed.text("state"), fed.text("hint"), fed["said"]) == ("Talk", "“No.”", ["Yes.", "No."])
    assert fed.page.locator("#dashboard").is_hidden() and fed.words[-2:] == ["Home", "Help…"]
    fed.show("talk", keys={"undelivered": "desktop"})
    assert fed.text("state") == "Talk · ✕ “desktop” is not getting your text"
    fed.show("drive", state="armed")
    assert fed.text("state") == "Drive · ▶ Live" and "feet" not in fed.text("hint")
    assert fed.page.locator("#dashboard").is_visible() and fed.words == ["left", "forward", "right", "Menu"]

    fed.show("home", state="stopped")
    assert fed.text("state") == "■ The chair is stopped. You can still talk and call." and "Talk" in fed.words
    fed.show("home", state="waiting")
    assert "Talk" in fed.words and not fed.text("card")
    fed.show("home", state="waiting", can_choose=False)
    assert is_blank(fed.page) and "Please wait" in fed.text("card")

    run = Progress(phase="running", person="", done=6, total=24, seconds_left=94, seconds_left_at_best=11)
    for promising, words in [(None, "Calibrating"), (True, "✓ Going well")]:
        progress = run.model_copy(update={"promising": promising})
        fed.show(state="calibrating", progress=progress, is_calibrating=True)
        assert fed.text("state") == f"{words}: 6 of 24, 0:11\N{EN DASH}1:34 left"
    fed.picture("going-well")

    fed.show("rest", state="armed", keys={"said": "Good night."})
    fed.picture("rest")
    assert fed.words == ["Wake…"] and brightest(fed.page) < 150
    fed.show("rest", call="calling")
    fed.picture("rest-calling")
    assert (fed.text("call"), fed["alarms"]) == ("☎ Calling for help…", 1)
    fed.page.keyboard.press("Escape")
    fed.run(0.2)
    fed.picture("first-calling")
    assert (fed.text("gate-call"), fed["alarms"]) == ("☎ Calling for help…", 1)
    fed.show("rest", call="answered")
    assert (fed.text("gate-call"), fed["alarms"]) == ("✓ Someone has answered your call", 0)


def brightest(page):
    return 255 * imread(BytesIO(page.screenshot()))[..., :3].max()


def test_an_unattended_page_starts_and_comes_back_by_itself_but_never_after_its_own_stop(open_page):
    fed = FedPage(open_page, day())
    page, gate = fed.page, fed.page.locator("#gate")

    def is_showing():
        fed.run(0.25, "fed.sent = []")
        assert ("showing" in fed["sent"]) == gate.is_hidden() or fed.text("card")
        return "showing" in fed["sent"] and "Talk" in fed.words

    def leave_full_screen():
        fed.run(0.1, "fed.sent = []; document.dispatchEvent(new Event('fullscreenchange'))")
        return "estop" in fed["sent"]

    fed.connect("home", profile=None)
    assert not is_showing() and "once a profile is in use" in fed.text("waiting")
    fed.show("home")
    assert is_showing() and len(fed["locks"]) == 1

    fed.run(0.2, "fed.isUp = false")
    fed.run(0.2, "fed.skip(8 * 3600)")
    assert not is_showing() and "When that has passed" in fed.text("card")
    fed.run(2, "fed.isUp = true")
    assert is_showing()

    fed.show("home", page=object())
    assert not is_showing()
    fed.show("home")
    assert not is_showing(), "the other page may only have paused"
    fed.run(0.6, "fed.skip(4)")
    assert is_showing()

    hide(page, True)
    fed.run(1.1, "fed.locks[0].released = true")
    assert len(fed["locks"]) == 1
    hide(page, False)
    fed.run(1.1)
    assert len(fed["locks"]) == 2

    fed.show("home", state="armed")
    assert not leave_full_screen() and is_showing()
    fed.show("drive", state="armed")
    assert leave_full_screen(), "it may have been Esc"
    fed.show("home", state="stopped")
    assert is_showing()

    fed.run(0.2, "fed.isUp = false")
    with page.expect_navigation():
        fed.run(0.6, "fed.isUp = true; fed.setup.version = 'another'")
    fed.connect("home")
    assert is_showing()

    page.keyboard.press("Escape")
    page.reload()
    fed.connect("home")
    assert not is_showing() and "Stop was pressed here" in fed.text("waiting")
    page.evaluate("start.click()")
    page.reload()
    fed.connect("home")
    assert is_showing()


def test_a_writer_is_not_told_of_driving_and_any_advised_frame_rate_is_accepted(open_page):
    decoders = {"keys": {"kind": "cvep", "keyboard": {}}, "foot": {"kind": "switch", "event": "foot"}}
    fed = FedPage(
        open_page,
        load_config({"decoders": decoders, "actuators": {"text": {"decoder": "keys", "enable": "foot"}}}),
    )
    fed.connect()
    seen = [fed.page.locator("#gate").inner_text()]
    assert seen[0] and not fed["locks"], "it waits for Start"
    fed.page.evaluate("start.click()")
    [route] = fed.actuators
    copying = {"decoder": "keys", "device": "text", "running": True}
    for view in (
        {},
        {"state": "armed"},
        {"state": "armed", "actuators": [replace(route, is_on=True)]},
        {"practice": copying, "practised": route},
    ):
        fed.show(**view, keys={"undelivered": None})
        seen.append(f"{fed.text('state')} {fed.text('hint')}")
    assert not re.search("driv|moves", " ".join(seen), re.IGNORECASE)
    assert seen[3] == "▶ Writing Move your feet to turn writing off" and fed["locks"]

    advised = fed.page.evaluate(
        """async () => {
            const { trouble } = await import("./scene-0.js"), advised = [];
            const at = (frame_rate, hertz) => trouble({ settings: { frame_rate } }, hertz);
            for (let hertz = 10; hertz < 540; hertz += 0.37) {
                const rate = at(60, hertz).match(/frame_rate = ([\\d.]+) /)?.[1];
                if (rate) advised.push([Number(rate), at(Number(rate), hertz)]);
            }
            return advised;
        }"""
    )
    rates, refusals = zip(*advised, strict=True)
    assert len(rates) > 1000 and not any(refusals)
    for rate in (min(rates), max(rates)):
        load_config({"decoders": {"keys": {"kind": "cvep", "frame_rate": rate}}})


def test_a_sentence_that_no_voice_could_say_is_told_and_never_said_later(open_page):
    fed = FedPage(open_page, day(), viewport={"width": 1280, "height": 720})
    fed.connect("talk")
    fed.page.keyboard.press("a")  # which allows sound
    fed._service.voices.own = Choice(name="en_US-john-medium")
    fed.run(0.1, "speechSynthesis.getVoices = () => []")
    fed.show("talk")
    assert fed.text("hint") == "The voice is not ready, so nothing is said aloud."
    fed.show("talk", keys={"spoken": 1, "said": "No.", "lately": ["No."]})
    fed.run(0.5, "fed.skip(15)")
    fed.run(2)
    assert fed.text("notice") == "✕ The voice failed, so this was not heard: “No.”"
    fed.picture("not-heard")
    fed.run(0.5, "speechSynthesis.getVoices = () => [{ lang: 'en-GB', localService: true }]")
    assert fed["said"] == []
