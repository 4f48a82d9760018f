"""From held-out trials to the scale of each class's margin, and a verdict on the calibration."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.errors import listing
from bci_online.paradigms.imagery.levels import levels
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.decoder import Model
from bci_online.paradigms.shared.trials import beats_guessing, percent


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The scores and margins, (n_windows, n_classes), of one trial. The label None is a long rest."""

    label: int | None
    scores: Floats
    margins: Floats


def validate(settings: ImagerySettings, trials: Sequence[HeldOut]) -> Model:
    n_classes, warnings = len(settings.classes), []
    scale = _scale(trials, n_classes)
    active = [trial for trial in trials if trial.label in range(n_classes)]
    right = [trial.scores.mean(axis=0).argmax() == trial.label for trial in active]
    labels = [trial.label for trial in active]
    above_chance = beats_guessing(sum(right), labels)
    faint = scale["separation"] < levels(settings, scale["separation"])
    if not above_chance:
        warnings.append("held-out accuracy is not above chance: check the electrodes, or record more trials")
    elif faint.any():
        warnings.append(
            f"most attempts at {listing(np.array(settings.classes)[faint])} will give no command: "
            "they stand out too little for this false_per_minute"
        )
    validation = {
        "trials": len(active),
        "trials_by_class": {name: labels.count(k) for k, name in enumerate(settings.classes)},
        "trial_accuracy": percent(right),
        "window_accuracy": percent([row.argmax() == trial.label for trial in active for row in trial.scores]),
        "separation": dict(zip(settings.classes, scale["separation"].round(1).tolist(), strict=True)),
        "faint_classes": int(faint.sum()),
    }
    return Model(scale, {}, validation, above_chance, tuple(warnings))


def _scale(trials: Sequence[HeldOut], n_classes: int) -> dict[str, Array]:
    """Each margin's centre and spread in the state most like its class, and how far the class stands out."""
    states = {
        label: np.vstack([trial.margins for trial in trials if trial.label == label])
        for label in dict.fromkeys(trial.label for trial in trials)
    }
    centre, spread, separation = np.zeros(n_classes), np.ones(n_classes), np.zeros(n_classes)
    for k in range(n_classes):
        off = [_centre_and_spread(margins[:, k]) for label, margins in states.items() if label != k]
        if off and k in states:
            centre[k], spread[k] = max(off, key=lambda state: state[0] + 2 * state[1])
            separation[k] = (np.median(states[k][:, k]) - centre[k]) / spread[k]
    return {"centre": centre, "spread": spread, "separation": separation}


def _centre_and_spread(margins: Floats) -> tuple[float, float]:
    """Margins are skewed, and high ones make false selections: the spread is at least that of those."""
    centre = float(np.median(margins))
    upper = np.sqrt(np.mean((margins[margins >= centre] - centre) ** 2))
    return centre, float(max(upper, margins.std())) or 1.0
