"""How far each line's newest coefficients can be trusted. This is what tells a response from a rhythm.

The whitening follows the noise slowly, and cannot resolve a narrow peak. So a line counts for less while
the spectrum beside it is loud, if it has been wandering in phase and amplitude, and if it sits on a peak.
A response does none of these.
"""

from collections import deque

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.kernel import kernel
from bci_online.methods.sinusoids import Complexes, sinusoids
from bci_online.signal.ring import RingBuffer

N_FLANKS = 8
LEVEL_SHARE, LEAST_LEVEL = 0.65, 0.7
"""One second measures the level only roughly, so the rest of it is the usual one."""
WANDER_MEMORY, PEAK_MEMORY = 25.0, 2.0
"""Seconds. The second is short, since alpha comes as soon as the eyes close."""
RECOGNISED_AFTER = 3.0
"""Seconds from the start of a weak response until it is clear."""
FLAT_BAND = (7, 36)
"""Hz between which flattened EEG is about level."""
USUAL_PEAK, PEAK_POWER = 1.7, 0.6
FAST_TARGET = 26.0
"""Hz above which a target is not judged by a peak: it is past alpha's harmonic, and has few of its own."""
ALPHA_BAND, CAUTION = (6.5, 12.5), 1.4
"""Alpha and the slower rhythms are narrower than a second can show, so lines among them count for less."""


def in_alpha_band(lines: Floats) -> Bools:
    return (lines > ALPHA_BAND[0]) & (lines < ALPHA_BAND[1])


