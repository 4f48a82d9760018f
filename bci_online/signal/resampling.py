"""Brings a stream to the rate of its profile, causally."""

from fractions import Fraction

import numpy as np
import scipy

from bci_online.arrays import Floats, Ints
from bci_online.signal.quality import LARGEST_VALUE

REACH = 10
"""Samples of the slower rate that the filter takes from each side. The output waits that long."""

PASS_BAND = 0.45
"""The share of the slower rate up to which frequencies come through."""


class Resampler:
    """A polyphase filter. Each new sample has the time at which it was true, so markers stay aligned."""

    def __init__(self, sfreq: float, wanted: float) -> None:
        self._up, self._down = Fraction(wanted / sfreq).limit_denominator(1000).as_integer_ratio()
        slower = max(self._up, self._down)
        self._half, self._period = -(-REACH * slower // self._up), 1 / sfreq
        taps = scipy.signal.firwin(2 * self._half * self._up + 1, 1 / slower, window=("kaiser", 5.0))[:-1]
        phases = taps.reshape(-1, self._up).T[:, ::-1]
        self._phases = phases / phases.sum(axis=1, keepdims=True)  # or an offset would ripple
        self._taken = self._made = 0

    def needed_for(self, n: int) -> int:
        """The number of samples that it takes to give `n` more."""
        return (self._made + n - 1) * self._down // self._up + self._half + 1 - self._taken

    def __call__(self, samples: Floats, times: Floats, breaks: Ints) -> tuple[Floats, Floats, Ints]:
        parts = []
        for i, piece in enumerate(zip(np.split(samples, breaks), np.split(times, breaks), strict=True)):
            if i:
                self._taken = self._made = 0
            parts.append(self._unbroken(*piece) if len(piece[1]) else piece)
        rows, stamps = zip(*parts, strict=True)
        return np.concatenate(rows), np.concatenate(stamps), np.cumsum([*map(len, stamps)])[:-1]

    def _unbroken(self, samples: Floats, times: Floats) -> tuple[Floats, Floats]:
        known, width = np.abs(samples) < LARGEST_VALUE, 2 * self._half
        if not self._taken:
            self._past = [
                part[:1].repeat(width, axis=0) for part in (np.where(known, samples, 0), known, times)
            ]
        rows, known, times = (
            np.concatenate(pair) for pair in zip(self._past, (samples, known, times), strict=True)
        )
        if not known.all():  # a hole holds the last value here, and comes out as a hole of the same length
            places = np.arange(len(rows))[:, None]
            rows = np.take_along_axis(
                rows, np.maximum.accumulate(places * (known | (places < width))), axis=0
            )
        first, self._taken = self._taken - width, self._taken + len(samples)
        ready = max(-(-(self._taken - self._half) * self._up // self._down), self._made)
        at, phase = np.divmod(np.arange(self._made, ready) * self._down - first * self._up, self._up)
        self._made, self._past = ready, [part[-width:] for part in (rows, known, times)]
        around = rows[at[:, None] + np.arange(1 - self._half, 1 + self._half)]
        made = (around * self._phases[phase][..., None]).sum(axis=1)
        return np.where(known[at], made, np.nan), times[at] + phase / self._up * self._period
