"""The doubt itself, and the P300 speller under it, on made-up scores."""

import numpy as np
import pytest
from spelling import speller

from bci_online.paradigms.p300.speller import Flash, Speller
from bci_online.paradigms.shared.key_attention import LEAST, MOST, KeyAttention

[MENU] = speller(symbols=["ABCDEFG"], repetitions=10).decoders.values()
FULL = 2.5


def rounds(n, attention, size=0.0, spread=1.0):
    """What each round types, for a person whose response to A has that size."""
    menu, rng, typed = Speller(MENU, FULL, attention), np.random.default_rng(0), []
    for _ in range(n):
        for i, column in enumerate(np.hstack([rng.permutation(7) for _ in range(10)])):
            score = size * (column == 0) + spread * rng.normal()
            menu.add(Flash(0.2 * i, f"col/{column + 1}", None if np.isnan(score) else score, spread**2))
        typed.append(menu.choices.pop().symbol if menu.choices else "")
        menu.begin(0.0)
    return typed


def test_doubt_scales_every_key_alike_and_a_page_may_expect_still_less():
    keys = np.array([np.log(0.6), np.log(0.2), -np.inf])
    assert np.exp(KeyAttention(0.4).log_prior(keys)) == pytest.approx([0.3, 0.1, 0, 0.6])
    assert np.exp(KeyAttention(MOST).log_prior(keys)) == pytest.approx([0.6, 0.2, 0, 0.2])


def test_doubt_grows_to_its_limit_and_one_key_lifts_only_half_of_it():
    attention = KeyAttention()
    assert not any(rounds(60, attention)) and attention.chance == LEAST
    assert rounds(1, attention, FULL) == ["A"] and attention.chance == pytest.approx(0.5, abs=0.01)
    assert rounds(3, attention, FULL) == ["A"] * 3 and attention.chance == MOST


def test_someone_who_comes_back_with_three_quarters_of_their_response_is_heard():
    typed = rounds(10, KeyAttention(LEAST), 0.75 * FULL)
    assert "A" in typed[:3] and set(typed) <= {"A", ""}


def test_just_after_writing_a_round_of_bad_signal_types_nothing():
    assert rounds(1, KeyAttention(0.99), spread=np.nan) == [""]


def test_loud_flashes_type_nothing():
    assert not any(rounds(20, KeyAttention(), spread=4.0))
