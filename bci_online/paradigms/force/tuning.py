"""Chooses a regressor's settings on contiguous blocks with gaps, then fits it on all the frames."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from bci_online.arrays import Array, Floats, Ints
from bci_online.methods.regression import Regressor, Solver, gaussian, kernel_path, linear_path

N_BLOCKS = 5
GAP = 3.0
"""Seconds left out on each side of a held-out block: well beyond the features' memory."""
MOST_LANDMARKS, TUNING_LANDMARKS = 1000, 350
"""A fit takes time with their cube, and a third of them tell the settings apart as well."""
MOST_TUNING_FRAMES = 5000
STRENGTHS: dict[Solver, Array] = {
    "ridge": np.logspace(-3, 2, 11),
    "pcr": 2 ** np.arange(10),
    "pls": np.arange(1, 21),
}


@dataclass(frozen=True)
class Recipe:
    solver: Solver
    gamma: float | None = None
    """The kernel is `exp(-gamma d^2)`, on features whose variances add up to one. None is linear."""
    focus: float = 0.0
    """Each feature is scaled by its correlation with the target, to this power."""

    def fit(self, X: Array, y: Floats, strengths: Array, n_landmarks: int = MOST_LANDMARKS) -> Regressor:
        """`X` is (n_frames, n_lags, n_features); the regressor takes it with the last two axes as one."""
        variances = X.var(axis=0)
        scales = np.tile(_relevance(X, y, variances).mean(axis=0) ** (self.focus / 2), len(variances))
        total = float(scales**2 @ variances.ravel()) or 1.0
        scales = (scales * math.sqrt((self.gamma or 1.0) / total)).astype(X.dtype)
        rows = X.reshape(len(X), -1) * scales
        if self.gamma is None:
            return Regressor(scales, *linear_path(rows, y, self.solver, strengths))
        landmarks = rows[np.linspace(0, len(X) - 1, min(len(X), n_landmarks)).round().astype(int)]
        return Regressor(
            scales, *kernel_path(rows, y, self.solver, strengths, gaussian, landmarks), landmarks
        )


@dataclass(frozen=True, eq=False)
class Tuning:
    recipe: Recipe
    strength: float
    estimates: Floats
    """Held-out estimates of `truth`."""
    truth: Floats
    frames: Array
    """What gave those estimates."""

    def fit(self, X: Array, y: Floats) -> Regressor:
        path = self.recipe.fit(X, y, np.array([self.strength]))
        return Regressor(path.scales, path.weights[:, 0], path.bias[0], path.landmarks)


def recipes(method: str) -> list[Recipe]:
    if method == "auto":
        # Weak features need pooling over many. A few strong ones are better off without the rest.
        return [Recipe("ridge", 0.5, 0.5), Recipe("ridge", 0.1, 1), Recipe("ridge", 0.1, 2)]
    solver = cast(Solver, method.removeprefix("kernel-"))
    return [Recipe(solver)] if solver == method else [Recipe(solver, gamma) for gamma in (0.1, 0.3, 1.0, 3.0)]


def tune(method: str, X: Array, y: Floats, frame_seconds: float) -> Tuning:
    """The settings with the least held-out error. A long calibration is thinned: neighbours say the same."""
    stride = math.ceil(len(X) / MOST_TUNING_FRAMES)
    X, y = X[::stride], y[::stride]
    folds = list(contiguous_folds(len(X), math.ceil(GAP / (stride * frame_seconds))))
    tunings = []
    for recipe in recipes(method):
        strengths = STRENGTHS[recipe.solver]
        estimates = np.concatenate(
            [
                recipe.fit(X[train], y[train], strengths, TUNING_LANDMARKS)(X[test].reshape(len(test), -1))
                for train, test in folds
            ]
        )
        tunings += [Tuning(recipe, s.item(), e, y, X) for s, e in zip(strengths, estimates.T, strict=True)]
    return min(tunings, key=lambda tuning: float(np.mean((tuning.estimates - y) ** 2)))


def contiguous_folds(n: int, gap: int) -> Iterator[tuple[Ints, Ints]]:
    """Training and test indices. The gap is at most one block, so that something is left to train on."""
    indices, gap = np.arange(n), min(gap, n // N_BLOCKS)
    for test in np.array_split(indices, N_BLOCKS):
        yield indices[(indices < test[0] - gap) | (indices > test[-1] + gap)], test


def _relevance(X: Array, y: Floats, variances: Array) -> Floats:
    """The squared correlation of each feature with the target, at each lag."""
    scores = ((y - y.mean()) / (y.std() or 1.0)).astype(X.dtype)
    covariances = np.tensordot(scores, X, axes=1) / len(X)
    return covariances**2 / np.maximum(variances, 1e-6)
