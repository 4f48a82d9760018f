import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online import Command
from bci_online.actuator.guard import Guard
from bci_online.practice.devices import Chair, Hand, Typewriter


def command(seq, action="forward", armed_at=0.0, run="run", **more):
    """The service sends command `seq` at `seq` tenths of a second."""
    fields = {"actuator": "chair", "run": run, "t": seq / 10, "lease": 0.5, "armed_at": armed_at} | more
    return Command(seq=seq, action=action, **fields)


class Bench:
    def __init__(self, offset=0.0):
        self.guard, self.offset = Guard("chair", "stop"), offset

    def get(self, command, at=None):
        made = self.guard.receive(command, (command.t if at is None else at) + self.offset)
        return made and made.action

    def drive(self, first=0, **more):
        return [self.get(command(seq, **more)) for seq in range(first, first + 10)][-1]


@pytest.fixture(params=[0.0, 1.7e9, -86_400.0])
def bench(request):
    """A chair that is moving, with a clock of its own."""
    bench = Bench(request.param)
    assert bench.drive() == "forward"
    return bench


def test_the_lease_runs_out_and_only_a_new_arming_moves_it_again(bench):
    assert bench.guard.tick(bench.offset + 1.39) is None
    assert bench.guard.tick(bench.offset + 1.41).action == "stop"
    assert bench.drive(first=15) == "stop"
    assert (bench.guard.lapse.armed_at, bench.guard.lapse.reason) == (0.0, "its lease ran out")
    assert bench.drive(first=30, armed_at=3.0) == "forward"
    assert bench.guard.lapse is None


def test_duplicate_reordered_and_foreign_commands_are_dropped(bench):
    assert bench.get(command(11, "stop")) == "stop"
    assert bench.get(command(10), at=1.11) is None
    assert bench.get(command(11), at=1.12) is None
    assert bench.get(command(12, actuator="hand")) is None


def test_a_delay_comes_out_of_the_lease(bench):
    assert bench.get(command(10), at=1.3) == "forward"
    assert bench.guard.deadline - bench.offset == pytest.approx(1.5, abs=1e-3)


def test_a_released_backlog_moves_nothing_even_if_it_holds_a_new_arming(bench):
    backlog = [command(seq, armed_at=0.0 if seq < 20 else 2.0) for seq in range(10, 50)]
    assert {bench.get(late, at=5.0) for late in backlog} == {"stop"}
    assert bench.drive(first=50, armed_at=2.0) == "stop"


def test_a_backlog_moves_nothing_when_it_is_the_first_thing_heard():
    bench = Bench(1000.0)
    assert {bench.get(command(seq), at=5 + seq / 1000) for seq in range(50)} == {"stop"}
    assert bench.drive(first=51) == "stop"


def test_an_actuator_that_starts_while_the_service_is_armed_waits_for_a_person():
    bench = Bench()
    assert bench.drive(first=100) == "stop"
    assert "not listening" in bench.guard.lapse.reason


def test_two_services_cannot_share_an_actuator(bench):
    assert {
        bench.get(command(seq, run=run, armed_at=a))
        for seq in range(10, 30)
        for run, a in (("other", 1.0), ("run", 0.0))
    } == {"stop"}


def test_a_restarted_service_can_arm_it(bench):
    bench.offset += 500
    assert bench.drive(run="next") == "forward"


def test_motion_from_a_service_that_is_not_armed_is_refused(bench):
    assert bench.get(command(10, armed_at=None)) == "stop"


@pytest.mark.parametrize("drift", [1e-4, -1e-4])
def test_clocks_that_drift_apart_for_three_hours_do_no_harm(drift):
    bench = Bench()
    actions = [bench.get(command(seq), at=seq / 10 * (1 + drift)) for seq in range(0, 108_000, 3)]
    assert set(actions[2:]) == {"forward"}


