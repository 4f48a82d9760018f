"""The tangent space at a reference that follows the signal, which needs no labels."""

import numpy as np

from bci_online.arrays import Floats

SHRINKAGE = 0.01
LOUDEST = 4.0
"""A covariance with more than this many times the reference's power moves it no more than one with that."""
FADING_SHARE = 1 / 6
"""The usual correlations fade with a time constant that is this share of the memory."""


class Recentring:
    """Maps each covariance to `log(R^-1/2 C R^-1/2)`, where `R` is the mean of those seen so far.

    The mean forgets with a time constant of `memory` covariances. It moves slowly, so its inverse root is
    renewed only at every `refresh`-th one.

    A young mean is mostly the present, and would cancel it. So it starts from the channels' `usual`
    correlations. The variances are always the signal's own, because gains change from day to day.
    """

    def __init__(self, n_channels: int, memory: float, refresh: int = 1, usual: Floats | None = None) -> None:
        self._memory, self._refresh, self._usual, self._count = memory, refresh, usual, 0
        self._reference = np.zeros((n_channels, n_channels))
        self._whitener = np.eye(n_channels)
        self.power = 1.0
        """The reference's mean variance."""

    def learn(self, covariance: Floats) -> None:
        power = covariance.trace() / len(covariance)
        if power <= 0:
            return
        weight = min(1.0, LOUDEST * self.power / power) if self._count else 1.0
        self._reference += (weight * covariance - self._reference) / min(self._count + 1, self._memory)
        if self._count % self._refresh == 0:
            values, vectors = np.linalg.eigh(self._steadied())
            self.power = float(values.mean())
            self._whitener = vectors / np.sqrt(values + SHRINKAGE * self.power) @ vectors.T
        self._count += 1

    def __call__(self, covariance: Floats) -> Floats:
        """A symmetric matrix whose rows and columns still belong to the channels."""
        shrunk = covariance + SHRINKAGE * self.power * np.eye(len(covariance))
        values, vectors = np.linalg.eigh(self._whitener @ shrunk @ self._whitener)
        return (vectors * np.log(np.maximum(values, 1e-12))) @ vectors.T

    def _steadied(self) -> Floats:
        if self._usual is None:
            return self._reference
        share = np.exp(-(self._count + 1) / (FADING_SHARE * self._memory))
        deviations = np.sqrt(self._reference.diagonal())
        return (1 - share) * self._reference + share * self._usual * np.outer(deviations, deviations)
