"""Times are in eighths of a second, which add up exactly."""

import pytest

from bci_online.config.file import Safety
from bci_online.control.watchdog import LATE, Watchdog

STEP = 0.125
FLAT = "bad signal: Oz is flat"


class Watched:
    def __init__(self, ready=True):
        self.dog, self.now = Watchdog(Safety(silence=0.25, bad_signal=1.0)), 100.0
        if ready:
            assert self.hear(5)[-1] is None

    def hear(self, steps, bad=None, age=0.0, step=STEP):
        faults = []
        for _ in range(steps):
            self.now += step
            self.dog.hear(age, {"steer": bad, "other": "its own trouble"} if bad else {}, self.now)
            faults.append(self.dog.fault)
        return faults


def test_it_starts_at_fault_and_wants_half_a_second_of_signal():
    watched = Watched(ready=False)
    watched.dog.tick(1000.0)
    assert watched.hear(5) == ["looking for the stream"] * 4 + [None]


def test_silence_is_a_fault_from_the_limit_on():
    watched = Watched()
    for wait, is_fault in ((0.125, False), (0.25, False), (0.26, True)):
        watched.dog.tick(watched.now + wait)
        assert bool(watched.dog.fault) == is_fault
    assert watched.dog.fault.startswith("no samples")


def test_an_interruption_keeps_its_reason_and_starts_the_recovery_anew():
    watched = Watched()
    watched.dog.interrupt("gone")
    watched.now += 60
    watched.dog.tick(watched.now)
    assert watched.hear(4, step=0.2) == ["gone"] * 3 + [None]


@pytest.mark.parametrize(("age", "fault"), [(0.125, None), (0.25, None), (0.26, LATE)])
def test_a_late_signal_is_a_fault_at_once(age, fault):
    assert Watched().hear(1, age=age) == [fault]


def test_it_stays_one_until_it_has_been_on_time_for_half_a_second():
    watched = Watched()
    assert set(watched.hear(1000, age=4.0)) == {LATE}
    assert watched.hear(4) == [LATE] * 3 + [None]


@pytest.mark.parametrize("ready", [True, False])
def test_a_second_of_bad_signal_is_a_fault_and_its_first_cause_stands(ready):
    watched = Watched(ready)
    before = [None] * 7 if ready else ["looking for the stream"] * 8
    assert watched.hear(len(before) + 1, "Oz is flat") == [*before, FLAT]
    assert set(watched.hear(100, "artefact on Cz")) == {FLAT}
    assert watched.hear(4) == [FLAT] * 3 + [None]


@pytest.mark.parametrize(("rest", "grace"), [(4, 2), (8, 4), (16, 8), (100, 8)])
def test_good_signal_pays_off_at_most_a_second_at_half_speed(rest, grace):
    watched = Watched()
    watched.hear(100, "Oz is flat")
    watched.hear(rest)
    assert watched.hear(grace, "Oz is flat") == [None] * (grace - 1) + [FLAT]


def test_a_brief_bad_moment_does_not_clear_a_fault():
    watched = Watched()
    watched.hear(1, age=1.0)
    assert watched.hear(6, "Oz is flat") + watched.hear(1) == [LATE] * 6 + [None]


def test_a_stall_names_the_link_and_the_key_that_would_allow_it():
    silent, late = Watched(), Watched()
    silent.dog.tick(silent.now + 0.3)
    for fault in (silent.dog.fault, late.hear(1, age=0.3)[0]):
        assert "link" in fault and "safety.silence" in fault
