"""From a continuous decoder's value to a set point."""

from itertools import pairwise

import pytest
from control.bench import HAND, Bench, Chain, profile_of
from releases.stored import RELEASE

from bci_online import load_config, load_profile
from bci_online.actuator.guard import Guard
from bci_online.calibration.protocols import protocol_path


def settled(table):
    bench = Bench(hand=table)
    bench.wait(0.5)
    assert bench.tick(0.0) == [table["safe_action"]]
    return bench


def test_a_value_is_scaled_clamped_and_rate_limited():
    bench = settled(HAND)
    commands = [bench.step(grip=force)[0] for force in (20, 20, 20, 20, 1e9, 1e9, 1e9, 1e9, -5)]
    assert [c.value for c in commands] == pytest.approx([0.2, 0.4, 0.5, 0.5, 0.7, 0.9, 1.0, 1.0, 0.8])
    assert {command.max_rate for command in commands} == {2.0}
    assert bench.step()[0].max_rate is None


@pytest.mark.parametrize(
    ("output_range", "expected"),
    [((3, 7), [3, 3, 4, 7, 7]), ((7, 3), [7, 7, 6, 3, 3]), ((-5, 3), [-5, -5, -3, 3, 3])],
)
def test_any_output_range(output_range, expected):
    bench = settled(HAND | {"output_range": output_range, "max_rate": 1000})
    assert [bench.step(grip=force)[0].value for force in (0, 10, 15, 30, 40)] == pytest.approx(expected)


@pytest.mark.parametrize(("safe_action", "resumes_at"), [("hold", 0.8), ("stop", 0.2), ("brake", 0.2)])
def test_a_hand_resumes_from_its_grip_and_a_motor_from_rest(safe_action, resumes_at):
    bench = settled(HAND | {"safe_action": safe_action, "output_range": (-1, 1)})
    bench.wait(0.3, grip=30)
    assert bench.actions() == [safe_action]
    assert bench.step(grip=30)[0].value == pytest.approx(resumes_at)


@pytest.mark.parametrize("delay", [0.0, 0.08])
def test_the_actuator_sees_the_whole_of_the_first_ramp(delay):
    """A first command that is delayed makes the actuator settle for longer."""
    guard = Guard("hand", "hold")
    bench, grip = Bench(armed=False, hand=HAND), 0.0
    bench.ask("arm")
    commands = bench.chain.take_commands()
    for _ in range(15):
        commands += bench.step(grip=30)
        bench.chain.tick(bench.now)
    for before, command in pairwise([commands[0], *commands]):
        arrives = command.t + delay * (command.seq == 1)
        if value := guard.receive(command, arrives).value:
            assert value - grip <= HAND["max_rate"] * (command.t - before.t) + 1e-9
            grip = value
    assert grip == pytest.approx(1)


def calibrated(rest, low, high, **table):
    bench = Bench(armed=False, hand={"decoder": "grip", "safe_action": "hold", "max_rate": 100} | table)
    bench.chain.use(profile_of(validation={"rest": rest, "range": [low, high]}), None, bench.now)
    return bench


@pytest.mark.parametrize(
    ("sensor", "table", "forces"),
    [
        ((5, 4, 35), {}, (5, 20, 35)),
        ((0, -10.5, 10), {}, (0, 5, 10)),
        ((5, 5, 35), {"input_range": (10, 20)}, (5, 15, 35)),
        ((5, 5, 35), {"input_range": (4.5, 15.5)}, (4.5, 10, 35)),
        ((35, 5, 35), {"input_range": (35, 5)}, (35, 20, 5)),
        ((0.5, -10, 10), {"input_range": (-10, 10)}, (-10, 0, 10)),
    ],
)
def test_the_input_range_is_the_profile_s_unless_it_is_set(sensor, table, forces):
    bench = calibrated(*sensor, **table)
    assert bench.ask("arm") is None
    bench.wait(0.5)
    assert [bench.step(grip=force)[0].value for force in forces] == pytest.approx([0, 0.5, 1])


@pytest.mark.parametrize(
    ("sensor", "table"),
    [
        ((5, 5, 35), {"input_range": (0, 1)}),
        ((5, 5, 35), {"input_range": (0, 1), "output_range": (1, 0)}),
        ((5, 5, 35), {"input_range": (3, 35)}),
        ((5, 5, 35), {"input_range": (35, 5)}),
        ((10, 5, 35), {"input_range": (5, 35)}),
        ((35, 5, 35), {"input_range": (30, 50)}),
        ((0, -10, 10), {"input_range": (-6, 4)}),
        ((30, 5, 35), {}),
        ((5, 5, 5), {}),
    ],
)
def test_a_range_that_puts_rest_above_open_is_refused(sensor, table):
    bench = calibrated(*sensor, **table)
    refusal = bench.ask("arm", override=True)
    assert "actuators.hand.input_range" in refusal
    assert "rests at {} and reads {} to {}".format(*sensor) in refusal


def test_a_decoder_that_does_not_say_where_rest_is_keeps_the_table_s_range():
    bench = Bench(armed=False, hand=HAND)
    bench.chain.use(profile_of(validation={"range": "wide"}), None, bench.now)
    assert (bench.ask("arm"), bench.chain.routes[0].mapper.input_range) == (None, (10, 30))


@pytest.mark.parametrize(
    ("config", "expected"),
    [(protocol_path("force"), (5, 35.17)), (RELEASE / "configs/prosthesis.toml", None)],
)
def test_a_released_profile_of_a_sensor_that_reads_5_to_35(config, expected):
    profile = load_profile(RELEASE / "profiles/prosthesis-auto.profile")
    figures = profile.decoders["grip"].model.validation
    figures.update(rest=5 + 30 * figures["rest"], range=[5 + 30 * end for end in figures["range"]])
    chain = Chain(load_config(config), profile=profile)
    for step in range(10):
        chain.step([], {}, 0.0, step / 10)
    if expected:
        assert chain.routes[0].mapper.input_range == pytest.approx(expected, abs=0.01)
    assert chain.supervisor.state == ("ready" if expected else "waiting")


def test_a_sensor_may_have_a_large_offset():
    bench = Bench(armed=False, hand={"decoder": "grip"})
    bench.chain.use(profile_of(validation={"rest": 500, "range": [500, 530]}), None, bench.now)
    assert (bench.supervisor.state, bench.chain.routes[0].mapper.input_range) == ("ready", (500, 530))
