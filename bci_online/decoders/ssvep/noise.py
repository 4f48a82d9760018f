"""How far each line's newest coefficients can be trusted. This is what tells a response from a rhythm.

The whitening follows the noise slowly, and cannot resolve a narrow peak. So a line counts for less while
the spectrum beside it is loud, if it has been wandering in phase and amplitude, and if it sits on a peak.
A response does none of these.
"""

from collections import deque

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.methods.sinusoids import Complexes, fourier, sinusoids
from bci_online.signal.ring import RingBuffer

N_FLANKS = 8
LEVEL_SHARE, LEAST_LEVEL = 0.65, 0.7
"""One second measures the level only roughly, so the rest of it is the usual one."""
WANDER_MEMORY, PEAK_MEMORY = 25.0, 2.0
"""Seconds. The second is short, since alpha comes as soon as the eyes close."""
USUAL_WANDER = 1.0
USUAL_PEAK, PEAK_POWER = 1.7, 0.6
ALPHA_BAND, ALPHA_CAUTION = (7.0, 12.5), 1.4


def in_alpha_band(lines: Floats) -> Bools:
    return (lines > ALPHA_BAND[0]) & (lines < ALPHA_BAND[1])


class Noise:
    def __init__(
        self, lines: Floats, usable: Bools, mains: Floats, sfreq: float, n_channels: int, step: float
    ) -> None:
        self._length, self._step, self._n_channels = round(sfreq), step, n_channels
        taken = np.append(lines[usable], mains)
        flanks = np.array([_flanks(line, taken, sfreq / self._length, sfreq / 2) for line in lines.ravel()])
        distinct, where = np.unique(flanks.round(6), return_inverse=True)
        self._waves = sinusoids(distinct, self._length, sfreq) / np.sqrt(2)
        self._all, self._where = np.arange(len(distinct)), where.reshape(*lines.shape, N_FLANKS)
        self._recent = RingBuffer(self._length, 2 * n_channels)
        self._trust = usable / np.where(in_alpha_band(lines), ALPHA_CAUTION, 1)
        self._wander, self._peak = np.ones((2, *lines.shape))
        self._n_steps = max(round(1 / step), 1)
        self._totals: deque[Complexes] = deque(maxlen=2 * self._n_steps + 1)
        self._seen = 0
        self.restart()

    def restart(self) -> None:
        self._recent.write(np.zeros((self._length, 2 * self._n_channels)))
        self._filled = 0
        self._totals.clear()

    def __call__(self, signal: Floats, white: Floats, sums: Complexes, trusted: bool) -> Floats:
        """The weight of each line, from the newest samples, their innovations and those's coefficients."""
        if not trusted:
            self.restart()
            return np.zeros_like(self._trust)
        self._seen += 1
        self._recent.write(np.hstack([signal, white]))
        self._filled = min(self._filled + len(signal), self._length)
        recent = self._recent.last(self._length)
        spectrum = fourier(self._waves, recent, self._all)
        plain, whitened = (spectrum.real**2 + spectrum.imag**2).reshape(-1, 2, self._n_channels).mean(2).T
        level = whitened[self._where].mean(axis=-1) * self._length / self._filled
        level = np.maximum(LEVEL_SHARE * level + 1 - LEVEL_SHARE, LEAST_LEVEL)
        self._follow_peak(plain[self._where[..., :2]].mean(axis=-1), recent[:, : self._n_channels])
        self._follow_wander(sums, level)
        youth = 1 + 0.2 * self._n_channels / (self._seen * self._step)
        excess = (
            np.maximum(self._wander / USUAL_WANDER, 1) * np.maximum(self._peak / USUAL_PEAK, 1) ** PEAK_POWER
        )
        return self._trust / (level * excess * youth)

    def _follow_peak(self, beside: Floats, signal: Floats) -> None:
        """The power 1 Hz either side of a line, over the median of the band that EEG is usually flat in."""
        band = np.fft.rfft(signal, axis=0)[min(7, len(signal) // 4) : 36]
        usual = np.median((band.real**2 + band.imag**2).mean(axis=1)) / len(signal)
        self._peak += max(self._step / PEAK_MEMORY, 1 / self._seen) * (beside / (usual + 1e-12) - self._peak)

    def _follow_wander(self, sums: Complexes, level: Floats) -> None:
        """How much a line's coefficients change from one second to the next, over what `level` explains."""
        totals = self._totals
        totals.append(totals[-1] + sums if totals else sums)
        if len(totals) == totals.maxlen:
            change = totals[-1] - 2 * totals[self._n_steps] + totals[0]
            wander = (change.real**2 + change.imag**2).mean(axis=-1) / (
                2 * self._n_steps * self._step * level
            )
            # Clipped, since a response also changes when it starts and ends.
            rate = self._step / min(self._seen * self._step, WANDER_MEMORY)
            self._wander += rate * (np.minimum(wander, 4 * self._wander) - self._wander)


def _flanks(line: float, taken: Floats, resolution: float, nyquist: float) -> Floats:
    """The nearest frequencies that are orthogonal to a line over the window, away from other lines."""
    steps = np.arange(1, 4 * N_FLANKS)
    near = min(line, nyquist) + resolution * np.column_stack([-steps, steps]).ravel()
    near = near[(near > min(0.5 * line, nyquist / 2)) & (near < nyquist)][: 2 * N_FLANKS]
    free = near[np.abs(near[:, None] - taken).min(axis=1) > resolution / 2]
    # Closely packed targets leave no free frequency nearby; most of them are not looked at, though.
    chosen = free if len(free) >= 0.6 * len(near) else near
    return np.resize(chosen if len(chosen) else line / 2, N_FLANKS)
