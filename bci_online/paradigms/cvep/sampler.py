"""The filtered signal, at the moments of a trial's own frames."""

from collections import deque

import numpy as np

from bci_online.arrays import Array, Bools, Floats
from bci_online.jit import cached_njit
from bci_online.paradigms.cvep.settings import CvepSettings
from bci_online.paradigms.shared.decoder import Block
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.layout import Layout
from bci_online.signal.ring import RingBuffer

BAND = (3.0, 50.0)
RESPONSE, PAST = 0.4, 0.07
"""Seconds: how long the response to an edge lasts, and how much of the past predicts the background."""
KEPT = 4.0
"""Seconds of signal in which a late marker can still find its trial's start."""
_CUBIC = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2  # Catmull-Rom


class Sampler:
    def __init__(self, settings: CvepSettings, layout: Layout, picks: Array) -> None:
        self._rate, self.picks, self._period = settings.rate, picks, 1 / layout.sfreq
        self.n_past, self.n_lags = round(PAST * self._rate), round(RESPONSE * self._rate)
        self._bank = FilterBank([band_pass(*BAND, layout.sfreq, 3)], len(picks))
        self._signal = RingBuffer(layout.samples_in(KEPT), len(picks))
        self._times = RingBuffer(self._signal.capacity)
        self._unbroken_from = 0
        self._faults: deque[tuple[float, float]] = deque(maxlen=round(KEPT / settings.step) + 1)

    def push(self, block: Block) -> None:
        if block.restart:
            self._bank.reset()
            self._faults.clear()
            self._unbroken_from = self._times.count
        self._signal.write(self._bank(block.samples.take(self.picks, axis=1))[:, 0])
        self._times.write(block.times)
        if block.bad:
            self._faults.append((block.times[0], block.t + 2 * PAST))

    def take(self, onset: float, start: int, end: float) -> tuple[Floats, Bools]:
        """The trial's samples from `start` on, after their past, and whether each is good."""
        count = self._times.count
        oldest = max(self._unbroken_from, count - self._times.capacity)
        times = self._times.read(oldest, count)
        stop = int((min(end, times[-1] - self._period) - onset) * self._rate + 1e-3) + 1
        if stop <= start or len(times) < 4:
            return np.zeros((0, len(self.picks))), np.zeros(0, bool)
        samples = self._signal.read(oldest, count)
        signal, is_known = _interpolate(samples, times, float(onset), start - self.n_past, stop, self._rate)
        good = is_known[: stop - start]  # each sample's past begins `n_past` rows before it
        for first, last in self._faults:
            if last > onset + start / self._rate - PAST:
                moments = onset + np.arange(start, stop) / self._rate
                good &= (moments < first) | (moments > last)
        return signal, good


@cached_njit()
def _interpolate(
    samples: Floats, times: Floats, onset: float, first: int, stop: int, rate: float
) -> tuple[Floats, Bools]:
    """The trial's samples from `first` to `stop`, and whether `times` reaches back to each."""
    signal, is_known = np.zeros((stop - first, samples.shape[1])), np.empty(stop - first, np.bool_)
    before = newest = len(times) - 1
    for i in range(len(signal) - 1, -1, -1):
        moment = onset + (first + i) / rate
        while before and times[before] > moment:
            before -= 1
        is_between = times[0] <= moment < times[newest]
        x = (moment - times[before]) / (times[before + 1] - times[before]) if is_between else 0.0
        for j in range(4):
            weight = _CUBIC[0, j] + x * (_CUBIC[1, j] + x * (_CUBIC[2, j] + x * _CUBIC[3, j]))
            near = samples[min(max(before + j - 1, 0), newest)]
            for c in range(len(near)):
                signal[i, c] += weight * near[c]
        is_known[i] = moment >= times[0]
    return signal, is_known
