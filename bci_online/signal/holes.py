"""Finds the samples that a wireless link lost, and puts rows of NaN in their place."""

import re
from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.jit import cached_njit
from bci_online.signal.layout import Layout
from bci_online.signal.quality import LONGEST_HOLE

COUNTER = re.compile(r"(?i)counter|^(index|nseq)$|(sample|packet|package)[\s_-]*(index|count|num|id)")
OFF_GRID, CALM = 0.3, 3.0
"""Stamps show a hole only if none has been this share of a period off the grid for so many seconds."""
TRUSTED = 20
"""The equal steps after which a channel is believed to count samples. A packet counts for up to four."""
LONGEST_PACKET = 32
"""Samples that may share a number: a Muse gives 12 the same one, and a Ganglion 2."""
GANGLION_OFFSET = 100
"""A Ganglion may number its packets from 101 to 200, and send a lone sample numbered 0 between the rounds."""
OFFSET = 200.0
"""Microvolts from which a signal does not fall to zero in one sample."""


class HoleFinder:
    """A loss shows as a row of zeros in the columns `waveforms`, a skip in a counter, or one in the stamps.

    It goes one sample at a time, so that chunking cannot matter.
    """

    def __init__(self, layout: Layout, waveforms: Sequence[int], by_stamps: bool = True) -> None:
        self._sfreq, self._waveforms = float(layout.sfreq), np.array(waveforms, np.intp)
        counters = (
            i for i, name in enumerate(layout.ch_names) if i not in waveforms and COUNTER.search(name)
        )
        self._counter = next(counters, None)
        self._stamping = np.array([np.nan, (CALM - 0.2) * self._sfreq])  # at the start, 0.2 s will do
        self._counting = np.array([np.nan, 1, 0, np.inf, -np.inf, 1, 1])
        self._before, self._by_stamps = np.zeros(len(waveforms)), by_stamps

    def __call__(self, samples: Floats, stamps: Floats) -> tuple[Floats, Floats]:
        """A row that is put in has NaN for its stamp too."""
        samples, stamps = np.ascontiguousarray(samples, float), np.ascontiguousarray(stamps, float)
        if len(zeros := _zero_rows(samples, self._waveforms, self._before)):
            samples = samples.copy()
            samples[np.ix_(zeros, self._waveforms)] = np.nan
        lost = np.zeros(len(stamps), np.intp)
        if self._by_stamps:
            lost = _follow_stamps(stamps, self._sfreq, LONGEST_HOLE, self._stamping)
        if self._counter is not None:
            skipped = _follow_counter(samples[:, self._counter].copy(), int(self._sfreq), self._counting)
            lost = np.where(skipped, skipped, lost)
        if not np.count_nonzero(lost):
            return samples, stamps
        places = np.arange(len(lost)).repeat(lost)
        return np.insert(samples, places, np.nan, axis=0), np.insert(stamps, places, np.nan)


def interpolated(samples: Floats) -> Floats:
    """A copy with straight lines across the missing samples of each channel. It is not causal."""
    samples, known = samples.astype(np.float64), np.isfinite(samples)
    for i in np.flatnonzero(~known.all(axis=0)):
        rows = np.flatnonzero(known[:, i])
        samples[:, i] = np.interp(np.arange(len(samples)), rows, samples[rows, i]) if len(rows) else 0.0
    return samples


@cached_njit()
def _zero_rows(samples: Floats, columns: Ints, before: Floats) -> Ints:
    """Zero is believed of one or two channels, and of small whole numbers, such as a resting armband's."""
    found, n_found = np.empty(len(samples), np.intp), 0
    for t in range(len(samples)):
        is_zero = len(columns) > 0
        for c in columns:
            is_zero &= samples[t, c] == 0
        is_fine, size = False, 0.0
        for i in range(len(before) if is_zero else 0):
            is_fine |= len(columns) > 2 and before[i] % 1 > 0
            size += abs(before[i]) / len(before)
        if is_fine or size > OFFSET:
            found[n_found], n_found = t, n_found + 1
            continue
        for i in range(len(columns)):
            before[i] = samples[t, columns[i]] if np.isfinite(samples[t, columns[i]]) else before[i]
    return found[:n_found]


@cached_njit()
def _follow_stamps(stamps: Floats, sfreq: float, longest: float, state: Floats) -> Ints:
    """How many samples are lost before each. A longer hole is left to be a gap."""
    lost, last, calm = np.zeros(len(stamps), np.intp), state[0], state[1]
    for i, stamp in enumerate(stamps):
        periods = (stamp - last) * sfreq
        if periods < longest * sfreq + 1.5:
            whole = max(np.rint(periods), 1.0)
            calm = calm + 1 if abs(periods - whole) < OFF_GRID else 0.0
            lost[i] = whole - 1 if calm > CALM * sfreq else 0
        last = stamp if np.isfinite(stamp) else last + 1 / sfreq
    state[0], state[1] = last, calm
    return lost


@cached_njit()
def _follow_counter(counts: Floats, most: int, state: Floats) -> Ints:
    """The same for the counter's skips. Its step, its wrap and the samples to a number are learned."""
    lost = np.zeros(len(counts), np.intp)
    last, step, trust, low, high, size, held = state
    for i, count in enumerate(counts):
        if count == 0 and low > GANGLION_OFFSET:
            continue
        if count == last or (not np.isfinite(count) and held < size):
            held += 1
            continue
        if not np.isfinite(count):
            last, held = last + step, 1.0
            continue
        low, high = min(low, count), max(high, count)
        change = count - last + (high - low + step if count < last else 0.0)
        if held != size and (trust < TRUSTED or held > LONGEST_PACKET):
            size, trust = min(held, LONGEST_PACKET), 0.0
        elif change == step:
            trust = min(trust + (min(size, 4) if held == size else -1), 10 * TRUSTED)
        elif trust >= TRUSTED and change > 0 and change % step == 0:
            lost[i], trust = min((change / step - 1) * size, most), trust - 4
        else:
            step, trust = count - last if count > last else step, 0.0
        last, held = count, 1.0
    for i, value in enumerate((last, step, trust, low, high, size, held)):
        state[i] = value
    return lost
