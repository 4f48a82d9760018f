"""Signal and markers, held in memory."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.clock import Clock
from bci_online.signal.layout import Layout
from bci_online.signal.names import canonical

_MARKER_LEAD = 1.0


@dataclass(frozen=True, slots=True)
class Marker:
    """A labelled moment, or a span if it has a duration, on the signal's clock."""

    t: float
    label: str
    duration: float = 0.0


@dataclass(frozen=True, eq=False)
class Series:
    """One measured quantity at its own rate, on the signal's clock. A missing value is NaN."""

    times: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Recording:
    """One run of signal with its markers."""

    name: str
    layout: Layout
    samples: Floats
    """(n_samples, n_channels), in microvolts where the unit is known. A missing value is NaN."""
    times: Floats
    """(n_samples,), seconds from the first sample, as stamped: the engine repairs jitter and finds gaps."""
    markers: tuple[Marker, ...] = ()
    """In order of time."""
    sensors: Mapping[str, Series] = field(default_factory=dict)
    """What other streams measured meanwhile, by stream name and by channel label."""

    @property
    def duration(self) -> float:
        return len(self.samples) / self.layout.sfreq

    def series(self, name: str | None) -> Series | None:
        """The channel of that name, or else the sensor, if there is one."""
        if name is None:
            return None
        if canonical(name) in map(canonical, self.layout.ch_names):
            times, _ = Clock(self.layout.sfreq)(np.asarray(self.times, np.float64))
            return Series(times, self.samples[:, self.layout.indices([name])[0]])
        alike = (series for key, series in self.sensors.items() if canonical(key) == canonical(name))
        return self.sensors.get(name) or next(alike, None)

    def chunks(self, seconds: float = 1.0) -> Iterator[tuple[Floats, Floats, tuple[Marker, ...]]]:
        """Samples, times and markers, as they would have arrived live."""
        size, sent = self.layout.samples_in(seconds), 0
        for start in range(0, len(self.samples), size):
            times = self.times[start : start + size]
            # Repaired times can run a little ahead of the stamps; a marker that comes early just waits.
            due = max(sent, bisect_right(self.markers, times[-1] + _MARKER_LEAD, key=lambda m: m.t))
            yield self.samples[start : start + size], times, self.markers[sent:due]
            sent = due
