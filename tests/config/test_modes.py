"""What a config's modes become, and which are refused."""

from copy import deepcopy
from functools import reduce
from random import Random

import pytest

from bci_online import InputError, load_config
from bci_online.calibration.cues import online_cue
from bci_online.calibration.protocols import protocol_path
from bci_online.config.pages import CALL
from bci_online.config.reading import read_toml

DAY = read_toml(protocol_path("day"))
SSVEP = {"kind": "ssvep", "targets": {"a": 13.0, "b": 17.0}}
BED = {"decoder": "keys", "actions": {"Up": "up"}}
BUTTON = {"kind": "button"}
ONE_SWITCH = {"decoders.red": BUTTON, "decoders.keys": {"kind": "highlight", "switch": "red", "keyboard": {}}}
LAB_BED = {
    "actuators.bed": BED,
    "modes.bed": {"actuators": ["bed"], "keys": [{"name": "Up", "confirm": True}], "back": "room"},
    "modes.room.keys": [{"name": "Bed", "open": "bed"}, {"name": "Go", "open": "drive"}],
}
LAB = LAB_BED | {"decoders.keys.kind": "p300"}


def day(changes=()):
    tables = deepcopy(DAY)
    for path, value in dict(changes).items():
        *parents, key = path.split(".")
        reduce(dict.get, parents, tables)[key] = deepcopy(value)
    return load_config(tables)


def opened_by(pages, page):
    return [pages[key.open] for key in page.keys.values() if key.open]


@pytest.mark.parametrize("changes", [{}, LAB], ids=["day", "a lab's own"])
class TestEveryPage:
    def test_help_is_two_choices_away_and_never_one_from_a_page_that_waits(self, changes):
        pages = day(changes).pages
        for page in pages.values():
            has_call = any(key.call for key in page.keys.values())
            assert has_call == (page.name != page.mode)
            assert has_call or any(CALL in other.keys for other in opened_by(pages, page))

    def test_only_a_question_opens_a_page_that_moves(self, changes):
        pages = day(changes).pages
        openers = [page for page in pages.values() if any(each.moves for each in opened_by(pages, page))]
        assert openers and all(page.name != page.mode and page.title.endswith("?") for page in openers)

    def test_it_has_a_way_home(self, changes):
        pages = day(changes).pages
        for page in pages.values():
            reached = [page]
            for each in reached:
                reached += [other for other in opened_by(pages, each) if other not in reached]
            assert pages["home"] in reached

    def test_back_lies_where_the_key_that_asked_did(self, changes):
        pages = day(changes).pages
        for page in (page for page in pages.values() if not page.leave and not page.is_rest):
            rows = [[key for key in row if not key.startswith("blank-")] for row in page.settings.grid]
            places = {label: i for row in rows for i, label in enumerate(row) if label.endswith("…")}
            for label, place in places.items():
                answers = list(pages[page.keys[label].open].keys)
                across = (place + 0.5) / max(map(len, rows))
                assert answers[int(across * len(answers))] == "Back"


def test_each_mode_has_only_its_own_decoders_and_actuators():
    bell = {"decoder": "keys", "moves": False, "actions": {CALL: "ring"}}
    pages = day({"actuators.bell": bell, "actuators.desktop": {"decoder": "keys", "moves": False}}).pages
    found = {name: (set(pages[name].decoders), set(pages[name].actuators)) for name in DAY["modes"]}
    assert found == {
        "home": ({"keys"}, {"bell"}),
        "talk": ({"keys"}, {"bell", "desktop"}),
        "room": ({"keys"}, {"bell"}),
        "rest": ({"keys"}, {"bell"}),
        "drive": ({"steer"}, {"chair"}),
    }
    assert (pages["drive/out"].decoders, pages["drive/out"].actuators) == ({"keys"}, {"bell"})


@pytest.mark.parametrize("role", ["enable", "stop"])
def test_a_page_hears_the_switches_of_all_that_it_works(role):
    desktop = {"decoder": "keys", "enable": "red"}
    tables = {"decoders.red": BUTTON, "actuators.bed": BED | {role: "red"}, "actuators.desktop": desktop}
    pages = day(LAB | tables).pages
    assert {name for name, page in pages.items() if "red" in page.decoders} == {
        "talk",
        "bed",
        "bed/1",
        "bed/3",
    }


def test_a_page_outlasts_a_round_of_its_keys():
    slow = {"decoders.keys.repetitions": 20, "protocol.keys": {"seconds": 0.25}, "modes.home.timeout": 10}
    config = day(LAB | slow)
    for page in (page for page in config.pages.values() if not page.leave):
        cue = online_cue(config, Random(0), page)
        assert page.timeout > cue.pause + cue.seconds > 40


