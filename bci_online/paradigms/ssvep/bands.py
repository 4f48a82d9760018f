"""The causal filters in front of each method, as SciPy `sos` arrays."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.design import butterworth, notch
from bci_online.signal.filters import band_pass
from bci_online.signal.layout import Layout
from bci_online.signal.mains import CANDIDATES

HIGHEST = 90.0
"""Hz. Harmonics above this carry next to nothing."""


def mains_to_remove(frequencies: Floats, layout: Layout) -> list[float]:
    """Both mains frequencies, since a spare notch costs nothing, but none where a target flickers.

    Once the mains is known, the other frequency is also left to any harmonic that falls on it.
    """

    def is_needed(line: float) -> bool:
        orders = (1,) if layout.mains in (None, line) else (1, 2, 3)
        return any(np.abs(n * frequencies - line).min() <= 1 / n for n in orders)

    return [line for line in CANDIDATES if line < layout.sfreq / 2 and not is_needed(line)]


def lasso_band(frequencies: Floats, sfreq: float) -> Floats:
    """4-35 Hz as published, and wider where the targets or their second harmonics need it."""
    return band_pass(min(4, 0.7 * frequencies.min()), max(35, 2 * frequencies.max() + 2), sfreq)


def sub_bands(frequencies: Floats, layout: Layout, most: int) -> list[Floats]:
    """A filter bank whose n-th band starts just under the lowest target's n-th harmonic."""
    sfreq, lowest, high = layout.sfreq, frequencies.min(), highest(frequencies)
    edges = [n * lowest - min(2, 0.3 * lowest) for n in range(1, most + 1)]
    edges = edges[:1] + [edge for edge in edges[1:] if edge < 0.8 * min(high, sfreq / 2)]
    return [np.vstack([band_pass(edge, high, sfreq), *_notches(frequencies, layout, 4.0)]) for edge in edges]


def flattening(frequencies: Floats, layout: Layout) -> Floats:
    """Levels the 1/f slope, so that slow waves do not leak into the lines. It hardly delays the signal."""
    drift = butterworth(2, min(5, 0.6 * frequencies.min()), None, layout.sfreq)
    emphasis = [1, -np.exp(-2 * np.pi * 4 / layout.sfreq), 0, 1, 0, 0]
    return np.vstack([drift, emphasis, *_notches(frequencies, layout, 1.0)])


def highest(frequencies: Floats) -> float:
    return max(HIGHEST, 1.2 * float(frequencies.max()))


def anti_aliasing(frequencies: Floats, sfreq: float) -> tuple[Floats, int]:
    """A low-pass filter, perhaps of no sections, and how many samples can become one after it."""
    top = highest(frequencies)
    if top > 0.45 * sfreq:
        return np.zeros((0, 6)), 1
    return butterworth(6, None, top, sfreq), max(int(sfreq * 0.45 / top), 1)


def without_lines(lines: Floats, sfreq: float) -> Floats:
    """Narrow notches, so that a model of the noise does not learn the response. Close lines get narrower."""
    distinct = np.unique(lines.round(1))
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    widths = np.minimum(np.maximum(gaps[:-1], gaps[1:]) / 4, 0.4)
    return np.array([notch(f, w, sfreq) for f, w in zip(distinct, widths, strict=True)])


def _notches(frequencies: Floats, layout: Layout, width: float) -> list[Floats]:
    return [notch(f, width, layout.sfreq) for f in mains_to_remove(frequencies, layout)]
