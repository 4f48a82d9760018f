"""One linear classifier from several views of the features, each trusted as far as it holds up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve
from scipy.optimize import nnls

from bci_online.arrays import Array, Floats, Ints

LEAST_TRUST = 0.03
"""A few dozen trials cannot prove a view useless."""
FOCUS = 2.0
"""The power to which a `FocusedView` raises its eigenvalues."""


@dataclass(frozen=True, eq=False)
class View:
    """Ridge regression on some `columns` of the features. `penalty` is in multiples of a trial's energy."""

    columns: Ints
    penalty: float

    def fit(self, X: Floats, targets: Floats, shares: Floats, n_trials: int) -> tuple[Floats, Floats]:
        """Weights over all the features, and biases, with the rows weighted by `shares`."""
        centre, roots = shares @ X, np.sqrt(shares)[:, None]
        weights = np.zeros((X.shape[1], targets.shape[1]))
        rows = roots * (X - centre)[:, self.columns]
        weights[self.columns] = self._solve(rows, roots * targets, self.penalty / n_trials)
        return weights, -centre @ weights

    def _solve(self, rows: Floats, targets: Floats, share: float) -> Floats:
        return _ridge(rows, targets, share)


@dataclass(frozen=True, eq=False)
class MirroredView(View):
    """What is the same on both sides of the head counts `symmetric` times as much as what differs.

    `mirrors` holds, for each of the view's columns, the place of its opposite number among them.
    """

    mirrors: Ints
    symmetric: float

    def _solve(self, rows: Floats, targets: Floats, share: float) -> Floats:
        own, other = (1 + self.symmetric) / 2, (self.symmetric - 1) / 2
        found = _ridge(own * rows + other * rows[:, self.mirrors], targets, share)
        return own * found + other * found[self.mirrors]


@dataclass(frozen=True, eq=False)
class FocusedView(View):
    """The columns are symmetric matrices of `size` channels, in which few sources tell the classes apart.

    The weights are such matrices too: their eigenvectors are spatial filters, and the weak ones are mostly
    noise. Raising the eigenvalues to a power favours the strong ones, as CSP does, with no number to pick.
    """

    size: int

    def _solve(self, rows: Floats, targets: Floats, share: float) -> Floats:
        plain = _ridge(rows, targets, share)
        values, vectors = np.linalg.eigh(plain.T.reshape(-1, self.size, self.size))
        values = np.sign(values) * np.abs(values) ** FOCUS
        focused = (vectors * values[:, None] @ vectors.mT).reshape(plain.T.shape).T
        before, after = (np.linalg.norm(rows @ weights, axis=0) for weights in (plain, focused))
        return focused * before / np.where(after > 0, after, 1.0)


def fit_stack(
    views: Sequence[View], X: Floats, labels: Array, folds: Array, n_trials: int
) -> tuple[Floats, Floats]:
    """Weights (n_features, n_classes) and biases that give log-probabilities, up to a constant.

    The views are mixed, and the result is scaled, by how well each predicts the rows of a fold from the
    other folds. Classes count equally, whatever their sizes.
    """
    n_classes = labels.max() + 1
    targets = np.eye(n_classes)[labels] - 1 / n_classes
    held_out = np.zeros((len(views), *targets.shape))
    for fold in np.unique(folds):
        kept = folds != fold
        if len(np.unique(labels[kept])) == n_classes:
            for i, view in enumerate(views):
                weights, biases = view.fit(X[kept], targets[kept], _shares(labels[kept]), n_trials)
                held_out[i, ~kept] = X[~kept] @ weights + biases
    roots = np.sqrt(_shares(labels))[:, None]
    guesses, truth = (roots * held_out).reshape(len(views), -1).T, (roots * targets).ravel()
    trust, error = nnls(guesses, truth)
    sizes = np.linalg.norm(guesses, axis=0) / np.linalg.norm(truth)
    trust += LEAST_TRUST / sizes.clip(LEAST_TRUST)
    trust *= n_classes / max(error**2 / (truth @ truth), 0.05)  # as in linear discriminant analysis
    all_weights, all_biases = zip(*(v.fit(X, targets, _shares(labels), n_trials) for v in views), strict=True)
    return np.tensordot(trust, all_weights, 1), trust @ np.array(all_biases)


def _shares(labels: Array) -> Floats:
    counts = np.bincount(labels)
    return 1 / (len(counts) * counts[labels])


def _ridge(X: Floats, Y: Floats, share: float) -> Floats:
    """Solved on the smaller side of `X`, with a ridge that is `share` of its energy."""
    ridge = (share * np.sum(X**2) + 1e-12) * np.eye(min(X.shape))
    if len(X) < X.shape[1]:
        return X.T @ solve(X @ X.T + ridge, Y, assume_a="pos")
    return solve(X.T @ X + ridge, X.T @ Y, assume_a="pos")
