"""Markers from the codes in a trigger channel or column."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Array, Floats, Ints
from bci_online.io.description import TRIGGER_TYPES
from bci_online.signal.recording import Marker

TRIGGER_NAME = re.compile(
    r"(trig(gers?)?|trg|sti|stim(ulus)?|status|markers?|events?)[\s_]*\d*", re.IGNORECASE
)
ROUNDING = 0.05  # what a file's scaling to 16 bits may leave on a code
_MOST_STAGES = 3  # samples in which the wires of a port may switch, one after another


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


class TriggerLine:
    """The markers in the codes of a port, which may come in any portions.

    Its wires do not all switch within one sample, and those that nothing drives may rest high.
    """

    def __init__(self, rest: int | None = None, before: int | None = None) -> None:
        """Unless they are given, the first code is both the one at rest and the one `before` the first."""
        self._rest, self._settled, self._latest = rest, before, before
        self._unsettled: list[tuple[float, int]] = []
        """Each code that has lasted only one sample so far, and its time."""
        self._n_samples = Counter[int]()

    def __call__(self, codes: Floats, times: Floats) -> list[Marker]:
        """A code is told a sample late, once it is known to have settled."""
        markers = []
        for start, length in _runs(codes):
            code = int(codes[start])
            if self._latest is None:
                self._rest = self._settled = self._latest = code
            is_new, self._latest = code != self._latest, code
            if is_new:
                self._unsettled.append((float(times[start]), code))
            if length > 1 or not is_new or code in (0, self._rest) or len(self._unsettled) > _MOST_STAGES:
                markers += self.settle()
            if self._rest and code & self._rest == code:
                self._n_samples[code] += length
                if self._n_samples[code] > self._n_samples[self._rest]:  # it was first heard within a pulse
                    self._rest = code
        return markers

    def settle(self) -> list[Marker]:
        """Take the latest code as meant. Those on the way to it, with only some wires switched, are not."""
        changes, self._unsettled = self._unsettled, []
        if not changes or self._settled is None:
            return []
        before, after = self._settled, changes[-1][1]
        if not any((code ^ before) & ~(after ^ before) for _, code in changes):
            changes = [(changes[0][0], after)]
        self._settled = after
        return [Marker(t, str(meant)) for t, code in changes if (meant := self._less_rest(code))]

    def _less_rest(self, code: int) -> int:
        if not self._rest or not _is_driven_from(self._rest, code):
            self._rest = 0
        return code ^ self._rest if code & self._rest == self._rest else code


def trigger_markers(values: Floats, times: Floats) -> list[Marker]:
    """The markers in the whole of a trigger channel."""
    known = np.isfinite(values)
    codes, times = np.round(values[known]), times[known]
    if not len(codes) or np.abs(values[known] - codes).max() > ROUNDING:
        return []  # an analogue input, such as a photodiode, has no codes
    rest = _resting_code(codes)
    if rest:
        codes[codes == 0] = rest
    # A channel that never returns to a resting code starts at a level that is no event.
    line = TriggerLine(rest, rest if (codes == rest).any() else int(codes[0]))
    return line(codes, times) + line.settle()


def _resting_code(codes: Floats) -> int:
    """The one that the line returns to most often. Zeros at the ends may be a recorder's padding."""
    inner = np.trim_zeros(codes)
    returns, n_samples = Counter[int](), Counter[int]()
    for start, length in _runs(inner):
        returns[int(inner[start])] += length > 1
        n_samples[int(inner[start])] += length
    rest = max(returns, key=lambda code: (returns[code], n_samples[code]), default=0)
    if len(inner) < len(codes) and (returns[rest] < 2 or n_samples[rest] < len(codes) / 2):
        return 0
    return rest if all(_is_driven_from(rest, code) for code in returns) else 0


def _is_driven_from(rest: int, code: int) -> bool:
    """Whether wires only rose, or only fell. Otherwise `rest` is a code like any other."""
    return code != 0 and code & rest in (code, rest)


def _runs(values: Array) -> list[tuple[int, int]]:
    """The start and the length of each run of equal values."""
    starts = np.flatnonzero(np.append(len(values) > 0, values[1:] != values[:-1]))
    return list(zip(starts.tolist(), np.diff(starts, append=len(values)).tolist(), strict=True))


def column_markers(labels: Array, times: Floats, sfreq: float) -> list[Marker]:
    """Markers from one label a sample, "" for none. A label held over several samples is one span."""
    return [
        Marker(float(times[start]), labels[start], length / sfreq if length > 1 else 0.0)
        for start, length in _runs(labels)
        if labels[start]
    ]
