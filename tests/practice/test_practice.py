import re
from random import Random

import pytest
from control.bench import DECODERS, GATED, HAND, Chain
from samples import add_entry
from spelling import speller

from bci_online import Command, Decision, InputError, Scores, load_config
from bci_online.calibration.protocols import protocol_path
from bci_online.config.file import Config
from bci_online.control.route import Route
from bci_online.outputs.practice import PracticeOutput
from bci_online.people.history import FILE, entries
from bci_online.practice.course import Course
from bci_online.practice.home import USUAL_CHAIR
from bci_online.practice.tables import choose_practice, practice_tables
from bci_online.practice.tasks import Copying, in_words
from bci_online.simulation.pilot import Pilot

CHAIR = {"decoder": "steer", "actions": {"a": "turn_left", "b": "Go", "idle": "turn_right"}}
LOOKS = {"left": "a", "forward": "b", "right": "idle"}


class Seat:
    def __init__(self, table, config=None):
        config = config or Config(decoders=DECODERS, actuators={"it": table})
        self.chain, (table, self.task) = Chain(config), choose_practice(config, table["decoder"], Random(0))
        self.output, self.now = PracticeOutput(self.task, table), 0.0
        self.route = Route("practice", config, table, [self.output], "page")
        self.chain.divert(self.route, self.now)
        self.wait(1)

    def step(self, can_go=True, **decided):
        self.now += 0.1
        events = [Scores(decoder=name, t=self.now, scores={}) for name in DECODERS]
        events += [Decision(decoder=name, t=self.now, **fields) for name, fields in decided.items()]
        self.chain.step(events, {}, 0.0, self.now)
        self.chain.supervisor.page(None if can_go else "it is hidden", self.now)
        self.chain.tick(self.now)
        self.output.advance(self.now)
        if scan := self.output.due_scan(self.now):
            self.chain.sense(self.route, scan, self.now)

    def wait(self, seconds, **how):
        for _ in range(round(10 * seconds)):
            self.step(**how)


def test_the_home_can_be_driven_through_and_is_scored():
    seat, pilot = Seat(CHAIR), Pilot(0.1)
    while not seat.task.is_over:
        seat.step(steer={"label": LOOKS[pilot(seat.task.view())]})
        while seat.route.gate.tripped:
            seat.step()
    score = seat.task.score()
    assert (score["task"], score["finished"], score["collisions"]) == ("home", True, 0)
    assert 12 < score["metres"] < 15 and score["seconds"] < 60
    assert in_words(score).startswith("Finished in 0:")


def test_the_chair_stops_short_of_a_wall_says_why_and_time_runs_out():
    seat = Seat(CHAIR)
    seat.task.limit = 15
    seat.wait(16, steer={"label": "b"})
    assert seat.route.assist.view(seat.now).reason == "Something is in the way."
    assert seat.task.is_over and seat.task.view()["action"] == "forward"
    assert re.fullmatch(r"0 of 3 goals in 0:15, [12]\.\d m, 0 collisions", in_words(seat.task.score()))


def test_without_assistance_a_wall_stops_the_chair_and_counts_once():
    now = [0.0]
    course = Course(lambda: now[0], None)
    course.apply(Command(actuator="", action="forward", run="", seq=0, t=0, lease=1))
    now[0] = 10.0
    state = course.state()
    assert (state["y"], state["collisions"], state["touching"]) == (pytest.approx(3.4, abs=0.04), 1, 1)


@pytest.mark.parametrize(
    ("own", "fits"),
    [
        ({"radius": 0.38, "max_linear": 0.2}, True),
        ({"radius": 0.45}, False),
        ({"outline": {"front": 1.0, "back": 0.3, "width": 0.6}}, False),
    ],
)
def test_they_practise_in_their_own_chair_if_it_passes_the_doors_and_turns_in_the_hall(own, fits):
    config = Config(decoders=DECODERS, actuators={"it": GATED | {"assist": own}})
    assert practice_tables(config)["steer"].assist == (config.actuators["it"].assist if fits else USUAL_CHAIR)


