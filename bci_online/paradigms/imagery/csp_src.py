"""Fits a stage of `csp-src`, with the variant's settings chosen by cross-validation."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.errors import InputError, listing
from bci_online.methods import csp
from bci_online.methods.dictionary import Dictionary
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.imagery.trial_windows import TrialWindows, folds_of
from bci_online.signal.montage import positions

BETAS = [tenths / 10 for tenths in range(10)]
ALPHAS = [10.0**power for power in range(-10, 0)]
RADII = [0.01, 0.05, 0.1, 0.5, 0.8, 1.0, 1.2, 1.5]
GRIDS: dict[str, dict[str, list[float]]] = {
    "csp": {},
    "ccsp1": {"beta": BETAS},
    "ccsp2": {"beta": BETAS},
    "trcsp": {"alpha": ALPHAS},
    "srcsp": {"alpha": ALPHAS, "radius": RADII},
}
COMPOSITES = {"ccsp1": csp.composite_by_trials, "ccsp2": csp.composite_by_likeness}


class CspTrainer:
    """As published, each trial gives one atom: its first window."""

    def __init__(
        self, settings: ImagerySettings, ch_names: Sequence[str], others: Sequence[csp.ClassCovariances]
    ) -> None:
        self._settings, self._others, self._positions = settings, others, positions(ch_names)
        unplaced = [name for name, at in zip(ch_names, self._positions, strict=True) if np.isnan(at[0])]
        if settings.variant == "srcsp" and unplaced:
            raise InputError(
                f"the variant 'srcsp' needs electrode positions, and {listing(unplaced)} are not 10-05 "
                "names; name the channels in source.channels, or use 'trcsp'"
            )
        self.chosen: dict[str, float] = {}
        """The settings that the last call of `which` found best."""

    def which(self, trials: Sequence[TrialWindows], labels: Array) -> dict[str, Array]:
        covariances, grid = np.array([trial.covariance for trial in trials]), GRIDS[self._settings.variant]
        candidates = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
        folds = folds_of(labels)
        self.chosen = max(candidates, key=lambda each: self._merit(covariances, labels, folds, each))
        return self._fit(covariances, labels, self.chosen)

    def whether(self, trials: Sequence[TrialWindows], labels: Array) -> dict[str, Array]:
        """The paper has no rest class, so this stage is plain CSP."""
        return self._fit(np.array([trial.covariance for trial in trials]), labels, {})

    def _fit(self, covariances: Floats, labels: Array, chosen: dict[str, float]) -> dict[str, Array]:
        own = csp.ClassCovariances.of(covariances, labels)
        means = own.means
        if "beta" in chosen:
            means = COMPOSITES[self._settings.variant](own, self._others, chosen["beta"])
        shape = np.eye(len(self._positions))
        if "radius" in chosen:
            shape = csp.roughness(self._positions, chosen["radius"])
        filters = csp.csp_filters(means, chosen.get("alpha", 0.0) * shape)
        return {"filters": filters, "atoms": csp.log_variances(covariances, filters), "labels": labels}

    def _merit(
        self, covariances: Floats, labels: Array, folds: Array, chosen: dict[str, float]
    ) -> tuple[int, float]:
        """The held-out trials that are right and, to settle the many ties, by how much."""
        margins = []
        for fold in np.unique(folds):
            kept = folds != fold
            if set(labels[kept]) != set(labels):
                continue
            fitted = self._fit(covariances[kept], labels[kept], chosen)
            dictionary = Dictionary(fitted["atoms"], labels[kept], self._settings.solver)
            queries = csp.log_variances(covariances[~kept], fitted["filters"])
            for query, label in zip(queries, labels[~kept], strict=True):
                residuals = dictionary.residuals(query)
                margins.append((np.delete(residuals, label).min() - residuals[label]) / residuals.sum())
        return sum(margin > 0 for margin in margins), sum(margins)
