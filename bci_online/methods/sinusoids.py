"""The sines and cosines that SSVEP methods compare a window with."""

import numpy as np

from bci_online.arrays import Floats


def harmonics_of(frequencies: Floats, n_harmonics: int) -> Floats:
    """(n_targets,) -> (n_targets, n_harmonics), the fundamental first."""
    return np.outer(frequencies, np.arange(1.0, n_harmonics + 1))


def sinusoids(frequencies: Floats, n_samples: int, sfreq: float) -> Floats:
    """A sine and a cosine of about unit norm for each frequency: (...) -> (..., 2, n_samples).

    The rows of a frequency at or above the Nyquist frequency are zero, so that it counts for nothing.
    """
    angles = 2 * np.pi * frequencies[..., None] * np.arange(n_samples) / sfreq
    scale = np.sqrt(2 / n_samples) * (frequencies < sfreq / 2)
    return np.stack([np.sin(angles), np.cos(angles)], axis=-2) * scale[..., None, None]