@given(st.lists(st.lists(st.sampled_from([0, 0, 0.05, 0.3, 0.7, 4]), max_size=2), min_size=30, max_size=30))
def test_no_delivery_makes_it_move_on_a_command_older_than_its_lease(copies):
    bench = Bench(123.0)
    bench.drive()
    arrivals = sorted((seq / 10 + delay, seq) for seq, delays in enumerate(copies, 10) for delay in delays)
    obeyed = []
    for at, seq in arrivals:
        if bench.get(command(seq), at) == "forward":
            assert at <= bench.guard.deadline - 123.0 <= seq / 10 + 0.5 + 1e-3
            obeyed.append(seq)
    assert obeyed == sorted(set(obeyed))


def test_each_limit_is_exact():
    def first(**more):
        bench = Bench()
        bench.get(command(0, **more), at=0.0)
        return bench

    assert first().guard.tick(0.5).action == "stop"
    assert first().guard.tick(0.4999) is None
    assert [first().get(command(1, t=t)) for t in (0.2999, 0.3)] == ["stop", "forward"]
    for t, reason in ((-0.4999, None), (-0.5, "a command came too late")):
        bench = first()
        bench.get(command(1, t=t), at=0.0)
        assert (bench.guard.lapse and bench.guard.lapse.reason) == reason
    assert [bool(first(armed_at=at).guard.lapse) for at in (-0.5, -0.5001)] == [False, True]


def test_a_slower_path_is_forgiven_only_at_the_pace_of_drift(bench):
    bench.get(command(10, t=1000.0, armed_at=1000.0), at=1000.4)
    assert bench.guard.deadline - bench.offset == pytest.approx(1000.5 + 2e-4 * 999.5, abs=1e-5)


@pytest.mark.parametrize(
    ("gains", "action"), [([0.045], "forward"), ([0.055], "stop"), ([0.02, 0.04, 0.06], "stop")]
)
def test_a_quicker_path_must_settle_even_if_it_comes_by_degrees(bench, gains, action):
    got = [bench.get(command(seq), at=seq / 10 - gain) for seq, gain in enumerate(gains, 10)]
    assert got == ["forward"] * (len(gains) - 1) + [action]


def test_a_fall_is_measured_from_the_highest_offset_less_drift():
    def after_falling(by):
        bench = Bench()
        bench.get(command(0, armed_at=None))
        bench.get(command(1, t=1000.0, armed_at=None), at=1000.1)
        return bench.get(command(2, t=1100.0, armed_at=1100.0), at=1100.1 - by)

    assert [after_falling(by) for by in (0.065, 0.075)] == ["forward", "stop"]


@pytest.mark.parametrize(("others", "remembered"), [(15, True), (16, False)])
def test_it_remembers_the_sixteen_runs_heard_last(bench, others, remembered):
    for seq, run in enumerate(["older", "run", *map(str, range(others))], 10):
        bench.get(command(seq, run=run))
    assert (bench.get(command(11), at=3.0) is None) == remembered


def test_a_command_of_another_run_ends_the_last_runs_arming_and_is_not_obeyed_itself(bench):
    assert bench.get(command(10, run="other", armed_at=None)) == "stop"
    assert bench.guard.lapse is None
    assert bench.get(command(11)) == "stop"
    assert bench.guard.lapse.reason == "another service is commanding it"
    bench.get(command(12, run="other", armed_at=None))
    assert [bench.get(command(seq, armed_at=1.3)) for seq in (13, 14)] == ["stop", "forward"]


def grips(guard, run, values, start, max_rate=2.0):
    """A run that is armed at `start`, holds until the guard has settled, and then sends these values."""
    made = []
    for seq, value in enumerate([None] * 5 + values):
        fields = (
            {"action": "hold"} if value is None else {"action": "set", "value": value, "max_rate": max_rate}
        )
        made.append(guard.receive(command(seq, run=run, **fields), start + seq / 10))
    return [each.value for each in made[5:]]


@pytest.mark.parametrize(
    ("before", "after", "seen"),
    [(0.99, 0.15, [0.79, 0.59, 0.39, 0.19, 0.15]), (0.0, 0.5, [0.2, 0.4, 0.5, 0.5, 0.5])],
)
def test_a_hand_keeps_to_its_rate_limit_across_a_restart_of_the_service(before, after, seen):
    guard = Guard("chair", "hold")
    assert grips(guard, "first", [before], start=0) == [before]
    assert grips(guard, "second", [after] * 5, start=60) == pytest.approx(seen)


