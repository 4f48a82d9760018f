import pytest

from bci_online import Chance
from bci_online.study.statistics import compare, estimate, holm, luck_limit

SLEEP = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4]
"""The differences in Student's paper of 1908."""


def test_a_pair_gets_the_textbooks_figures():
    [found] = compare({("a", "b"): SLEEP})
    assert (found.difference.mean, *found.difference.interval) == pytest.approx(
        (1.58, 0.7001, 2.4599), abs=1e-4
    )
    assert (found.t_test, found.wilcoxon) == pytest.approx((0.002833, 2 / 2**9), rel=1e-3)
    assert (found.higher, found.lower) == (9, 0)


def test_what_cannot_be_tested_gets_no_figure():
    assert estimate([3.0]).interval is None
    assert [(c.t_test, c.wilcoxon) for c in compare({("a", "b"): [0.0] * 4, ("a", "c"): [2.0]})] == [
        (None, None)
    ] * 2


def test_holms_correction_keeps_the_order():
    assert holm([0.04, None, 0.01, 0.03, 0.9]) == pytest.approx([0.09, None, 0.04, 0.09, 0.9])


def test_few_trials_let_luck_go_far_above_the_chance_level():
    assert [luck_limit(Chance(50, trials)) for trials in (20, 100, None)] == [70, 58, None]
