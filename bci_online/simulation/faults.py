"""What real amplifiers and stimulus programs do to a stream, to rehearse with `play` and `simulate`."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bci_online.arrays import Array, Floats
from bci_online.errors import InputError, listing
from bci_online.io.lsl.library import load_lsl
from bci_online.io.lsl.outlet import Outlet
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker
from bci_online.simulation.packet import EVERY, ONSET, Packet

FAULTS: dict[str, Callable[[Packet], None]] = {}


def _fault(function: Callable[[Packet], None]) -> None:
    FAULTS[function.__name__.replace("_", "-")] = function


@_fault
def no_labels(p: Packet) -> None:
    p.rename([""] * len(p.layout.ch_names))


@_fault
def odd_labels(p: Packet) -> None:
    p.rename(f"EEG {name.upper()}-REF" for name in p.layout.ch_names[::-1])
    p.samples = p.samples[:, ::-1]


@_fault
def extra_channels(p: Packet) -> None:
    p.rename([*p.layout.ch_names, "Counter", "AccX", "T10"])
    p.samples = np.column_stack([p.samples, p.index % 256, np.sin(p.elapsed), 0 * p.index - 8_191_999])


@_fault
def volts(p: Packet) -> None:
    p.samples *= 1e-6


@_fault
def offset(p: Packet) -> None:
    p.samples += np.linspace(4_000, 50_000, p.samples.shape[1])


@_fault
def integers(p: Packet) -> None:
    p.samples, p.value_type = np.nan_to_num(p.samples).round(), "int32"


@_fault
def mains(p: Packet) -> None:
    p.samples += np.outer(np.sin(2 * np.pi * 60 * p.elapsed), np.linspace(20, 60, p.samples.shape[1]))


@_fault
def hum(p: Packet) -> None:
    p.samples[p.begun, 0] += 20 * np.sin(2 * np.pi * 17 * p.elapsed[p.begun])


@_fault
def fast_clock(p: Packet) -> None:
    p.delay(-0.0012 * p.elapsed)  # as 500.6 Hz for a nominal 500


@_fault
def unix_time(p: Packet) -> None:
    # Read once, or a pause between the two readings would add jitter that nobody asked for.
    p.stamps = p.stamps + p.kept.setdefault("unix", np.array(time.time() - load_lsl().local_clock()))


@_fault
def unix_milliseconds(p: Packet) -> None:
    FAULTS["unix-time"](p)
    p.stamps *= 1000


@_fault
def bunched(p: Packet) -> None:
    place = p.index % p.layout.samples_in(0.035)
    p.stamps = p.stamps + 0.0175 - place / p.layout.sfreq + place * 1e-5


@_fault
def step_back(p: Packet) -> None:
    p.stamps = p.stamps - 0.1 * p.during(0.05)


@_fault
def clock_jump(p: Packet) -> None:
    p.delay(np.where(p.begun, 7200.0, 0.0))


@_fault
def clock_back(p: Packet) -> None:
    p.delay(np.where(p.begun, -2.0, 0.0))


@_fault
def lost_samples(p: Packet) -> None:
    p.keep(p.rng.random(len(p.index)) >= 0.02)


@_fault
def lost_packets(p: Packet) -> None:
    p.keep((p.index // 12) ** 2 * 0.618034 % 1 >= 0.05)  # the same for a packet that spans two chunks


@_fault
def hidden_loss(p: Packet) -> None:
    FAULTS["lost-samples"](p)
    p.stamps = p.stamps + p.rng.exponential(0.01, len(p.stamps))


@_fault
def zero_rows(p: Packet) -> None:
    p.samples = (p.samples + 4200) * (p.rng.random((len(p.samples), 1)) >= 0.005)


@_fault
def short_stall(p: Packet) -> None:
    p.late += (0.35 - p.elapsed[p.begun & (p.elapsed % ONSET < 0.35)] % ONSET).max(initial=0.0)


@_fault
def long_packets(p: Packet) -> None:
    p.late += (-p.elapsed[-1:] % 0.48).max(initial=0.0)


@_fault
def gap(p: Packet) -> None:
    p.keep(~p.during(1.0))


@_fault
def stall(p: Packet) -> None:
    p.late += (2.0 - (p.elapsed[p.during(2.0)] - ONSET) % EVERY).max(initial=0.0)


@_fault
def lag(p: Packet) -> None:
    p.late += 4.0 * p.begun.any()


@_fault
def creeping_lag(p: Packet) -> None:
    p.late += 0.02 * (p.elapsed - ONSET).max(initial=0.0)


@_fault
def wrong_rate(p: Packet) -> None:
    p.keep(p.index * 200 % 256 < 200)


@_fault
def half_rate(p: Packet) -> None:
    p.keep(p.index % 2 == 0)


@_fault
def doubled(p: Packet) -> None:
    p.keep(np.arange(len(p.index)).repeat(2))


@_fault
def starved(p: Packet) -> None:
    p.keep(p.index % 14 < 8)


@_fault
def spectra(p: Packet) -> None:
    first_channel = p.with_past("spectra", p.samples[:, :1])[:, 0]
    seconds = sliding_window_view(first_channel, p.layout.samples_in(1.0))[1:]
    p.samples = np.abs(np.fft.rfft(seconds - seconds.mean(axis=1, keepdims=True)))[:, 1:126]
    p.rename([""] * p.samples.shape[1])


@_fault
def band_powers(p: Packet) -> None:
    FAULTS["spectra"](p)
    bands = np.split(p.samples[:, :45] ** 2, [3, 7, 12, 29], axis=1)
    p.samples = np.column_stack([band.sum(axis=1) for band in bands])
    p.rename([""] * len(bands))


@_fault
def stuck(p: Packet) -> None:
    loop = p.with_past("stuck", p.samples[~p.begun])[-p.layout.samples_in(1.0) :]
    p.samples[p.begun] = loop[p.index[p.begun].astype(int) % len(loop)]


@_fault
def on_table(p: Packet) -> None:
    lights = 10 * np.sin(2 * np.pi * 17 * p.elapsed[p.begun, None])
    p.samples[p.begun] = lights + p.rng.normal(0, 10, p.samples[p.begun].shape)


@_fault
def only_mains(p: Packet) -> None:
    hum = 200 * np.sin(2 * np.pi * 50 * p.elapsed[p.begun, None])
    p.samples[p.begun] = hum + p.rng.normal(0, 2, p.samples[p.begun].shape)


@_fault
def nan(p: Packet) -> None:
    p.samples[p.rng.random(len(p.samples)) < 0.02] = np.nan


@_fault
def swing(p: Packet) -> None:
    p.samples += 38_000 * np.exp(-p.elapsed[:, None] / 0.3)


@_fault
def dead_channel(p: Packet) -> None:
    p.samples[p.begun, p.samples.shape[1] // 2] = 187_500


@_fault
def swapped_leads(p: Packet) -> None:
    p.samples[:, [0, -1]] = p.samples[:, [-1, 0]]


@_fault
def average_reference(p: Packet) -> None:
    p.samples -= p.samples.mean(axis=1, keepdims=True)


@_fault
def electrodes_off(p: Packet) -> None:
    p.samples[p.during(5.0)] = 187_500


@_fault
def late_markers(p: Packet) -> None:
    p.markers = [replace(marker, t=marker.t + 0.1) for marker in p.markers]


@_fault
def lost_markers(p: Packet) -> None:
    p.markers = [marker for marker in p.markers if p.rng.random() > 0.05]


class FaultInjector:
    """Applies the named faults to consecutive chunks."""

    def __init__(self, layout: Layout, names: Sequence[str]) -> None:
        if unknown := [name for name in names if name not in FAULTS]:
            raise InputError(f"no fault {listing(unknown)}; there are {listing(FAULTS, len(FAULTS))}")
        self._faults = [FAULTS[name] for name in dict.fromkeys(names)]
        self._layout, self._count, self._rng = layout, 0, np.random.default_rng(0)
        self._kept: dict[str, Floats] = {}
        described = self(np.zeros((0, len(layout.ch_names))), np.zeros(0), ())
        self.layout, self.value_type = described.layout, described.value_type

    @property
    def elapsed(self) -> float:
        return self._count / self._layout.sfreq

    def __call__(self, samples: Floats, stamps: Floats, markers: Iterable[Marker]) -> Packet:
        index = self._count + np.arange(len(stamps), dtype=float)
        self._count += len(stamps)
        packet = Packet(self._layout, samples.copy(), stamps, list(markers), index, self._rng, self._kept)
        for fault in self._faults:
            fault(packet)
        return packet


class FaultyOutlet(Outlet):
    def __init__(self, name: str, layout: Layout, faults: Sequence[str], scope: str = "machine") -> None:
        load_lsl(scope)
        self._injector, self._held = FaultInjector(layout, faults), deque[tuple[float, Packet]]()
        super().__init__(name, self._injector.layout, scope, self._injector.value_type)

    def push(self, samples: Array, stamps: Floats, markers: Iterable[Marker] = ()) -> None:
        packet = self._injector(samples, stamps, markers)
        self._held.append((self._injector.elapsed + packet.late, packet))
        while self._held and self._held[0][0] <= self._injector.elapsed:
            _, packet = self._held.popleft()
            super().push(packet.samples, packet.stamps, packet.markers)
