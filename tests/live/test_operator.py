"""The console of a day rig in real Chromium. It needs no amplifier, and one page serves all the tests."""

import os
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from live.pages import examine, start
from playwright.sync_api import expect
from rig import Rig
from samples import STEER_TOML, add_entry

from bci_online.config.mqtt import Mqtt
from bci_online.outputs.call import CallOutput

DAY = """
[decoders.keys]
kind = "cvep"
keyboard = {}
[actuators.chair]
decoder = "steer"
actions = { 13Hz = "left", 17Hz = "forward" }
[actuators.desktop]
decoder = "keys"
moves = false
[modes.home]
keys = [{ name = "Talk", open = "talk" }, { name = "Drive", open = "drive" }]
[modes.talk]
keyboard = true
[modes.drive]
actuators = ["chair"]
leave = "21Hz"
"""
HEAR_ALARM = """for (const [name, isOn] of [["start", true], ["stop", false]]) {
    const real = AudioBufferSourceNode.prototype[name];
    AudioBufferSourceNode.prototype[name] = function () { window.isSounding = isOn; real.call(this); };
}"""


@pytest.fixture(scope="module")
def desk(browser, tmp_path_factory, profile):
    """Ann is half calibrated, with a newer profile for another decoder. A call is left from the last run."""
    rig, errors = Rig(tmp_path_factory.mktemp("day")), []
    for name in ("Ann", "Bob"):
        (rig.folder / "people" / name).mkdir(parents=True)
        replace(profile, created="2020-01-01T12:00:00+00:00").save(rig.folder / f"people/{name}/half.profile")
    replace(profile, decoders={"other": profile.decoders["steer"]}).save(
        rig.folder / "people/Ann/new.profile"
    )
    for day, rate in [(4, 10), (5, 12), (19, 20), (26, 24.5)]:
        score = {"task": "spelling", "characters_a_minute": rate, "summary": "Done", "finished": True}
        add_entry(rig.folder / "people/Ann", score | {"at": f"2027-01-{day:02}T10:00:00+00:00"})
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(rig.folder / "state"))
        call, env = CallOutput(Mqtt(port=rig.port).address().rig).flag, dict(os.environ)
    call.keep(True)
    call.finish(60)
    try:
        _, url, _ = start(rig, STEER_TOML + DAY, env=env)
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.on("pageerror", errors.append)
        page.add_init_script(HEAR_ALARM)
        page.goto(url)
        yield SimpleNamespace(page=page, part=page.locator, rig=rig, env=env)
        page.close()
    finally:
        rig.close()
    assert errors == []


def test_a_call_sounds_until_it_is_answered(desk):
    expect(desk.part("#call")).to_contain_text("The person is calling for help")
    assert desk.page.evaluate("isSounding")
    examine(desk.page, "console-calling")
    desk.part("#answer").click()
    expect(desk.part("#call")).to_contain_text("answered")
    expect(desk.part("#muted")).to_be_hidden()
    assert not desk.page.evaluate("isSounding")


def test_the_operator_opens_a_mode_in_which_nothing_moves(desk):
    open_one = desk.part("#modes [aria-pressed=true]")
    expect(open_one).to_have_text("Home")
    expect(desk.part("#modes button:disabled")).to_contain_text("Drive")
    desk.page.get_by_role("button", name="Talk").click()
    expect(open_one).to_have_text("Talk")
    expect(desk.part("#actuators h3").filter(has_text="needs no arming")).to_contain_text("desktop")


def test_nothing_is_recorded_unasked(desk):
    desk.part("#calibrate").click()
    expect(desk.part("#unnamed")).to_be_visible()
    desk.page.keyboard.type("Cy")
    expect(desk.part("#unnamed")).to_be_hidden()
    for _ in range(3):
        desk.page.keyboard.press("Enter")
    desk.page.get_by_role("button", name="Home").click()  # which a calibration would refuse
    expect(desk.part("#modes [aria-pressed=true]")).to_have_text("Home")
    expect(desk.part("#in-use")).to_have_text("Cy: no profile in use")
    expect(desk.part("#log")).not_to_contain_text("Calibrating")


@pytest.mark.parametrize("how", ["picked", "from a terminal"])
def test_the_choices_for_one_person_do_not_reach_the_next(desk, how):
    desk.part("#person").fill("")
    desk.part("#people").select_option("Ann")
    expect(desk.part("#whose")).to_have_text("Ann")
    expect(desk.part(".weeks")).to_contain_text(
        "11 in the week of 2027-01-04, and 24.5 in the week of 2027-01-25"
    )
    expect(desk.part(".weeks .empty")).to_have_count(1)
    desk.part("#which").select_option("steer")
    desk.part("#add").check()
    if how == "picked":
        desk.part("#people").select_option("Bob")
    else:
        desk.rig.cli("use", "--person", "Bob", "--config", "config.toml", env=desk.env).finish()
    expect(desk.part("#whose")).to_have_text("Bob")
    expect(desk.part("#which")).to_have_value("")
    expect(desk.part("#add")).not_to_be_checked()


def test_what_a_profile_lacks_is_offered(desk):
    desk.part("#people").select_option("Ann")
    expect(desk.part("#history")).to_contain_text(re.compile("no decoder 'steer'.*no decoder 'keys'"))
    expect(desk.part("#offers button")).to_have_text(["Calibrate only keys"])
    expect(desk.part("#cannot-call")).to_contain_text("Ann cannot call for help. No amplifier is found.")
    examine(desk.page, "console-half-calibrated")
    desk.part("#offers button").click()
    expect(desk.part("#state")).to_contain_text("Calibrating")
    desk.part("#abort").click()
    expect(desk.part("#offers button")).to_have_text(["Calibrate only keys"])
