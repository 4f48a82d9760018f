"""Decodes each trial with templates that were fitted without it, and finds the gestures that get mixed up."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.gesture.examples import Example, templates_from
from bci_online.paradigms.gesture.holding import Holder
from bci_online.paradigms.gesture.matching import Matcher
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.shared.decoder import Figures
from bci_online.paradigms.shared.trials import assign_folds, beats_chance, percent

N_FOLDS = 4
CONFUSED = 0.1
"""The share of a gesture's frames that may be in doubt with any one other."""
DOUBTFUL = 0.2
"""A lead in cost that another day's signal easily overturns."""


@dataclass(frozen=True, eq=False)
class _Decoded:
    """A trial. Labels are places among the gestures and rest."""

    label: int
    costs: Floats
    held: list[int]


def validate(settings: GestureSettings, examples: Sequence[Example], n_channels: int) -> tuple[Figures, bool]:
    """The figures, and whether they beat chance."""
    labels, rest = settings.labels, len(settings.classes)
    decoded = list(_held_out(settings, examples, n_channels))
    moves = [each for each in decoded if each.label != rest]
    held = [(each.label, label) for each in moves for label in each.held]
    right = [2 * each.held.count(each.label) > len(each.held) for each in moves]
    pairs = _confused_pairs(decoded, len(labels))
    figures = {
        "trials": len(moves),
        "trials_by_class": dict(Counter(each.label for each in examples)),
        "trial_accuracy": percent(right),
        "windows_held": percent([label == cue for cue, label in held]),
        "windows_held_wrong": percent([label not in (cue, rest) for cue, label in held]),
        "rest_held": percent(
            [label != rest for each in decoded if each.label == rest for label in each.held]
        ),
        "confused": [[labels[a], labels[b], round(100 * share)] for (a, b), share in pairs.items()],
        "drop": [labels[i] for i in _to_drop(pairs, moves, rest)],
    }
    return figures, beats_chance(sum(right), len(right), len(labels))


def _held_out(settings: GestureSettings, examples: Sequence[Example], n_channels: int) -> Iterator[_Decoded]:
    cued, labels = [each.label for each in examples], settings.labels
    # A label's only trial is never held out, since nothing would be left to learn it from.
    folds = [
        f if cued.count(label) > 1 else -1 for label, f in zip(cued, assign_folds(cued, N_FOLDS), strict=True)
    ]
    for fold in sorted(set(folds) - {-1}):
        others = [each for each, own in zip(examples, folds, strict=True) if own != fold]
        templates = templates_from(settings, others, n_channels)
        matcher, holder = Matcher(settings, templates, n_channels), Holder(settings, templates)
        for example in (each for each, own in zip(examples, folds, strict=True) if own == fold):
            holder.reset()
            matches = [*map(matcher, example.frames)]
            held = [each.gesture if each else len(labels) - 1 for each in map(holder.step, matches)]
            costs = [[*match.costs, match.rest] for match in matches]
            yield _Decoded(labels.index(example.label), np.array(costs), held)


def _confused_pairs(decoded: Sequence[_Decoded], n_labels: int) -> dict[tuple[int, int], float]:
    """The worst first. Rest often has the pattern of a faint gesture, so there the outcome counts."""
    doubts, rest = np.zeros((n_labels, n_labels)), n_labels - 1
    for label in {each.label for each in decoded}:
        own = [each for each in decoded if each.label == label]
        costs, held = np.vstack([each.costs for each in own]), np.concatenate([each.held for each in own])
        if label == rest:
            doubts[rest] = np.bincount(held, minlength=n_labels) / len(held)
        else:
            doubts[label] = np.mean(costs < costs[:, [label]] + DOUBTFUL, axis=0)
            doubts[label, rest] = np.mean((held == rest) & (costs.argmin(axis=1) == rest))
    shares = {(a, b): float(max(doubts[a, b], doubts[b, a])) for a, b in combinations(range(n_labels), 2)}
    return {pair: share for pair, share in sorted(shares.items(), key=lambda p: -p[1]) if share >= CONFUSED}


def _to_drop(pairs: dict[tuple[int, int], float], moves: Sequence[_Decoded], rest: int) -> list[int]:
    """As few gestures as leave no confused pair: each time the most confused, and of equals the weakest."""

    def trouble(gesture: int) -> tuple[float, float]:
        missed = [label != gesture for each in moves if each.label == gesture for label in each.held]
        confusion = sum(share for pair, share in pairs.items() if gesture in pair)
        return confusion, sum(missed) / max(len(missed), 1)

    dropped = []
    while pairs:
        dropped.append(max(range(rest), key=trouble))
        pairs = {pair: share for pair, share in pairs.items() if dropped[-1] not in pair}
    return dropped
