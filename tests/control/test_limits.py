import pytest
from control.bench import CHAIR, GATED, HAND, Bench


def speeds(bench, n, **how):
    return [(c.action, c.speed) for _ in range(n) for c in bench.step(**how)]


def test_speed_rises_from_each_start_and_falls_on_letting_go():
    bench = Bench(chair=CHAIR | {"ramp_up": 0.4, "ramp_down": 0.3})
    assert speeds(bench, 5, steer="b") == [("forward", s) for s in (0.25, 0.5, 0.75, 1, 1)]
    assert speeds(bench, 1) + speeds(bench, 1, steer="b") == [("forward", 0.667), ("forward", 0.917)]
    assert speeds(bench, 4) == [("forward", 0.583), ("forward", 0.25), ("stop", None)]
    speeds(bench, 5, steer="b")
    assert speeds(bench, 1, steer="a") == [("left", 0.25)]


def test_a_brief_command_barely_moves_the_chair():
    assert sum(speed for _, speed in speeds(Bench(), 3, steer="b")) == pytest.approx(0.6)
    assert speeds(Bench(chair=CHAIR | {"ramp_up": 0}), 1, steer="b") == [("forward", None)]


@pytest.mark.parametrize(
    "stop", [{"bad": ["steer"]}, {"spoilt": ["steer"]}, {"foot": "a"}, {"steer": "idle"}, {"age": 1}], ids=str
)
def test_every_other_stop_is_at_once(stop):
    bench = Bench(chair=GATED | {"ramp_down": 1})
    bench.step(foot="a")
    assert speeds(bench, 11, steer="b")[-1] == ("forward", 1)
    assert speeds(bench, 1, **stop) + speeds(bench, 3) == [("stop", None)]


def test_no_timer_keeps_it_rolling():
    bench = Bench(safety={"silence": 2}, chair=CHAIR | {"ramp_down": 1})
    bench.wait(1, steer="b")
    assert [bench.tick(0.1) for _ in range(4)] == [[], [], [], ["stop"]]


def test_only_a_held_selection_has_a_ramp():
    with pytest.raises(ValueError, match="ramp_up: only a held selection"):
        Bench(hand=HAND | {"ramp_up": 1})
