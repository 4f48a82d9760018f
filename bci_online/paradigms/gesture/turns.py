"""Compares a pattern with the templates at every turn that the armband may have."""

import math

import numpy as np

from bci_online.arrays import Floats

RING_SIZES = range(4, 33)
"""Fewer electrodes cannot show a turn, and more are no single ring."""
QUARTERS = (-0.5, -0.25, 0.0, 0.25)
"""Of an electrode, about each whole turn."""
EIGHTH_COST, HIGHEST_COST = 0.6, 0.9
"""What speaks against a turn of an eighth of the circle, and against any, before a gesture has been seen.
Like every cost here, it is the logarithm of a ratio of squared distances."""
REACH = 1 / 8
"""Of the circle. A gesture turned by more must wait for a second one, or it may be an untaught movement."""


def turned(patterns: Floats, electrodes: float, n_channels: int) -> Floats:
    """What they become if each muscle moves that many channels on. The last axis is the pattern's."""
    rows, whole = patterns.reshape(*patterns.shape[:-1], -1, n_channels), math.floor(electrodes)
    before, after = np.roll(rows, whole, axis=-1), np.roll(rows, whole + 1, axis=-1)
    return (before + (electrodes - whole) * (after - before)).reshape(patterns.shape)


class Turns:
    """A pattern is rolled back by whole electrodes, which loses nothing, and the templates go the rest."""

    def __init__(self, centres: Floats, whitener: Floats, n_channels: int, is_ring: bool) -> None:
        can_turn = is_ring and n_channels in RING_SIZES
        wholes, parts = (range(n_channels), QUARTERS) if can_turn else (range(1), (0.0,))
        order = np.arange(len(whitener), dtype=float)
        self._rolls = np.array([turned(order, -whole, n_channels) for whole in wholes], int)
        self._whitener = np.ascontiguousarray(whitener.T) / math.sqrt(len(whitener))
        self._centres = np.array([turned(centres, part, n_channels) for part in parts]) @ self._whitener
        flat = self._centres.reshape(-1, len(whitener))
        self._across, self._squares = np.ascontiguousarray(-2 * flat.T), (flat**2).sum(axis=1)
        half = n_channels / 2
        self.electrodes = (np.add.outer(wholes, parts).ravel() + half) % n_channels - half
        """The size of each turn."""
        self.prior = np.minimum(EIGHTH_COST * np.abs(8 * self.electrodes / n_channels) ** 1.5, HIGHEST_COST)
        apart = np.abs((self.electrodes[:, None] - self.electrodes + half) % n_channels - half)
        self.beyond_reach = np.where(apart > REACH * n_channels, np.inf, 0)
        """For each turn: infinite at those that are far from it."""

    def views(self, pattern: Floats) -> Floats:
        """(n_wholes, n_features), whitened so that a gesture's own squared distance is about 1."""
        return pattern.take(self._rolls).dot(self._whitener)

    def distances(self, views: Floats) -> Floats:
        """Squared, to every template: (n_turns, n_templates)."""
        squares = views.dot(self._across) + self._squares + np.einsum("wf,wf->w", views, views)[:, None]
        return squares.reshape(len(self.prior), -1)

    def at(self, turn: int) -> tuple[int, Floats]:
        """The view that belongs to that turn, and the templates to compare it with."""
        whole, part = divmod(turn, len(self._centres))
        return whole, self._centres[part]
