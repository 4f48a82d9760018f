"""Sends signal and markers as an amplifier and a stimulus program would."""

import time
import uuid
from collections.abc import Iterable, Iterator
from typing import Any

from bci_online.arrays import Array, Floats
from bci_online.io.lsl.discovery import MARKER_SUFFIX
from bci_online.io.lsl.library import load_lsl
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker, Recording

CHUNK_SECONDS = 0.02
OUR_ID = "bci-online-"
"""Starts the `source_id` of what we play, which may be at any speed."""
LINGER = 0.7
"""Closing an outlet drops whatever its readers have not pulled yet."""


def marker_outlet(name: str, source_id: str) -> Any:
    lsl = load_lsl()
    return lsl.StreamOutlet(lsl.StreamInfo(name, "Markers", 1, 0, "string", source_id))


def signal_outlet(
    name: str, layout: Layout, source_id: str, value_type: str = "double64", unit: str = "microvolts"
) -> Any:
    lsl = load_lsl()
    info = lsl.StreamInfo(name, "EEG", len(layout.ch_names), layout.sfreq, value_type, source_id)
    channels = info.desc().append_child("channels")
    for label in layout.ch_names:
        channel = channels.append_child("channel").append_child_value("label", label)
        channel.append_child_value("type", layout.type_of(label))
        if label not in layout.auxiliary:
            channel.append_child_value("unit", unit)
    return lsl.StreamOutlet(info)


class Outlet:
    """A signal stream in microvolts, and a marker stream beside it.

    Doubles by default, so that the reader gets the very numbers that are in a file.
    """

    def __init__(
        self, name: str, layout: Layout, scope: str = "machine", value_type: str = "double64"
    ) -> None:
        lsl, source_id = load_lsl(scope), OUR_ID + uuid.uuid4().hex[:8]
        self.clock = lsl.local_clock
        self._markers = marker_outlet(name + MARKER_SUFFIX, source_id + MARKER_SUFFIX)
        self._signal = signal_outlet(name, layout, source_id, value_type)

    def wait_for_reader(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not self._signal.have_consumers() and time.monotonic() < deadline:
            self._signal.wait_for_consumers(0.2)  # in short waits, so that Ctrl-C is heard
        if not self._signal.have_consumers():
            return False
        self._markers.wait_for_consumers(0.5)
        return True

    def push(self, samples: Array, stamps: Floats, markers: Iterable[Marker] = ()) -> None:
        for marker in markers:
            self._markers.push_sample([marker.label], marker.t)
        self._signal.push_chunk(samples, stamps.tolist())


def play(recording: Recording, outlet: Outlet, speed: float = 1.0) -> Iterator[None]:
    """Send a recording, yielding after each chunk.

    The stamps keep the file's spacing at any speed, so that a reader decodes exactly what is in the file.
    """
    start, sent = outlet.clock(), 0
    for samples, times, markers in recording.chunks(CHUNK_SECONDS):
        sent += len(samples)
        # A pause in the file is a pause here, but a clock that jumped by hours is not waited for.
        due = min(max(times[-1], 0), sent / recording.layout.sfreq * 1.1 + 10) / speed
        time.sleep(max(0, start + due - outlet.clock()))
        outlet.push(samples, start + times, (Marker(start + m.t, m.label) for m in markers))
        yield
    time.sleep(LINGER)
