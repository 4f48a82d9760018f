"""Reads one signal stream, and the markers that go with it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bci_online.arrays import Array, Floats
from bci_online.config.source import Source
from bci_online.io.description import describe
from bci_online.io.lsl.connection import Connection, reaching
from bci_online.io.lsl.discovery import Stream, StreamUnavailable
from bci_online.io.lsl.library import load_lsl
from bci_online.io.lsl.markers import MarkerInlet, Triggers
from bci_online.io.lsl.outlet import OUR_ID
from bci_online.io.lsl.timing import Domain, Jumps, Lateness, SleepDetector, find_domain
from bci_online.io.markers import trigger_columns
from bci_online.io.session_file import Header
from bci_online.signal.limits import check_signal
from bci_online.signal.recording import Marker

MAX_CHUNK = 1024
OLD_STAMPS = 1.0
_OLD = "the stamps are over a second old even at best: the signal is late, or the sender's clock is off"
_FIELDS = ("label", "type", "unit")


@dataclass(frozen=True, slots=True, eq=False)
class Chunk:
    raw: Array
    """(n_samples, n_channels), in the stream's own type and unit."""
    stamps: Floats
    """On this machine's LSL clock."""
    markers: Sequence[Marker]
    due: float
    """When the newest sample would have arrived, had nothing held it up."""
    arrived: float
    triggers: Sequence[Marker] = ()
    """Apart from `markers`, since a recording holds them in its trigger channel."""


class Inlet:
    """One connection to one sender. A sender that restarts needs a new inlet, and its layout a new check.

    If it is the sender that an `earlier` inlet read, what was late then is still late.
    """

    def __init__(self, stream: Stream, source: Source, earlier: "Inlet | None" = None) -> None:
        self.stream, self._lsl = stream, load_lsl(source.scope)
        check_signal(stream.n_channels, source.sfreq or stream.sfreq)
        connection = Connection(stream)
        self._connection: Connection | None = connection
        info = connection.info
        fields = _channel_fields(info, stream.n_channels)
        labels, types, units = ([channel[key] for channel in fields] for key in _FIELDS)
        self.layout, self.microvolts = describe(
            source.sfreq or stream.sfreq, stream.n_channels, labels, types, units, source.unit
        )
        self.header = Header(stream.name, stream.type, self.layout.sfreq, fields)
        self.domain: Domain | None = None
        self.warnings: tuple[str, ...] = ()
        self._sender: str = info.uid()
        same = earlier if earlier and earlier._sender == self._sender else None
        self._lateness: Lateness = same._lateness if same else Lateness()
        self._sleep_detector, self._jumps = SleepDetector(), Jumps(self.layout.sfreq)
        self._markers = MarkerInlet(stream, source)
        # What we play has its trigger channel's markers in its marker stream already.
        is_played = stream.source_id.startswith(OUR_ID)
        self._triggers = Triggers([] if is_played else trigger_columns(self.layout.ch_names, types))

    def open_signal(self) -> None:
        assert self._connection
        self._connection.open()

    def approach(self, visible: Sequence[Stream]) -> None:
        """Optional, ahead of `open` with the same streams."""
        self._markers.approach(visible)

    def open(self, visible: Sequence[Stream]) -> None:
        """Start receiving. Markers come first, since a player starts as soon as its signal has a reader."""
        self._markers.open(visible)
        self.open_signal()

    def close(self) -> None:
        self._markers.close()
        self._connection = None

    def pull(self, wanted: int, timeout: float) -> Chunk | None:
        """Sleep until `wanted` samples are in, or the time is up. A backlog is taken in larger pieces."""
        assert self._connection
        inlet = self._connection.inlet
        with reaching(self.stream):
            # Not `min_samples`, which pulls twice, and drops the first part if the sender is lost in between.
            size = min(max(wanted, inlet.samples_available()), MAX_CHUNK)
            raw, stamps = inlet.pull_chunk(timeout, size)
            if offset := self._connection.offset:
                stamps += offset
        now = self._lsl.local_clock()
        if slept := self._sleep_detector(now, time.time()):
            raise StreamUnavailable(f"this computer slept for {slept:.0f} s, or its clock was set")
        if not len(stamps):
            return None
        if self.domain is None:
            self.domain = find_domain(stamps[0], now, now - time.time(), tolerance=5.0)
        scaled = stamps if self.domain.scale == 1 else stamps * self.domain.scale
        late = self._lateness(scaled, now, self.domain.offset)
        stamps = self._jumps(scaled + self.domain.offset if self.domain.offset else scaled, now)
        backlog = inlet.samples_available() / self.layout.sfreq if len(stamps) == MAX_CHUNK else 0.0
        due = now - max(late, backlog)
        self.warnings = tuple(
            filter(None, (due - stamps[-1] > OLD_STAMPS and _OLD, self._jumps.warning(now)))
        )
        markers = self._markers.pull(self.domain, self._jumps.shift, stamps[-1], now)
        return Chunk(raw, stamps, markers, due, now, self._triggers(raw, stamps))


def _channel_fields(info: Any, n_channels: int) -> list[dict[str, str]]:
    """pylsl's own getters print to standard output when the count is wrong."""
    nodes, node = [], info.desc().child("channels").child("channel")
    while not node.empty():
        nodes.append(node)
        node = node.next_sibling("channel")
    if len(nodes) != n_channels:
        return [dict.fromkeys(_FIELDS, "")] * n_channels  # their order cannot be known
    return [{key: node.child_value(key) for key in _FIELDS} for node in nodes]