def test_a_silence_earns_no_more_than_one_lease_of_change():
    guard = Guard("chair", "hold")
    grips(guard, "run", [0.0], start=0)
    guard.receive(command(6, armed_at=None), 0.6)
    late = command(600, "set", armed_at=60.0, value=9.0, max_rate=0.4)
    assert guard.receive(late, 60.0).value == pytest.approx(0.2)


def test_a_value_is_not_limited_without_a_rate_or_from_a_point_that_was_left():
    assert grips(Guard("chair", "hold"), "run", [0.0, 9.0], 0, max_rate=None) == [0.0, 9.0]
    motor = Guard("chair", "stop")
    grips(motor, "first", [0.99], start=0)
    assert grips(motor, "second", [0.1], start=60) == [0.1]


def driving_by_velocity():
    guard = Guard("chair", "stop", velocity=True)
    made = [guard.receive(command(seq, "drive", linear=0.4, angular=-0.2), seq / 10) for seq in range(10)]
    assert [(each.linear, each.angular) for each in (made[0], made[-1])] == [(0, 0), (0.4, -0.2)]
    return guard


@pytest.mark.parametrize(
    "event",
    [
        lambda guard: guard.tick(1.41),
        lambda guard: guard.fail("it lost the broker"),
        lambda guard: guard.receive(command(10, "stop"), 1.0),
        lambda guard: guard.receive(command(10, "stop", linear=0.4, angular=0.1), 1.0),
        lambda guard: guard.receive(command(10, "forward"), 1.0),
        lambda guard: guard.receive(command(10, "drive", armed_at=None, linear=0.4, angular=0.1), 1.0),
    ],
    ids=["lease", "broker", "stop", "stop with a velocity", "unassisted", "disarmed"],
)
def test_anything_but_a_permitted_drive_has_zero_velocity(event):
    made = event(driving_by_velocity())
    assert (made.linear, made.angular) == (0, 0)


@pytest.mark.parametrize("given", [{}, {"linear": 0.4}, {"angular": 0.4}])
def test_a_drive_without_its_whole_velocity_ends_the_arming(given):
    guard = driving_by_velocity()
    assert guard.receive(command(10, "drive", **given), 1.0) is guard.safe
    assert guard.receive(command(11, "drive", linear=0.4, angular=0), 1.1) is guard.safe
    assert guard.lapse.reason == "a command to drive had no velocity"


def test_an_actuator_that_knows_no_velocity_refuses_one_but_may_have_its_own_action_named_drive(bench):
    assert bench.get(command(10, "drive")) == "drive"
    assert bench.get(command(11, "drive", linear=0.4, angular=0)) == "stop"
    assert bench.guard.lapse.reason == "it does not obey velocities"


def test_the_client_is_light_to_import():
    heavy = "{'numpy', 'pylsl', 'amqtt'} & set(sys.modules)"
    check = f"import sys; from bci_online import Scan, ScanPublisher, run_actuator; sys.exit(bool({heavy}))"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_the_simulated_devices():
    now = [0.0]
    chair, hand, screen = (device(lambda: now[0]) for device in (Chair, Hand, Typewriter))
    chair.apply(command(1))
    hand.apply(command(1, "set", value=1.0))
    screen.apply(command(1, "type", text="HO\bI"))
    now[0] = 0.25
    chair.apply(command(2, "stop"))
    hand.apply(command(2, "hold"))
    now[0] = 10.0
    assert (chair.state()["y"], hand.state()["grip"], screen.state()["text"]) == (0.15, 0.5, "HI")


def test_a_repeat_that_arrives_after_the_lease_brings_the_stop(bench):
    assert bench.get(command(9), at=1.5) == "stop"


def test_the_safe_action_belongs_to_no_run():
    assert Guard("hand", "hold").safe == Command(actuator="hand", action="hold", run="", seq=0, t=0, lease=1)
