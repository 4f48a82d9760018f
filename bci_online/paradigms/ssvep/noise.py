"""How far each line's newest coefficients can be trusted. This is what tells a response from a rhythm.

The whitening follows the noise slowly, and cannot resolve a narrow peak. So a line counts for less while
the spectrum beside it is loud, if it has been wandering in phase and amplitude, and while this person's
alpha rhythm is strong, as it is when their eyes are closed.
"""

import math
from statistics import median

import numpy as np

from bci_online.arrays import Bools, Complexes, Floats
from bci_online.jit import cached_njit
from bci_online.methods.spectrum import SlidingSpectrum
from bci_online.signal.ring import RingBuffer

N_FLANKS = 8
LEVEL_SHARE, LEAST_LEVEL = 0.65, 0.7
"""One second measures the level only roughly, so the rest of it is the usual one."""
WANDER_MEMORY, ALPHA_MEMORY = 25.0, 2.0
"""Seconds. The second is short, since alpha comes as soon as the eyes close."""
SETTLING = 2.0
"""Seconds before which next to nothing is known of the noise, however few the channels."""
RECOGNISED_AFTER = 3.0
"""Seconds from the start of a weak response until it is clear."""
FLAT_BAND = (7, 36)
"""Hz between which flattened EEG is about level."""
ALPHA_BAND, ALPHA_REACH = (6.5, 12.5), 26.0
"""Hz. Alpha comes with a harmonic and with other rhythms, all narrower than a second can show."""
CALM_ALPHA, MOST_ALPHA = 1.5, 3.4
"""Alpha over the flat band's median is about 1 with open eyes, and 2 to 7 with closed ones. Between these
figures, the lines in its reach count for less by its root. The second keeps them of use to anyone."""


def in_alpha_band(lines: Floats) -> Bools:
    return (lines > ALPHA_BAND[0]) & (lines < ALPHA_BAND[1])


