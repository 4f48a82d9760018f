"""Linear discriminant analysis of evoked responses, for when there are few epochs and they overlap.

The background is taken to be stationary, which makes its covariance block-Toeplitz (Sosulski and
Tangermann, 2022). The response is taken to have few sources. Epochs are (n_epochs, n_times, n_channels).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigh, solve

from bci_online.arrays import Bools, Floats

N_SOURCES = 8
SPATIAL_RIDGE = 0.05
SHRINKAGE = 0.03
DRIFT = 10.0
"""Electrodes drift more on some days than on others, so `drift` is expected to grow by this factor."""


@dataclass(frozen=True, eq=False)
class Moments:
    """All that the discriminant needs to know about some epochs. They add up."""

    counts: Floats
    """(2,): non-targets, then targets."""
    sums: Floats
    """(2, n_times, n_channels)."""
    products: Floats
    """(n_times * n_channels,) twice: the sum of the epochs' outer products."""

    @classmethod
    def of(cls, epochs: Floats, is_target: Bools, trust: Floats) -> "Moments":
        shares = np.array([~is_target, is_target]) * trust
        rows = epochs.reshape(len(epochs), -1) * np.sqrt(trust)[:, None]
        return cls(shares.sum(axis=1), np.tensordot(shares, epochs, 1), rows.T @ rows)

    def plus(self, other: "Moments", share: float = 1.0) -> "Moments":
        return Moments(
            self.counts + share * other.counts,
            self.sums + share * other.sums,
            self.products + share * other.products,
        )

    def times(self, share: float) -> "Moments":
        return Moments(share * self.counts, share * self.sums, share * self.products)

    def separation(self, weights: Floats) -> tuple[float, float]:
        """How far targets score above non-targets with those weights, and the spread within the classes."""
        flat = weights.ravel()
        means = self.means.reshape(2, -1) @ flat
        variance = (flat @ self.products @ flat - self.counts @ means**2) / self.counts.sum()
        return float(means[1] - means[0]), float(np.sqrt(max(variance, 1e-30)))

    @property
    def means(self) -> Floats:
        return self.sums / self.counts[:, None, None]


def powers(epochs: Floats) -> Floats:
    return np.einsum("...tc,...tc->...", epochs, epochs)


def trust_in(epochs: Floats, usual_power: float) -> Floats:
    """An epoch that is louder than usual, as with a blink, counts for less."""
    return usual_power / np.maximum(powers(epochs), usual_power)


def source_filters(epochs: Floats, is_target: Bools) -> Floats:
    """(n_channels, n_sources): whitens the channels, and keeps where the classes differ most."""
    scale = epochs.std(axis=(0, 1)) + 1e-30
    rows = (epochs / scale).reshape(-1, len(scale))
    values, vectors = eigh(rows.T @ rows / len(rows))
    whitener = vectors / np.sqrt(values + SPATIAL_RIDGE) / scale[:, None]
    white = epochs @ whitener
    trust = trust_in(white, float(np.median(powers(white))))
    target, other = (np.average(white[own], axis=0, weights=trust[own]) for own in (is_target, ~is_target))
    return whitener @ np.linalg.svd(target - other)[2][:N_SOURCES].T


def block_toeplitz(covariance: Floats, n_times: int) -> Floats:
    """Averages the blocks of equal lag, and tapers them linearly, which keeps the matrix positive."""
    blocks = covariance.reshape(n_times, len(covariance) // n_times, n_times, -1)
    by_lag = np.array([blocks.trace(lag, 0, 2) for lag in range(1 - n_times, n_times)]) / n_times
    times = np.arange(n_times)
    return by_lag[times - times[:, None] + n_times - 1].swapaxes(1, 2).reshape(covariance.shape)


def drift(seen: Floats, stationary: Floats, n_times: int, n_epochs: float) -> Floats:
    """The covariance of offsets that last a whole epoch, as far as the taper has hidden more than chance."""
    chance = 2 * np.sqrt(2 / n_epochs)  # two standard errors of a variance
    hidden = (seen - (1 + chance) * stationary).reshape((n_times, len(seen) // n_times) * 2).mean(axis=(0, 2))
    values, vectors = eigh(hidden)
    return np.tile(vectors * values.clip(0) @ vectors.T, (n_times, n_times))


def denoised(response: Floats, covariance: Floats, n_epochs: float) -> Floats:
    """Shrinks each singular component of a mean response by how near it is to the noise of `n_epochs`."""
    n_times, n_channels = response.shape
    blocks = covariance.reshape(n_times, n_channels, n_times, n_channels)
    in_time = np.linalg.cholesky(blocks.trace(0, 1, 3) / n_channels)
    in_space = np.linalg.cholesky(
        np.einsum("acbd,ab->cd", blocks, np.linalg.inv(in_time @ in_time.T)) / n_times
    )
    white = np.linalg.solve(in_space, np.linalg.solve(in_time, response).T).T
    left, sizes, right = np.linalg.svd(white, full_matrices=False)
    sizes *= sizes**2 / (sizes**2 + (n_times + n_channels) / n_epochs)
    return in_time @ (left * sizes @ right) @ in_space.T


class Discriminant:
    """Weights (n_times, n_channels) and a bias, with which non-targets score 0 with a spread of about 1."""

    def __init__(self, moments: Moments, envelope: Floats) -> None:
        """`envelope` (n_times,) says, from 0 to 1, when a response is to be expected."""
        self._other, target = means = moments.means
        explained = means.reshape(2, -1).T @ moments.sums.reshape(2, -1)
        self._seen = (moments.products - explained) / moments.counts.sum()
        stationary = block_toeplitz(self._seen, len(envelope))
        ridge = (SHRINKAGE * stationary.diagonal().mean() + 1e-12) * np.eye(len(stationary))
        offsets = drift(self._seen, stationary, len(envelope), moments.counts.sum())
        self._covariance = (1 - SHRINKAGE) * stationary + ridge + DRIFT * offsets
        response = denoised(
            (target - self._other) * envelope[:, None], self._covariance, 1 / np.sum(1 / moments.counts)
        )
        self.weights = solve(self._covariance, response.ravel(), assume_a="pos").reshape(response.shape)
        self.weights /= np.sqrt(np.vdot(self.weights, response)) + 1e-30
        self.bias = -float(np.vdot(self.weights, self._other))

    def loudness(self, epoch: Floats) -> float:
        """Its squared Mahalanobis distance, as a multiple of that of the epochs behind the moments."""
        rest = (epoch - self._other).ravel()
        return float(rest @ self._metric @ rest)

    @cached_property
    def _metric(self) -> Floats:
        precision = np.linalg.inv(self._covariance)
        return precision / (np.vdot(precision, self._seen) + 1e-30)
