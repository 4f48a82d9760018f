"""The enable switch, and the limits on time."""

import numpy as np
import pytest
from control.bench import CHAIR, DECODERS, GATED, HAND, Bench, Chain
from releases.stored import RELEASE, signal

from bci_online import Decision, Engine, Scores, load_config, load_profile


def driving(**safety):
    bench = Bench(chair=GATED, safety=safety)
    assert bench.actions(steer="a", foot="a") == ["left"]
    return bench


def test_a_switch_turns_driving_on_and_off():
    bench = Bench(chair=GATED)
    assert bench.actions(steer="a") == []
    assert bench.actions(steer="a", foot="a") == ["left"]
    assert bench.wait(15, steer="a") == ["left"] * 150
    assert bench.actions(steer="a", foot="a") == ["stop"]
    assert bench.supervisor.warnings == []
    bench.step(foot="a")
    bench.ask("disarm")
    bench.ask("arm")
    assert "left" not in bench.actions(steer="a"), "each arming starts with driving off"


@pytest.mark.parametrize("times", [2, 3])
@pytest.mark.parametrize("on", [False, True])
def test_several_switch_events_at_once_leave_driving_off(on, times):
    bench = driving() if on else Bench(chair=GATED)
    bench.hear(*[Decision(decoder="foot", t=bench.now, label="a")] * times)
    assert "left" not in bench.wait(1, steer="a")


@pytest.mark.parametrize("how", ["bad", "spoilt"])
def test_a_blind_switch_turns_driving_off(how):
    bench = driving()
    assert bench.actions(steer="a", **{how: ["grip"]}) == ["left"]
    assert bench.actions(steer="a", **{how: ["foot"]}) == ["stop"]
    assert bench.wait(5, steer="a") == []
    assert bench.supervisor.warnings == ["chair was stopped: its switch had bad signal"]
    assert bench.actions(steer="a", foot="a") == ["left"]
    assert bench.supervisor.warnings == []


def test_a_switch_that_stops_scoring_is_blind():
    bench = driving()
    bench.scoring.remove("foot")
    assert bench.actions(steer="a") == ["left"], "their steps need not fall together"
    assert bench.wait(0.2, steer="a")[-1] == "stop"


def test_a_switch_that_never_gives_scores_still_works():
    bench = Bench(chair=GATED)
    bench.scoring.remove("foot")
    assert bench.actions(steer="a", foot="a") + bench.wait(1, steer="a") == ["left"] * 11


def test_a_movement_that_was_meant_to_stop_it_does_not_start_it_again():
    bench = driving()
    bench.step(bad=["foot"])
    bench.wait(2.8)
    assert bench.actions(steer="a", foot="a") == []
    bench.wait(3.1)
    assert bench.actions(steer="a", foot="a") == ["left"]


def test_a_stop_that_is_repeated_to_be_sure_stays_a_stop():
    bench = driving()
    for _ in range(5):
        assert "left" not in bench.actions(steer="a", foot="a") + bench.wait(1.5, steer="a")
    assert bench.supervisor.warnings == ["chair was stopped: the switch was used again within 3 s"]
    bench.wait(1.6)
    assert bench.actions(steer="a", foot="a") == ["left"]


def test_a_stop_switch_turns_driving_off_and_never_on():
    bench = Bench(chair=GATED | {"stop": "jaw"})
    for pressed in ({"jaw": "a"}, {"jaw": "a", "foot": "a"}):
        assert "left" not in bench.actions(steer="a", **pressed) + bench.wait(4, steer="a")
    assert bench.actions(steer="a", foot="a") == ["left"]
    assert bench.actions(steer="a", jaw="a") == ["stop"]
    assert bench.actions(steer="a", foot="a") + bench.wait(4, steer="a") == []
    assert bench.actions(steer="a", foot="a") == ["left"]
    assert bench.actions(steer="a", spoilt=["jaw"], bad=["jaw"]) == ["stop"]
    assert bench.wait(4, steer="a") == []


