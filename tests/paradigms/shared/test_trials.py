import numpy as np
import pytest
from samples import steering

from bci_online import Decision, Marker, Outcome, Scores
from bci_online.paradigms.shared.letting_go import cut_short
from bci_online.paradigms.shared.selections import selection_figures
from bci_online.paradigms.shared.trials import Trial, assign_folds, beats_chance, find_trials


def test_trial_lengths_are_given_or_inferred():
    markers = [Marker(0, "a"), Marker(1, "note"), Marker(4, "b", 2), Marker(8, "a"), Marker(60, "b")]
    assert [trial.end for trial in find_trials(markers, ["a", "b"])] == [4, 6, 12, 64]
    assert find_trials(markers, ["a", "b"], 3)[1] == Trial("b", 4, 7)


def test_folds_are_contiguous_within_each_class():
    assert assign_folds(list("rrrrabababab"), 2) == [0, 0, 1, 1, 0, 0, 0, 0, 1, 1, 1, 1]


def test_chance_is_judged_by_the_number_of_trials():
    assert beats_chance(9, 10, 2)
    assert not beats_chance(3, 3, 2)


def holding(*spans):
    times = [
        (n / 10, label)
        for label, start, last in spans
        for n in range(round(start * 10), round(last * 10) + 1)
    ]
    return [Decision(decoder="d", t=t, label=label) for t, label in times]


def judged(outcome):
    return selection_figures(steering(targets={"a": 13, "b": 17}).decoders["steer"], [outcome])


def test_selection_figures():
    markers = [Marker(0, "a", 5), Marker(10, "b", 5), Marker(20, "a", 5), Marker(30, "rest", 5)]
    scores = [Scores(decoder="d", t=marker.t + 3, scores={"a": 1, "b": 0}) for marker in markers]
    made = [
        ("a", 3, 3),
        ("a", 4, 5),
        ("b", 8, 8),
        ("a", 12, 13),
        ("b", 14, 14),
        ("a", 32, 32.1),
        ("a", 34, 34),
    ]
    assert judged(Outcome(scores + holding(*made), markers, 40)) == {
        "trials": 3,
        "window_accuracy": 66.7,
        "trials_right": 33.3,
        "trials_wrong": 33.3,
        "windows_held": 33.3,
        "windows_held_wrong": 33.3,
        "drops_per_trial": 0.33,
        "seconds_from_cue": 2.5,
        "seconds_to_let_go": None,
        "seconds_to_let_go_p95": None,
        "bits_per_minute": 0.0,
        "rest_trials": 1,
        "rest_trials_with_command": 100.0,
        "false_per_minute": 26.67,
    }


@pytest.mark.parametrize(("until", "wrong"), [(6.9, 0), (7.5, 50)])
def test_the_last_trials_command_has_two_seconds_to_end(until, wrong):
    events = holding(("a", 2, until), ("b", 8, 10))
    assert judged(Outcome(events, [Marker(0, "a", 5), Marker(5, "b", 5)], 11))["trials_wrong"] == wrong


def test_letting_go_is_timed_from_the_cuts_at_which_the_class_was_held():
    cuts = [Marker(t + 0.05, "a", 3) for t in (4, 14, 24)]
    events = holding(("a", 2, 4.4), ("a", 5.5, 6), ("a", 12, 14.2), ("a", 14.5, 14.8), ("a", 24.5, 26))
    figures = judged(Outcome([], [Marker(0, "a", 5)], 30, probe=Outcome(events, cuts, 30)))
    assert (figures["seconds_to_let_go"], figures["seconds_to_let_go_p95"]) == (0.65, 0.83)


def test_a_trial_is_cut_short_with_rest_at_its_own_offset():
    times = np.arange(2000) / 100
    samples = np.where(times < 5, np.sin(20 * np.pi * times), 500 + 9 * np.sin(26 * np.pi * times))[:, None]
    trials = [Trial("rest", 0, 5), Trial("a", 6, 11), Trial("a", 15, 20)]
    changed, [cut] = cut_short(samples, times, trials, "rest")
    assert (cut.t, cut.label) == (10.5, "a")
    np.testing.assert_array_equal(changed[:1050], samples[:1050])
    np.testing.assert_allclose(changed[1060:1340], 500 + samples[210:490], atol=0.1)
    assert cut_short(samples, times, trials[1:], "rest") is None
