"""Measures of how today's covariances differ from the calibration's, whatever the size of either.

All arrays begin with (n_bands,). A reference adds the same to every channel, and its noise varies much from
day to day. So leads are judged by the differences between channels alone, and the reference by what is left.
"""

from copy import copy

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.signal.cap.covariances import among, diagonal

LOADING = 0.02
"""The share of a typical channel's power that is taken to be its own. A few seconds cannot show less."""


class Differences:
    """The covariance of the channels less their mean, and its inverse."""

    def __init__(self, whole: Floats) -> None:
        n = whole.shape[-1]
        centring = np.eye(n) - 1 / n
        centred = centring @ whole @ centring
        # Channels that are all alike differ only by rounding.
        typical = np.sort(diagonal(centred) + 1e-9 * diagonal(whole))[:, n // 2, None, None] + 1e-30
        self.whole, self.size = whole / typical, n - 1
        self.covariance = centred / typical + LOADING * centring
        self.precision = np.linalg.inv(self.covariance + 1 / n) - 1 / n

    def reordered(self, moves: Ints) -> "Differences":
        other = copy(self)
        other.whole, other.covariance, other.precision = (
            among(each, moves) for each in (self.whole, self.covariance, self.precision)
        )
        return other

    def common(self) -> Floats:
        """The weights, which add up to one, that leave least of the signal: what all channels share."""
        return 1 / (self.size + 1) - (self.precision @ self.whole.mean(axis=-1)[..., None])[..., 0]

    def power(self, weights: Floats) -> Floats:
        return np.einsum("bi,bij,bj->b", weights, self.whole, weights) + LOADING / 20


def misfit(usual: Differences, today: Differences) -> Floats:
    """Jeffreys' divergence at the best scale, in logarithms. It is zero for a perfect match."""
    there, back = _trace(usual.precision, today.covariance), _trace(usual.covariance, today.precision)
    return np.log(there * back / usual.size**2)


def usual_misfit(n_channels: int, seconds: float) -> float:
    """About the most, in the best band, of a cap that is on as it was."""
    return 0.3 + n_channels / 100 + 0.6 / seconds


def misfits_if_swapped(usual: Differences, today: Differences) -> Floats:
    """(n_bands, n, n): `misfit` for each swap of two channels."""
    there = _swapped_traces(usual.precision, today.covariance)
    return np.log(there * _swapped_traces(usual.covariance, today.precision) / usual.size**2)


def own_noise(usual: Differences, today: Differences) -> Floats:
    """(n_bands, n): the growth of the power that the others cannot predict, beside a typical channel's."""
    growth = diagonal(usual.precision) / diagonal(today.precision)
    return growth / np.median(growth, axis=1, keepdims=True)


def reference_change(usual: Differences, today: Differences) -> tuple[float, float]:
    """What the calibration's `common` weights leave today: over the least that any leave, and over then."""
    weights = usual.common()
    left = today.power(weights)
    over_least, over_then = left / today.power(today.common()), left / usual.power(weights)
    return float(np.exp(np.log(over_least).mean())), float(over_then.min())


def whole_misfit(usual: Floats, today: Floats) -> float:
    """`misfit` of the channels as they are, reference and all."""
    n = usual.shape[-1]
    usual, today = (
        each / diagonal(each).mean(axis=-1)[:, None, None] + LOADING / 4 * np.eye(n)
        for each in (usual, today)
    )
    there, back = _trace(np.linalg.inv(usual), today), _trace(usual, np.linalg.inv(today))
    return float(np.log(there * back / n**2).mean())


def is_centred(whole: Floats) -> bool:
    """Whether the channels add up to zero, as they do with an average reference."""
    return bool(whole.sum() < 1e-3 * np.median(diagonal(whole).sum(axis=0)))


def _trace(one: Floats, other: Floats) -> Floats:
    return np.einsum("bij,bij->b", one, other)


def _swapped_traces(one: Floats, other: Floats) -> Floats:
    """A swap is the reflection `1 - u u'`, where `u` is one channel less the other."""
    return _trace(one, other)[:, None, None] - 2 * _of_pairs(other @ one) + _of_pairs(one) * _of_pairs(other)


def _of_pairs(matrices: Floats) -> Floats:
    """`u' M u` for every such `u`."""
    own = diagonal(matrices)
    return own[:, :, None] + own[:, None, :] - matrices - matrices.mT