class LineWeights:
    def __init__(
        self, lines: Floats, usable: Bools, mains: Floats, sfreq: float, n_channels: int, step: float
    ) -> None:
        self._length, self._step, self._n_channels = round(sfreq), step, n_channels
        taken, resolution = np.append(lines[usable], mains), sfreq / self._length
        flanks = np.array([_flanks(line, taken, resolution, sfreq / 2) for line in lines.ravel()])
        flat = resolution * np.arange(
            min(FLAT_BAND[0], self._length // 4), min(FLAT_BAND[1], self._length / 2)
        )
        self._white = SlidingSpectrum(flanks.ravel(), self._length, sfreq, n_channels)
        self._plain = SlidingSpectrum(flat, self._length, sfreq, n_channels)
        self._usable, self._in_reach = usable, lines < ALPHA_REACH
        self._n_alpha = max(int((flat < ALPHA_BAND[1]).sum()), 1)
        self._wander, self._log_alpha = np.ones(lines.size), 0.0
        self._totals = np.zeros((2 * max(round(1 / step), 1) + 1, *lines.shape, n_channels), complex)
        """The running sum of the coefficients at each step of the last two seconds, in a ring."""
        self._earlier = RingBuffer(round(RECOGNISED_AFTER / step), lines.size)
        self._above_alpha = lines > ALPHA_BAND[1]
        self._seen = self._filled = self._unbroken = 0

    def undo_wander(self, is_clear: Bools) -> None:
        """Call at each step. What the coming and going of a clear response added to the wander is undone."""
        earlier = self._earlier
        earlier.write(self._wander[None])
        oldest = earlier.last(min(earlier.count, earlier.capacity))[0]
        is_response = (self._above_alpha & is_clear[:, None]).ravel()
        np.minimum(self._wander, oldest, out=self._wander, where=is_response)

    def restart(self) -> None:
        self._white.clear()
        self._plain.clear()
        self._filled = self._unbroken = 0

    def __call__(self, signal: Floats, white: Floats, sums: Complexes, trusted: bool) -> Floats:
        """The weight of each line, from the newest samples, their innovations and the lines' sums."""
        if not trusted:
            self.restart()
            return np.zeros(self._usable.shape)
        self._seen += 1
        self._filled = min(self._filled + len(signal), self._length)
        seconds, step = self._seen * self._step, self._step
        level = _levels(self._white(white), self._length / max(self._filled, 1))
        on_alpha = self._follow_alpha(signal)
        rate = step / min(seconds, WANDER_MEMORY)
        _follow_wander(self._wander, self._totals, self._unbroken, sums, level, step, rate)
        self._unbroken += 1
        early_doubt = 1 + 0.2 * self._n_channels / seconds + (SETTLING / seconds) ** 2
        return _weights(self._usable, self._in_reach, level, self._wander, on_alpha, early_doubt)

    def _follow_alpha(self, signal: Floats) -> float:
        """By how much the lines in its reach count less."""
        power = (self._plain(signal) + 1e-12).tolist()
        alpha = sum(power[: self._n_alpha]) / self._n_alpha / median(power)
        rate = max(self._step / ALPHA_MEMORY, 1 / self._seen)
        self._log_alpha += rate * (math.log(alpha) - self._log_alpha)
        return math.sqrt(min(max(math.exp(self._log_alpha), CALM_ALPHA), MOST_ALPHA) / CALM_ALPHA)


@cached_njit()
def _levels(flanks: Floats, scale: float) -> Floats:
    """How loud the whitened spectrum is beside each line. `scale` makes up for a window that is not full."""
    levels = np.empty(len(flanks) // N_FLANKS)
    for i in range(len(levels)):
        measured = sum(flanks[i * N_FLANKS : (i + 1) * N_FLANKS]) * scale / N_FLANKS
        levels[i] = max(LEVEL_SHARE * measured + (1 - LEVEL_SHARE), LEAST_LEVEL)
    return levels


@cached_njit()
def _weights(
    usable: Bools, in_reach: Bools, level: Floats, wander: Floats, on_alpha: float, doubt: float
) -> Floats:
    weights = np.empty(usable.shape)
    for i in range(len(level)):
        noise = level[i] * max(wander[i], 1.0) * (on_alpha if in_reach.flat[i] else 1.0)
        weights.flat[i] = usable.flat[i] / (noise * doubt)
    return weights


@cached_njit()
def _follow_wander(
    wander: Floats, totals: Complexes, count: int, sums: Complexes, level: Floats, step: float, rate: float
) -> None:
    """How much each line's coefficients change from one second to the next, over what its level explains."""
    n, width = len(totals), sums.shape[2]
    newest, before = totals[count % n].flat, totals[(count - 1) % n].flat
    middle, oldest = totals[(count - n // 2) % n].flat, totals[(count + 1) % n].flat
    for i in range(len(wander)):
        power = 0.0
        for j in range(i * width, (i + 1) * width):
            newest[j] = sums.flat[j] + (before[j] if count else 0)
            change = newest[j] - 2 * middle[j] + oldest[j]
            power += (change * change.conjugate()).real / width
        if count + 1 >= n:
            # Clipped, since a response also changes when it starts and ends.
            wander[i] += rate * (min(power / (level[i] * (n - 1) * step), 4 * wander[i]) - wander[i])


def _flanks(line: float, taken: Floats, resolution: float, nyquist: float) -> Floats:
    """The nearest frequencies that are orthogonal to a line over the window, away from other lines."""
    steps = np.arange(1, 4 * N_FLANKS)
    near = min(line, nyquist) + resolution * np.column_stack([-steps, steps]).ravel()
    near = near[(near > min(0.5 * line, nyquist / 2)) & (near < nyquist)][: 2 * N_FLANKS]
    free = near[np.abs(near[:, None] - taken).min(axis=1) > resolution / 2]
    # Closely packed targets leave no free frequency nearby; most of them are not looked at, though.
    chosen = free if len(free) >= 0.6 * len(near) else near
    return np.resize(chosen if len(chosen) else line / 2, N_FLANKS)
