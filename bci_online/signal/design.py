"""Filter coefficients, as SciPy's `sos` arrays."""

import math

import numpy as np
import scipy

from bci_online.arrays import Floats
from bci_online.errors import InputError


def butterworth(order: int, low: float | None, high: float | None, sfreq: float) -> Floats:
    """Passes from `low` to `high` Hz. Leave one out for a low-pass or a high-pass."""
    kind = "lowpass" if low is None else "highpass" if high is None else "bandpass"
    edges = [edge for edge in (low, high) if edge is not None]
    if not (np.diff([0, *edges, sfreq / 2]) > 0).all():
        band = " to ".join(f"{edge:g}" for edge in edges)
        raise InputError(
            f"a {kind} filter at {band} Hz does not fit a rate of {sfreq:g} Hz: "
            f"its edges must lie between 0 and {sfreq / 2:g} Hz, the lower one first"
        )
    return scipy.signal.butter(order, np.squeeze(edges), kind, fs=sfreq, output="sos")


def notch(frequency: float, width: float, sfreq: float) -> Floats:
    """One section. `width` is in Hz, between the points of half power."""
    seen_at = abs(math.remainder(frequency, sfreq))  # a line above half the rate folds back
    return np.hstack(scipy.signal.iirnotch(seen_at, seen_at / width, sfreq))
