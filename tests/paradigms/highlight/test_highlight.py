"""The rig of `init one-switch`, worked by a simulated person on a clock of its own."""

from functools import cache
from itertools import accumulate, count, pairwise
from random import Random

import pytest

from bci_online import InputError, load_config
from bci_online.calibration.protocols import protocol_path
from bci_online.config.pages import CALL
from bci_online.config.reading import read_toml
from bci_online.methods.words import Words
from bci_online.paradigms.highlight.layout import rows_to_light
from bci_online.paradigms.shared.spelling import KeyboardSettings
from bci_online.simulation.presser import Presser
from bci_online.simulation.switch_rig import SwitchRig
from bci_online.writing.erasure import writers

SENTENCE = "Please open the window."
words = cache(lambda: Words("en"))


def config_with(**keys):
    tables = read_toml(protocol_path("one-switch"))
    tables["decoders"]["keys"] |= keys
    return load_config(tables)


class Watched(Presser):
    """Notes what lit up and when, and presses for `instead` once."""

    instead = None

    def step(self, lit, wanted, now):
        if lit and lit != self._seen:
            vars(self).setdefault("seen", []).append((now, lit))
        if lit and lit.role == "back":
            self.instead = None
        return super().step(lit, wanted if self.instead is None else self.instead, now)

    def steps(self):
        return [b - a for (a, one), (b, other) in pairwise(self.seen) if one.role == other.role == "row"]


def rig_of(presser, strays=(), **keys):
    return SwitchRig(config_with(**keys), presser, words(), strays)


@pytest.mark.parametrize(
    "presser", [Presser(), Presser(0.6, 0.15, 0.03), Presser(2.8, 0.4, 0.07)], ids=range(3)
)
def test_any_switch_works_the_whole_day(presser):
    rig = rig_of(presser)
    rig.say(SENTENCE)
    for key in ("Water", "Rest", CALL):
        rig.choose(key)
    assert (rig.said, rig.calls) == ([SENTENCE, "I would like some water, please."], 1)


def test_a_late_press_means_what_was_lit_before_and_the_pace_still_quickens():
    rig = rig_of(presser := Watched(2.0, 0.05))
    for _ in range(4):
        rig.say(SENTENCE)
    assert rig.wrong == 0
    assert presser.steps()[0] > 1.4 and presser.steps()[-1] < presser.delay / 2


def test_the_pace_slows_for_someone_who_tires_and_they_can_still_wake_it():
    rig = rig_of(presser := Watched(), pace=0.6)
    rig.say(SENTENCE)
    presser.delay, presser.spread = 1.1, 0.25
    for _ in range(2):
        rig.say(SENTENCE)
    wrong, done = rig.wrong, len(rig.done)
    for _ in range(3):
        rig.say(SENTENCE)
    assert rig.wrong - wrong < 0.1 * (len(rig.done) - done) and presser.steps()[-1] > 1.2
    rig.idle(600)
    presser.delay, began = 3.5, rig.now
    rig.choose(CALL)
    assert rig.now - began < 60


@pytest.mark.parametrize("late", [0.6, 1.2, 3.0])
def test_a_delay_that_is_whole_steps_off_is_not_kept(late):
    rig = rig_of(presser := Presser(0.4 + late, 0.02), pace=0.6)
    rig.choose("Talk")
    presser.delay = 0.4
    rig.choose(CALL)
    assert rig.now < 240


def test_one_more_press_leaves_a_wrong_row():
    rig = rig_of(presser := Watched())
    rig.choose("Talk")
    presser.instead, presser.seen = rig.page.settings.keys.index("O"), []
    rig.choose("H")
    assert rig.done == ["Talk", "H"]
    assert [lit.role for _, lit in presser.seen][:5] == ["gap", "row", "row", "back", "gap"]


@pytest.mark.parametrize("last", ["Rest", "Talk", "Water"])
@pytest.mark.parametrize("gaps", [[150.0], [1200.0, *[2.0] * 7]], ids=["singly", "in bursts"])
def test_stray_presses_say_nothing_and_call_nobody_and_help_stays_quick(last, gaps):
    rng = Random(0)
    strays = accumulate(rng.expovariate(1 / gaps[i % len(gaps)]) for i in count())
    rig = rig_of(Presser(0.6, 0.15), strays)
    rig.choose(last)
    said = list(rig.said)
    rig.idle(8 * 3600)
    assert (rig.said, rig.calls, rig.page.name) == (said, 0, "rest")
    began = rig.now
    rig.choose(CALL)
    assert rig.now - began < 20


def test_nothing_lights_up_three_times_in_a_second_at_any_setting_or_however_they_press():
    with pytest.raises(InputError, match="fastest"):
        config_with(fastest=0.39)
    hammering = (20 + 0.3 * i for i in count())
    rig = rig_of(presser := Watched(0.15, 0.01), hammering, pace=0.4, fastest=0.4, slowest=0.4)
    rig.choose("Room")
    assert min(presser.steps()) > 0.37
    rig.idle(60)
    for key in range(4):
        onsets = [t for (_, old), (t, lit) in pairwise(presser.seen) if key in set(lit.keys) - set(old.keys)]
        assert all(third - first > 1 for first, third in zip(onsets, onsets[2:], strict=False))


def test_the_layout_has_every_key_with_the_likely_ones_soonest():
    settings = config_with().decoders["keys"]
    usual = KeyboardSettings(phrases=settings.keyboard.phrases).layout()
    assert sorted(settings.keys) == sorted(key for row in usual for key in row)
    steps = {key: r + c for r, row in enumerate(settings.grid) for c, key in enumerate(row)}
    assert steps["word-1"] == 0 and max(map(steps.get, ["T", "A", "I", "delete", "speak"])) < steps["Q"]


def test_keys_that_do_nothing_are_passed_over_and_the_phrase_book_closes_up():
    grid = [["word-1", "word-2"], [*"ABC", "delete"], [*"DEF"], ["phrases", "pause"]]
    keys = {key for row in grid for key in row}
    assert rows_to_light(grid, keys - {"word-1", "word-2", "pause"}) == [*grid[1:3], ["phrases"]]
    assert rows_to_light(grid, {*"ABDEF", "phrases", "pause"}) == [[*"ABDE"], ["F"], ["phrases", "pause"]]


def test_the_presses_are_erased_with_the_text():
    assert writers(config_with()) == {"switch": True, "keys": True}


def test_a_paused_keyboard_resumes():
    rig = rig_of(Presser())
    rig.choose("pause")
    rig.say("No")
    assert rig.done.count("pause") == 3


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"switch": "keys"}, "a switch or a button"),
        ({"switch": "jaw"}, "a switch"),
        ({"slowest": 0.5}, "longer"),
    ],
)
def test_a_wrong_table_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        config_with(**keys)
