"""Whether a live stream is what it claims to be. `quality` judges moments of it; this judges the source."""

import math
from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.not_eeg import NoiseCheck, are_powers, repeats
from bci_online.signal.quality import LARGEST_VALUE
from bci_online.signal.rate import RateCheck
from bci_online.signal.ring import RingBuffer

LOOK_EVERY, WINDOW, LONGEST_DOUBT = 0.5, 2.0, 6.0
"""Seconds. The first verdict comes after one window, unless that could be either powers or a waveform."""
REPEAT, LONGEST_LOOP = 0.25, 4.0
"""Seconds. Noise never repeats exactly, so such a stretch from the recent past is a stuck buffer."""
SLOW_AFTER_SPANS = 12
"""Spans of time after which a stream that has not yet filled the first few is called slow."""
MOST_CHANNELS = 8
REPLAY = 1.5
"""A stream that arrives this many times faster than its own stamps run is a recording, played fast."""

CHECKING = "checking the signal"
POWERS = "this is no waveform: the channels hold spectra or band powers. Choose the stream of raw signal"
STUCK = "the signal repeats itself: the amplifier's buffer is stuck. Restart its program"
MAINS = "the signal is only mains hum: is the cap on, with its reference and ground?"
NOISE = "the signal is white noise, with no sign of a head: is the cap on?"


class Debounce:
    """Follows the first look at once. After that it takes `looks` to turn on, and three more to turn off."""

    def __init__(self, looks: int) -> None:
        self.is_on = False
        self._looks, self._score, self._is_new = looks, 0, True

    def see(self, found: bool) -> None:
        step = self._looks if self._is_new else 1
        self._score = min(max(self._score + (step if found else -1), 0), self._looks + 3)
        self.is_on, self._is_new = self._score >= (1 if self.is_on else self._looks), False


class StreamCheck:
    """Watches the columns `picks` of one connection. With `on_scalp`, they should be EEG.

    `longest_wait` is the longest that a packet may take. A `played` stream may arrive early by any factor.
    """

    def __init__(
        self, sfreq: float, picks: Sequence[int], on_scalp: bool, longest_wait: float, played: bool = False
    ) -> None:
        self._sfreq, self._picks = sfreq, np.array(picks[:: math.ceil(len(picks) / MOST_CHANNELS)])
        self._stride, self._repeat = round(LOOK_EVERY * sfreq), round(REPEAT * sfreq)
        self._window = self._stride * round(WINDOW / LOOK_EVERY)
        self._samples = RingBuffer(round(LONGEST_LOOP * sfreq) + self._repeat, len(self._picks))
        self._span = max(LOOK_EVERY, longest_wait)
        self._stamped, self._arrived = RateCheck(sfreq, self._span), RateCheck(sfreq, self._span)
        self._replay, self._is_doubled = 1.0 if played else REPLAY, False
        self._background = NoiseCheck(sfreq, self._window) if on_scalp else None
        self._stuck = Debounce(1)
        self._powers, self._mains, self._noise = Debounce(3), Debounce(3), Debounce(3)
        self._began: float | None = None
        self._trickle: float | None = None
        self._has_looked = self._was_negative = False

    def fault(self, expects_head: bool) -> str | None:
        """Why the stream must not drive anything, or not yet.

        Unless a profile `expects_head`, white noise from the start cannot be told from a test generator's.
        """
        if self._powers.is_on and not self._was_negative:
            return POWERS
        for rate in (
            self._stamped.wrong,
            self._arrived.wrong,
            None if self._arrived.has_judged else self._trickle,
        ):
            if rate is not None:
                return (
                    f"samples come at {rate:.0f} Hz, but the stream is declared as {self._sfreq:g} Hz: "
                    "check the link and the amplifier's program, or set source.sfreq"
                )
        if self._mains.is_on:
            return MAINS
        if self._stuck.is_on:
            return STUCK
        if self._background and self.is_noise and (expects_head or self._background.has_seen_a_head):
            return NOISE
        return None if self._has_looked and self._arrived.has_judged else CHECKING

    @property
    def is_noise(self) -> bool:
        return self._noise.is_on

    def take(self, samples: Floats, stamps: Floats, now: float) -> None:
        """The next (n_samples, n_channels), in any unit, which arrived at `now`."""
        rows = samples[:, self._picks]
        while len(rows):
            room = self._stride - self._samples.count % self._stride
            self._samples.write(rows[:room])
            rows = rows[room:]
            if self._samples.count % self._stride == 0:
                self._look()
        self._stamped.take(stamps)
        self._arrived.take(np.full(len(stamps), now), math.inf if self._is_doubled else self._replay)
        if self._began is None:
            self._began = now
        elif self._trickle is None and now - self._began > SLOW_AFTER_SPANS * self._span:
            self._trickle = self._samples.count / (now - self._began)

    def _look(self) -> None:
        past = self._samples.last(min(self._samples.count, self._samples.capacity)).T.copy()
        changes = np.mean(past[:, -self._stride + 1 :] != past[:, -self._stride : -1], axis=1).max()
        self._is_doubled = 0 < changes < 0.6
        self._stuck.see(repeats(past, self._repeat))
        if self._samples.count < self._window:
            return
        powers: bool | None = False
        if self._background and len(live := _live_channels(past[:, -self._window :])):
            self._was_negative |= live.min() < 0
            if (powers := not self._was_negative and are_powers(live)) is not None:
                self._powers.see(powers)
            background = self._background(live, self.is_noise)
            self._mains.see(background.is_mains)
            self._noise.see(background.is_noise)
        self._has_looked |= powers is not None or self._samples.count >= LONGEST_DOUBT * self._sfreq


def _live_channels(samples: Floats) -> Floats:
    """Those that are neither constant nor mostly missing, with their holes filled."""
    known, places = np.abs(samples) < LARGEST_VALUE, np.arange(samples.shape[1])
    known &= samples.any(axis=0)  # a row of zeros is a lost one
    present = known.mean(axis=1) > 0.5
    for c in np.flatnonzero(present & ~known.all(axis=1)):
        samples[c] = np.interp(places, places[known[c]], samples[c, known[c]])
    return samples[present & (samples != samples[:, :1]).any(axis=1)]
