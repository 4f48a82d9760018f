"""From a gesture and its effort to a hand, with the prosthesis protocol's own tables."""

from random import Random

import pytest
from control.bench import Chain

from bci_online import Command, Decision, Scores, load_config
from bci_online.actuator.guard import Guard
from bci_online.calibration.protocols import protocol_path
from bci_online.engine.profile import Fitted, Profile
from bci_online.paradigms.shared.decoder import Model
from bci_online.practice.devices import Hand
from bci_online.practice.tables import choose_practice
from bci_online.practice.tasks import in_words

CONFIG = load_config(protocol_path("prosthesis"))


class Arm:
    def __init__(self):
        self.chain = Chain(CONFIG, profile=Profile(200.0, {"grip": Fitted({}, ("EMG1",), (10.0,), Model())}))
        self.now, self.guard = 0.0, Guard("hand", "hold")
        self.hand = Hand(lambda: self.now)
        self.hold(1)
        assert self.chain.supervisor.request("arm", self.now) is None
        self.hold(1)

    def hold(self, seconds, gesture=None, effort=None):
        """The speeds that the hand was given."""
        speeds = []
        for _ in range(round(10 * seconds)):
            self.now += 0.1
            events = [Scores(decoder="grip", t=self.now, scores={})]
            events += [Decision(decoder="grip", t=self.now, label=gesture, value=effort)] * bool(gesture)
            self.chain.supervisor.heartbeat("hand", self.now)
            self.chain.step(events, {}, 0.0, self.now)
            self.chain.tick(self.now)
            for sent in self.chain.take_commands():
                command = self.guard.receive(Command.model_validate_json(sent.to_json()), self.now)
                self.hand.apply(command)
                speeds.append(command.speed)
        return speeds


def test_the_speed_rises_to_the_effort_and_falls_with_it_at_once():
    arm = Arm()
    assert arm.hold(0.3, "fist", 0.8) + arm.hold(0.1, "fist", 0.2) == [0.333, 0.667, 0.8, 0.2]
    assert arm.hold(0.4, "fist", 7)[-1] == 1


def test_a_hand_closes_in_the_grip_at_that_speed_and_keeps_it_through_rest_and_a_wrong_grip():
    arm = Arm()
    arm.hold(1, "flexion", 0.25)
    arm.hold(150)  # longer than a chair stays armed
    arm.hold(1, "fist", 1)
    assert arm.hand.state().items() >= {"shape": "pinch", "grip": pytest.approx(0.5)}.items()
    arm.hold(1, "extension", 1)
    arm.hold(1, "fist", 1)
    assert arm.hand.state().items() >= {"shape": "close", "grip": 1}.items()


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda asked, band: (asked, band[0] + 0.1), "100% of the gestures made, the wrong one 0%"),
        (lambda asked, _: (asked, 0.9), "50% of the gestures made, the wrong one 0%"),
        (lambda _, band: ("close", band[0]), "33% of the gestures made, the wrong one 94%"),
    ],
)
def test_practice_asks_for_each_gesture_gently_and_firmly(answer, words):
    _, task = choose_practice(CONFIG, None, Random(0))
    moved = set()
    while not task.is_over:
        view = task.view()
        action, speed = answer(view["asked"], view["band"]) if view["asked"] else ("hold", None)
        task.apply(Command(actuator="", action=action, speed=speed, run="", seq=0, t=0, lease=1))
        task.advance(0.125)
        moved.add(view["grip"])
    assert task.is_finished and in_words(task.score()).startswith(words) and max(moved) == 1
