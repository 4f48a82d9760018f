import re

import pytest

from bci_online.console.words import Situation, for_participant, next_step, plain
from bci_online.control.watchdog import LATE, SILENT
from bci_online.errors import without_errno
from bci_online.events import Progress
from bci_online.signal.stream_check import CHECKING, STUCK

REFUSED = without_errno(ConnectionRefusedError(111, "Connect call failed ('127.0.0.1', 1883)"))


@pytest.mark.parametrize(
    "reason",
    [
        "decoders.foot: a switch needs a profile: calibrate first",
        "not ready: arming needs a profile; calibrate first",
        f"disarmed: {SILENT}",
        f"cannot hear the control topic at 127.0.0.1:1883: {REFUSED}",
        "disarmed: chair stopped by itself: its lease ran out",
        *(LATE, CHECKING, STUCK, "no heartbeat from chair"),
    ],
)
def test_a_reason_becomes_a_sentence_with_something_to_do(reason):
    meaning, step = plain(reason)[0], next_step(Situation("waiting", reason))
    assert re.fullmatch(r"[A-Z“].*\.", meaning) and re.fullmatch(r"[A-Z].*\.", step)
    assert not re.search(r"decoders\.|disarmed:|ready:|Errno|safety\.", meaning + step + REFUSED)


@pytest.mark.parametrize("cause", ["it lost the broker", "another service is commanding it"])
def test_an_actuators_own_reason_is_not_taken_for_the_services(cause):
    meaning, _ = plain(f"disarmed: chair stopped by itself: {cause}")
    assert meaning == f"“chair” stopped by itself: {cause}."


GOOD = {"grades": ["good"], "has_profiles": True}
DAY = GOOD | {"has_modes": True, "can_choose": True}


@pytest.mark.parametrize(
    ("facts", "step"),
    [
        ({"is_named": False}, "Pick the person"),
        ({"has_page": False}, "Open the participant's page"),
        ({}, "press Calibrate"),
        ({"has_profiles": True}, "Use one of their profiles"),
        ({"progress": Progress(phase="failed", person="", wanting=("foot",))}, "calibrate “foot”"),
        ({"missing": ["foot", "keys"]}, "lacks “foot” and “keys”. Press “Calibrate only foot”"),
        ({"unfit": "the profile has no decoder 'steer', only 'keys'"}, "lacks “steer”. Press Calibrate"),
        (GOOD | {"has_practised": True, "needs_arming": False}, "Nothing needs arming"),
        (DAY, "Their keys work. For what needs arming, press Arm"),
        (DAY | {"obstacle": "no heartbeat from chair"}, "Their keys work. Before you can arm: Switch"),
        (DAY | {"needs_arming": False, "is_stale": True}, "Nothing needs arming. If they miss keys"),
        (DAY | {"is_calling": True, "has_page": False}, "Press Answer"),
        (GOOD | {"grades": ["good", "poor"]}, "calibrate again"),
        (GOOD | {"is_stale": True}, "Press Check"),
        (GOOD, "Press Practise"),
        (GOOD | {"has_practised": True, "obstacle": "no heartbeat from chair"}, "Switch “chair” on"),
        (GOOD | {"has_failed_check": True}, "last check failed"),
        (GOOD | {"will_resume": True}, "arm again by itself. Press Disarm"),
        (GOOD | {"has_practised": True, "reason": "disarmed: by the operator"}, "press Arm"),
    ],
)
def test_the_next_step_follows_the_session(facts, step):
    assert step in next_step(Situation("ready", **facts))


@pytest.mark.parametrize("facts", [{}, {"moves": False}, DAY])
def test_only_a_rig_that_moves_is_said_to_and_none_is_taken_for_a_chair(facts):
    step = next_step(Situation("armed", **facts))
    assert "drive" not in step and ("Nothing here moves" in step) == ("moves" in facts)


def test_an_emergency_stop_is_not_said_to_stop_the_keys_that_go_on():
    assert "keys still work" in next_step(Situation("stopped", **DAY))
    assert "keys" not in next_step(Situation("stopped", **GOOD))
    assert plain("emergency stop")[0] == "The emergency stop is on."


@pytest.mark.parametrize(
    ("reason", "hold", "words"),
    [
        (SILENT, None, "The amplifier's signal stopped."),
        ("the MQTT broker at mqtt://127.0.0.1:1883 was lost", None, "The MQTT broker cannot be reached."),
        ("disarmed: by the operator", None, "An operator disarmed it."),
        (None, "waiting for the signal", "The amplifier's signal stopped."),
        (None, "by the operator", "The operator has paused it."),
    ],
)
def test_the_participant_is_told_why(reason, hold, words):
    assert for_participant(reason, hold and Progress(phase="paused", person="", reason=hold)) == words
