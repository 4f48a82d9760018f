"""Cuts an epoch for each stimulus by its marker's time, whenever that marker arrives."""

from bisect import insort
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.shared.decoder import Block
from bci_online.signal.filters import FilterBank
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker
from bci_online.signal.ring import RingBuffer

KEPT = 6.0
"""Seconds of signal in which a late marker can still find its epoch."""
NO_SIGNAL = "no signal for this stimulus: its marker came too late, or the signal broke off"


@dataclass(frozen=True, eq=False)
class Epoch:
    marker: Marker
    samples: Floats | None
    """(n_times, n_filters * n_channels), or None if that signal is not there."""
    bad: str | None


class Epochs:
    """Takes the filtered samples at `latencies` seconds after each marker, counted from a `delay`."""

    def __init__(
        self, layout: Layout, filters: Sequence[Floats], latencies: Floats, delay: float = 0
    ) -> None:
        self._offsets, self._delay = np.round(latencies * layout.sfreq).astype(np.intp), delay
        self._length, self._period = int(self._offsets[-1]) + 1, 1 / layout.sfreq
        self._bank = FilterBank(filters, len(layout.ch_names))
        capacity = layout.samples_in(max(KEPT, latencies[-1] + KEPT / 2))
        self._signal = RingBuffer(capacity, len(filters) * len(layout.ch_names))
        self._times = RingBuffer(capacity)
        self._faults: deque[tuple[int, int, str]] = deque()
        self._unbroken_from = 0
        self.waiting: list[Marker] = []
        """The markers whose epochs are not complete yet, in order of time."""

    def push(self, block: Block, markers: Iterable[Marker]) -> list[Epoch]:
        """The epochs that this block completes. Every marker comes back, once."""
        epochs = []
        if block.restart:
            epochs = [Epoch(marker, None, NO_SIGNAL) for marker in self.waiting]
            self.waiting, self._unbroken_from = [], self._times.count
            self._bank.reset()
        self._signal.write(self._bank(block.samples).reshape(len(block.samples), -1))
        self._times.write(block.times)
        count = self._times.count
        oldest = max(self._unbroken_from, count - self._times.capacity)
        if block.bad:
            self._faults.append((count - len(block.times), count, block.bad))
        while self._faults and self._faults[0][1] <= oldest:
            self._faults.popleft()
        for marker in markers:
            insort(self.waiting, marker, key=attrgetter("t"))
        while self.waiting and (epoch := self._cut(self.waiting[0], oldest, count)):
            epochs.append(epoch)
            del self.waiting[0]
        return epochs

    def _cut(self, marker: Marker, oldest: int, count: int) -> Epoch | None:
        times, t = self._times.read(oldest, count), marker.t + self._delay
        if t < times[0] - self._period:
            return Epoch(marker, None, NO_SIGNAL)
        start = oldest + int(times.searchsorted(t - self._period / 2))
        stop = start + self._length
        if stop > count:
            return None
        bad = next((why for first, last, why in self._faults if first < stop and last > start), None)
        return Epoch(marker, self._signal.read(start, stop).take(self._offsets, axis=0), bad)
