"""Gestures: what was decided, where round the arm each one shows, and the effort that it was made with."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from bci_online.events import Decision
from bci_online.paradigms.gesture.features import BAND
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.plots.drawing import BLUE, electrode, guide, legend_above, short, stroke
from bci_online.paradigms.plots.selection import SELECTION, cued_labels, cued_trials
from bci_online.paradigms.plots.study import Caption, Plot, Study

_MARKERS = "os^vD"
"""There are fewer strokes than an arm has gestures."""


def _patterns(figure: Figure, study: Study[GestureSettings]) -> Caption:
    signals, axes = study.filtered(*BAND), figure.subplots()
    for i, label in enumerate([*cued_labels(study), study.settings.rest]):
        onsets, seconds = cued_trials(study, [label])
        amplitudes = study.epochs(signals, onsets, seconds / 3, seconds).std(axis=2)
        look: dict[str, Any] = stroke(i) | {"marker": _MARKERS[i % len(_MARKERS)]}
        (line,) = axes.plot(np.median(amplitudes, axis=0), label=short(label), **look)
        spans = amplitudes.min(axis=0), amplitudes.max(axis=0)
        axes.fill_between(range(len(study.channels)), *spans, color=line.get_color(), alpha=0.1, linewidth=0)
    axes.set_xticks(range(len(study.channels)), map(electrode, study.channels))
    axes.set(yscale="log", ylabel="Amplitude (µV)")
    axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter="")
    legend_above(figure, axes)
    return Caption(
        "The amplitude at each electrode, with the range of the trials shaded. Gestures whose lines have "
        "the same shape are hard to tell apart, whatever their height.",
        "The last two thirds of every trial.",
    )


def _efforts(figure: Figure, study: Study[GestureSettings]) -> Caption:
    settings, axes = study.settings, figure.subplots()
    efforts: dict[str, list[float]] = {label: [] for label in settings.classes}
    for outcome in study.judged.outcomes:
        for event in outcome.events:
            if isinstance(event, Decision):
                efforts[str(event.label)].append(event.value or 0.0)
    for row, own in enumerate(efforts.values()):
        spread = np.random.default_rng(0).uniform(-0.25, 0.25, len(own))
        axes.plot(own, row + spread, ".", color=BLUE, alpha=0.3, markeredgewidth=0)
    guide(axes, x=settings.least_effort)
    axes.set_yticks(range(len(efforts)), [short(label, 14) for label in efforts])
    axes.set(xlabel="Effort", xlim=(0, 1.02), ylim=(len(efforts) - 0.5, -0.5))
    return Caption(
        "The effort of every decision, which sets a hand's speed. The line is the least that starts one.",
        study.judged.origin,
    )


PLOTS = (*SELECTION, Plot("Patterns round the arm", _patterns), Plot("Effort", _efforts))
