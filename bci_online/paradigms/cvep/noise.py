"""The noise of the trial under way, which is seldom that of the calibration."""

import math

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.jit import cached_njit

MEMORY, SPATIAL_TRUST = 0.5, 0.5
"""Seconds: of signal from which the channels' covariance is taken, and what the calibration's is worth."""
RHYTHM = 0.3
"""Seconds over which a rhythm is followed."""
FIRST_EXCESS, FIRST_TRUST = 1.4, 0.3
"""The excess with which a trial starts, when the eyes have only just settled, and the seconds it is worth."""


def autocovariance(cycles: Floats, rate: float) -> Floats:
    """(n_codes, n_samples, rank) -> (n_lags, rank, rank), of what sets the codes' responses apart.

    It is tapered, and lag 0 comes last. The others count twice, since each stands for its opposite too.
    """
    n_lags, (n_codes, length, _) = round(RHYTHM * rate), cycles.shape
    spectra = np.fft.rfft(cycles - cycles.mean(axis=0), axis=1).transpose(1, 2, 0)
    by_lag = np.fft.irfft(spectra.conj() @ spectra.swapaxes(1, 2), length, axis=0) / (n_codes * length)
    lags = np.arange(n_lags)[::-1]
    taper = (1 - lags / n_lags) * np.where(lags, 2, 1)
    return np.ascontiguousarray(by_lag[lags % length] * taper[:, None, None])


class Noise:
    """Follows the innovations, which the calibration's noise would leave white and of unit variance."""

    def __init__(self, n_channels: int, by_lag: Floats, rate: float) -> None:
        """`by_lag` is the `autocovariance` of the templates."""
        self._rate, self._by_lag = rate, by_lag
        self._scatter, self._count = np.zeros((n_channels, n_channels)), 0.0
        self._recent = np.zeros(by_lag.shape[:2])
        self._expected = FIRST_TRUST * rate * float(by_lag[-1].trace()) + 1e-30
        self._found = FIRST_EXCESS * self._expected

    @property
    def excess(self) -> float:
        """How much more a template's fit varies by chance than it would in white noise, such as with the
        alpha rhythm of closed eyes."""
        return max(self._found / self._expected, 1.0)

    def weigh(self, signal: Floats, good: Bools) -> tuple[Floats, Floats]:
        """The response's components times their precision, and that precision, (rank, rank).

        What a loose lead or a muscle adds to them is cancelled with the components that hold no response.
        """
        n_good = good.tolist().count(True)
        kept = math.exp(-n_good / (MEMORY * self._rate))
        self._count = kept * self._count + n_good
        weighted, precision = _weigh(
            signal, good, self._scatter, kept, self._count, SPATIAL_TRUST * self._rate, self._by_lag.shape[1]
        )
        found, expected = _variances(weighted, precision, self._recent, self._by_lag)
        self._found += found
        self._expected += n_good * expected
        return weighted, precision


@cached_njit(fastmath={"contract"})
def _weigh(
    signal: Floats, good: Bools, scatter: Floats, kept: float, count: float, trust: float, rank: int
) -> tuple[Floats, Floats]:
    """Adds the good samples to what is `kept` of the `scatter`, which then holds `count` of them."""
    n = len(scatter)
    inverse = np.empty((n, n))
    for i in range(n):
        for j in range(n):
            scatter[i, j] *= kept
            for t in range(len(signal)):
                scatter[i, j] += good[t] * signal[t, i] * signal[t, j]
            inverse[i, j] = (scatter[i, j] + trust * (i == j)) / (count + trust)
    for k in range(n):  # Gauss-Jordan in place. A covariance needs no pivoting.
        pivot, inverse[k, k] = inverse[k, k], 1.0
        for j in range(n):
            inverse[k, j] /= pivot
        for i in range(n):
            if i != k:
                factor, inverse[i, k] = inverse[i, k], 0.0
                for j in range(n):
                    inverse[i, j] -= factor * inverse[k, j]
    weighted = np.zeros((len(signal), rank))
    for t in range(len(signal)):
        for r in range(rank if good[t] else 0):
            for j in range(n):
                weighted[t, r] += inverse[r, j] * signal[t, j]
    return weighted, inverse[:rank, :rank].copy()


@cached_njit(fastmath={"reassoc", "contract"})
def _variances(weighted: Floats, precision: Floats, recent: Floats, by_lag: Floats) -> tuple[float, float]:
    """What these samples add to the variance of a template's fit, and what one sample of white noise would.

    They pass through `recent`, which has a row for each lag.
    """
    (n_lags, rank), found, expected = recent.shape, 0.0, 0.0
    for t in range(len(weighted)):
        for lag in range(n_lags):
            for r in range(rank):
                value = recent[lag, r] = recent[lag + 1, r] if lag + 1 < n_lags else weighted[t, r]
                for s in range(rank):
                    found += value * by_lag[lag, r, s] * weighted[t, s]
    for r in range(rank):
        for s in range(rank):
            expected += precision[r, s] * by_lag[-1, r, s]
    return found, expected
