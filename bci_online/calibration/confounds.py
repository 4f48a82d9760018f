"""Whether the way in which trials were recorded lets held-out ones say anything about the classes."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, groupby

import numpy as np

from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Run, Settings
from bci_online.signal.recording import Recording

SHARED = 0.5
"""The share of a class's trials that must have a trial of each other class beside them in their recording."""
WITHIN = 0.1
"""The share of a target's variance that must lie within the recordings, and not between them."""
_OTHER = "the other trials"


def usable_labels(settings: Settings, recording: Recording, run: Run) -> list[str]:
    """The labels of the trials that have good signal, in order of time."""
    good = np.sort([block.t for block in run.blocks if not block.bad])
    return [
        trial.label
        for trial in paradigm_of(settings.kind).trials(settings, recording)
        if good.searchsorted(trial.onset) < good.searchsorted(trial.end + settings.step)
    ]


def trial_counts(settings: Settings, by_run: Sequence[Sequence[str]]) -> dict[str, int]:
    """By label, if the trials are labelled with what the decoder decides. Those of a speller are not."""
    counts, classes = Counter(label for labels in by_run for label in labels), settings.decision_labels()
    return dict(counts) if classes and all(label in counts for label in classes) else {}


def confound(settings: Settings, runs: Sequence[Run], by_run: Sequence[Sequence[str]]) -> str | None:
    """What else than the person's intent could tell the classes apart, if anything."""
    if _is_level_in_each(runs):
        return f"{settings.target_name()!r} differs between the recordings, but hardly within any"
    if not trial_counts(settings, by_run):
        return None
    classes = list(settings.decision_labels() or ())
    if len(classes) == 1:
        by_run = [[label if label in classes else _OTHER for label in labels] for labels in by_run]
        classes.append(_OTHER)
    # A recording with one trial of a class is held out whole, so its peculiarities cannot be learned.
    singles = [label for labels in by_run if len(set(labels)) == len(labels) for label in labels]
    counts = [Counter(singles), *(Counter(labels) for labels in by_run if len(set(labels)) < len(labels))]
    for a, b in combinations(classes, 2):
        pair = f"the trials of {a!r} and {_OTHER if b == _OTHER else f'of {b!r}'}"
        rarer = min(sum(each[a] for each in counts), sum(each[b] for each in counts))
        if sum(min(each[a], each[b]) for each in counts) < SHARED * rarer:
            return f"{pair} are in separate recordings, so any difference between the files passes for theirs"
        if settings.mistakes_drift and _changes(by_run, a, b) < rarer / 4:
            return f"{pair} come in long blocks, so any drift of the signal passes for their difference"
    return None


def _changes(by_run: Sequence[Sequence[str]], a: str, b: str) -> int:
    """How often a trial of one class is next followed by one of the other."""
    return len(list(groupby(label for labels in by_run for label in labels if label in (a, b)))) - 1


def _is_level_in_each(runs: Sequence[Run]) -> bool:
    targets = [run.target.values[np.isfinite(run.target.values)] for run in runs if run.target]
    if len(targets := [each.astype(float) for each in targets if len(each)]) < 2:
        return False
    whole = np.concatenate(targets)
    return bool(sum(each.var() * len(each) for each in targets) < WITHIN * whole.var() * len(whole))
