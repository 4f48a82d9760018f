"""Finds the mains frequency."""

import numpy as np
import scipy

from bci_online.signal.quality import LARGEST_VALUE
from bci_online.signal.recording import Recording

CANDIDATES = (50.0, 60.0)
CLEAR = 5.0
"""How many times above the spectrum beside it a line must stand."""
_LONGEST, _MOST_CHANNELS = 60.0, 16


def detect_mains(recording: Recording) -> float | None:
    """50 or 60 Hz if just one of them stands out, in the median brain channel."""
    sfreq, brain = recording.layout.sfreq, set(recording.layout.brain_channels)
    picks = [i for i, name in enumerate(recording.layout.ch_names) if name in brain][:_MOST_CHANNELS]
    samples = recording.samples[: round(_LONGEST * sfreq), picks]
    if not picks or len(samples) < sfreq or sfreq <= 2 * min(CANDIDATES) + 4:
        return None
    known = np.abs(samples) < LARGEST_VALUE
    centre = np.where(known, samples, 0).sum(axis=0) / known.sum(axis=0).clip(1)
    frequencies, power = scipy.signal.welch(
        np.where(known, samples - centre, 0), sfreq, nperseg=round(sfreq), axis=0
    )
    power = power[:, power.any(axis=0)]

    def stands_out(line: float) -> bool:
        distance = np.abs(frequencies - line)
        if not power.size or line > sfreq / 2 - 2:
            return False
        beside = np.median(power[(distance > 2.5) & (distance < 7.5)], axis=0)
        return bool(np.median(power[distance <= 1].max(axis=0) / (beside + 1e-300)) > CLEAR)

    found = [line for line in CANDIDATES if stands_out(line)]
    return found[0] if len(found) == 1 else None
