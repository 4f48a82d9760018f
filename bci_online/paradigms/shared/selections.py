"""Judges a decoder that selects among classes, as the person who steers with it would."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from bci_online.events import Decision, Event, Scores
from bci_online.paradigms.shared.decoder import Figures, Outcome
from bci_online.paradigms.shared.letting_go import delays
from bci_online.paradigms.shared.selection_settings import SelectionSettings
from bci_online.paradigms.shared.trials import (
    GRACE,
    REACTION,
    Trial,
    bits_per_selection,
    percent,
    require_labels,
)

SHARES = ("accuracy", "_right", "_wrong", "_held", "_with_command")


@dataclass
class Selection:
    """A decision that was repeated at every step from `start` to `last`."""

    label: str
    start: float
    last: float


def find_selections(events: Iterable[Event], step: float) -> list[Selection]:
    found: list[Selection] = []
    for event in events:
        if not isinstance(event, Decision):
            continue
        if found and found[-1].label == event.label and event.t - found[-1].last < 1.5 * step:
            found[-1].last = event.t
        else:
            found.append(Selection(str(event.label), event.t, event.t))
    return found


def commands_in(trial: Trial, selections: Sequence[Selection], window: float) -> list[Selection]:
    """The selections that a trial answers for. One from before its cue has a moment more to end."""
    start = trial.settled(window)
    return [
        each
        for each in selections
        if start < each.last
        and each.start <= trial.end + GRACE
        and (each.label == trial.label or start < each.start or start + REACTION < each.last)
    ]


def scores_in(trial: Trial, scores: Sequence[Scores], window: float, step: float) -> list[Scores]:
    """The epoch that is locked to the trial, or the sliding windows that lie in its settled part."""
    near = scores[bisect_left(scores, trial.onset, key=_t) : bisect_right(scores, trial.end + GRACE, key=_t)]
    first = trial.settled(window) + window
    last = max(trial.end, first + step)
    return [s for s in near if (first <= s.t <= last if s.onset is None else s.onset == trial.onset)]


def selection_figures(settings: SelectionSettings, outcomes: Sequence[Outcome]) -> Figures:
    """Figures pooled over the outcomes' trials, with shares in percent. Time between trials is not judged."""
    window, step = settings.window, settings.step
    require_labels(
        settings.labels, (marker for outcome in outcomes for marker in outcome.markers), every=False
    )
    tally = _Tally(window, step)
    for outcome in outcomes:
        scores = [event for event in outcome.events if isinstance(event, Scores)]
        selections = find_selections(outcome.events, step)
        for trial in settings.trials_in(outcome.markers):
            commands = commands_in(trial, selections, window)
            if trial.label == settings.rest:
                tally.add_rest(trial, commands)
            else:
                tally.add(trial, commands, scores_in(trial, scores, window, step))
        if outcome.probe:
            tally.endings += delays(outcome.probe, step)
    return tally.figures(len(settings.decision_labels()))


def trials_by_label(settings: SelectionSettings, outcomes: Sequence[Outcome]) -> dict[str, list[int]]:
    """For each class: the trials whose first command was right, and all its trials."""
    counts = {label: [0, 0] for label in settings.decision_labels()}
    for outcome in outcomes:
        selections = find_selections(outcome.events, settings.step)
        for trial in (each for each in settings.trials_in(outcome.markers) if each.label in counts):
            firsts = commands_in(trial, selections, settings.window)[:1]
            counts[trial.label][0] += any(first.label == trial.label for first in firsts)
            counts[trial.label][1] += 1
    return counts


@dataclass
class _Tally:
    window: float
    step: float
    best: list[bool] = field(default_factory=list)
    held: list[bool | None] = field(default_factory=list)
    """For each window, and in `firsts` for each trial: whether the command was right, or None for none."""
    firsts: list[bool | None] = field(default_factory=list)
    delays: list[float] = field(default_factory=list)
    drops: list[int] = field(default_factory=list)
    endings: list[float] = field(default_factory=list)
    false_starts: list[int] = field(default_factory=list)
    active_seconds: float = 0.0
    rest_seconds: float = 0.0

    def add(self, trial: Trial, commands: Sequence[Selection], windows: Sequence[Scores]) -> None:
        for each in windows:
            self.best.append(max(each.scores, key=each.scores.__getitem__) == trial.label)
            self.held.append(
                next((c.label == trial.label for c in commands if c.start <= each.t <= c.last), None)
            )
        self.firsts.append(commands[0].label == trial.label if commands else None)
        self.drops.append(max(sum(each.label == trial.label for each in commands) - 1, 0))
        answered = max(commands[0].start, trial.settled(self.window)) if commands else trial.end
        self.delays += [answered - trial.onset] * bool(commands)
        self.active_seconds += answered - trial.onset

    def add_rest(self, trial: Trial, commands: Sequence[Selection]) -> None:
        self.false_starts.append(len(commands))
        self.rest_seconds += trial.end + GRACE - trial.settled(self.window)

    def figures(self, n_classes: int) -> Figures:
        answered, active, rest = len(self.delays), self.active_seconds, self.rest_seconds
        bits = answered and answered * bits_per_selection(self.firsts.count(True) / answered, n_classes)
        return {
            "trials": len(self.firsts),
            "window_accuracy": percent(self.best),
            "trials_right": percent([first is True for first in self.firsts]),
            "trials_wrong": percent([first is False for first in self.firsts]),
            "windows_held": percent([each is True for each in self.held]),
            "windows_held_wrong": percent([each is False for each in self.held]),
            "drops_per_trial": round(float(np.mean(self.drops)), 2) if self.drops else None,
            "seconds_from_cue": _percentile(self.delays, 50),
            "seconds_to_let_go": _percentile(self.endings, 50),
            "seconds_to_let_go_p95": _percentile(self.endings, 95),
            "bits_per_minute": round(60 * bits / active, 1) if active else None,
            "rest_trials": len(self.false_starts),
            "rest_trials_with_command": percent([count > 0 for count in self.false_starts]),
            "false_per_minute": round(60 * sum(self.false_starts) / rest, 2) if rest else None,
        }


def _percentile(values: Sequence[float], share: int) -> float | None:
    return round(float(np.percentile(values, share)), 2) if values else None


def _t(event: Scores) -> float:
    return event.t
