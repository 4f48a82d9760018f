"""Reads one signal stream, and the markers that go with it."""

import logging
import math
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from bci_online.arrays import Array, Floats
from bci_online.config.source import Source
from bci_online.io.description import describe
from bci_online.io.lsl.discovery import Stream, StreamUnavailable, choose_markers, visible_streams
from bci_online.io.lsl.library import load_lsl
from bci_online.io.lsl.timing import Domain, Lateness, Slumber, find_domain
from bci_online.io.session_file import Header
from bci_online.signal.limits import MAX_LABEL, check_signal
from bci_online.signal.recording import Marker

log = logging.getLogger(__name__)

TIMEOUT = 3.0
BUFFER_SECONDS, BUFFER_VALUES = 360, 25_000_000
"""The most that liblsl keeps for a reader that has stalled."""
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


class Inlet:
    """One connection to one sender. A sender that restarts needs a new inlet, and its layout a new check.

    If it is the sender that an `earlier` inlet read, what was late then is still late.
    """

    def __init__(self, stream: Stream, source: Source, earlier: "Inlet | None" = None) -> None:
        self.stream, self._source, self._lsl = stream, source, load_lsl(source.scope)
        check_signal(stream.n_channels, source.sfreq or stream.sfreq)
        with _reaching(stream):
            self._inlet = _connect(stream)
            info = self._inlet.info(TIMEOUT)  # a resolved stream carries no channel labels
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
        self._slumber = Slumber()
        self._markers: Any = None
        self._marker_domain: Domain | None = None
        self._marker_trouble = ""
        self._closed = threading.Event()

    def open_signal(self) -> None:
        with _reaching(self.stream):
            self._inlet.open_stream(TIMEOUT)

    def open(self, visible: Sequence[Stream]) -> None:
        """Start receiving. Markers come first, since a player starts as soon as its signal has a reader."""
        self._open_markers(visible)
        self.open_signal()
        threading.Thread(target=self._watch_for_markers, name="markers", daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self._inlet = self._markers = None

    def pull(self, wanted: int, timeout: float) -> Chunk | None:
        """Sleep until `wanted` samples are in, or the time is up. A backlog is taken in larger pieces."""
        with _reaching(self.stream):
            # Not `min_samples`, which pulls twice, and drops the first part if the sender is lost in between.
            size = min(max(wanted, self._inlet.samples_available()), MAX_CHUNK)
            raw, stamps = self._inlet.pull_chunk(timeout, size)
        now = self._lsl.local_clock()
        if slept := self._slumber(now, time.time()):
            raise StreamUnavailable(f"this computer slept for {slept:.0f} s, or its clock was set")
        if not len(stamps):
            return None
        if self.domain is None:
            self.domain = find_domain(stamps[0], now, now - time.time(), tolerance=5.0)
        late = self._lateness(stamps * self.domain.scale, now)  # the offset is found anew by each inlet
        stamps = self.domain(stamps)
        backlog = self._inlet.samples_available() / self.layout.sfreq if len(stamps) == MAX_CHUNK else 0.0
        due = now - max(late, backlog)
        self.warnings = (_OLD,) if due - stamps[-1] > OLD_STAMPS else ()
        return Chunk(raw, stamps, self._pull_markers(self.domain, stamps[-1], now), due, now)

    def _pull_markers(self, domain: Domain, newest: float, now: float) -> list[Marker]:
        if (inlet := self._markers) is None:
            return []
        markers = []
        try:
            for _ in range(MAX_CHUNK):
                values, stamp = inlet.pull_sample(0.0)
                if values is None:
                    break
                if self._marker_domain is None:
                    self._marker_domain = find_domain(stamp, newest, now - time.time(), 3600.0, domain)
                if label := _label(values[0]):
                    markers.append(Marker(self._marker_domain(stamp), label))
        except self._lsl.util.LostError:
            self._markers = self._marker_domain = None
        return markers

    def _watch_for_markers(self) -> None:
        """A stimulus program may start after the amplifier, or start again."""
        while not self._closed.wait(0.5):
            if self._markers is None:
                self._open_markers(visible_streams(self._source.scope))

    def _open_markers(self, visible: Sequence[Stream]) -> None:
        try:
            stream = choose_markers(visible, self._source, self.stream)
            if stream is None and self._source.markers:
                raise StreamUnavailable(f"waiting for the marker stream {self._source.markers!r}")
            if stream and not self._closed.is_set():
                with _reaching(stream):
                    inlet = _connect(stream)
                    inlet.info(TIMEOUT)  # without this, a first pull can hang
                    inlet.open_stream(TIMEOUT)
                self._markers, self._marker_trouble = inlet, ""
                log.info("Markers from %s", stream)
        except StreamUnavailable as error:
            if str(error) != self._marker_trouble:
                log.warning("%s", error)
            self._marker_trouble = str(error)


def _connect(stream: Stream) -> Any:
    lsl = load_lsl()
    remote = stream.host != socket.gethostname()
    # liblsl's recovery would rejoin a restarted sender unchecked, and its dejittering smears gaps.
    flags = lsl.proc_clocksync if remote else lsl.proc_none
    seconds = min(BUFFER_SECONDS, math.ceil(BUFFER_VALUES / max(stream.n_channels * stream.sfreq, 1)))
    inlet = lsl.StreamInlet(stream.info, seconds, recover=False, processing_flags=flags, as_numpy=True)
    if remote:
        inlet.time_correction(TIMEOUT)  # the first estimate is slow, and must not hold up the first samples
    return inlet


@contextmanager
def _reaching(stream: Stream) -> Iterator[None]:
    errors = load_lsl().util
    try:
        yield
    except errors.LostError:
        raise StreamUnavailable(f"the stream {stream.name!r} was lost") from None
    except errors.TimeoutError:
        raise StreamUnavailable(f"the stream {stream.name!r} does not answer") from None


def _channel_fields(info: Any, n_channels: int) -> list[dict[str, str]]:
    """pylsl's own getters print to standard output when the count is wrong."""
    nodes, node = [], info.desc().child("channels").child("channel")
    while not node.empty():
        nodes.append(node)
        node = node.next_sibling("channel")
    if len(nodes) != n_channels:
        return [dict.fromkeys(_FIELDS, "")] * n_channels  # their order cannot be known
    return [{key: node.child_value(key) for key in _FIELDS} for node in nodes]


def _label(value: Any) -> str:
    return value.decode(errors="replace")[:MAX_LABEL] if isinstance(value, bytes) else f"{value:.15g}"
