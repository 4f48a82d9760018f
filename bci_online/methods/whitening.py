"""Whitening in time and space at once, by a vector autoregression that follows the noise.

Each sample is predicted from the last few of all channels. What is left, the innovation, is white. A rhythm
such as alpha is thus taken out at its own frequencies and in its own direction, and little else is.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bci_online.arrays import Floats
from bci_online.jit import cached_njit
from bci_online.methods.sinusoids import Complexes

LOADING = 0.005
"""The share of each channel's power that is taken to be its own, whatever the data say."""


class _Moments(NamedTuple):
    scatter: Floats
    weight: float
    n_samples: float


class Autoregression:
    """It remembers about `memory` batches, and holds each back for `delay` more.

    Signal is thus never whitened by a model of itself, which would make its noise look smaller than it is.
    """

    def __init__(
        self, n_channels: int, order: int, memory: float, delay: int, radians: Floats, gain: float = 1.0
    ) -> None:
        self.order, self._keep = order, 1 - 1 / memory
        self._waiting: deque[Floats] = deque(maxlen=delay + 1)
        self._known = _Moments(np.zeros(((order + 1) * n_channels,) * 2), 0.0, 0.0)
        self._delays = gain * np.exp(1j * radians[..., None] * np.arange(-order, 1))
        self._filter = np.zeros((n_channels, len(self._known.scatter)))
        self.response: Complexes = np.zeros((*radians.shape, n_channels, n_channels), complex)
        """The whitening matrices at the frequencies `radians`, in radians a sample, times `gain`."""
        self._next: tuple[_Moments, Floats, Complexes] | None = None

    def __call__(self, signal: Floats) -> Floats:
        """(order + n_samples, n_channels) -> the innovations of the last n_samples, of unit variance."""
        return innovations(signal, self._filter)

    def learn(self, signal: Floats) -> None:
        """Take a batch (order + n_samples, n_channels)."""
        self._waiting.append(signal.copy())
        if len(self._waiting) < (self._waiting.maxlen or 0):
            self._filter, self.response = self._factorised(self._moments(self._waiting[0]))
            return
        self._known, self._filter, self.response = self._next or self._after(self._waiting[0])
        self._waiting.popleft()
        self._next = None

    def prepare(self) -> Complexes | None:
        """What the next `learn` brings into use is known already. Works it out, and gives its `response`."""
        if self._next is None and len(self._waiting) + 1 == self._waiting.maxlen:
            self._next = self._after(self._waiting[0])
        return self._next[2] if self._next else None

    def _after(self, batch: Floats) -> tuple[_Moments, Floats, Complexes]:
        old, new, keep = self._known, self._moments(batch), self._keep
        known = _Moments(
            keep * old.scatter + new.scatter,
            keep * old.weight + new.weight,
            keep * old.n_samples + new.n_samples,
        )
        return known, *self._factorised(known)

    def _moments(self, batch: Floats) -> _Moments:
        """An artefact weighs no more than any other batch."""
        rows = lagged(batch, self.order + 1).copy()
        weight = 1 / (float(np.mean(rows**2)) + 1e-12)
        return _Moments(weight * (rows.T @ rows), weight * len(rows), len(rows))

    def _factorised(self, moments: _Moments) -> tuple[Floats, Complexes]:
        covariance, n_channels = moments.scatter / moments.weight, len(self._filter)
        size, powers = len(covariance), covariance.diagonal()
        # Few samples for the number of coefficients call for more loading, and a dead channel for a floor.
        loading = (LOADING + (size / moments.n_samples) ** 2) * powers + 1e-9 * powers.mean() + 1e-18
        # Regress the newest sample, which comes last, on its past, and whiten what is left.
        loaded, n_past = covariance + np.diag(loading), size - n_channels
        weights = np.linalg.solve(loaded[:n_past, :n_past], loaded[:n_past, n_past:])
        root = np.linalg.cholesky(loaded[n_past:, n_past:] - loaded[n_past:, :n_past] @ weights)
        taps = np.ascontiguousarray(np.linalg.solve(root, np.hstack([-weights.T, np.eye(n_channels)])))
        return taps, np.tensordot(
            self._delays, taps.reshape(n_channels, self.order + 1, -1).astype(complex), (-1, 1)
        )


def lagged(rows: Floats, n_lags: int) -> Floats:
    """(n + n_lags - 1, width) -> (n, n_lags * width), each row holding its stretch with the oldest first."""
    return sliding_window_view(rows.ravel(), n_lags * rows.shape[1])[:: rows.shape[1]]


@cached_njit(fastmath={"reassoc", "contract"})
def innovations(signal: Floats, taps: Floats) -> Floats:
    """`lagged(signal) @ taps.T`, with as many lags as `taps` has room for."""
    white = np.empty((len(signal) - taps.shape[1] // signal.shape[1] + 1, len(taps)))
    values = signal.ravel()
    for t in range(len(white)):
        stretch = values[t * signal.shape[1] :]
        for c in range(len(taps)):
            total = 0.0
            for i in range(taps.shape[1]):
                total += stretch[i] * taps[c, i]
            white[t, c] = total
    return white
