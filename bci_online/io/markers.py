"""Markers from the codes in a trigger channel or column."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from bci_online.arrays import Array, Floats, Ints
from bci_online.io.description import TRIGGER_TYPES
from bci_online.signal.recording import Marker

TRIGGER_NAME = re.compile(
    r"(trig(gers?)?|trg|sti|stim(ulus)?|status|markers?|events?)[\s_]*\d*", re.IGNORECASE
)
ROUNDING = 0.05  # what a file's scaling to 16 bits may leave on a code


def code_label(code: float) -> str:
    """A numeric marker as its digits: "1", not "1.0". NumPy prints a float32 with no more than it holds."""
    return str(int(code)) if float(code).is_integer() else str(code)


def trigger_columns(names: Sequence[str], types: Sequence[str]) -> list[int]:
    kinds = types if len(types) == len(names) else [""] * len(names)
    return [
        i
        for i, name in enumerate(names)
        if kinds[i].casefold() in TRIGGER_TYPES or TRIGGER_NAME.fullmatch(name)
    ]


def trigger_onsets(codes: Floats, before: float) -> Ints:
    """Where a trigger line changes to a code other than zero. `before` is its value ahead of these."""
    return np.flatnonzero((np.diff(codes, prepend=before) != 0) & (codes != 0))


def trigger_markers(values: Floats, times: Floats, before: float | None = None) -> list[Marker]:
    """The markers in the whole of a trigger channel, or in a part that follows the code `before`."""
    known = np.isfinite(values)
    codes, times = np.round(values[known]), times[known]
    if not len(codes) or np.abs(values[known] - codes).max() > ROUNDING:
        return []  # an analogue input, such as a photodiode, has no codes
    if before is None:  # a channel that never rests at zero starts at its idle level, which is no event
        before = 0 if (codes == 0).any() else codes[0]
    return [Marker(float(times[i]), code_label(codes[i])) for i in trigger_onsets(codes, before)]


def column_markers(labels: Array, times: Floats, sfreq: float) -> list[Marker]:
    """Markers from one label a sample, "" for none. A label held over several samples is one span."""
    starts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
    lengths = np.diff(starts, append=len(labels))
    return [
        Marker(float(times[start]), labels[start], length / sfreq if length > 1 else 0.0)
        for start, length in zip(starts.tolist(), lengths.tolist(), strict=True)
        if labels[start]
    ]


def in_order(markers: Iterable[Marker]) -> tuple[Marker, ...]:
    return tuple(sorted(markers, key=lambda marker: marker.t))
