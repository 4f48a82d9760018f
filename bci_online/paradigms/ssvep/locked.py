"""Phase-locked decoding by ensemble TRCA: one epoch, and at most one decision, for each stimulus onset."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from bci_online.arrays import Floats, Ints
from bci_online.errors import ProfileNeeded
from bci_online.events import Decision, Event, Scores
from bci_online.methods.trca import ensemble, fit_trca, trca_scores
from bci_online.paradigms.shared.decoder import Block, Model, Run
from bci_online.paradigms.shared.epochs import Epoch, Epochs
from bci_online.paradigms.shared.trials import assign_folds, beats_chance, few_trials, percent, require_signal
from bci_online.paradigms.ssvep.bands import sub_bands
from bci_online.paradigms.ssvep.fitting import FEW_TRIALS
from bci_online.paradigms.ssvep.hum_guard import HumGuard
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.signal.layout import Layout

ONSET = "onset"
"""The marker of a stimulus whose target is not known."""
LATENCY = 0.14
"""Seconds from the screen to the visual cortex."""
N_BANDS, N_FOLDS = 3, 5


class Onsets:
    """Cuts (n_bands, n_samples, n_channels) after each onset. Every label of the decoder marks one."""

    def __init__(self, settings: SsvepSettings, layout: Layout) -> None:
        filters, length = sub_bands(settings.frequencies, layout, N_BANDS), layout.samples_in(settings.window)
        self._epochs = Epochs(layout, filters, np.arange(length) / layout.sfreq, LATENCY)
        self._labels, self._shape = {*settings.labels, ONSET}, (length, len(filters), -1)

    def push(self, block: Block) -> Iterator[tuple[Epoch, Floats]]:
        for epoch in self._epochs.push(block, [each for each in block.markers if each.label in self._labels]):
            if epoch.samples is not None:
                yield epoch, epoch.samples.reshape(self._shape).swapaxes(0, 1).copy()


class LockedDecoder:
    def __init__(self, name: str, settings: SsvepSettings, layout: Layout, model: Model | None) -> None:
        if model is None:
            raise ProfileNeeded(
                "phase-locked targets are decoded by 'trca', which needs a profile: calibrate first"
            )
        self._name, self._labels = name, list(settings.targets)
        self._epochs = Onsets(settings, layout)
        self._hum_guard = HumGuard(settings, layout, {})
        self.interference = self._hum_guard.lines.interference
        self._filters = model.arrays["filters"]
        self._templates = ensemble(model.arrays["templates"], self._filters)
        self._sharpness = model.params["sharpness"]
        self._threshold = _threshold(
            model.params["errors"], settings.false_per_minute * model.params["minutes"]
        )

    def step(self, block: Block) -> list[Event]:
        events: list[Event] = []
        for epoch, bands in self._epochs.push(self._hum_guard(block)):
            scores = trca_scores(ensemble(bands, self._filters), self._templates)
            named = dict(zip(self._labels, scores.tolist(), strict=True))
            events.append(
                Scores(decoder=self._name, t=block.t, onset=epoch.marker.t, scores=named, bad=epoch.bad)
            )
            if not epoch.bad and _margins(scores) > self._threshold:
                confidence = float(1 / np.exp(self._sharpness * (scores - scores.max())).sum())
                label = self._labels[scores.argmax()]
                events.append(Decision(decoder=self._name, t=block.t, label=label, confidence=confidence))
        return events


def fit_locked(settings: SsvepSettings, layout: Layout, runs: Sequence[Run]) -> Model:
    cutters = [(Onsets(settings, layout), run) for run in runs]
    cut = [epoch for cutter, run in cutters for block in run.blocks for epoch in cutter.push(block)]
    usable = [(e.marker.label, bands) for e, bands in cut if not e.bad and e.marker.label in settings.labels]
    names = [name for name, _ in usable]
    require_signal(settings.labels, names, settings.window)
    epochs, n_targets = np.array([bands for _, bands in usable]), len(settings.targets)
    labels = np.array([settings.labels.index(name) for name in names])
    active, folds = labels < n_targets, np.array(assign_folds(names, N_FOLDS))

    scores = np.zeros((len(labels), n_targets))
    for fold in np.unique(folds):
        train, test = active & (folds != fold), folds == fold
        filters, templates = fit_trca(epochs[train], labels[train], n_targets)
        scores[test] = trca_scores(ensemble(epochs[test], filters), ensemble(templates, filters))
    right, margins = scores.argmax(axis=1) == labels, _margins(scores)
    errors = sorted(margins[~right].tolist(), reverse=True)
    minutes = sum(len(run.blocks) for run in runs) * settings.step / 60
    made = margins > _threshold(errors, settings.false_per_minute * minutes)

    warnings = few_trials(settings.labels, names, FEW_TRIALS)
    above_chance = beats_chance(int(right.sum()), int(active.sum()), max(n_targets, 2))
    if not above_chance:
        warnings.append(
            "held-out accuracy is not above chance: check that the markers are locked to the flicker"
        )
    elif (made & right)[active].mean() < 0.5:
        warnings.append("fewer than half of the held-out trials gave their command within false_per_minute")
    validation = {
        "trials": int(active.sum()),
        "window_accuracy": percent(right[active].tolist()),
        "trials_right": percent((made & right)[active].tolist()),
        "trials_wrong": percent((made & ~right)[active].tolist()),
        "rest_trials_with_command": percent(made[~active].tolist()),
    }
    filters, templates = fit_trca(epochs[active], labels[active], n_targets)
    params = {"sharpness": _sharpness(scores[active], labels[active]), "errors": errors, "minutes": minutes}
    return Model(
        {"filters": filters, "templates": templates}, params, validation, above_chance, tuple(warnings)
    )


def _margins(scores: Floats) -> Floats:
    """How far the best correlation is ahead of the next, or of zero."""
    ranked = np.sort(np.concatenate([scores, np.zeros_like(scores[..., :1])], axis=-1))
    return ranked[..., -1] - ranked[..., -2]


def _threshold(errors: Sequence[float], allowed: float) -> float:
    """The margin that at most `allowed` held-out errors exceed. Those are given largest first."""
    return errors[int(allowed)] if allowed < len(errors) else 0.0


def _sharpness(scores: Floats, labels: Ints) -> float:
    """The factor that makes a softmax of held-out scores likeliest."""
    own = np.arange(len(labels)), labels
    return float(
        max(np.geomspace(1, 100, 41), key=lambda s: scipy.special.log_softmax(s * scores, axis=1)[own].sum())
    )
