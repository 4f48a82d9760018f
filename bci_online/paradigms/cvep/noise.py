"""The noise of the trial under way, which is seldom that of the calibration."""

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.methods.whitening import lagged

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
    return by_lag[lags % length] * ((1 - lags / n_lags) * np.where(lags, 2, 1))[:, None, None]


class Noise:
    """Follows the innovations, which the calibration's noise would leave white and of unit variance."""

    def __init__(self, n_channels: int, by_lag: Floats, rate: float) -> None:
        """`by_lag` is the `autocovariance` of the templates."""
        self._rate, self._by_lag, self._rank = rate, by_lag, by_lag.shape[1]
        self._trusted = self._scatter = SPATIAL_TRUST * rate * np.eye(n_channels)
        self._count = 0.0
        self._recent = np.zeros((len(by_lag) - 1, self._rank))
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
        signal, n_good = signal * good[:, None], np.count_nonzero(good)
        kept = np.exp(-n_good / (MEMORY * self._rate))
        self._scatter = kept * self._scatter + (1 - kept) * self._trusted + signal.T @ signal
        self._count = kept * self._count + n_good
        columns = np.linalg.inv(self._scatter)[:, : self._rank] * (self._count + SPATIAL_TRUST * self._rate)
        weighted, precision = signal @ columns, columns[: self._rank]
        recent = np.concatenate([self._recent, weighted])
        echoes = lagged(recent, len(self._by_lag)) @ self._by_lag.reshape(-1, self._rank)
        self._recent = recent[len(weighted) :]
        self._found += float(np.vdot(echoes, weighted))
        self._expected += n_good * float(np.vdot(precision, self._by_lag[-1]))
        return weighted, precision