def test_with_no_enable_a_stop_switch_disarms_and_a_blind_one_holds_still():
    bench = Bench(chair=CHAIR | {"stop": "jaw"})
    assert bench.actions(steer="a") + bench.actions(steer="a", bad=["jaw"]) == ["left", "stop"]
    assert bench.actions(steer="a") == ["left"]
    assert set(bench.actions(steer="a", jaw="a")) == {"stop"}
    assert bench.supervisor.reason == "disarmed: by the stop switch"
    assert "left" not in bench.wait(5, steer="a") + bench.actions(steer="a", jaw="a")


@pytest.mark.parametrize(("unheard", "is_on"), [(0.1, True), (0.25, False)])
def test_a_button_is_timed_by_when_a_switch_s_scores_came_and_not_by_their_stamps(
    monkeypatch, unheard, is_on
):
    monkeypatch.setitem(
        DECODERS, "red", load_config({"decoders": {"red": {"kind": "button"}}}).decoders["red"]
    )
    bench = Bench(chair=CHAIR | {"enable": "red", "stop": "jaw"})
    bench.hear(Scores(decoder="jaw", t=bench.now - 0.15, scores={}))  # a wireless amplifier's usual delay
    bench.now += unheard
    bench.hear(Decision(decoder="red", t=bench.now, label="press"), age=None)
    assert bench.chain.routes[0].gate.on == is_on


@pytest.mark.parametrize(("cause", "state"), [({"age": 1.0}, "armed"), ({"jaw": "a"}, "ready")])
def test_the_person_may_arm_again_after_a_fault_but_not_after_the_stop_switch(cause, state):
    bench = Bench(safety={"person_may_arm": True}, chair=CHAIR | {"stop": "jaw"})
    bench.step(**cause)
    bench.wait(2)
    assert bench.supervisor.state == "ready"
    bench.supervisor.arm_again(bench.now)
    assert bench.supervisor.state == state


@pytest.mark.parametrize(
    "table",
    [GATED | {"stop": name} for name in ("foot", "steer", "grip", "nose")]
    + [CHAIR | {"stop": "jaw", "moves": False}, {"decoder": "keys", "stop": "jaw"}],
)
def test_a_stop_that_could_not_work_is_refused(table):
    with pytest.raises(ValueError, match="stop: "):
        Bench(chair=table)


def test_a_pop_each_second_on_the_real_switch_s_channels_ends_the_drive():
    config, run = load_config(RELEASE / "configs/wheelchair.toml"), signal("wheelchair")
    profile = load_profile(RELEASE / "profiles/wheelchair-auto.profile")
    engine, chain = Engine(config, run.layout, profile), Chain(config, profile=profile)
    supervisor = chain.supervisor
    popping = (run.times > 6) & (run.times % 1 < 0.02)
    run.samples[np.ix_(popping, run.layout.indices(["FCz", "Cz", "CPz"]))] += 3000
    moved = []
    for samples, times, _ in run.chunks(0.1):
        now, events = times[-1], [e for e in engine.push(samples, times) if e.type == "scores"]
        supervisor.heartbeat("chair", now)
        if 4 < now < 4.1:
            assert supervisor.request("arm", now) is None
            events.append(Decision(decoder="foot", t=now, label="foot"))
        events.append(Decision(decoder="steer", t=now, label="17Hz"))
        chain.step(events, engine.bad, 0.0, now)
        moved += [now for command in chain.take_commands() if command.action == "forward"]
    assert 5.8 < max(moved) < 6.2


def test_driving_turns_off_after_a_time_with_no_command():
    bench = driving(max_idle=5)
    for _ in range(3):
        bench.wait(4.8, steer="idle")
        assert bench.actions(steer="a") == ["left"]
    bench.wait(5.1, steer="idle")
    assert bench.wait(4, steer="a") == []
    assert bench.supervisor.warnings == ["chair was stopped: 5 s passed with no command"]
    bench.step(foot="a")
    bench.wait(4.8)
    assert bench.actions(steer="a") == ["left"], "the time counts from the switch"


