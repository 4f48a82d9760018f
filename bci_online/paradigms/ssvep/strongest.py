"""The strongest line in the last few seconds, and the measures that say where it comes from.

Powers are in the units of `methods.matched`: noise alone gives 1 for each direction among the channels.
"""

from typing import NamedTuple

import numpy as np

from bci_online.arrays import Bools, Complexes, Floats
from bci_online.jit import cached_njit
from bci_online.methods.matched import add_up
from bci_online.signal.ring import RingBuffer

SECONDS = (0.3, 0.6, 1.1, 2.0, 4.0)
FRESH = SECONDS.index(1.1)
CLEAR = 12.0
"""The power over noise from which a line is worth judging."""
APART = 1.0
"""Hz within which two lines may well be one."""


class StrongestLine(NamedTuple):
    """The strongest line of one stretch. Lines count through each target's harmonics."""

    line: int
    electrode: int
    """The one that explains most of it. After the channels comes the reference, which is in all alike."""
    seconds: float
    power: float
    """Over noise, as are the next three."""
    with_harmonics: float
    """The power of all its target's lines."""
    fresh: float
    """Its power in the last second."""
    other_line: float
    """The power of the strongest line at another frequency."""
    explained: float
    """The most that any target's calibrated response explains, at all its harmonics together."""
    on_electrode: float
    beside: float
    """The usual power on that electrode at the other lines. A pop or a muscle raises them all."""


class StrongestLineFinder:
    def __init__(self, frequencies: Floats, n_channels: int, step: float) -> None:
        self._apart = np.abs(np.subtract.outer(frequencies.ravel(), frequencies.ravel())) > APART
        self._lengths = np.maximum(np.round(np.array(SECONDS) / step), 1).astype(np.intp)
        self._sums = RingBuffer(int(self._lengths[-1]), *frequencies.shape, n_channels, dtype=complex)
        self._seconds = RingBuffer(self._sums.capacity, *frequencies.shape)
        self.forget()

    def forget(self) -> None:
        self._sums.fill_with_zeros()
        self._seconds.fill_with_zeros()

    def push(
        self, sums: Complexes, seconds: Floats, whitener: Complexes, templates: Complexes
    ) -> list[StrongestLine]:
        """One for each stretch that has a clear line. The `templates` are whitened."""
        self._sums.write(sums[None])
        self._seconds.write(seconds[None])
        n = self._sums.capacity
        self._totals, times = add_up(self._sums.last(n), self._seconds.last(n), self._lengths)
        return _strongest_lines(self._totals, times, whitener, templates, self._apart)

    def total(self, line: int) -> Complexes:
        """A line's sum in each whitened channel, over the longest stretch."""
        return self._totals[-1].reshape(len(self._apart), -1)[line]

    def sameness(self, line: int, whitener: Complexes) -> float:
        """The share of the power at its target's other harmonics that has this line's pattern."""
        k, h = divmod(line, self._totals.shape[2])
        white = np.delete(whitener[k] @ np.linalg.solve(whitener[k, h], self.total(line)), h, axis=0)
        others = np.delete(self._totals[-1, k], h, axis=0)
        along = np.abs(np.vecdot(white, others)) ** 2 / np.vecdot(white, white).real
        return float(along.sum() / (np.vdot(others, others).real + 1e-12))


@cached_njit()
def _strongest_lines(
    sums: Complexes, seconds: Floats, whitener: Complexes, templates: Complexes, apart: Bools
) -> list[StrongestLine]:
    powers = np.empty((len(sums), len(apart)))
    for n in range(len(sums)):
        for i in range(len(apart)):
            k, h = divmod(i, sums.shape[2])
            own = sums[n, k, h]
            powers[n, i] = _inner(own, own).real / (seconds[n, k, h] + 1e-12) - len(own)
    return [
        _measure(sums[n], seconds[n], powers[n], powers[FRESH], whitener, templates, apart)
        for n in range(len(sums))
        if max(powers[n]) > CLEAR
    ]


@cached_njit()
def _measure(
    sums: Complexes,
    seconds: Floats,
    powers: Floats,
    fresh: Floats,
    whitener: Complexes,
    templates: Complexes,
    apart: Bools,
) -> StrongestLine:
    line, n_harmonics = int(powers.argmax()), sums.shape[1]
    k, h = divmod(line, n_harmonics)
    electrode, on_electrode = 0, 0.0
    for c in range(sums.shape[2] + 1):
        power = _on_electrode(sums[k, h], seconds[k, h], whitener[k, h], c)
        if power > on_electrode:
            electrode, on_electrode = c, power
    with_harmonics, other_line, logarithms, count = 0.0, 0.0, 0.0, 0
    for i in range(len(powers)):
        j, g = divmod(i, n_harmonics)
        if j == k:
            with_harmonics += max(powers[i], 0.0)
        if apart[line, i] and seconds[j, g] > 0:
            other_line, count = max(other_line, powers[i]), count + 1
            logarithms += np.log(_on_electrode(sums[j, g], seconds[j, g], whitener[j, g], electrode))
    # The geometric mean, which a hum's few harmonics hardly raise, scaled to be 1 for noise.
    beside = np.exp(logarithms / max(count, 1) + np.euler_gamma)
    explained = _explained(sums, seconds, templates)
    return StrongestLine(
        line,
        electrode,
        seconds[k, h],
        powers[line],
        with_harmonics,
        fresh[line],
        other_line,
        explained,
        on_electrode,
        beside,
    )


@cached_njit()
def _on_electrode(sums: Complexes, seconds: float, whitener: Complexes, electrode: int) -> float:
    match, size = 0j, 0.0
    first, stop = (electrode, electrode + 1) if electrode < len(sums) else (0, len(sums))
    for c in range(len(sums)):
        pattern = 0j
        for source in range(first, stop):
            pattern += whitener[c, source]
        match += pattern.conjugate() * sums[c]
        size += (pattern.conjugate() * pattern).real
    return (match * match.conjugate()).real / (size * seconds + 1e-12) + 1e-12


@cached_njit()
def _explained(sums: Complexes, seconds: Floats, templates: Complexes) -> float:
    """Each harmonic may have any phase, but their sizes keep the template's proportions."""
    most = 0.0
    for k in range(len(sums)):
        match, size = 0.0, 0.0
        for h in range(sums.shape[1]):
            inner = _inner(templates[k, h], sums[k, h])
            match += np.sqrt((inner * inner.conjugate()).real)
            size += _inner(templates[k, h], templates[k, h]).real * seconds[k, h]
        most = max(most, match * match / (size + 1e-12))
    return most


@cached_njit()
def _inner(a: Complexes, b: Complexes) -> complex:
    total = 0j
    for c in range(len(a)):
        total += a[c].conjugate() * b[c]
    return total
