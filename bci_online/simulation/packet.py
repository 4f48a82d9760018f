"""A chunk of a simulated or played stream, as a fault gets it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from bci_online.arrays import Bools, Floats, Ints
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker

ONSET, EVERY = 10.0, 30.0
"""Faults that come and go start at this second, and return this often."""


@dataclass
class Packet:
    """A chunk on its way out. A fault changes it in place."""

    layout: Layout
    samples: Floats
    stamps: Floats
    markers: list[Marker]
    index: Floats
    """Each sample's number in the stream."""
    rng: np.random.Generator
    kept: dict[str, Floats]
    """What a fault keeps from one packet to the next."""
    value_type: str = "double64"
    late: float = 0.0
    """Seconds for which it is held back."""

    @property
    def elapsed(self) -> Floats:
        return self.index / self.layout.sfreq

    @property
    def begun(self) -> Bools:
        return self.elapsed >= ONSET

    def during(self, seconds: float) -> Bools:
        return (self.elapsed >= ONSET) & ((self.elapsed - ONSET) % EVERY < seconds)

    def with_past(self, fault: str, samples: Floats) -> Floats:
        """Those samples, after the last second of the ones that this fault has passed in before."""
        silence = np.zeros((self.layout.samples_in(1.0), samples.shape[1]))
        joined = np.vstack([self.kept.get(fault, silence), samples])
        self.kept[fault] = joined[len(samples) :]
        return joined

    def rename(self, names: Iterable[str]) -> None:
        self.layout = Layout(self.layout.sfreq, tuple(names))

    def keep(self, wanted: Bools | Ints) -> None:
        self.samples, self.stamps, self.index = self.samples[wanted], self.stamps[wanted], self.index[wanted]

    def delay(self, seconds: Floats) -> None:
        """Move the stamps, and the markers with them."""
        if len(seconds):
            self.markers = [replace(m, t=m.t + np.interp(m.t, self.stamps, seconds)) for m in self.markers]
        self.stamps = self.stamps + seconds
