"""How tense a muscle is, from the fast part of the signal. Calibration and decoding run this same meter."""

from dataclasses import dataclass

import numpy as np
import scipy

from bci_online.arrays import Bools, Floats, Ints
from bci_online.errors import InputError
from bci_online.paradigms.shared.decoder import Block
from bci_online.signal.filters import FilterBank, band_pass
from bci_online.signal.layout import Layout
from bci_online.signal.mains import CANDIDATES
from bci_online.signal.ring import RingBuffer

LOWEST_RATE = 100.0
BAND = (55.0, 250.0)
"""Above the eyes and the brain. It starts at a quarter of the rate, if that is lower."""
HOP, FRAME, FEWEST_SAMPLES = 0.02, 0.06, 10
"""Seconds between levels, and behind each. The mains is projected out of each frame, because a notch would
ring after a pop for as long as a clench lasts."""
HUM_SECONDS, HUM_SHARE, HUM_RISE, HUM_MEMORY = 0.12, 0.75, 4.0, 1.0
"""New hum is that share of so many seconds' power, and that multiple of the least hum in the last second."""
AFTER_LOSS = 0.1
"""Seconds for which a lost sample shows in the frames."""
_LEAST_POWER = 1e-12


@dataclass(frozen=True, eq=False)
class Reading:
    levels: Floats
    """(n_frames, n_channels), in decibels, for the frames that end in one block."""
    humming: Bools
    """The channels on which hum has just taken over, as it does when an electrode comes loose."""

    def of(self, picks: Ints) -> "Reading":
        return Reading(self.levels[:, picks], self.humming[picks])


class TensionMeter:
    def __init__(self, layout: Layout, step: float, picks: Ints) -> None:
        sfreq, stride = layout.sfreq, layout.samples_in(step) + 1
        if sfreq < LOWEST_RATE:
            raise InputError(
                f"a muscle needs a signal sampled at {LOWEST_RATE:g} Hz or more, not {sfreq:g} Hz"
            )
        sos = band_pass(min(BAND[0], sfreq / 4), BAND[1], sfreq, order=2)
        self._picks, self._bank = picks, FilterBank([sos], len(picks))
        self._hop, self._frame = layout.samples_in(HOP), max(layout.samples_in(FRAME), FEWEST_SAMPLES)
        self.frame_seconds = self._hop / sfreq
        self._span, self._after_loss = layout.samples_in(HUM_SECONDS), layout.samples_in(AFTER_LOSS)
        waves = [
            _harmonics(each, self._frame, sfreq) for each in ([layout.mains] if layout.mains else CANDIDATES)
        ]
        self._beside_mains = _beside(np.hstack(waves), sos, sfreq)
        self._hums = [scipy.linalg.orth(_harmonics(each, self._span, sfreq)) for each in CANDIDATES]
        self._filtered = RingBuffer(self._span + stride, len(picks))
        self._raw = RingBuffer(self._after_loss + stride + 1, len(layout.ch_names))
        self._past_hum = RingBuffer(max(round(HUM_MEMORY / step), 2), len(picks))
        for ring in (self._filtered, self._raw, self._past_hum):
            ring.fill_with_zeros()

    def __call__(self, block: Block) -> Reading:
        if block.restart:
            self._bank.reset()
        self._raw.write(block.samples)
        self._filtered.write(self._bank(block.samples[:, self._picks])[:, 0])
        recent = self._filtered.last(self._filtered.capacity)
        ages = np.arange(self._filtered.count % self._hop, len(block.samples), self._hop)[::-1]
        frames = recent[len(recent) - ages[:, None] + np.arange(-self._frame, 0)]
        # The newest hop alone forgets a pop sooner, and the whole frame can do without the mains.
        newest = np.square(frames[:, -self._hop :]).mean(axis=1)
        power = np.minimum(newest, np.square(self._beside_mains @ frames).sum(axis=1))

        window = recent[-self._span :]
        hum = np.maximum(*(np.square(basis.T @ window).sum(axis=0) for basis in self._hums)) / self._span
        self._past_hum.write(hum[None])
        past = np.sort(self._past_hum.last(self._past_hum.capacity), axis=0)
        humming = (hum > HUM_SHARE * np.square(window).mean(axis=0)) & (hum > HUM_RISE * past[0])
        # A hole in the hum sounds like muscle, up to the size of the hum.
        is_chopped = self._follow_loss(ages) & ((power < past[len(past) // 2]).mean(axis=1) >= 0.5)
        return Reading(10 * np.log10(power[~is_chopped] + _LEAST_POWER), humming)

    def _follow_loss(self, ages: Ints) -> Bools:
        """For frames that ended so many samples ago. A lost sample is filled in with the one before it."""
        newest_first = self._raw.last(self._raw.capacity)[::-1]
        since = np.flatnonzero((newest_first[1:] == newest_first[:-1]).all(axis=1)) - ages[:, None]
        return np.asarray(((since >= 0) & (since < self._after_loss)).any(axis=1))


def _harmonics(mains: float, n: int, sfreq: float) -> Floats:
    """(n_samples, n_waves): the cosine and the sine of each harmonic that the band lets through."""
    hertz = np.arange(mains, min(1.25 * BAND[1], max(sfreq / 2, mains) + 1), mains)
    phases = 2 * np.pi * np.outer(np.arange(n) / sfreq, hertz)
    return np.hstack([np.cos(phases), np.sin(phases)])


def _beside(waves: Floats, sos: Floats, sfreq: float) -> Floats:
    """Rows that are blind to `waves`. Their squares add up to the power of white noise behind `sos`."""
    rows = scipy.linalg.null_space(waves.T, rcond=1e-9).T
    response = scipy.signal.sosfilt(sos, scipy.signal.unit_impulse(2 * len(waves)))
    lags = np.correlate(response, response, "full")[len(response) - 1 :][: len(waves)]
    return np.asarray(rows * np.sqrt(lags[0] / np.trace(rows @ scipy.linalg.toeplitz(lags) @ rows.T)))
