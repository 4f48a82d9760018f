"""Stands in for dead channels, so that decoding can go on without them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from bci_online.arrays import Floats
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.layout import Layout
from bci_online.signal.quality import LARGEST_VALUE

DEAD_AFTER, ALIVE_AFTER = 0.4, 5.0
"""Seconds for which a channel must be the only bad one to be replaced, and good to be taken back."""
FEWEST_CHANNELS = 6
LEAST_EXPLAINED = 0.5
"""The share of a channel's variance that the others must predict."""
_ORDER = 16
_MOST_VALUES = 2_000_000


@dataclass(frozen=True, eq=False)
class Estimates:
    weights: Floats
    """(n_channels, n_channels): each row predicts its channel from the others, or is all zero."""
    noise: Floats
    """(n_channels, order + 1): filter denominators that colour white noise like each prediction's error."""


def fit_estimates(blocks: Sequence[Floats], layout: Layout) -> Estimates | None:
    """From consecutive blocks of good signal, if there are enough channels and samples."""
    n = len(layout.ch_names)
    count = min(len(blocks), max(_MOST_VALUES, 50 * n * n) // blocks[0].size) if blocks else 0
    if n < FEWEST_CHANNELS or not count or count * len(blocks[0]) < max(20 * n, 10 * layout.sfreq):
        return None
    bank = FilterBank([band_pass(4, 40, layout.sfreq, 2), band_pass(1, layout.sfreq, layout.sfreq, 2)], n)
    filtered = bank(np.concatenate(blocks[:count]))
    size = layout.samples_in(0.5)
    filtered = filtered[: len(filtered) // size * size].reshape(-1, size, 2, n)
    # The loudest moments hold blinks, and the steps where bad signal was cut out.
    power = np.square(filtered[:, :, 0]).sum(axis=(1, 2))
    calm = power <= np.quantile(power, 0.8)
    rhythms = filtered[calm, :, 0].reshape(-1, n)
    covariance = rhythms.T @ rhythms
    precision = np.linalg.inv(covariance + 1e-4 * np.diag(np.diag(covariance)))
    weights = np.eye(n) - precision / np.diag(precision)[:, None]
    explained = 1 - 1 / (np.diag(precision) * np.diag(covariance))
    errors = filtered[calm, :, 1].reshape(-1, n) @ (np.eye(n) - weights).T
    noise = np.array([_autoregression(error) for error in errors.T])
    return Estimates(weights * (explained >= LEAST_EXPLAINED)[:, None], noise)


def _autoregression(x: Floats) -> Floats:
    """Yule-Walker, scaled so that white noise of unit variance comes out as loud as `x`."""
    lags = np.array([x[lag:] @ x[: len(x) - lag] for lag in range(_ORDER + 1)]) / len(x)
    lags[0] = lags[0] * (1 + 1e-6) + 1e-300
    taps = scipy.linalg.solve_toeplitz(lags[:-1], lags[1:])
    return np.append(1, -taps) / np.sqrt(lags[0] - taps @ lags[1:])


class Bridge:
    """Replaces one channel that dies after calibration by an estimate from the others.

    A bare estimate would leave covariances singular, so noise takes the place of what is not predicted.
    Each change between a channel and its stand-in is levelled, so that no filter rings.
    """

    def __init__(self, estimates: Estimates, layout: Layout) -> None:
        self.channel: int | None = None
        """The one that is being replaced."""
        self._estimates, self._sfreq = estimates, layout.sfreq
        self._suspect: int | None = None
        self._count = 0
        self._absent: int | None = None
        self._last: Floats | None = None
        self._offsets, self._is_levelled = np.zeros(len(estimates.weights)), False
        self._rng, self._past = np.random.default_rng(0), np.zeros(estimates.noise.shape[1] - 1)

    @property
    def channels(self) -> list[int]:
        return [] if self.channel is None else [self.channel]

    def __call__(self, samples: Floats, faulty: Sequence[int]) -> None:
        """Replace the dead channel of `samples` in place, or the one that may be dying."""
        if self.channel is None:
            self._watch_for_death(len(samples), faulty)
        else:
            self._count = 0 if self.channel in faulty else self._count + len(samples)
            if self._count >= ALIVE_AFTER * self._sfreq:
                self.channel, self._count = None, 0
        absent = self._suspect if self.channel is None else self.channel
        if absent is not None:
            white = self._rng.standard_normal(len(samples))
            noise = self._coloured(white, self._estimates.noise[absent])
            samples[:, absent] = samples @ self._estimates.weights[absent] + noise
        if absent != self._absent and self._last is not None:
            for channel in {absent, self._absent} - {None}:
                self._offsets[channel] = self._last[channel] - samples[0, channel]
            self._is_levelled = True
        if self._is_levelled:
            samples += self._offsets
        self._absent, self._last = absent, samples[-1].copy()

    def _coloured(self, white: Floats, denominator: Floats) -> Floats:
        order, taps = len(self._past), denominator[:0:-1]
        noise = np.append(self._past, white)
        for t in range(len(white)):
            noise[order + t] = (white[t] - taps @ noise[t : order + t]) / denominator[0]
        self._past = noise[-order:]
        return noise[order:]

    def _watch_for_death(self, n_samples: int, faulty: Sequence[int]) -> None:
        suspect = faulty[0] if len(faulty) == 1 and self._estimates.weights[faulty[0]].any() else None
        self._count = self._count * (suspect == self._suspect) + n_samples
        self._suspect = suspect
        if suspect is not None and self._count >= DEAD_AFTER * self._sfreq:
            self.channel, self._suspect, self._count = suspect, None, 0


class ConstantInputFiller:
    """With no calibration there are no estimates: inputs that are constant from the start become noise."""

    def __init__(self) -> None:
        self.channels: list[int] = []
        self._level: float | None = None
        self._rng = np.random.default_rng(0)

    def __call__(self, samples: Floats) -> None:
        if self._level is None:
            spans = np.ptp(np.nan_to_num(samples.clip(-LARGEST_VALUE, LARGEST_VALUE)), axis=0)
            self._level = float(np.median(spans)) / 4
            if len(samples) >= 10 and 4 * (spans == 0).sum() <= len(spans):
                self.channels = np.flatnonzero(spans == 0).tolist()
        if self.channels:
            samples[:, self.channels] = self._rng.normal(0, self._level, (len(samples), len(self.channels)))
