"""What is sent as EEG and is none: a stuck buffer, spectra, or the noise of a cap that nobody wears.

Samples are (n_channels, n_samples) here, of a few channels.
"""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.signal.mains import CANDIDATES

FEWEST_VALUES = 5
"""A stretch with fewer different values may well recur by chance."""
FEWEST_COLUMNS = 4
BROAD, NARROW = 0.4, 0.02
"""Interquartile ranges, as shares of the level. A swing on an offset would reach zero if it were broad."""
BAND_EDGES = (2, 8, 16, 30, 60, 120, 240, 480, 960)
LINE = 10.0
"""Decibels above its band's median."""
UNRELATED = 0.2
FLAT_NOW, FLAT_FOR_LONG, SLOPED = 4.0, 1.2, 6.0
"""Decibels between the strongest band and the weakest."""
LONG = 20
"""Looks."""
BESIDE_NOISE, BESIDE_ANYTHING = 1e-2, 1e-5
"""The power from 2 to 30 Hz, as a share of the mains', below which there is only mains."""


def repeats(samples: Floats, n: int) -> bool:
    """Whether the last `n` samples came before, to the bit, on half of the channels or more."""

    def recurs(channel: Floats) -> bool:
        last = channel[-n:]
        return last.tobytes() in channel[:-1].tobytes() and len(np.unique(last)) >= FEWEST_VALUES

    return 2 * sum(map(recurs, samples)) >= len(samples)


def are_powers(samples: Floats) -> bool | None:
    """Given no negative values: powers vary in proportion to their size, and EEG on an offset does not.

    None if these samples could be either.
    """
    low, high = np.quantile(samples, (0.25, 0.75), axis=1)
    varies = high > low
    if varies.sum() < FEWEST_COLUMNS:
        return False
    sizes, spreads = (low + high)[varies] / 2, (high - low)[varies]
    share = np.median(spreads / sizes)
    if not NARROW < share < BROAD:
        return bool(share > NARROW)
    is_graded = all(each.max() > 2 * each.min() for each in (sizes, spreads))
    return True if is_graded and np.corrcoef(np.log([sizes, spreads]))[0, 1] > 0.7 else None


@dataclass(frozen=True)
class Background:
    is_noise: bool
    is_mains: bool


class NoiseCheck:
    """Looks at what lies between the lines of the spectrum.

    On a head that falls with frequency, or else, under muscle noise, the electrodes at least share it.
    """

    def __init__(self, sfreq: float, n_samples: int) -> None:
        self.has_seen_a_head = False
        hertz = np.fft.rfftfreq(n_samples, 1 / sfreq)
        edges = np.searchsorted(hertz, np.minimum(BAND_EDGES, 0.45 * sfreq))
        self._bands = [slice(low, high) for low, high in pairwise(edges) if high - low >= 8]
        self._rhythms, self._shared = (hertz >= 2) & (hertz < 30), (hertz >= 1) & (hertz < 45)
        self._mains = np.abs(hertz[:, None] - CANDIDATES).min(axis=1) < 3
        self._taper = np.hanning(n_samples)
        self._levels: deque[Floats] = deque(maxlen=LONG)

    def __call__(self, samples: Floats, was_noise: bool) -> Background:
        spectra = np.fft.rfft((samples - samples.mean(axis=1, keepdims=True)) * self._taper)
        power = np.abs(spectra) ** 2 + 1e-200
        decibels = 10 * np.log10(power).mean(axis=0)
        self._levels.append(np.array([_between_lines(decibels[band]) for band in self._bands]))
        is_noise = np.ptp(self._levels[-1]) < FLAT_NOW and _are_unrelated(spectra[:, self._shared])
        if len(self._levels) == LONG:  # enough to know white noise on one channel, or the same on all
            slope = np.ptp(np.mean(self._levels, axis=0))
            is_noise |= slope < FLAT_FOR_LONG * (2 if was_noise else 1)
            self.has_seen_a_head |= bool(slope > SLOPED)
        share = BESIDE_NOISE if is_noise else BESIDE_ANYTHING
        drowned = power @ self._rhythms < share * (power @ self._mains)
        return Background(bool(is_noise), bool(drowned.mean() > 0.5))


def _between_lines(decibels: Floats) -> float:
    return float(decibels[decibels < np.sort(decibels)[len(decibels) // 2] + LINE].mean())


def _are_unrelated(spectra: Array) -> bool:
    """Every frequency has the same say, so that a line which all channels share counts for little."""
    phases = np.exp(1j * np.angle(spectra))
    shared = (phases @ phases.conj().T).real[np.triu_indices(len(phases), 1)] / phases.shape[1]
    return len(shared) > 0 and bool(np.mean(shared**2) < UNRELATED**2)
