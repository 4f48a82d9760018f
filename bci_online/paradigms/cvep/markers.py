"""What a c-VEP stimulus program's markers mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.errors import InputError, listing
from bci_online.signal.recording import Marker

LONGEST_TRIAL = 32.0
_DROP = re.compile(r"drop/(\d{1,5})/(\d{1,5})")
_UNSEEN = ("prior/", "press/")
"""These markers change nothing on the screen, so the flicker goes on."""

Drop = tuple[int, int]
"""A frame of the trial, and how many frames from it on were not shown."""


@dataclass(eq=False)
class Showing:
    """One trial."""

    onset: float
    end: float
    code: int | None
    """The one that the person was asked to look at."""
    is_timed: bool
    """Whether its marker said how long it lasts."""
    drops: list[Drop] = field(default_factory=list)

    @classmethod
    def begun_by(cls, marker: Marker) -> "Showing | None":
        if not (found := re.fullmatch(r"code(?:/(\d{1,9}))?", marker.label)):
            return None
        seconds = min(marker.duration or LONGEST_TRIAL, LONGEST_TRIAL)
        return cls(marker.t, marker.t + seconds, int(found[1]) if found[1] else None, marker.duration > 0)

    def note(self, marker: Marker) -> None:
        """A later marker tells of dropped frames, or may end the trial."""
        if dropped := _DROP.fullmatch(marker.label):
            self.drops.append((int(dropped[1]), int(dropped[2])))
        elif marker.t > self.onset and not marker.label.startswith(_UNSEEN):
            ends_it = not self.is_timed or marker.label == "end" or Showing.begun_by(marker)
            self.end = min(self.end, marker.t) if ends_it else self.end

    def flashes(self, code: Array, frame_rate: float, until: float) -> Floats:
        """The times at which a key with that code turned white."""
        n_frames = max(int((min(self.end, until) - self.onset) * frame_rate), 0)
        bits = shown(code, n_frames, self.drops).astype(int)
        return self.onset + np.flatnonzero(np.diff(bits, prepend=0) > 0) / frame_rate


def shown(bits: Array, n_frames: int, drops: Sequence[Drop] = ()) -> Array:
    """The codes, repeated, as the screen showed them: in place of a dropped frame it held the one before."""
    frames = np.arange(n_frames)
    for first, count in sorted(drops):
        if 0 < first < n_frames:
            frames[first : first + count] = frames[first - 1]
    return bits[..., frames % bits.shape[-1]]


def showings(markers: Sequence[Marker]) -> list[Showing]:
    found: list[Showing] = []
    for marker in markers:
        if found:
            found[-1].note(marker)
        if begun := Showing.begun_by(marker):
            found.append(begun)
    return found


def cued(markers: Sequence[Marker], n_codes: int) -> list[Showing]:
    found = [each for each in showings(markers) if each.code is not None]
    if unknown := sorted({f"code/{each.code}" for each in found if (each.code or 0) >= n_codes}):
        raise InputError(f"the markers {listing(unknown)} name no code: there are {n_codes}, counted from 0")
    return found
