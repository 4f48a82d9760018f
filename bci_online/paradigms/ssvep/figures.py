"""The figures of an SSVEP decoder on labelled signal."""

from collections.abc import Sequence

from bci_online.paradigms.shared.decoder import Figures, Outcome
from bci_online.paradigms.shared.selections import commands_in, find_selections, selection_figures
from bci_online.paradigms.shared.trials import Trial
from bci_online.paradigms.ssvep.alpha import eyes_closed_spans
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.signal.recording import Marker


def steering_figures(settings: SsvepSettings, outcomes: Sequence[Outcome]) -> Figures:
    window, step = settings.window, settings.step
    closed = [
        len(commands_in(span, find_selections(outcome.events, step), window))
        for outcome in outcomes
        for span in _eyes_closed(settings, outcome.markers)
    ]
    figures = selection_figures(settings, outcomes)
    return figures | {"starts_with_eyes_closed": sum(closed) if closed else None}


def resting_spans(settings: SsvepSettings, markers: Sequence[Marker]) -> list[Trial]:
    trials = settings.trials_in(markers)
    return [trial for trial in trials if trial.label == settings.rest] + _eyes_closed(settings, markers)


def _eyes_closed(settings: SsvepSettings, markers: Sequence[Marker]) -> list[Trial]:
    """A config may have that label for a target or for rest, and then it is a trial like any other."""
    return [span for span in eyes_closed_spans(markers) if span.label not in settings.labels]
