"""Judges c-VEP trials."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci_online.paradigms.cvep.markers import cued
from bci_online.paradigms.cvep.settings import CvepSettings
from bci_online.paradigms.shared.decoder import Figures, Outcome
from bci_online.paradigms.shared.trials import percent


class Result(NamedTuple):
    is_right: bool | None
    """None if no key was chosen."""
    seconds: float


def results_of(settings: CvepSettings, outcomes: Sequence[Outcome]) -> list[Result]:
    labels, results = settings.labels, []
    for outcome in outcomes:
        # A decision follows the scores that led to it, and those name their trial.
        pairs = zip(outcome.events, outcome.events[1:], strict=False)
        made = {a.onset: b for a, b in pairs if a.type == "scores" and b.type == "decision"}
        for trial in cued(outcome.markers, len(labels)):
            if decision := made.get(trial.onset):
                results.append(Result(decision.label == labels[trial.code or 0], decision.t - trial.onset))
            else:
                results.append(Result(None, min(trial.end - trial.onset, settings.longest)))
    return results


def key_figures(results: Sequence[Result], n_keys: int) -> Figures:
    return {
        "trials": len(results),
        "keys": n_keys,
        "trials_right": percent([each.is_right is True for each in results]),
        "trials_wrong": percent([each.is_right is False for each in results]),
        "seconds_per_selection": round(float(np.mean([each.seconds for each in results])), 2),
    }
