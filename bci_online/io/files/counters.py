"""Sample counters, which show exactly what a wireless link lost."""

import re
from collections.abc import Iterable

import numpy as np

from bci_online.arrays import Floats
from bci_online.io.markers import ROUNDING
from bci_online.signal.holes import COUNTER, GANGLION_OFFSET, LONGEST_PACKET

_FEWEST_PACKETS = 8
_REGULAR_SHARE = 0.6


def names_counter(name: str) -> bool:
    return bool(COUNTER.search(name) or re.fullmatch(r"(?i)samples?([ _]?no)?", name))


def by_first_counter(channels: Iterable[Floats]) -> Floats | None:
    """The `sample_numbers` of the first that does count samples."""
    return next((found for found in map(sample_numbers, channels) if found is not None), None)


def sample_numbers(values: Floats) -> Floats | None:
    """Each sample's place, from 0, among those that the device sent. None unless the values count samples."""
    counts = np.round(values)
    rows = np.flatnonzero((counts != 0) | np.any((counts > 0) & (counts <= GANGLION_OFFSET)))
    starts = rows[np.diff(counts[rows], prepend=np.nan) != 0]
    if len(starts) < _FEWEST_PACKETS or not np.abs(values - counts).max() <= ROUNDING:
        return None
    counts, sizes = counts[starts], np.diff(starts)
    steps = np.diff(counts)
    step, size = np.median(steps), np.median(sizes)
    is_regular = np.mean((steps == step) & (sizes == size)) >= _REGULAR_SHARE
    if step not in (1, 2) or size > LONGEST_PACKET or not is_regular:  # a Cyton with Daisy counts in twos
        return None
    if (wraps := steps < 0).any():
        low, end = counts.min(), counts.max() + step
        # In a short file, the values next to the wrap may be among those lost.
        whole = 2 ** np.ceil(np.log2(max(end - step + 1, 1)))
        span = whole if wraps.sum() < 3 and low >= 0 and end > 0.9 * whole else end - low
        # A small step back is a sample out of order. A counter that starts afresh says nothing of a loss.
        restarts = wraps & ((steps + span > span / 2) | (span > 2**16))
        steps[wraps] += span
        steps[restarts] = step
    lost = np.zeros(len(values))
    lost[starts[1:]] = size * np.maximum(np.round(steps / step) - 1, 0)
    return np.arange(len(values), dtype=float) + np.cumsum(lost)
