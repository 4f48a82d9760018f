"""Filter coefficients, as SciPy's `sos` arrays. Importing `scipy.signal` would double the time to start."""

import numpy as np

from bci_online.arrays import Floats


def butterworth(order: int, low: float | None, high: float | None, sfreq: float) -> Floats:
    """Passes from `low` to `high` Hz. Leave one out for a low-pass or a high-pass."""
    edges = [np.tan(np.pi * edge / sfreq) for edge in (low, high) if edge is not None]
    if not all(0 < edge < sfreq / 2 for edge in (low, high) if edge is not None) or edges != sorted(
        set(edges)
    ):
        raise ValueError(f"a filter from {low} to {high} Hz does not fit a rate of {sfreq:g} Hz")
    poles = -np.exp(1j * np.pi * np.arange(1 - order, order, 2) / (2 * order))
    if len(edges) == 2:
        centre, halves = np.sqrt(edges[0] * edges[1]), poles * (edges[1] - edges[0]) / 2
        poles = np.append(halves + np.sqrt(halves**2 - centre**2), halves - np.sqrt(halves**2 - centre**2))
        zeros, passed = [1.0, -1.0] * order, (1 + 1j * centre) / (1 - 1j * centre)
    else:
        poles, passed = edges[0] * poles, 1 + 0j if low is None else -1 + 0j
        zeros = [-passed.real] * order
    poles = (1 + poles) / (1 - poles)
    real, upper = poles[np.abs(poles.imag) < 1e-12], poles[poles.imag >= 1e-12]
    groups = [real[i : i + 2] for i in range(0, len(real), 2)] + [
        [p, p.conjugate()] for p in sorted(upper, key=abs)
    ]
    sections = np.zeros((len(groups), 6))
    for section, group in zip(sections, groups, strict=True):
        b, a = np.poly(zeros[: len(group)]), np.poly(group).real
        section[: len(b)], section[3 : 3 + len(a)] = b * abs(np.polyval(a, passed) / np.polyval(b, passed)), a
    return sections


def notch(frequency: float, width: float, sfreq: float) -> Floats:
    """One section. `width` is in Hz, between the points of half power."""
    gain, cosine = 1 / (1 + np.tan(np.pi * width / sfreq)), np.cos(2 * np.pi * frequency / sfreq)
    return np.array([gain, -2 * gain * cosine, gain, 1, -2 * gain * cosine, 2 * gain - 1])
