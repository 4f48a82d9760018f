"""The frames of each cued trial in which the person was doing what the cue said."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.gesture.features import Features, Frame, sliding_window
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.gesture.templates import Templates, fit_templates
from bci_online.paradigms.shared.decoder import Run
from bci_online.paradigms.shared.trials import Trial, require_signal
from bci_online.signal.layout import Layout

QUICKEST, SLOWEST = 0.35, 1.1
"""Seconds in which a hand follows a cue. A gesture's start is worth learning, and shows in the amplitude."""
BEGUN = 0.5
"""The share of its trial's usual rise from which a frame is part of the gesture."""
SILENCE = 1e-3
"""Of the gestures' usual power. Whatever is fainter says nothing about them."""


@dataclass(frozen=True, eq=False)
class Example:
    label: str
    frames: list[Frame]


def find_examples(
    settings: GestureSettings, layout: Layout, runs: Sequence[Run]
) -> tuple[list[Example], float]:
    """The examples in order of time, and the `floor` of their features."""
    cut = [each for run in runs for each in _windows_by_trial(settings, layout, run)]
    require_signal(settings.labels, [label for label, _ in cut], settings.window)
    powers = [np.mean(np.square(windows)) for label, windows in cut if label != settings.rest]
    floor = SILENCE * float(np.median(powers))
    features = Features(len(layout.ch_names), floor)
    whole = [Example(label, [*map(features, windows)]) for label, windows in cut]
    resting = _usual([frame for each in whole if each.label == settings.rest for frame in each.frames])
    return [each if each.label == settings.rest else _begun(each, resting) for each in whole], floor


def templates_from(settings: GestureSettings, examples: Sequence[Example], n_channels: int) -> Templates:
    *gestures, rest = (
        [frame for each in examples if each.label == label for frame in each.frames]
        for label in settings.labels
    )
    return fit_templates(gestures, rest, n_channels)


def _windows_by_trial(
    settings: GestureSettings, layout: Layout, run: Run
) -> Iterator[tuple[str, list[Floats]]]:
    window, trials = sliding_window(settings, layout), settings.trials_in(run.markers)
    starts = np.array([_start(settings, trial) for trial in trials])
    ends = np.array([trial.end for trial in trials])
    found: list[list[Floats]] = [[] for _ in trials]
    for block in run.blocks:
        if (samples := window.push(block)) is not None and not window.bad:
            for i in np.flatnonzero((starts < block.t) & (block.t <= ends)):
                found[i].append(samples[:, 0].copy())
    return ((trial.label, windows) for trial, windows in zip(trials, found, strict=True) if windows)


def _start(settings: GestureSettings, trial: Trial) -> float:
    delay = SLOWEST if trial.label == settings.rest else QUICKEST
    return trial.onset + settings.window + min(delay, (trial.end - trial.onset - settings.window) / 2)


def _begun(example: Example, resting: float) -> Example:
    usual = _usual(example.frames)
    least = min(resting + BEGUN * (usual - resting), usual)
    return Example(example.label, [frame for frame in example.frames if frame.amplitude >= least])


def _usual(frames: Sequence[Frame]) -> float:
    return float(np.median([frame.amplitude for frame in frames]))
