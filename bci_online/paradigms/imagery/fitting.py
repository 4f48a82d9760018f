"""Calibration: a fit on all trials, and the same fit without each fold to judge it by."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.errors import listing
from bci_online.methods.csp import ClassCovariances
from bci_online.paradigms.imagery.bands import usual_correlations
from bci_online.paradigms.imagery.borrowing import borrow
from bci_online.paradigms.imagery.classifier import WHETHER, WHICH, Classifier
from bci_online.paradigms.imagery.csp_src import COMPOSITES, CspTrainer
from bci_online.paradigms.imagery.electrodes import sensorimotor
from bci_online.paradigms.imagery.features import Features
from bci_online.paradigms.imagery.riemann import RiemannTrainer
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.imagery.trial_windows import TrialWindows, folds_of, gather, labels_of
from bci_online.paradigms.imagery.validation import HeldOut, validate
from bci_online.paradigms.shared.decoder import Model, Run
from bci_online.paradigms.shared.trials import few_trials, require_signal
from bci_online.signal.layout import Layout

FEW_TRIALS = 8
Trainer = CspTrainer | RiemannTrainer


def fit_imagery(
    settings: ImagerySettings, layout: Layout, runs: Sequence[Run], others: Sequence[tuple[Layout, Model]]
) -> Model:
    picks = np.arange(len(layout.ch_names)) if settings.channels else sensorimotor(layout.ch_names)
    borrowed: list[ClassCovariances] = []
    if settings.variant in COMPOSITES:
        picks, borrowed = borrow(settings, layout, picks, others)
    names = [layout.ch_names[i] for i in picks]
    # A rest label alone may belong to another decoder's run.
    own = [run for run in runs if any(marker.label in settings.classes for marker in run.markers)]
    arrays: dict[str, Array] = {"picks": picks, "correlations": np.empty(0)}
    trainer: Trainer
    if settings.method == "csp-src":
        trainer = CspTrainer(settings, names, borrowed)
    else:
        arrays["correlations"] = usual_correlations(settings, layout, picks, own)
        trainer = RiemannTrainer(settings, names, len(arrays["correlations"]))
    usual = arrays["correlations"]
    trials = [
        trial for run in own for trial in gather(settings, Features(settings, layout, picks, usual), run)
    ]
    usable = [settings.labels[trial.label] for trial in trials]
    require_signal(settings.labels, usable, settings.window)

    model = validate(settings, _held_out(settings, trainer, trials))
    active = [trial for trial in trials if trial.label < len(settings.classes)]
    lent = ClassCovariances.of(np.array([trial.covariance for trial in active]), labels_of(active))
    arrays |= {"class_covariances": lent.means, "class_trials": lent.counts}
    arrays |= _fit(settings, trainer, trials)
    params = {"classes": list(settings.classes), "electrodes": names}
    warnings = few_trials(settings.labels, usable, FEW_TRIALS)
    if ignored := [run.name for run in runs if run not in own and settings.trials_in(run.markers)]:
        warnings.append(f"recordings with rest but no trial of any class were left out: {listing(ignored)}")
    return replace(
        model,
        arrays=model.arrays | arrays,
        params=params | (trainer.chosen if isinstance(trainer, CspTrainer) else {}),
        warnings=(*warnings, *model.warnings),
    )


def _fit(settings: ImagerySettings, trainer: Trainer, trials: Sequence[TrialWindows]) -> dict[str, Array]:
    active = [trial for trial in trials if trial.label < len(settings.classes)]
    stages = {WHICH: trainer.which(active, labels_of(active))}
    if settings.rest:
        stages[WHETHER] = trainer.whether(trials, labels_of(trials))
    return {f"{stage}_{name}": array for stage, arrays in stages.items() for name, array in arrays.items()}


def _held_out(settings: ImagerySettings, trainer: Trainer, trials: Sequence[TrialWindows]) -> list[HeldOut]:
    """Each trial, read by a classifier that never saw it."""
    labels = labels_of(trials)
    folds, results = folds_of(labels), []
    means = [np.vstack([t.features for t in trials if t.label == k]).mean(axis=0) for k in np.unique(labels)]
    for fold in np.unique(folds):
        if set(labels[folds != fold]) != set(labels):
            continue
        classifier = Classifier(settings, _fit(settings, trainer, list(compress(trials, folds != fold))))
        for trial in compress(trials, folds == fold):
            results.append(_read(classifier, trial.label, trial.features))
            # Recentring trials away whatever lasts, so a long rest looks like nothing in a calibration.
            stands_for_rest = trial.label == len(settings.classes) or not settings.rest
            if stands_for_rest and settings.method != "csp-src":
                results.append(_read(classifier, None, trial.features - means[trial.label]))
    return results


def _read(classifier: Classifier, label: int | None, windows: Floats) -> HeldOut:
    scores, margins = map(np.array, zip(*map(classifier, windows), strict=True))
    return HeldOut(label, scores, margins)