def test_the_keys_switch_may_serve_a_chair_whose_mode_has_no_keys():
    assert day(ONE_SWITCH | {"actuators.chair.enable": "red"}).pages["drive"].decoders == {"steer", "red"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"modes.drive.leave": "17Hz"},
            "modes.drive.leave: it must be a held target of 'steer' with no action",
        ),
        ({"modes.drive": {"actuators": ["chair"]}}, "would share one screen; set leave"),
        ({"modes.talk": {"leave": "A"}}, "nothing of this mode's takes the screen"),
        ({"modes.drive": {}}, "actuators.chair: it moves, so a mode must list it"),
        ({"modes.drive.actuators": ["char"]}, "there is no actuator 'char'"),
        ({"modes.talk.back": "garden"}, "there is no mode 'garden'"),
        ({"modes.talk.back": "room"}, "it must be an earlier mode"),
        ({"modes.garden": {}}, "modes.garden: no key opens it"),
        ({"modes.home": DAY["modes"]["drive"]}, "the first mode must be a menu in which nothing moves"),
        ({"modes.rest.keyboard": True}, "a mode of rest has only"),
        ({"modes.room.keys": [{"name": "Fan"}]}, "'Fan' does nothing"),
        ({"modes.room.keys": [{"name": "A", "say": "a"}]}, "the name 'A' is taken"),
        ({"modes.room.keys": [{"name": "Home", "say": "a"}]}, "the name 'Home' is taken"),
        ({"modes.room.keys": [{"name": "Go", "publish": {"topic": "bci/default/control"}}]}, "the rig's own"),
        ({"decoders.more": {"kind": "p300", "symbols": ["AB"]}}, "one decoder with keys"),
        ({"decoders.keys": {"kind": "cvep", "symbols": ["AB"]}}, "decoders.keys needs a keyboard"),
        ({"actuators.chair.moves": False}, "an assisted chair moves"),
        ({"actuators.bell": BED | {"moves": False}}, "never decides 'Up'"),
        ({"actuators.chair.decoder": "stear"}, "actuators.chair.decoder: there is no decoder 'stear'"),
        ({"actuators.chair.stop": "jaw"}, "actuators.chair.stop: there is no decoder 'jaw'"),
        ({"decoders.keys": ONE_SWITCH["decoders.keys"]}, "decoders.keys.switch: it must name"),
        (
            {
                "decoders.red": BUTTON,
                "actuators.bell": {"decoder": "red", "moves": False, "actions": {"press": "ring"}},
            },
            "actuators.bell: no mode uses 'red'",
        ),
        (
            {"modes.talk": {}, "actuators.desktop": {"decoder": "keys"}},
            "actuators.desktop: no mode shows the keyboard",
        ),
        (ONE_SWITCH | LAB_BED | {"actuators.bed": BED | {"stop": "red"}}, "bed.stop: 'red' also chooses"),
        (ONE_SWITCH | LAB_BED | {"actuators.bed": BED | {"enable": "red"}}, "bed.enable: 'red' also chooses"),
        (ONE_SWITCH | {"console": {"enabled": False}, "decoders.red.via": "mqtt"}, "no page to show"),
    ],
)
def test_a_mistake_is_named(changes, words):
    with pytest.raises(InputError) as refusal:
        day(changes)
    assert words in str(refusal.value)


class TestOneStimulus:
    @pytest.mark.parametrize(
        ("first", "second", "stimulus"),
        [
            ({"kind": "cvep", "keyboard": {}}, {"kind": "cvep", "targets": ["lamp", "fan"]}, "keys' flicker"),
            ({"kind": "cvep", "keyboard": {}}, {"kind": "cvep", "keyboard": {}}, "keys' flicker"),
            ({"kind": "p300", "symbols": ["AB"]}, {"kind": "p300", "symbols": ["CD"]}, "flashes"),
            (SSVEP, {"kind": "ssvep", "targets": {"lamp": 17.0}}, "flicker at 17 Hz"),
        ],
    )
    def test_two_meanings_are_refused(self, first, second, stimulus):
        with pytest.raises(InputError, match=f"decoders.two: it would read .*{stimulus}.*as 'one' does"):
            load_config({"decoders": {"one": first, "two": second}})

    def test_two_methods_may_be_compared_until_both_act(self):
        decoders = {"one": SSVEP, "two": SSVEP | {"method": "cca"}}
        actuators = {name: {"decoder": name, "actions": {"a": "left"}} for name in decoders}
        assert load_config({"decoders": decoders, "actuators": {"one": actuators["one"]}}).drivers() == {
            "one"
        }
        with pytest.raises(InputError, match="one look would give two commands"):
            load_config({"decoders": decoders, "actuators": actuators})


class TestWithoutModes:
    def chair(self, **switches):
        decoders = {
            "steer": {"kind": "imagery", "classes": ["a", "b"]},
            "red": BUTTON,
            "keys": ONE_SWITCH["decoders.keys"],
            "look": {"kind": "cvep", "targets": ["on", "other"]},
        }
        chair = {"decoder": "steer", "actions": {"a": "left"}} | switches
        return load_config({"decoders": decoders, "actuators": {"chair": chair}})

    def test_the_keys_switch_may_stop_a_chair_and_never_start_it(self):
        assert self.chair(stop="red")
        with pytest.raises(InputError, match="enable: 'red' also chooses the keys of 'keys'"):
            self.chair(enable="red")
        with pytest.raises(InputError, match="decoder: 'red' also chooses the keys of 'keys'"):
            self.chair(decoder="red", actions={"press": "left"})

    def test_keys_that_flicker_in_rounds_cannot_enable(self):
        with pytest.raises(InputError, match="enable: 'look' is not heard between its rounds"):
            self.chair(enable="look")

    def test_a_rig_with_no_signal_cannot_record(self):
        with pytest.raises(InputError, match=r"recorder\.folder: .* no decoder reads one"):
            load_config({"decoders": {"red": BUTTON}, "recorder": {"folder": "sessions"}})