def test_with_no_safety_table_a_chair_ramps_up_and_one_motion_ends():
    bench = Bench()
    commands = [command for _ in range(330) for command in bench.step(steer="b")]
    speeds = [command.speed for command in commands if command.action == "forward"]
    assert speeds[:11] == pytest.approx([*np.arange(1, 11) / 10, 1])
    assert len(speeds) == pytest.approx(200, abs=1)


@pytest.mark.parametrize(("table", "seconds"), [(GATED, 20), ({"decoder": "keys", "enable": "foot"}, 120)])
def test_with_no_safety_table_idleness_turns_driving_off(table, seconds):
    bench = Bench(device=table)
    bench.step(foot="a")
    bench.wait(seconds - 0.2)
    assert bench.chain.routes[0].gate.on
    bench.wait(0.4)
    assert not bench.chain.routes[0].gate.on


@pytest.mark.parametrize(
    ("table", "disarms"),
    [
        (CHAIR, True),
        (HAND | {"safe_action": "stop"}, True),
        (GATED, False),
        (HAND, False),
        ({"decoder": "foot", "actions": {"a": "ring"}}, False),
        ({"decoder": "keys"}, False),
    ],
)
def test_what_could_run_on_with_no_switch_is_disarmed_after_two_idle_minutes(table, disarms):
    bench = Bench(device=table, screen={"decoder": "keys"})
    bench.wait(119, grip=10)
    bench.step(keys="a")
    bench.wait(119.8, grip=10)
    assert bench.supervisor.state == "armed"
    bench.wait(0.4, grip=10)
    assert bench.supervisor.reason == ("disarmed: 120 s passed with no command" if disarms else None)


def test_one_motion_has_a_longest_duration_and_then_takes_the_switch():
    bench = driving(max_motion=4.05)
    assert bench.wait(2, steer="a") + bench.wait(4, steer="b") == ["left"] * 20 + ["forward"] * 20 + ["stop"]
    assert bench.supervisor.warnings == ["chair was stopped: one motion lasted 4.05 s"]
    assert bench.wait(3) + bench.wait(1, steer="a") == []
    assert bench.actions(steer="a", foot="a") == ["left"]


def test_with_no_switch_the_person_lets_go_to_move_again():
    bench = Bench(safety={"max_motion": 4.05})
    assert bench.wait(30, steer="a") == ["left"] * 41 + ["stop"]
    assert bench.wait(0.4) + bench.wait(1, steer="a") == []
    assert bench.wait(0.6) + bench.wait(1, steer="a") == ["left"] * 10
    assert bench.supervisor.warnings == []


@pytest.mark.parametrize(("pause", "moves"), [(0.4, 30), (0.6, 100)])
def test_a_stumble_does_not_break_a_motion_but_a_pause_does(pause, moves):
    bench = Bench(chair=CHAIR, safety={"max_motion": 4.05})
    actions = [action for _ in range(10) for action in bench.wait(1, steer="a") + bench.wait(pause)]
    assert actions.count("left") == moves


@pytest.mark.parametrize(
    ("safe_action", "force", "last"), [("hold", 30, "set"), ("stop", 10.9, "set"), ("stop", 11.1, "stop")]
)
def test_a_speed_is_a_motion_but_a_grip_and_rest_are_none(safe_action, force, last):
    table = HAND | {"safe_action": safe_action, "output_range": (2, 5)}
    assert Bench(hand=table, safety={"max_motion": 2}).wait(5, grip=force)[-1] == last


@pytest.mark.parametrize(
    ("safe_action", "force", "on"),
    [("hold", 10, False), ("hold", 20, True), ("stop", 20, False), ("stop", 10, True)],
)
def test_a_value_at_rest_is_no_command(safe_action, force, on):
    table = HAND | {"safe_action": safe_action, "output_range": (-1, 1), "enable": "foot"}
    bench = Bench(hand=table, safety={"max_idle": 2})
    bench.step(foot="a")
    assert (bench.wait(3, grip=force)[-1] == "set") == on


def test_typing_keeps_driving_on_and_is_no_motion():
    bench = Bench(screen={"decoder": "keys", "enable": "foot"}, safety={"max_idle": 1, "max_motion": 1})
    bench.step(foot="a")
    assert bench.wait(3, keys="a") == ["type"] * 30
