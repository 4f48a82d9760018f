"""Breaks that a file notes in its annotations, as the gaps in time that the engine looks for."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.signal.recording import Marker

_SKIP = "BAD_ACQ_SKIP"  # MNE's name for a stretch that it filled, since nothing was recorded
# From BrainVision, from runs that MNE concatenated, and from EEGLAB.
_JOIN = re.compile(r"New Segment/.*|(.*/)?((BAD|EDGE) )?boundary")
_PAUSE = 1.0  # seconds for a join, whose real length is unknown


def is_join(marker: Marker) -> bool:
    return bool(_JOIN.fullmatch(marker.label))


def is_break(marker: Marker) -> bool:
    return is_join(marker) or marker.label.endswith(_SKIP)


def open_breaks(times: Floats, markers: Sequence[Marker], sfreq: float) -> tuple[Bools, Floats, list[Marker]]:
    """Which samples are no filler; and their times and the markers, with a pause at each join."""
    half = 0.5 / sfreq  # annotations are rounded, so they may fall either side of their sample
    recorded = np.ones(len(times), bool)
    for skip in (marker for marker in markers if marker.label.endswith(_SKIP)):
        first, end = np.searchsorted(times, [skip.t - half, skip.t + skip.duration - half])
        recorded[first:end] = False
    times = times[recorded]
    if not len(times):
        return recorded, times, []

    joins = np.unique([marker.t - half for marker in markers if is_join(marker)])

    def opened(moments: Floats) -> Floats:
        return moments - times[0] + _PAUSE * (joins.searchsorted(moments) - joins.searchsorted(times[0]))

    onsets = opened(np.array([marker.t for marker in markers]))
    return recorded, opened(times), [replace(m, t=float(t)) for m, t in zip(markers, onsets, strict=True)]
