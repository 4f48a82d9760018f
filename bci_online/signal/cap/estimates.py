"""What a profile keeps of its cap: enough to know it again, and to stand in for a part of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from bci_online.arrays import Floats
from bci_online.signal.cap.covariances import BANDS, SEGMENT, band_filters, pooled_covariances
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.layout import Layout
from bci_online.signal.quality import LOWEST_WAVEFORM_RATE

FEWEST_CHANNELS = 4
"""Fewer cannot stand in for one another."""
MOST_UNKNOWN = 0.25
"""The share of the needed channels' power that may be lost, with no other channel to predict it."""
RIDGE = 1e-4
_ORDER = 16
_MOST_VALUES = 2_000_000


@dataclass(frozen=True, eq=False)
class Estimates:
    covariances: Floats
    """(n_bands, n_channels, n_channels)."""
    noise: Floats
    """(n_channels, order + 1): filter denominators that colour white noise like each prediction's error."""

    @cached_property
    def precision(self) -> Floats:
        return _precision(self.covariances)

    @property
    def weights(self) -> Floats:
        """(n_channels, n_channels): each row predicts its channel from the others."""
        return _weights(self.precision)

    def can_spare(self, lost: Sequence[int], needed: Sequence[int]) -> bool:
        """Two of six or more channels may go, and one more of every sixteen."""
        n = len(self.noise)
        if len(lost) > min(n // 3, 2 + n // 16):
            return False
        unknown = np.linalg.inv(self.precision[np.ix_(lost, lost)]).diagonal()
        shares = unknown / self.covariances.sum(axis=0).diagonal()[list(lost)]
        return bool(shares[np.isin(lost, needed)].sum() <= MOST_UNKNOWN * len(needed))


def fit_estimates(blocks: Sequence[Floats], layout: Layout) -> Estimates | None:
    """From consecutive blocks of good signal, if there are enough channels and samples."""
    n, size = len(layout.ch_names), layout.samples_in(SEGMENT)
    count = min(len(blocks), max(_MOST_VALUES, 50 * n * n) // blocks[0].size) if blocks else 0
    if n < FEWEST_CHANNELS or layout.sfreq < LOWEST_WAVEFORM_RATE or not count:
        return None
    signal = np.concatenate(blocks[:count])
    if len(signal) < max(20 * n, 10 * layout.sfreq):
        return None
    signal = signal[: len(signal) // size * size]
    bands = band_filters(layout)(signal).reshape(-1, size, len(BANDS), n)
    covariances = pooled_covariances(bands)
    # The loudest moments hold blinks, and the steps where bad signal was cut out.
    power = np.square(bands).sum(axis=(1, 2, 3))
    broad = FilterBank([band_pass(1, layout.sfreq, layout.sfreq, 2)], n)(signal).reshape(-1, size, n)
    calm = broad[power <= np.quantile(power, 0.8)].reshape(-1, n)
    errors = calm - calm @ _weights(_precision(covariances)).T
    return Estimates(covariances, np.array([_autoregression(error) for error in errors.T]))


def _precision(covariances: Floats) -> Floats:
    whole = covariances.sum(axis=0)
    return np.linalg.inv(whole + RIDGE * np.diag(whole.diagonal()))


def _weights(precision: Floats) -> Floats:
    return np.eye(len(precision)) - precision / precision.diagonal()[:, None]


def _autoregression(x: Floats) -> Floats:
    """Yule-Walker, scaled so that white noise of unit variance comes out as loud as `x`."""
    lags = np.array([x[lag:] @ x[: len(x) - lag] for lag in range(_ORDER + 1)]) / len(x)
    lags[0] = lags[0] * (1 + 1e-6) + 1e-300
    taps = scipy.linalg.solve_toeplitz(lags[:-1], lags[1:])
    return np.append(1, -taps) / np.sqrt(lags[0] - taps @ lags[1:])
