"""Keeps the covariances of the last seconds of good signal, and says when they are worth another look."""

from collections import deque

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.cap.covariances import SEGMENT, band_filters, covariances_of
from bci_online.signal.layout import Layout

MEMORY, LOOK_EVERY = 10.0, 2.0
"""Seconds."""


class Survey:
    """`take` only queues a block, so that the work can wait until its decision is out.

    Until it has `eager` seconds, there is a look after every segment but the first.
    """

    def __init__(self, layout: Layout, eager: float) -> None:
        self._eager = eager
        self._filters, self._size = band_filters(layout), layout.samples_in(SEGMENT)
        self._segments: deque[Floats] = deque(maxlen=round(MEMORY / SEGMENT))
        self._waiting: list[Floats] = []
        self._n_waiting = self._n_spoilt = self._n_new = 0

    @property
    def seconds(self) -> float:
        return len(self._segments) * SEGMENT

    def take(self, samples: Floats, is_good: bool, restart: bool) -> None:
        if restart:
            self._filters.reset()
            self._waiting, self._n_waiting, self._n_spoilt = [], 0, 0
        self._waiting.append(samples)
        self._n_waiting += len(samples)
        if not is_good:
            self._n_spoilt = self._n_waiting

    def keep_last(self, seconds: float) -> None:
        while self.seconds > seconds:
            self._segments.popleft()

    def due(self) -> Floats | None:
        """(n_segments, n_bands, n_channels, n_channels), if it is time for a look."""
        if self._n_waiting < self._size:
            return None
        waiting, size = np.concatenate(self._waiting), self._size
        while len(waiting) >= size:
            filtered, waiting = self._filters(waiting[:size]), waiting[size:]
            if not self._n_spoilt:
                self._segments.append(covariances_of(filtered))
                self._n_new += 1
            self._n_spoilt = max(self._n_spoilt - size, 0)
        self._waiting, self._n_waiting = [waiting], len(waiting)
        wait = LOOK_EVERY if self.seconds >= self._eager + SEGMENT else SEGMENT
        if self._n_new * SEGMENT < wait or len(self._segments) < 2:
            return None
        self._n_new = 0
        return np.array(self._segments)
