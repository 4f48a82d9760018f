"""Whitening in time and space at once, by a vector autoregression that follows the noise.

Each sample is predicted from the last few of all channels. What is left, the innovation, is white. A rhythm
such as alpha is thus taken out at its own frequencies and in its own direction, and little else is.
"""

from collections import deque

import numpy as np
from scipy.linalg import solve_triangular

from bci_online.arrays import Floats
from bci_online.kernel import kernel
from bci_online.methods.sinusoids import Complexes

LOADING = 0.005
"""The share of each channel's power that is taken to be its own, whatever the data say."""


class Autoregression:
    """It remembers about `memory` batches, and holds each back for `delay` more.

    Signal is thus never whitened by a model of itself, which would make its noise look smaller than it is.
    """

    def __init__(self, n_channels: int, order: int, memory: float, delay: int) -> None:
        self.order, self._keep = order, 1 - 1 / memory
        self._waiting: deque[tuple[Floats, float, float]] = deque(maxlen=delay + 1)
        self._scatter = np.zeros(((order + 1) * n_channels,) * 2)
        self._weight = self._n_samples = 0.0
        self._filter = np.zeros((n_channels, len(self._scatter)))

    def __call__(self, signal: Floats) -> Floats:
        """(order + n_samples, n_channels) -> the innovations of the last n_samples, of unit variance."""
        return _lagged(signal, self.order) @ self._filter.T

    def response(self, radians: Floats) -> Complexes:
        """The whitening matrices (..., n_channels, n_channels) at those frequencies, in radians a sample."""
        taps = self._filter.reshape(len(self._filter), self.order + 1, -1)
        delays: Complexes = np.exp(1j * radians[..., None] * np.arange(-self.order, 1))
        return np.tensordot(delays, taps.astype(complex), (-1, 1))

    def learn(self, signal: Floats) -> None:
        """Take a batch (order + n_samples, n_channels). An artefact weighs no more than any other batch."""
        rows = _lagged(signal, self.order)
        weight = 1 / (float(np.mean(rows**2)) + 1e-12)
        self._waiting.append((weight * (rows.T @ rows), weight * len(rows), len(rows)))
        scatter, weight, n_samples = self._waiting[0]
        if len(self._waiting) == self._waiting.maxlen:
            scatter = self._scatter = self._keep * self._scatter + scatter
            weight = self._weight = self._keep * self._weight + weight
            n_samples = self._n_samples = self._keep * self._n_samples + n_samples
        self._factorise(scatter / weight, n_samples)

    def _factorise(self, covariance: Floats, n_samples: float) -> None:
        size, n_channels = len(covariance), len(self._filter)
        # Few samples for the number of coefficients call for more loading, and a dead channel for a floor.
        powers = covariance.diagonal()
        loading = (LOADING + (size / n_samples) ** 2) * powers + 1e-9 * powers.mean() + 1e-18
        root = np.linalg.cholesky(covariance + np.diag(loading))
        # With the newest sample last, the last rows of the root's inverse give its innovations.
        last = np.eye(size, n_channels, n_channels - size)
        self._filter = solve_triangular(root, last, trans="T", lower=True, check_finite=False).T


@kernel()
def _lagged(signal: Floats, order: int) -> Floats:
    """A row for each sample after the first `order`: those before it, then itself."""
    flat, width = signal.ravel(), signal.shape[1]
    rows = np.empty((len(signal) - order, (order + 1) * width))
    for t in range(len(rows)):
        for i in range(rows.shape[1]):
            rows[t, i] = flat[t * width + i]
    return rows
