"""Spatial filters over the foot area, as (n_channels, n_filters) arrays. For calibration only."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Bools, Floats, Ints
from bci_online.paradigms.shared.decoder import Block
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.layout import Layout
from bci_online.signal.montage import positions

CENTRAL_SITES = 21
"""On a 10-10 cap, these reach the hand areas, whose rhythms tell a foot from a fist."""
NEIGHBOURS = 4
PRIOR_WIDTH = 0.85
"""In head radii from Cz."""
_VERTEX = np.array([0.0, 0.0, 1.0])


class SpatialFilters:
    """Which channels are central, and which are neighbours.

    Unless most names are electrode names, every channel is central, correlation stands in for distance, and
    the channel with most beta in the `responding` blocks stands in for Cz.
    """

    def __init__(self, layout: Layout, blocks: Sequence[Block], responding: Bools) -> None:
        points = positions(layout.ch_names)
        known = np.isfinite(points[:, 0])
        self._identity = np.eye(len(points))
        if known.mean() > 0.5:
            self._distances = np.linalg.norm(points[:, None] - points, axis=2)
            from_vertex = np.linalg.norm(points - _VERTEX, axis=1)
            self._sites = _nearest(from_vertex, CENTRAL_SITES)
            self.prior = np.exp(-0.5 * (from_vertex[self._sites] / PRIOR_WIDTH) ** 2)
        else:
            idle, active = _beta_products(layout, blocks, responding)
            self._distances = 1 - idle / np.sqrt(np.outer(idle.diagonal(), idle.diagonal()))
            self._sites = np.argsort(idle.diagonal() / active.diagonal(), kind="stable")
            self.prior = np.ones(len(points))
        np.fill_diagonal(self._distances, np.nan)

    def channels(self) -> Floats:
        """The central channels as they are, from Cz outwards."""
        return self._identity[:, self._sites]

    def laplacians(self) -> Floats:
        """Each central channel minus the mean of its nearest neighbours, if it has any."""
        filters = self.channels()
        for column, site in enumerate(self._sites):
            neighbours = _nearest(self._distances[site], NEIGHBOURS)
            filters[neighbours, column] = -1 / max(len(neighbours), 1)
        return filters

    def referenced(self) -> Floats:
        """The central channels minus their mean, unless they are so few that this is the Laplacian again."""
        filters = self.channels()
        return filters - filters.mean(axis=1, keepdims=True) * (len(self._sites) > NEIGHBOURS + 1)


def _nearest(distances: Floats, most: int) -> Ints:
    order = np.argsort(distances.round(6), kind="stable")[:most]
    return order[np.isfinite(distances[order])]


def _beta_products(layout: Layout, blocks: Sequence[Block], responding: Bools) -> Floats:
    """(2, n_channels, n_channels): summed over the good blocks that are not `responding`, and that are."""
    n = len(layout.ch_names)
    bank = FilterBank([band_pass(min(15, layout.sfreq / 4), 30, layout.sfreq, order=2)], n)
    products = np.array([np.eye(n), np.eye(n)]) * 1e-30
    for block, kind in zip(blocks, responding, strict=True):
        if block.restart or block.bad:
            bank.reset()
        if not block.bad:
            beta = bank(block.samples)[:, 0]
            products[int(kind)] += beta.T @ beta
    return products
