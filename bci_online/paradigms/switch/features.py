"""What each method measures. Calibration and decoding run these same front ends."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.methods.fractal import katz_dimension
from bci_online.paradigms.shared.decoder import Block
from bci_online.paradigms.switch.bursts import BurstGuard
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.layout import Layout
from bci_online.signal.ring import RingBuffer

WINDOW = 1.0
BASELINE = 20.0
"""Seconds over which the usual power is followed."""
CONSTANT_Q_BANDS = [
    (centre * (np.hypot(1, 0.5 / q) - 0.5 / q), centre * (np.hypot(1, 0.5 / q) + 0.5 / q))
    for q in (2, 3)
    for centre in np.geomspace(6, 36, 14)
]
_LEAST_POWER = 1e-30


class Features(ABC):
    """Spatial filters, then band-passes, then a measure of their recent output."""

    bands: ClassVar[list[tuple[float, float]]]
    span: ClassVar[float] = WINDOW
    """Seconds of signal behind one set of features."""

    def __init__(self, layout: Layout, step: float, spatial: Floats) -> None:
        filters = [
            band_pass(*band, layout.sfreq, order=2) for band in self.bands if band[1] < layout.sfreq / 2
        ]
        if not filters:
            raise InputError(
                f"this method needs a signal sampled above {2 * self.bands[0][1]:.3g} Hz, "
                f"not at {layout.sfreq:g} Hz"
            )
        self._layout, self._step, self._spatial = layout, step, spatial
        self._bank = FilterBank(filters, spatial.shape[1])
        self._shape = (len(filters), spatial.shape[1])
        self._start()

    def __call__(self, block: Block) -> Floats:
        if block.restart:
            self._bank.reset()
            self._start()
        samples = block.samples @ self._spatial
        filtered = self._bank(samples)
        if block.bad:
            self._bank.reset()  # an artefact would ring on, and look like a rebound
        return self._measure(filtered, trusted=not block.bad and self._trusts(samples))

    def _trusts(self, samples: Floats) -> bool:
        return True

    @abstractmethod
    def _start(self) -> None:
        """Forget the past."""

    @abstractmethod
    def _measure(self, filtered: Floats, trusted: bool) -> Floats:
        """The features, given the newest (n_samples, n_bands, n_filters)."""


class StretchMeans:
    """Means of one value a step, over the stretches between `edges`, in seconds before now."""

    def __init__(self, edges: Floats, step: float, shape: tuple[int, ...]) -> None:
        ages = step * np.arange(np.ceil(edges[-1] / step))[::-1]
        overlaps = np.minimum(ages + step, edges[1:, None]) - np.maximum(ages, edges[:-1, None])
        self._shares = overlaps.clip(0) / np.diff(edges)[:, None]
        self._values, self._trusted = RingBuffer(len(ages), int(np.prod(shape))), RingBuffer(len(ages))
        self._shape = shape

    def push(self, value: Floats, trusted: bool) -> tuple[Floats, Floats]:
        """Each stretch's mean over its trusted steps, and the share of the stretch that those cover."""
        self._values.write(value.reshape(1, -1))
        self._trusted.write(np.array([float(trusted)]))
        n = min(self._values.count, self._values.capacity)
        shares = self._shares[:, -n:] * self._trusted.last(n)
        covered = shares.sum(axis=1)
        means = (shares / np.maximum(covered, 1e-9)[:, None]) @ self._values.last(n)
        return means.reshape(-1, *self._shape), covered[:, None, None]


class Rhythms(Features):
    """Mu and beta power during the rebound, the movement and the time before it, against its usual level.

    The features are (stretch, band, filter). A stretch that is missing, bad or noisy reads as usual.
    """

    bands = [(8, 11), (11, 14), (14, 18), (18, 23), (23, 28), (28, 35)]  # noqa: RUF012
    span = 8.0
    _EDGES = np.array([0, 0.7, 1.4, 2.0, 3.5, 5.5, span])

    def _start(self) -> None:
        self._means = StretchMeans(self._EDGES, self._step, self._shape)
        self._usual, self._weight = np.zeros(self._shape), 0.0
        self._burst = BurstGuard(self._layout.sfreq, self._step, self._shape[1])

    def _trusts(self, samples: Floats) -> bool:
        return not self._burst(samples)

    def _measure(self, filtered: Floats, trusted: bool) -> Floats:
        power = np.einsum("tbf,tbf->bf", filtered, filtered) / len(filtered)
        means, covered = self._means.push(power, trusted)
        levels = np.log(means + _LEAST_POWER)
        if trusted:
            # A plain mean at first, so that no level is carried over from another day.
            weight = covered[0].item() ** 2
            self._weight = min(self._weight + weight, BASELINE / self._step)
            self._usual += (levels[0] - self._usual) * weight / self._weight
        return (levels - self._usual) * covered


class Potentials(Features):
    """The course of the slow potential, as (stretch, 1, filter)."""

    bands = [(0.1, 3.0)]  # noqa: RUF012
    span = 2.4
    _EDGES = np.linspace(0, span, 13)

    def _start(self) -> None:
        self._means = StretchMeans(self._EDGES, self._step, self._shape)

    def _measure(self, filtered: Floats, trusted: bool) -> Floats:
        means, covered = self._means.push(filtered.mean(axis=0), trusted)
        return means * covered


class BandPowers(Features):
    """The log power of the last second in each constant-Q band."""

    bands = CONSTANT_Q_BANDS

    def _start(self) -> None:
        length = self._layout.samples_in(WINDOW)
        self._ring = RingBuffer(length, int(np.prod(self._shape)))
        self._ring.write(np.zeros((length, 1)))

    def _measure(self, filtered: Floats, trusted: bool) -> Floats:
        self._ring.write(filtered.reshape(len(filtered), -1))
        return self._describe(self._ring.last(self._ring.capacity))

    def _describe(self, window: Floats) -> Floats:
        return np.log(np.mean(window**2, axis=0) + _LEAST_POWER)


class KatzDimensions(BandPowers):
    """The fractal dimension of the last second in each constant-Q band."""

    def _describe(self, window: Floats) -> Floats:
        return katz_dimension(window)