class Noise:
    def __init__(
        self, lines: Floats, usable: Bools, mains: Floats, sfreq: float, n_channels: int, step: float
    ) -> None:
        self._length, self._step, self._n_channels = round(sfreq), step, n_channels
        taken, resolution = np.append(lines[usable], mains), sfreq / self._length
        flanks = np.array([_flanks(line, taken, resolution, sfreq / 2) for line in lines.ravel()])
        flat = resolution * np.arange(
            min(FLAT_BAND[0], self._length // 4), min(FLAT_BAND[1], self._length / 2)
        )
        self._white = _Spectrum(flanks.ravel(), self._length, sfreq, n_channels)
        self._plain = _Spectrum(np.append(flanks[:, :2], flat), self._length, sfreq, n_channels)
        self._trust = usable / np.where(lines < ALPHA_BAND[1], CAUTION, 1)
        self._wander, self._peak = np.ones((2, lines.size))
        self._totals: deque[Complexes] = deque(maxlen=2 * max(round(1 / step), 1) + 1)
        self._earlier: deque[Floats] = deque(maxlen=round(RECOGNISED_AFTER / step))
        is_fast_target = (lines == lines[:, :1]) & (lines > FAST_TARGET)
        self._peak_powers = PEAK_POWER * ~is_fast_target.ravel()
        self._above_alpha = lines > ALPHA_BAND[1]
        self._seen = self._filled = 0

    def excuse(self, is_clear: Bools) -> None:
        """Call at each step. What the coming and going of a clear response added to the wander is undone."""
        self._earlier.append(self._wander.copy())
        own = (self._above_alpha & is_clear[:, None]).ravel()
        np.minimum(self._wander, self._earlier[0], out=self._wander, where=own)

    def restart(self) -> None:
        self._white.clear()
        self._plain.clear()
        self._filled = 0
        self._totals.clear()

    def __call__(self, signal: Floats, white: Floats, sums: Complexes, trusted: bool) -> Floats:
        """The weight of each line, from the newest samples, their innovations and those's coefficients."""
        if not trusted:
            self.restart()
            return np.zeros_like(self._trust)
        self._seen += 1
        self._filled = min(self._filled + len(signal), self._length)
        level = _level(self._white(white), self._filled / self._length)
        _follow_peak(self._peak, self._plain(signal), max(self._step / PEAK_MEMORY, 1 / self._seen))
        seconds, totals, sums = self._seen * self._step, self._totals, sums.reshape(len(level), -1)
        totals.append(totals[-1] + sums if totals else sums)
        if len(totals) == totals.maxlen:
            change = totals[-1] - 2 * totals[len(totals) // 2] + totals[0]
            explained = level * (len(totals) - 1) * self._step
            _follow_wander(self._wander, change, explained, self._step / min(seconds, WANDER_MEMORY))
        excess = np.maximum(self._wander, 1) * np.maximum(self._peak / USUAL_PEAK, 1) ** self._peak_powers
        youth = 1 + 0.2 * self._n_channels / seconds
        return self._trust / (level * excess * youth).reshape(self._trust.shape)


class _Spectrum:
    """The power of the last `length` samples at some frequencies, as a mean over channels."""

    def __init__(self, frequencies: Floats, length: int, sfreq: float, n_channels: int) -> None:
        distinct, self._where = np.unique(frequencies.round(6), return_inverse=True)
        self._waves = sinusoids(distinct, length, sfreq).reshape(-1, length) / np.sqrt(2 * n_channels)
        self._recent, self._zeros = RingBuffer(length, n_channels), np.zeros((length, n_channels))
        self.clear()

    def clear(self) -> None:
        self._recent.write(self._zeros)

    def __call__(self, newest: Floats) -> Floats:
        self._recent.write(newest)
        parts = (self._waves @ self._recent.last(len(self._zeros))).reshape(len(self._waves) // 2, -1)
        return np.vecdot(parts, parts)[self._where]


@kernel()
def _level(flanks: Floats, filled: float) -> Floats:
    """The whitened power beside each line."""
    level = np.zeros(len(flanks) // N_FLANKS)
    for i in range(len(level)):
        for j in range(N_FLANKS):
            level[i] += flanks[i * N_FLANKS + j] / (N_FLANKS * filled)
        level[i] = max(LEVEL_SHARE * level[i] + 1 - LEVEL_SHARE, LEAST_LEVEL)
    return level


@kernel()
def _follow_peak(peak: Floats, power: Floats, rate: float) -> None:
    """The power 1 Hz either side of each line, over the median of the flat band, which ends `power`."""
    flat = power[2 * len(peak) :]
    for i in range(1, len(flat)):
        for j in range(i, 0, -1):
            flat[j - 1], flat[j] = min(flat[j - 1], flat[j]), max(flat[j - 1], flat[j])
    usual = (flat[(len(flat) - 1) // 2] + flat[len(flat) // 2]) / 2 + 1e-12
    for i in range(len(peak)):
        peak[i] += rate * ((power[2 * i] + power[2 * i + 1]) / (2 * usual) - peak[i])


@kernel()
def _follow_wander(wander: Floats, change: Complexes, explained: Floats, rate: float) -> None:
    """How much each line's coefficients change from one second to the next, over what its level explains."""
    for i in range(len(wander)):
        power = 0.0
        for value in change[i]:
            power += (value.real * value.real + value.imag * value.imag) / change.shape[1]
        # Clipped, since a response also changes when it starts and ends.
        wander[i] += rate * (min(power / explained[i], 4 * wander[i]) - wander[i])


def _flanks(line: float, taken: Floats, resolution: float, nyquist: float) -> Floats:
    """The nearest frequencies that are orthogonal to a line over the window, away from other lines."""
    steps = np.arange(1, 4 * N_FLANKS)
    near = min(line, nyquist) + resolution * np.column_stack([-steps, steps]).ravel()
    near = near[(near > min(0.5 * line, nyquist / 2)) & (near < nyquist)][: 2 * N_FLANKS]
    free = near[np.abs(near[:, None] - taken).min(axis=1) > resolution / 2]
    # Closely packed targets leave no free frequency nearby; most of them are not looked at, though.
    chosen = free if len(free) >= 0.6 * len(near) else near
    return np.resize(chosen if len(chosen) else line / 2, N_FLANKS)
