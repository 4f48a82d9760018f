"""What a stream's stamps mean on this machine's LSL clock."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from bci_online.arrays import Floats

T = TypeVar("T", float, Floats)


@dataclass(frozen=True)
class Domain:
    """Maps a sender's stamps to the LSL clock."""

    name: str = "LSL"
    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, stamps: T) -> T:
        return stamps * self.scale + self.offset


def find_domain(stamp: float, now: float, unix_offset: float, tolerance: float, *others: Domain) -> Domain:
    """The domain that puts `stamp` nearest to `now`. If none comes near, the stamp is taken to mean now."""
    known = [
        *others,
        Domain(),
        Domain("Unix", 1.0, unix_offset),
        Domain("Unix milliseconds", 1e-3, unix_offset),
    ]
    best = min(known, key=lambda domain: abs(domain(stamp) - now))
    if abs(best(stamp) - now) <= tolerance or not math.isfinite(stamp):
        return best
    scale = 1e-3 if stamp > 1e11 else 1.0  # no clock in seconds has run for 3,000 years
    return Domain("unknown", scale, now - stamp * scale)


def _is_unbroken(stamps: Floats, before: float, most: float) -> bool:
    """True of a usual chunk: all its stamps are finite, and no step is over `most`."""
    return all(abs(later - earlier) <= most for earlier, later in pairwise([before, *stamps.tolist()]))


class Lateness:
    """How much later than at their best one sender's samples arrive. Time alone forgives nothing.

    A constant offset between the clocks counts for nothing, and neither does a clock's drift or jump. A delay
    becomes the best only once it has lasted, because stamps may run ahead for a moment.
    """

    DRIFT = 0.002
    """Seconds a second by which stamps that are counted off the amplifier's own crystal may lose."""
    ON_TIME, STEP_BACK, CLOCK_SET = 0.1, 0.2, 1.0
    SETTLING, LASTING = 5, 10
    """In seconds of arriving signal."""

    def __init__(self) -> None:
        self._best, self._newest, self._heard, self._age = math.inf, -math.inf, -math.inf, 0.0
        self._shortest: deque[float] = deque(maxlen=self.LASTING)
        """The shortest delay in each of the last seconds."""
        self._first, self._second_ends = math.nan, -math.inf

    def __call__(self, stamps: Floats, now: float, offset: float = 0.0) -> float:
        """`offset` would put the stamps on our clock. It is not added, since each inlet finds it anew."""
        if not _is_unbroken(stamps, self._newest, self.STEP_BACK):
            stamps = stamps[np.isfinite(stamps)]
            self._follow_clock(stamps, now)
        if not len(stamps):
            return self._age
        self._newest = float(stamps[-1])
        delay = now - self._newest
        if delay - self._best < self.ON_TIME:
            self._best += min(max(delay - self._best, 0.0), self.DRIFT * min(now - self._heard, 2.0))
        self._best = min(self._best, self._credible(delay, now, offset))
        self._heard, self._age = now, max(delay - self._best, 0.0)
        return self._age

    def _follow_clock(self, stamps: Floats, now: float) -> None:
        """Late samples still follow one another. A step back, or far ahead, is a clock being set."""
        if not math.isfinite(self._best):
            return
        steps = np.diff(stamps, prepend=self._newest)
        for i in np.flatnonzero(np.abs(steps) > self.STEP_BACK):
            if steps[i] < 0:
                # As far as it only takes back a lead, it changes nothing.
                lead = max(self._best - (self._heard - self._newest), 0.0)
                self._best += max(-steps[i] - lead, 0.0)
                self._second_ends = -math.inf
            elif steps[i] > self.CLOCK_SET and now - stamps[i] < self._best - self.CLOCK_SET:
                self._best = now - stamps[-1]

    def _credible(self, delay: float, now: float, offset: float) -> float:
        """The shortest delay that can be believed just now."""
        if not self._shortest:
            self._first = delay
        if now >= self._second_ends:
            self._shortest.append(delay)
            self._second_ends = now + 1
        self._shortest[-1] = min(self._shortest[-1], delay)
        # A new sender may be clearing a backlog.
        lasted = delay if len(self._shortest) <= self.SETTLING else max(self._shortest)
        if len(self._shortest) == self.LASTING:
            return lasted
        # Too little has been heard to tell by that. But no sample comes from the future of our own clock.
        is_on_our_clock = self._first > offset - self.CLOCK_SET
        return max(lasted, offset) if is_on_our_clock else max(self._shortest)


class Jumps:
    """Keeps stamps on the LSL clock when the sender's clock is set. The signal itself goes on unbroken."""

    SHORTEST, TOLD_FOR = 1.0, 30.0

    def __init__(self, sfreq: float) -> None:
        self.shift, self._period = 0.0, 1 / sfreq
        self._newest, self._jump, self._at = math.nan, 0.0, -math.inf

    def __call__(self, stamps: Floats, now: float) -> Floats:
        stamps = stamps + self.shift if self.shift else stamps.copy()
        if _is_unbroken(stamps, self._newest, self.SHORTEST):
            self._newest = float(stamps[-1])
            return stamps
        steps = np.diff(stamps, prepend=self._newest)
        for i in np.flatnonzero(np.abs(steps) > self.SHORTEST):
            # A step forward is a true gap, unless it takes the stamps into the future.
            if steps[i] < 0 or stamps[i] - steps[i] < now + self.SHORTEST / 2 < stamps[i]:
                self._jump, self._at = steps[i] - self._period, now
                stamps[i:] -= self._jump
                self.shift -= self._jump
        self._newest = stamps[-1]
        return stamps

    def warning(self, now: float) -> str | None:
        told = f"the sender's clock jumped by {self._jump:+,.1f} s; its stamps were put right"
        return told if now - self._at < self.TOLD_FOR else None


class SleepDetector:
    """Notices that the computer slept. The monotonic clock may stop meanwhile, but the date goes on."""

    SHORTEST = 0.5

    def __init__(self) -> None:
        self._ahead = math.inf

    def __call__(self, monotonic: float, unix: float) -> float | None:
        """The seconds slept since the last call, if any."""
        slept, self._ahead = unix - monotonic - self._ahead, unix - monotonic
        return slept if slept > self.SHORTEST else None
