"""The front end: each window as a pattern over the electrodes, and an amplitude."""

import math
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.shared.window import SlidingWindow
from bci_online.signal.design import notch
from bci_online.signal.filters import band_pass
from bci_online.signal.layout import Layout
from bci_online.signal.mains import CANDIDATES

BAND, NOTCH_WIDTH = (10, 450), 2.0
LOWEST_RATE = 150
NEIGHBOURS = 2
"""Electrodes that are further apart share no muscle."""


class Frame(NamedTuple):
    pattern: Floats
    """Rows with an entry for each electrode, end to end. Turning the armband rolls every row alike."""
    amplitude: float
    """The root mean square over all electrodes."""


def sliding_window(settings: GestureSettings, layout: Layout) -> SlidingWindow:
    if layout.sfreq < LOWEST_RATE:
        raise InputError(f"gestures need raw EMG at {LOWEST_RATE} Hz or more, and not {layout.sfreq:g} Hz")
    notches = [notch(mains, NOTCH_WIDTH, layout.sfreq) for mains in CANDIDATES]
    return SlidingWindow(layout, settings.window, [np.vstack([band_pass(*BAND, layout.sfreq, 2), *notches])])


class Features:
    """A pattern's first rows are the diagonal of the covariance's logarithm, and the bands beside it.

    Effort thus only adds a constant to the first row. The last row is each electrode's correlation from one
    sample to the next, which tells a near muscle from a far one. `floor` is a power that counts as silence.
    """

    def __init__(self, n_channels: int, floor: float) -> None:
        own, apart = np.arange(n_channels), np.arange(min(NEIGHBOURS, n_channels // 2) + 1)[:, None]
        self._picks = (own * n_channels + (own + apart) % n_channels).ravel()
        self._floor = floor * np.eye(n_channels)

    def __call__(self, samples: Floats) -> Frame:
        """`samples` are (n_samples, n_channels), filtered."""
        sums = samples.T.dot(samples) + len(samples) * self._floor
        sizes, axes = np.linalg.eigh(sums / len(samples))
        logarithm, powers = (axes * np.log(np.abs(sizes))).dot(axes.T), sums.diagonal()
        smoothness = samples[1:].T.dot(samples[:-1]).diagonal() / powers
        pattern = np.concatenate([logarithm.take(self._picks), smoothness])
        return Frame(pattern, math.sqrt(sum(powers.tolist()) / samples.size))
