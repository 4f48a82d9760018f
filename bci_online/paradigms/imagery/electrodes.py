"""Which electrodes imagery is read from, and how they pair up across the midline."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Ints
from bci_online.signal.montage import positions

MOST = 21
REACH = 0.65
"""Head radii from C3, Cz or C4: as far as their neighbours in the 10-20 system."""


def sensorimotor(ch_names: Sequence[str]) -> Ints:
    """The channels nearest the motor cortex, or all of them if their names do not place two there.

    Distant ones would add the eyes and the visual cortex, and more dimensions than few trials can fill.
    """
    distances = np.linalg.norm(positions(ch_names)[:, None] - positions(["C3", "Cz", "C4"]), axis=2).min(1)
    near = [i for i in distances.argsort(kind="stable")[:MOST] if distances[i] < REACH]
    return np.sort(near) if len(near) >= 2 else np.arange(len(ch_names))


def mirrors(ch_names: Sequence[str]) -> Ints:
    """Each channel's opposite number. One on the midline, or without a partner, is its own."""
    points, own = positions(ch_names), np.arange(len(ch_names))
    opposite = np.linalg.norm(points[:, None] - points * (-1, 1, 1), axis=2) < 0.1
    found = np.where(opposite.any(axis=1), opposite.argmax(axis=1), own)
    return np.where(found[found] == own, found, own)
