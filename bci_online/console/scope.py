"""The last seconds of signal, filtered and thinned for the eye, and a plain word on each channel."""

from typing import Any

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.head_map import places
from bci_online.signal.layout import Layout
from bci_online.signal.quality import LARGEST_VALUE, LOWEST_WAVEFORM_RATE
from bci_online.signal.ring import RingBuffer

SECONDS = 6.0
DISPLAY_RATE = 125.0
NOISY, FAINT = 5.0, 0.05
"""Against the median channel, so that the unit does not matter."""
MAINS = 4.0
"""Mains this many times larger than the EEG means poor contact."""


class Scope:
    def __init__(self, layout: Layout) -> None:
        self._layout, n = layout, len(layout.ch_names)
        self._thin = max(1, round(layout.sfreq / DISPLAY_RATE))
        self.rate = layout.sfreq / self._thin
        self._ring = RingBuffer(max(round(SECONDS * self.rate), 2), 2, n)
        self._brain = np.isin(layout.ch_names, layout.brain_channels)
        self._judged = np.isin(layout.ch_names, layout.brain_channels or layout.muscle_channels)
        """An armband's electrodes differ in size with each gesture, but they too can be flat or have gaps."""
        self._last, self._holes, self._phase = np.zeros(n), np.zeros(n), 0
        self._places, self._bank = places(layout.ch_names), None
        if layout.sfreq >= LOWEST_WAVEFORM_RATE:
            mains = (
                band_pass(47, 63, layout.sfreq, 3) if layout.sfreq > 100 else np.array([[0.0, 0, 0, 1, 0, 0]])
            )
            self._bank = FilterBank([band_pass(1, 30, layout.sfreq, 6), mains], n)

    def push(self, samples: Floats) -> None:
        known = np.abs(samples) < LARGEST_VALUE
        keep = np.exp(-len(samples) / self._layout.sfreq)
        self._holes = keep * self._holes + (1 - keep) * (1 - known.mean(axis=0))
        samples = np.where(known, samples, self._last)
        self._last = samples[-1]
        bands = self._bank(samples) if self._bank else np.stack([samples, 0 * samples], axis=1)
        self._ring.write(bands[self._phase :: self._thin])
        self._phase = (self._phase - len(samples)) % self._thin

    def traces(self, since: int) -> tuple[list[list[float]], int]:
        """Each channel's points from that index on, in hundredths of a lane, and the index after them."""
        ring = self._ring
        if not ring.count:
            return [], 0
        eeg = self._amplitudes(ring.capacity)[0]
        # The brain channels share one scale, so that a bad one stands out.
        scale = np.where(self._brain & bool(self._bank), self._typical(eeg), eeg)
        new = ring.read(min(max(since, ring.count - ring.capacity), ring.count), ring.count)[:, 0]
        return (16 * new / (scale + 1e-30)).clip(-150, 150).round().astype(int).T.tolist(), ring.count

    def channels(self) -> list[dict[str, Any]]:
        eeg, mains = self._amplitudes(round(self.rate))
        typical = self._typical(eeg)
        faults = {
            "other": ~self._judged | (not self._bank),
            "gaps": self._holes > 0.1,
            "flat": eeg <= max(FAINT * typical, 1e-12),
            "mains": self._brain & (mains > MAINS * eeg),
            "noisy": self._brain & (eeg > NOISY * typical),
        }
        words = np.select(list(faults.values()), list(faults), "good")
        rows = zip(self._layout.ch_names, words.tolist(), eeg.tolist(), self._places, strict=True)
        return [
            {"name": name, "quality": word, "rms": float(f"{rms:.3g}"), "place": place}
            for name, word, rms, place in rows
        ]

    def _amplitudes(self, n: int) -> Floats:
        n = min(max(n, 2), self._ring.count)
        return self._ring.last(n).std(axis=0) if n else np.zeros((2, len(self._brain)))

    def _typical(self, amplitudes: Floats) -> float:
        return float(np.median(amplitudes[self._brain])) if self._brain.any() else 0.0
