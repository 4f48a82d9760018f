"""Fits a stage of `riemann` and of `auto`."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.methods.stacking import FocusedView, MirroredView, View, fit_stack
from bci_online.paradigms.imagery.electrodes import mirrors
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.imagery.trial_windows import TrialWindows, folds_of

EXAMPLES_A_WINDOW = 4


class RiemannTrainer:
    def __init__(self, settings: ImagerySettings, ch_names: Sequence[str], n_rhythms: int) -> None:
        self._stride = max(1, round(settings.window / EXAMPLES_A_WINDOW / settings.step))
        n, opposite = len(ch_names), mirrors(ch_names)
        cells = np.arange(n_rhythms * n * n).reshape(-1, n, n)
        rhythms = cells.ravel()
        # Two hands differ between the hemispheres, and other pairs need not: held-out trials decide.
        self._which = [
            FocusedView(rhythms, penalty=0.5, size=n),
            MirroredView(
                rhythms, penalty=0.5, mirrors=cells[:, opposite][..., opposite].ravel(), symmetric=0.5
            ),
        ]
        self._whether = [View(band.ravel(), penalty=2.0) for band in cells]

    def which(self, trials: Sequence[TrialWindows], labels: Array) -> dict[str, Array]:
        return _arrays(self._which, *self._examples(trials, labels), len(trials))

    def whether(self, trials: Sequence[TrialWindows], labels: Array) -> dict[str, Array]:
        """Rest, the last label, is learned twice: as between trials, and as recentring leaves a long one."""
        X, y, folds = self._examples(trials, labels)
        rest = y == y.max()
        X = np.vstack([X, X[rest] - X[rest].mean(axis=0)])
        return _arrays(self._whether, X, np.append(y, y[rest]), np.append(folds, folds[rest]), len(trials))

    def _examples(self, trials: Sequence[TrialWindows], labels: Array) -> tuple[Floats, Array, Array]:
        examples = [trial.features[:: self._stride] for trial in trials]
        sizes = [len(each) for each in examples]
        return np.vstack(examples), labels.repeat(sizes), folds_of(labels).repeat(sizes)


def _arrays(views: Sequence[View], X: Floats, labels: Array, folds: Array, n_trials: int) -> dict[str, Array]:
    weights, biases = fit_stack(views, X, labels, folds, n_trials)
    return {"weights": weights, "biases": biases}
