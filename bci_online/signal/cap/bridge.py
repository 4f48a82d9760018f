"""Stands in for what today's cap lacks, so that decoding can go on without it."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.jit import cached_njit
from bci_online.signal.cap.changes import Changes
from bci_online.signal.cap.estimates import Estimates
from bci_online.signal.quality import LARGEST_VALUE


class Bridge:
    """Replaces lost channels, and what a new reference has taken away, by an estimate from the rest.

    A bare estimate would leave covariances singular, so noise takes the place of what is not predicted.
    Each change between a channel and its stand-in is levelled, so that no filter rings.
    """

    def __init__(self, estimates: Estimates) -> None:
        self._estimates, self._rng = estimates, np.random.default_rng(0)
        self._lacking: tuple[list[int], bool] = [], False
        self._keep: Floats | None = None
        self._replaced: set[int] = set()
        self._to_level: set[int] = set()
        self._last: Floats | None = None
        self._offsets = np.zeros(len(estimates.noise))

    def stand_in_for(self, changes: Changes) -> None:
        lacking = changes.lost, changes.reference is not None
        if lacking == self._lacking:
            return
        unknown, precision = changes.unknown, self._estimates.precision
        replaced = set(np.flatnonzero(unknown.any(axis=1)).tolist())
        self._to_level |= self._replaced | replaced
        self._lacking, self._replaced, self._keep = lacking, replaced, None
        if unknown.size:
            doubt = np.linalg.pinv(unknown.T @ precision @ unknown, hermitian=True)
            self._keep = np.eye(len(precision)) - precision @ unknown @ doubt @ unknown.T
            self._keep[changes.lost] = 0  # exactly, since a railed channel may hold any number
            colours = unknown.argmax(axis=0)
            sizes, directions = np.linalg.eigh(doubt)
            root = directions * np.sqrt(np.abs(sizes)) @ directions.T
            self._spread = np.sqrt(precision.diagonal()[colours, None]) * root @ unknown.T
            self._denominators = self._estimates.noise[colours]
            self._past = np.zeros(self._denominators.shape)

    def __call__(self, samples: Floats) -> None:
        """In place."""
        if self._keep is not None:
            noise = self._rng.standard_normal((len(samples), len(self._past)))
            _colour(noise, self._denominators, self._past)
            samples[:] = samples @ self._keep + noise @ self._spread
        while self._to_level:
            channel = self._to_level.pop()
            if self._last is not None:
                self._offsets[channel] = self._last[channel] - samples[0, channel]
        samples += self._offsets
        self._last = samples[-1].copy()


@cached_njit()
def _colour(noise: Floats, denominators: Floats, past: Floats) -> None:
    """Filters each column in place. `past` holds each one's outputs, the newest first."""
    for t in range(len(noise)):
        for c in range(len(past)):
            for lag in range(past.shape[1] - 1, 0, -1):
                past[c, lag] = past[c, lag - 1]
                noise[t, c] -= denominators[c, lag] * past[c, lag]
            noise[t, c] = past[c, 0] = noise[t, c] / denominators[c, 0]


class ConstantInputFiller:
    """With no calibration there are no estimates: inputs that are constant from the start become noise."""

    def __init__(self) -> None:
        self.changes = Changes()
        self._channels: list[int] = []
        self._level: float | None = None
        self._rng = np.random.default_rng(0)

    def __call__(self, samples: Floats) -> None:
        if self._level is None:
            spans = np.ptp(np.nan_to_num(samples.clip(-LARGEST_VALUE, LARGEST_VALUE)), axis=0)
            self._level = float(np.median(spans)) / 4
            if len(samples) >= 10 and 4 * (spans == 0).sum() <= len(spans):
                self._channels = np.flatnonzero(spans == 0).tolist()
                self.changes = Changes(dead=frozenset(self._channels))
        if self._channels:
            samples[:, self._channels] = self._rng.normal(0, self._level, (len(samples), len(self._channels)))
