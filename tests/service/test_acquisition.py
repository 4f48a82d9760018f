"""In which order decoders run, and when their results leave the acquisition thread."""

from types import SimpleNamespace

import numpy as np

from bci_online import Decision, Scores, load_config
from bci_online.service.acquisition import Acquisition
from bci_online.service.decoder_order import by_urgency

DECODERS = {
    "grip": {"kind": "force"},
    "slow": {"kind": "imagery", "classes": ["left", "right"]},
    "steer": {"kind": "ssvep", "targets": {"13Hz": 13}},
    "foot": {"kind": "switch", "event": "foot"},
}
HAND = {"hand": {"decoder": "grip", "enable": "foot", "output_range": [0, 1], "safe_action": "hold"}}
COSTS = {"grip": 1, "slow": 4, "steer": 3, "foot": 2}


def test_what_selects_comes_first_and_the_quicker_of_those():
    assert list(by_urgency(load_config({"decoders": DECODERS}), COSTS).decoders) == [
        "steer",
        "slow",
        "grip",
        "foot",
    ]


def test_what_drives_comes_before_that_and_its_switch_before_all():
    config = load_config({"decoders": DECODERS, "actuators": HAND})
    assert list(by_urgency(config, COSTS).decoders) == ["foot", "grip", "steer", "slow"]


def story(is_backlog):
    told = []

    def steps(*_):
        for name in ("foot", "slow", "steer", "grip"):
            told.append(f"{name} runs")
            decisions = [Decision(decoder=name, t=1, label="13Hz")] * (name == "steer")
            yield name, [Scores(decoder=name, t=1, scores={}), *decisions] * (name != "grip")

    def report(decoded):
        told.append([event.decoder for event in decoded.events])
        acquisition.handled.set()

    acquisition = Acquisition(load_config({"decoders": DECODERS, "actuators": HAND}), None, report, None)
    chunk, engine = SimpleNamespace(stamps=[], markers=[], triggers=[], due=0), SimpleNamespace(bad={})
    engine.steps = steps
    acquisition._decode(chunk, np.zeros(0), engine, None, is_backlog)
    return told


def test_a_result_that_drives_or_decides_is_out_before_the_next_decoder_runs():
    assert story(is_backlog=False) == [
        *("foot runs", ["foot"]),
        *("slow runs", "steer runs", ["slow", "steer", "steer"]),
        *("grip runs", []),
    ]


def test_a_backlog_comes_in_one_piece_so_that_old_decisions_move_nothing():
    assert story(is_backlog=True)[4:] == [["foot", "slow", "steer", "steer"]]


def test_a_dead_channel_is_named_among_a_chunk_s_warnings():
    told = []
    acquisition = Acquisition(load_config({"decoders": DECODERS}), None, told.append, None)
    acquisition._pass_on(
        None, SimpleNamespace(bad={}, repairs=["Cz is dead"], notice=None), (None, "it is late"), 0.0
    )
    assert told[0].warnings == ("Cz is dead", "it is late")


def test_the_shortest_silence_is_not_used_up_by_waiting_for_a_step():
    config, waits = load_config({"decoders": DECODERS, "safety": {"silence": 0.1}}), []
    inlet = SimpleNamespace(pull=lambda _, timeout: waits.append(timeout) or "chunk")
    assert Acquisition(config, None, print, None)._next_chunk(inlet, 25) == "chunk"
    assert waits == [0.05]
