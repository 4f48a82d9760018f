"""Plots that judge a decoder which selects among classes: SSVEP, imagery and gestures."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bci_online.arrays import Floats
from bci_online.events import Scores
from bci_online.paradigms.plots.drawing import BLUE, INK, LINE, RED, short
from bci_online.paradigms.plots.roc import draw_roc
from bci_online.paradigms.plots.study import Caption, Plot, Study
from bci_online.paradigms.shared.decoder import Outcome
from bci_online.paradigms.shared.selection_settings import C
from bci_online.paradigms.shared.selections import commands_in, find_selections, scores_in
from bci_online.paradigms.shared.trials import GRACE, Trial, require_labels

MOST_CURVES, MOST_NUMBERED = 6, 12
_RIGHT: dict[str, Any] = {"facecolor": BLUE}
_WRONG: dict[str, Any] = {"facecolor": RED, "hatch": "///", "edgecolor": "white", "linewidth": 0}


def cued_trials(study: Study[C], labels: Sequence[str]) -> tuple[list[list[float]], float]:
    """Each run's onsets of the trials with those labels, and the seconds that such a trial usually lasts."""
    require_labels(labels, (marker for run in study.runs for marker in run.markers), every=False)
    by_run = [study.settings.trials_in(run.markers) for run in study.runs]
    by_run = [[trial for trial in trials if trial.label in labels] for trials in by_run]
    seconds = float(np.median([trial.end - trial.onset for trials in by_run for trial in trials]))
    return [[trial.onset for trial in trials] for trials in by_run], seconds


def cued_labels(study: Study[C]) -> list[str]:
    """The decoder's classes that the recordings have trials of."""
    markers, classes = [m for run in study.runs for m in run.markers], study.settings.decision_labels()
    require_labels(classes, markers, every=False)
    return [label for label in classes if any(marker.label == label for marker in markers)]


def _judged_trials(study: Study[C]) -> Iterator[tuple[Trial, Outcome]]:
    settings, outcomes = study.settings, study.judged.outcomes
    require_labels(settings.labels, (marker for each in outcomes for marker in each.markers), every=False)
    for outcome in outcomes:
        for trial in settings.trials_in(outcome.markers):
            yield trial, outcome


def _confusion(figure: Figure, study: Study[C]) -> Caption:
    cues, commands = study.settings.labels, [*study.settings.decision_labels(), None]
    counts = np.zeros((len(cues), len(commands)), int)
    selections = {each: find_selections(each.events, study.settings.step) for each in study.judged.outcomes}
    for trial, outcome in _judged_trials(study):
        made = (each.label for each in commands_in(trial, selections[outcome], study.settings.window))
        counts[cues.index(trial.label), commands.index(next(made, None))] += 1
    shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)

    axes, numbered = figure.subplots(), len(commands) <= MOST_NUMBERED
    image = axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    figure.colorbar(image, label="Share of the cue's trials (%)")
    for (row, column), count in np.ndenumerate(counts) if numbered else ():
        colour = "white" if shares[row, column] > 55 else INK
        axes.text(column, row, str(count), ha="center", va="center", color=colour, fontsize=11)
    names, size = [short(label or "(none)", 14) for label in commands], 9 if numbered else 5.5
    axes.set_xticks(range(len(names)), names, rotation=90 * (len("".join(names)) > 36), fontsize=size)
    axes.set_yticks(range(len(cues)), [short(label, 14) for label in cues], fontsize=size)
    axes.set(xlabel="First command", ylabel="Cue")
    return Caption(
        f"The first command in each of {counts.sum()} trials, by cue. "
        f"{np.trace(counts)} trials had the right outcome, which at rest is no command.",
        study.judged.origin,
    )


def _roc(figure: Figure, study: Study[C]) -> Caption:
    settings, classes = study.settings, list(study.settings.decision_labels())
    good = {o: [e for e in o.events if isinstance(e, Scores) and not e.bad] for o in study.judged.outcomes}
    windows = [
        (trial.label, window.scores)
        for trial, outcome in _judged_trials(study)
        for window in scores_in(trial, good[outcome], settings.window, settings.step)
    ]
    scores: Floats = np.array([[own[label] for label in classes] for _, own in windows])
    truth = np.array([[cue == label for label in classes] for cue, _ in windows], bool)
    curves = list(zip(map(short, classes), scores.T, truth.T, strict=False))
    pooled = [(f"All {len(classes)} pooled", scores.ravel(), truth.ravel())]
    areas = draw_roc(figure.subplots(), curves if len(curves) <= MOST_CURVES else pooled)
    return Caption(
        f"Each class's score in its own trials against all the others, over {len(windows)} windows. {areas}",
        study.judged.origin,
    )


def _driving(figure: Figure, study: Study[C]) -> Caption:
    settings, axes = study.settings, figure.subplots()
    selections = {each: find_selections(each.events, settings.step) for each in study.judged.outcomes}
    trials = sorted(_judged_trials(study), key=lambda each: settings.labels.index(each[0].label))
    for row, (trial, outcome) in enumerate(trials):
        axes.barh(row, trial.end - trial.onset, 0.9, color=LINE)
        for each in commands_in(trial, selections[outcome], settings.window):
            start, stop = max(each.start, trial.onset), min(each.last + settings.step, trial.end + GRACE)
            style = _RIGHT if each.label == trial.label else _WRONG
            axes.barh(row, stop - start, 0.9, start - trial.onset, **style)
    labels = [trial.label for trial, _ in trials]
    cued = list(dict.fromkeys(labels))
    middles = [labels.index(label) + (labels.count(label) - 1) / 2 for label in cued]
    axes.set_yticks(middles, [short(label, 14) for label in cued], fontsize=9 if len(cued) < 16 else 5.5)
    axes.hlines([labels.index(label) - 0.5 for label in cued[1:]], 0, axes.get_xlim()[1], INK, linewidth=0.6)
    axes.set(xlabel="Seconds from the cue", ylabel="Trials, by cue", ylim=(len(trials) - 0.5, -0.5))
    keys = [
        Patch(color=LINE, label="No command"),
        Patch(**_RIGHT, label="Right"),
        Patch(**_WRONG, label="Wrong"),
    ]
    figure.legend(handles=keys, loc="outside upper left", ncols=3)
    return Caption(
        f"The command over time in each of {len(trials)} trials. Steady driving is one unbroken bar; "
        "rest has none.",
        study.judged.origin,
    )


SELECTION: tuple[Plot[Any], ...] = (
    Plot("Commands over time", _driving),
    Plot("Confusion", _confusion, wide=False),
    Plot("ROC", _roc, wide=False),
)
