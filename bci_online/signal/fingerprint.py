"""Knows a stretch of signal again, whatever its unit, offset, rounding or rate, and wherever it was cut.

*Landmarks* are the signal's own peaks, so a copy has them in the same places. Each keeps only the signs of
the spectrum that follows it. Every frequency then weighs the same: two recordings of one rhythm, hum or
evoked response agree at a few, and only the very same noise agrees at nearly all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from bci_online.arrays import Array, Floats
from bci_online.signal.quality import LARGEST_VALUE

FRAME, FEWEST_SAMPLES = 2.0, 76
"""The seconds after a landmark that it describes. At a low rate it takes longer to have enough samples."""
N_FREQUENCIES = 32
AGREEMENT, EXACT = 0.75, 0.96
"""Of the signs of a frame and its copy. Other frames have about zero. An exact match counts twice."""
FEWEST_LANDMARKS = 4
"""That must match at one lag, with at most one missed between any two. Spikes alone can look alike."""
PURE_TONE = 1e-3
"""A spectrum whose median is below this share of its peak holds no noise to know it by."""
_BITS = 2 * N_FREQUENCIES
_BATCH = 256

Span = tuple[float, float]
"""In seconds of samples from the first, with no regard to gaps."""


@dataclass(frozen=True, eq=False)
class Fingerprint:
    channels: tuple[str, ...]
    times: Floats
    """(n_landmarks,), ascending."""
    signs: Array
    """(n_landmarks, n_channels, _BITS / 8) packed bits, all zero where a channel has nothing to tell."""

    @classmethod
    def of(cls, samples: Floats, sfreq: float, channels: Sequence[str]) -> "Fingerprint":
        """`samples` holds just those channels."""
        n = round(frame_seconds(sfreq) * sfreq)
        known = np.where(np.abs(samples) < LARGEST_VALUE, samples, np.nan).astype(float)
        slopes = np.nan_to_num(np.diff(known, axis=0))
        cycles = np.linspace(4, min(66, n // 2 - 1), N_FREQUENCIES).round()  # 2 to 33 Hz, below the mains
        turn = -2j * np.pi * cycles[:, None] / n
        waves = np.exp(turn * np.arange(n)) * np.sin(np.pi * np.arange(n) / n) ** 2
        places = _landmarks(slopes[:, 0], n)
        signs = np.zeros((len(places), len(channels), _BITS // 8), np.uint8)
        for row, place in zip(signs, places, strict=True):
            first = round(place)
            row[:] = _signs((waves @ slopes[first : first + n] * np.exp(turn * (first - place))).T)
        has_any = signs.any(axis=(1, 2))
        return cls(tuple(channels), places[has_any] / sfreq, signs[has_any])

    def then(self, other: "Fingerprint") -> "Fingerprint":
        """That of both signals, one after the other."""
        times = np.append(self.times, other.times + self.times.max(initial=0))
        return Fingerprint(self.channels, times, np.concatenate([self.signs, other.signs]))

    def shared_with(self, other: "Fingerprint", sfreq: float) -> list[Span]:
        """The stretches of this signal that the other holds too. Given itself: those that it held earlier."""
        frame = frame_seconds(sfreq)
        ours, theirs, votes = self._matches(other)
        times, lags = self.times[ours], self.times[ours] - other.times[theirs]
        return [
            # The taper hides a frame's ends, so they may lie outside what is shared.
            (float(times[chain[0]]) + frame / 4, float(times[chain[-1]]) + frame * 3 / 4)
            for alike in _clusters(np.arange(len(lags)), lags, frame / 200)
            for chain in _clusters(alike, ours, 2)
            if votes[chain].sum() >= FEWEST_LANDMARKS
        ]

    def _matches(self, other: "Fingerprint") -> Array:
        """The indices of our landmarks that have a match, those of their first matches, and their votes."""
        found, theirs = [np.zeros((3, 0), int)], _unpacked(other.signs)
        for start in range(0, len(self.times) if len(theirs) else 0, _BATCH):
            ours = _unpacked(self.signs[start : start + _BATCH])
            rivals = theirs[: start + _BATCH] if other is self else theirs
            agreement = ours @ rivals.T / np.abs(ours).sum(axis=1, keepdims=True)
            rows, firsts = np.arange(len(ours)), (agreement >= AGREEMENT).argmax(axis=1)
            votes = np.searchsorted([AGREEMENT, EXACT], agreement[rows, firsts], "right")
            is_match = firsts < start + rows if other is self else votes > 0
            found.append(np.array([start + rows, firsts, votes])[:, is_match])
        return np.hstack(found)


def frame_seconds(sfreq: float) -> float:
    return max(FRAME, FEWEST_SAMPLES / sfreq)


def _landmarks(slopes: Floats, n: int) -> Floats:
    """The steepest place in each quarter of a frame of `n` samples, to a fraction of a sample."""
    if len(slopes) <= n:
        return np.zeros(0)
    bell = np.hanning(round(n / 20) + 1)
    steepness = np.abs(np.convolve(slopes, bell, "valid"))
    highest = scipy.ndimage.maximum_filter1d(steepness, 2 * (n // 8) + 1)[1:-1]
    before, at, after = steepness[:-2], steepness[1:-1], steepness[2:]
    peaks = np.flatnonzero((at == highest) & (at > before))
    shifts = (before - after)[peaks] / (2 * ((before - at) + (after - at))[peaks])
    places = peaks + 1 + shifts + (len(bell) - 1) / 2
    return places[places < len(slopes) - n]


def _signs(spectra: Array) -> Array:
    """Each further channel is taken without what it shares with the first, such as a regular artefact."""
    parts, peaks = np.hstack([spectra.real, spectra.imag]), np.abs(spectra).max(axis=1)
    parts[1:] -= np.outer(parts[1:] @ parts[0] / (parts[0] @ parts[0] or 1.0), parts[0])
    is_noisy = np.median(np.abs(parts), axis=1) > PURE_TONE * peaks
    return np.packbits((parts > 0) & is_noisy[:, None], axis=1)


def _unpacked(signs: Array) -> Array:
    """A row of ones and minus ones for each landmark, with zeros for what is unknown."""
    values = (2 * np.unpackbits(signs, axis=2).astype(np.float32) - 1) * signs.any(axis=2, keepdims=True)
    return values.reshape(len(signs), signs.shape[1] * _BITS)


def _clusters(members: Array, values: Floats, gap: float) -> Iterator[Array]:
    members = members[np.argsort(values[members])]
    return iter(np.split(members, np.flatnonzero(np.diff(values[members]) > gap) + 1))
