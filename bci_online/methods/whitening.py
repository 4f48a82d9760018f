"""Whitening in time and space at once, by a vector autoregression that follows the noise.

Each sample is predicted from the last few of all channels. What is left, the innovation, is white. A rhythm
such as alpha is thus taken out at its own frequencies and in its own direction, and little else is.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import cholesky, solve_triangular

from bci_online.arrays import Complexes, Floats
from bci_online.jit import cached_njit

LOADING = 0.005
"""The share of each channel's power that is taken to be its own, whatever the data say."""


@dataclass
class _Moments:
    scatter: Floats
    weight: float
    n_samples: float

    def add(self, new: "_Moments", keep: float) -> None:
        self.scatter *= keep
        self.scatter += new.scatter
        self.weight, self.n_samples = keep * self.weight + new.weight, keep * self.n_samples + new.n_samples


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
        self._next: tuple[Floats, Complexes] | None = None

    def __call__(self, signal: Floats) -> Floats:
        """(order + n_samples, n_channels) -> the innovations of the last n_samples, of unit variance."""
        return innovations(signal, self._filter)

    def learn(self, signal: Floats) -> None:
        """Take a batch (order + n_samples, n_channels)."""
        self._waiting.append(signal.copy())
        if len(self._waiting) < (self._waiting.maxlen or 0):
            self._filter, self.response = self._factorised(self._moments(self._waiting[0]))
            return
        self._filter, self.response = self._next or self._remember(self._waiting[0])
        self._waiting.popleft()
        self._next = None

    def prepare(self) -> Complexes | None:
        """What the next `learn` brings into use is known already. Works it out, and gives its `response`."""
        if self._next is None and len(self._waiting) + 1 == self._waiting.maxlen:
            self._next = self._remember(self._waiting[0])
        return self._next[1] if self._next else None

    def _remember(self, batch: Floats) -> tuple[Floats, Complexes]:
        self._known.add(self._moments(batch), self._keep)
        return self._factorised(self._known)

    def _moments(self, batch: Floats) -> _Moments:
        """An artefact weighs no more than any other batch."""
        scatter, n_samples = _lagged_scatter(batch, self.order + 1), len(batch) - self.order
        weight = 1 / (float(scatter.trace()) / (n_samples * len(scatter)) + 1e-12)
        scatter *= weight
        return _Moments(scatter, weight * n_samples, n_samples)

    def _factorised(self, moments: _Moments) -> tuple[Floats, Complexes]:
        covariance, n_channels = moments.scatter / moments.weight, len(self._filter)
        size, powers = len(covariance), covariance.diagonal()
        # Few samples for the number of coefficients call for more loading, and a dead channel for a floor.
        loading = (LOADING + (size / moments.n_samples) ** 2) * powers + 1e-9 * powers.mean() + 1e-18
        covariance.flat[:: size + 1] += loading
        # The newest sample comes last, so the last rows of the root's inverse whiten what its past leaves.
        root = cholesky(covariance.T, overwrite_a=True, check_finite=False)
        taps = solve_triangular(root, np.eye(size, n_channels, n_channels - size), check_finite=False).T
        by_lag = taps.reshape(n_channels, self.order + 1, -1).swapaxes(0, 1).reshape(self.order + 1, -1)
        return np.ascontiguousarray(taps), (self._delays @ by_lag).reshape(self.response.shape)


def lagged(rows: Floats, n_lags: int) -> Floats:
    """(n + n_lags - 1, width) -> (n, n_lags * width), each row holding its stretch with the oldest first."""
    return sliding_window_view(rows.ravel(), n_lags * rows.shape[1])[:: rows.shape[1]]


@cached_njit()
def _lagged_scatter(signal: Floats, n_lags: int) -> Floats:
    """`lagged(signal).T @ lagged(signal)`. One lag on, a sum only loses its first term and gains another."""
    values, width = signal.ravel(), signal.shape[1]
    size, end = n_lags * width, (len(signal) - n_lags + 1) * width
    scatter = np.zeros((size, size))
    for start in range(0, end, width):
        stretch = values[start:]
        for i in range(width):
            row, own = scatter[i], stretch[i]
            for j in range(size):
                row[j] += own * stretch[j]
    gained = values[end:]
    for i in range(size - width):
        row, before = scatter[i + width, width:], scatter[i]
        for j in range(size - width):
            row[j] = before[j] - values[i] * values[j] + gained[i] * gained[j]
        for j in range(width):
            scatter[i + width, j] = scatter[j, i + width]
    return scatter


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
