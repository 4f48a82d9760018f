"""Actuators that come and go, and a second service under the same prefix."""

import pytest
from control.bench import CHAIR, HAND, Bench, Chain

from bci_online.actuator.guard import Guard


@pytest.mark.parametrize("safety", [{}, {"need_heartbeat": False}])
def test_arming_needs_every_actuator_and_losing_one_disarms(safety):
    bench = Bench(armed=False, safety=safety, chair=CHAIR, hand=HAND)
    bench.beating = []
    bench.wait(1.1)
    assert bench.ask("arm") == "not ready: no heartbeat from chair"
    bench.beating = ["chair", "stranger"]
    bench.step()
    assert bench.ask("arm", override=True) == "not ready: no heartbeat from hand"
    assert bench.supervisor.presence.heard == {"chair": True, "hand": False}
    bench.supervisor.heartbeat("hand", bench.now)
    assert bench.ask("arm") is None
    assert bench.wait(0.9, steer="a")[-1] == "left"
    assert bench.wait(0.2, steer="a")[-2:] == ["stop", "hold"]
    bench.beating.append("hand")
    assert bench.wait(1, steer="a") == []
    assert bench.supervisor.reason == "disarmed: no heartbeat from hand"


def test_a_heartbeat_that_comes_too_late_does_not_hide_the_gap():
    bench = Bench(armed=False, safety={"silence": 2})
    bench.supervisor.heartbeat("chair", bench.now)
    assert bench.ask("arm") is None
    bench.supervisor.heartbeat("chair", bench.now + 1.1)
    assert bench.supervisor.state == "ready"


@pytest.mark.parametrize(("safety", "state"), [({}, "ready"), ({"need_heartbeat": False}, "armed")])
def test_only_an_actuator_that_writes_can_be_excused(safety, state):
    bench = Bench(safety=safety, screen={"decoder": "keys"})
    assert bench.supervisor.presence.heard == {"screen": True}
    bench.beating = []
    bench.wait(2)
    assert (bench.supervisor.presence.heard, bench.supervisor.state) == ({"screen": False}, state)


class Two:
    """A latched service, and a second one whose person looks at a target."""

    def __init__(self, overhears, lease=0.5):
        self.first, self.second = (Bench(armed=False, chair=CHAIR | {"lease": lease}) for _ in range(2))
        self.second.chain = Chain(self.second.config, "second")
        self.first.ask("estop")
        self.overhears = overhears

    def wait(self, seconds):
        """Every command, in order. Their ticks do not fall together."""
        commands = []
        for _ in range(round(seconds * 10)):
            commands += self.second.step(steer="a")
            self.first.chain.tick(self.second.now + 0.001 * len(commands))
            for command in self.first.chain.take_commands():
                commands.append(command)
                if self.overhears:
                    self.second.supervisor.overhear(command, self.second.now)
        return commands


def test_a_second_service_does_not_arm_while_the_first_is_latched():
    two = Two(overhears=True, lease=5)
    two.wait(3)
    assert two.second.ask("arm") == "not ready: another service is commanding chair"
    assert two.first.supervisor.request("reset", two.second.now) is None
    two.wait(0.8)
    assert two.second.ask("arm")
    two.wait(0.3)
    assert two.second.ask("arm") is None


@pytest.mark.parametrize("lease", [0.5, 5])
def test_if_it_cannot_hear_the_first_the_actuator_still_does_not_obey_it(lease):
    guard, two = Guard("chair", "stop"), Two(overhears=False, lease=lease)
    commands = two.wait(3)
    assert two.second.ask("arm") is None
    commands += two.wait(3)
    assert "left" in [command.action for command in commands]
    for command in commands:
        assert guard.receive(command, command.t).action == "stop"


def test_only_another_service_s_command_to_one_of_its_actuators_disarms():
    bench = Bench()
    [own] = bench.step(steer="a")
    bench.supervisor.overhear(own.model_validate_json(own.to_json()), bench.now)
    bench.supervisor.overhear(own.model_copy(update={"run": "second", "actuator": "door"}), bench.now)
    assert bench.supervisor.state == "armed"
    bench.supervisor.overhear(own.model_copy(update={"run": "other"}), bench.now)
    assert bench.supervisor.reason == "disarmed: another service is commanding chair"
