"""The trials of a calibration, as the features that the decoder would have seen live."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.paradigms.imagery.features import Features
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.decoder import Run
from bci_online.paradigms.shared.trials import assign_folds

N_FOLDS = 5
LATENCY = 0.5
"""Seconds from a cue to the start of the first window that is learned from."""


@dataclass(frozen=True, eq=False)
class TrialWindows:
    """One trial: the features of each good window in it, and the covariance of the first."""

    label: int
    features: Floats
    covariance: Floats


def gather(settings: ImagerySettings, reader: Features, run: Run) -> list[TrialWindows]:
    """The trials of a run that hold a window of good signal, in order. `reader` must be new."""
    blocks, trials = iter(run.blocks), []
    for trial in settings.trials_in(run.markers):
        spare = max(trial.end - trial.onset - settings.window, 0.0)
        first = trial.onset + min(LATENCY, spare / 2) + settings.window - settings.step / 2
        last, inside = trial.end + settings.step / 2, []
        for block in blocks:
            features = reader.push(block)
            if features is not None and not reader.window.bad and first <= block.t <= last:
                inside.append((features, reader.covariance))
            if block.t + settings.step > last:
                break
        if inside:
            windows = np.array([features for features, _ in inside])
            trials.append(TrialWindows(settings.labels.index(trial.label), windows, inside[0][1]))
    return trials


def folds_of(labels: Array) -> Array:
    """A fold for each trial: each class is cut into contiguous blocks."""
    return np.array(assign_folds([str(label) for label in labels], N_FOLDS))


def labels_of(trials: Sequence[TrialWindows]) -> Array:
    return np.array([trial.label for trial in trials])
