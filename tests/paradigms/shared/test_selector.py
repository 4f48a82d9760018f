from itertools import groupby

import numpy as np
import pytest

from bci_online.paradigms.shared.attention import Attention
from bci_online.paradigms.shared.budget import SCALE, near_miss_rate, share_out, threshold_for
from bci_online.paradigms.shared.evidence import STRETCHES, Evidence, WindowEvidence
from bci_online.paradigms.shared.selector import Selector

ON, WEAK, OFF, OTHER = [6.0, 0.0], [1.8, 0.0], [0.0, 0.0], [0.0, 6.0]


def held(scores, threshold=5.0, **options):
    weigh, selector = (
        WindowEvidence(np.zeros(2), np.ones(2), 0.1, 1.0),
        Selector(2, 0.1, threshold, **options),
    )
    return [(selector.step(weigh(np.array(row))) or [None])[0] for row in scores]


def steps(*parts, **options):
    """Each part is a number of steps, the first class's ratio over every stretch, and its support."""
    selector, made = Selector(2, 0.1, 5.0, **options), []
    for count, ratio, support in parts:
        evidence = Evidence(np.tile([ratio, 0.0], (len(STRETCHES), 1)), np.array([support, 0.0]))
        made += [selector.step(evidence) is not None for _ in range(count)]
    return made


def test_a_class_is_held_at_every_step_and_rest_yields_nothing():
    made = held([OFF] * 50 + [ON] * 600)
    assert set(made[:50]) == {None}
    assert set(made[60:]) == {0}


def test_signal_too_weak_to_start_a_class_keeps_it():
    assert not any(steps((100, 2, 1.2)))
    assert all(steps((1, 9, 3), (100, 2, 1.2)))


def test_a_moment_of_rest_does_not_end_it():
    assert all(steps((1, 9, 3), *[(3, 0, 0), (5, 0, 2)] * 20))


@pytest.mark.parametrize(("seconds", "ratio"), [(1, 9), (60, 9), (60, 900)])
def test_letting_go_does_not_slow_with_the_time_held_or_its_strength(seconds, ratio):
    assert steps((10 * seconds, ratio, 3), (20, 0, 0))[-20:] == [True] * 3 + [False] * 17


def test_a_lower_hold_lets_go_later_but_still_within_a_second():
    lasting = [sum(steps((1, 9, 3), (30, 0, 0), hold=hold)) for hold in (0.99, 0.9, 0.5, 0.01, 1e-9)]
    assert lasting == sorted(set(lasting))
    assert lasting[-1] <= 10


@pytest.mark.parametrize(("pause", "resumes"), [(10, True), (30, False)])
def test_a_class_that_has_just_ended_needs_less_to_start_again(pause, resumes):
    assert steps((1, 9, 3), (pause, 0, 0), (5, 0, 3))[-1] == resumes


def test_a_new_class_takes_over():
    made = held([ON] * 30 + [OTHER] * 30)
    assert 0 not in made[34:]
    assert set(made[42:]) == {1}


def test_two_classes_do_not_take_turns_on_the_same_signal():
    ratios = np.zeros((len(STRETCHES), 2))
    ratios[3], ratios[-1] = (30, 10), (20, 60)
    selector = Selector(2, 0.1, 5.0)
    made = [selector.step(Evidence(ratios, np.full(2, 3.0)))[0] for _ in range(30)]
    assert len(list(groupby(made))) <= 2


def test_two_equal_classes_start_neither():
    assert set(held([[6.0, 6.0]] * 50)) == {None}


def test_a_handicap_holds_a_class_back_but_hands_the_lead_to_no_other():
    def first(handicaps):
        ratios = np.tile([12.0, 9.0], (len(STRETCHES), 1))
        return Selector(2, 0.1, 5.0).step(Evidence(ratios, np.zeros(2), np.array(handicaps)))

    assert first([3.0, -3.0])[0] == 0
    assert first([9.0, -3.0]) is None


def test_doubt_grows_to_a_limit_while_idle_and_only_a_real_choice_clears_it():
    def after(*parts):
        attention = Attention(0.1)
        for seconds, is_choosing in parts:
            for _ in range(round(10 * seconds)):
                attention.step(is_choosing)
        return attention.doubt

    busy, paused, idle, asleep = (after((10, True), (seconds, False)) for seconds in (1, 30, 600, 3600))
    assert busy < 0.5 < paused < idle == asleep == after()
    assert after((0.5, True)) > 0.8 * idle


def test_one_wild_window_selects_nothing():
    assert set(held([OFF] * 20 + [[1e9, 0.0]] + [OFF] * 20)) == {None}


def test_the_gauge_is_past_its_mark_exactly_while_a_class_is_held():
    weigh, selector = WindowEvidence(np.zeros(2), np.ones(2), 0.1, 1.0), Selector(2, 0.1, 5.0)
    for row in [OFF] * 10 + [ON] * 20 + [WEAK] * 5 + [OFF] * 20:
        made = selector.step(weigh(np.array(row)))
        levels, mark = selector.gauge(["a", "b"])
        assert (levels["a"] > mark) == (made is not None)


def test_the_threshold_follows_the_budget_and_the_near_misses():
    calm, nervous = near_miss_rate(0, 2.0), near_miss_rate(40, 2.0)
    assert threshold_for(0.5, calm) < threshold_for(0.5, nervous) < threshold_for(0.05, nervous)
    assert threshold_for(60, calm) > 0


def test_weak_classes_get_more_of_the_same_budget():
    extra = share_out(np.array([2.0, 10.0, 50.0]))
    assert extra[0] < 0 < extra[1] < extra[2]
    assert np.exp(-extra / SCALE).mean() == pytest.approx(1)


def test_a_driver_who_has_asked_to_drive_meets_no_doubt_while_they_try():
    attention = Attention(0.1)
    at_first = attention.doubt
    attention.wake()
    doubts = [attention.step(is_choosing=False) or attention.doubt for _ in range(3000)]
    assert not any(doubts[:190]) and doubts[-1] == at_first > 5