def test_the_wheelchair_that_init_writes_is_the_usual_one():
    assert load_config(protocol_path("wheelchair")).actuators["chair"].assist.model_dump() == (
        USUAL_CHAIR.model_dump()
    )


def test_the_enable_switch_works_as_on_the_real_chair_and_a_held_up_practice_stops_its_clock():
    seat = Seat(GATED)
    seat.wait(2, steer={"label": "b"})
    assert seat.task.figures()["metres"] == 0
    seat.step(foot={"label": "a"})
    seat.wait(2, steer={"label": "b"})
    seat.step(can_go=False)
    before = seat.task.score()
    seat.wait(5, can_go=False, steer={"label": "b"})
    assert before == seat.task.score() and before["metres"] == pytest.approx(0.6, abs=0.1)


@pytest.mark.parametrize(("off", "in_band", "error"), [(0, 100, 0), (0.05, 100, 5), (0.2, 17, 18.7)])
def test_holding_a_force_is_scored_by_its_error(off, in_band, error):
    seat = Seat(HAND | {"output_range": (0, 180), "max_rate": 360})
    while not seat.task.is_over:
        seat.step(grip={"value": 10 + 20 * (seat.task.level + off)})
    assert seat.task.figures() == {
        "in_band": pytest.approx(in_band, abs=17),
        "error": pytest.approx(error, abs=0.5),
    }


def test_copying_counts_selections_and_the_characters_that_stand():
    task = Copying("abcdefghijklmnopqrstuvwxyz ", Random(0), ["see you"])
    for text in ["S", "x", "\b", "ee ", "y", "a", "u"]:
        assert not task.is_over
        task.advance(6)
        task.apply(Command(actuator="", action="type", text=text, run="", seq=0, t=0, lease=1))
    assert task.score() == {
        "task": "spelling",
        "finished": True,
        "seconds": 42,
        "accuracy": 71,
        "characters_a_minute": 8.6,
    }


@pytest.mark.parametrize(
    ("keys", "accuracy"),
    [
        (["I need help, please. ", "\b" * 21, "See ", "you "], 75),
        (["I need help, please. ", "x", "\b", "\b" * 21, "See ", "you "], 67),
        (["See ", "yourself ", "\b" * 9, "y", "o", "u"], 83),
        (["See ", "y", "o", "\n", "See yo", "u"], 83),
        (["S", "x", "e", " ", "you "], 80),
    ],
    ids=["phrase", "phrase and letter", "word", "speak", "a mistake that is left"],
)
def test_a_wrong_key_that_types_much_does_not_end_the_copying(keys, accuracy):
    task = Copying("abcdefghijklmnopqrstuvwxyz ", Random(0), ["see you"])
    for text in keys:
        assert not task.is_over
        task.apply(Command(actuator="", action="type", text=text, run="", seq=0, t=0, lease=1))
    assert task.is_finished and task.figures()["accuracy"] == accuracy


def test_the_phrase_can_be_typed_on_the_grid():
    task = Seat({"decoder": "main"}, speller(symbols=["AB", "CD"])).task
    assert set(task.phrase) <= set("abcd") and len(task.phrase) == 6


def test_every_decoder_but_a_switch_has_a_task_without_any_actuator():
    config = Config(decoders=DECODERS)
    assert list(practice_tables(config)) == ["steer", "grip", "keys"]
    with pytest.raises(InputError, match="no practice for 'foot'"):
        choose_practice(config, "foot", Random())


def test_the_history_survives_a_line_cut_short(tmp_path):
    add_entry(tmp_path, {"task": "course", "summary": "first"})
    with (tmp_path / FILE).open("a") as file:
        file.write('[]\n{"version": 1, "at"')
    add_entry(tmp_path, {"task": "course", "summary": "second"})
    assert [entry["summary"] for entry in entries(tmp_path)] == ["first", "second"]
