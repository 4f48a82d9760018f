"""The speller's figures, with shares in percent."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.events import Decision, Scores
from bci_online.paradigms.p300.markers import (
    Character,
    is_flash,
    labelled_characters,
    lit_by,
    require_characters,
)
from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.shared.decoder import Figures, Outcome
from bci_online.paradigms.shared.trials import bits_per_selection, percent

EARLIEST = 0.6
"""Seconds after a character's first flash before a decision can be about it."""

Scored = Mapping[Character, Mapping[float, float]]
"""For each character, the scores of its good flashes by their onsets."""


def auc(scores: Floats, is_target: Bools) -> float:
    others = np.sort(scores[~is_target])
    beaten = others.searchsorted(scores[is_target], "left") + others.searchsorted(scores[is_target], "right")
    return float(beaten.mean() / 2 / len(others))


def flash_figures(scores: Floats, is_target: Bools) -> Figures:
    if is_target.all() or not is_target.any():
        return {"flashes": len(scores), "flash_auc": None, "balanced_accuracy": None}
    balanced = (np.mean(scores[is_target] > 0) + np.mean(scores[~is_target] <= 0)) / 2
    return {
        "flashes": len(scores),
        "flash_auc": round(100 * auc(scores, is_target), 1),
        "balanced_accuracy": round(100 * float(balanced), 1),
    }


def accuracy_by_repetitions(settings: P300Settings, scored: Scored) -> list[float | None]:
    """How often the right symbol leads after 1, 2, ... repetitions, with no prior and no abstaining."""
    lit, symbols = lit_by(settings), settings.decision_labels()
    leads = []
    for character, scores in scored.items():
        totals = np.cumsum([scores.get(f.t, 0.0) * lit[f.label] for f in character.flashes], axis=0)
        own = symbols.index(character.symbol)
        ahead = totals[:, own] > np.delete(totals, own, axis=1).max(axis=1)
        ends = np.arange(1, round(len(ahead) / len(lit)) + 1) * len(lit)
        leads.append(ahead[np.minimum(ends, len(ahead)) - 1])
    return [percent([each[n] for each in leads if n < len(each)]) for n in range(max(map(len, leads)))]


def scores_by_character(settings: P300Settings, outcomes: Sequence[Outcome]) -> Scored:
    by_run = require_characters(settings, [outcome.markers for outcome in outcomes])
    scored: dict[Character, Mapping[float, float]] = {}
    for outcome, characters in zip(outcomes, by_run, strict=True):
        good = [event for event in outcome.events if isinstance(event, Scores) and not event.bad]
        by_onset = {event.onset: event.scores["target"] for event in good if event.onset is not None}
        scored |= dict.fromkeys(characters, by_onset)
    return scored


def scored_flashes(scored: Scored) -> tuple[Floats, Bools]:
    """The score of each good flash, and whether it was a target."""
    flashes = [(own[f.t], f.label in c.targets) for c, own in scored.items() for f in c.flashes if f.t in own]
    return np.array([score for score, _ in flashes]), np.array([y for _, y in flashes], bool)


def speller_figures(settings: P300Settings, outcomes: Sequence[Outcome]) -> Figures:
    """Pooled over the outcomes. Flashes with bad signal are counted, and left out of the flash figures."""
    scored = scores_by_character(settings, outcomes)
    figures = flash_figures(*scored_flashes(scored))
    figures["bad_flashes"] = sum(len(character.flashes) for character in scored) - figures["flashes"]
    if settings.symbols:
        figures |= _spelling(settings, outcomes)
        figures["accuracy_by_repetitions"] = accuracy_by_repetitions(settings, scored)
    return figures


def _spelling(settings: P300Settings, outcomes: Sequence[Outcome]) -> Figures:
    """A character costs its time up to the decision, and then the recording's usual pause."""
    n_codes = len(lit_by(settings))
    verdicts, used, seconds, pauses = [], [], [], []
    for outcome in outcomes:
        characters = labelled_characters(settings, outcome.markers)
        decisions = [event for event in outcome.events if isinstance(event, Decision)]
        onsets = [marker.t for marker in outcome.markers if is_flash(settings, marker.label)]
        pauses += [b.flashes[0].t - a.flashes[-1].t for a, b in pairwise(characters)]
        for character in characters:
            times = [flash.t for flash in character.flashes]
            following = next((t for t in onsets if t > times[-1]), np.inf)
            made = next((d for d in decisions if times[0] < d.t - EARLIEST <= following), None)
            times = times[: settings.repetitions * n_codes]
            end = made.t if made else times[-1]
            verdicts.append(made.label == character.symbol if made else None)
            used.append(sum(t <= end for t in times) / n_codes)
            seconds.append(end - times[0])
    typed = [verdict for verdict in verdicts if verdict is not None]
    bits = len(typed) * bits_per_selection(sum(typed) / len(typed), len(settings.keys)) if typed else 0.0
    each = float(np.mean(seconds) + (np.median(pauses) if pauses else settings.gap))
    return {
        "characters": len(verdicts),
        "characters_right": percent([verdict is True for verdict in verdicts]),
        "characters_wrong": percent([verdict is False for verdict in verdicts]),
        "repetitions": round(float(np.mean(used)), 2),
        "seconds_per_character": round(each, 1),
        "bits_per_minute": round(60 * bits / len(verdicts) / each, 1),
    }
