"""The live markers of one signal: from a stream beside it, and from its own trigger channels."""

import logging
import math
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.config.source import Source
from bci_online.io.lsl.connection import Connection, reaching
from bci_online.io.lsl.discovery import Stream, StreamUnavailable, choose_markers, visible_streams
from bci_online.io.lsl.timing import Domain, find_domain
from bci_online.io.markers import ROUNDING, TriggerLine, code_label
from bci_online.signal.limits import MAX_LABEL
from bci_online.signal.recording import Marker

log = logging.getLogger(__name__)

MOST_AT_ONCE = 1024
HELD_SECONDS = 0.05
"""A code that comes again this soon is being held, and is no new event."""
SAMPLED_REPEATS = 10


class MarkerInlet:
    """A stimulus program may start after the amplifier, or freeze and be started again."""

    def __init__(self, signal: Stream, source: Source) -> None:
        self._signal, self._source, self._closed = signal, source, threading.Event()
        self._connection: Connection | None = None
        self._domain: Domain | None = None
        self._codes = StreamCodes(0.0)
        self._trouble = ""
        self._approached: Connection | None = None

    def approach(self, visible: Sequence[Stream]) -> None:
        """Begin comparing clocks, so that `open` need not wait for it. Any trouble is for `open` to tell."""
        with suppress(StreamUnavailable):
            stream = choose_markers(visible, self._source, self._signal)
            self._approached = Connection(stream) if stream else None

    def open(self, visible: Sequence[Stream]) -> None:
        self._choose(visible, self._approached)
        self._approached = None
        threading.Thread(target=self._watch, name="markers", daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self._connection = None

    def pull(self, domain: Domain, shift: float, newest: float, now: float) -> list[Marker]:
        """The signal's stamps are in `domain`, and have been moved by `shift` since its clock was set."""
        markers: list[Marker] = []
        if (connection := self._connection) is None:
            return markers
        try:
            with reaching(connection.stream):
                for _ in range(MOST_AT_ONCE):
                    values, stamp = connection.inlet.pull_sample(0.0)
                    if values is None:
                        break
                    stamp, value = stamp + connection.offset, values[self._source.marker_channel - 1]
                    self._domain = self._domain or find_domain(
                        stamp, newest, now - time.time(), 3600.0, domain
                    )
                    # Their clock may be the one that was set, or another.
                    t = min(self._domain(stamp), self._domain(stamp) + shift, key=lambda t: abs(t - newest))
                    if not isinstance(value, bytes):
                        markers += self._codes(value, t)
                    elif value:
                        markers.append(Marker(t, value.decode(errors="replace")[:MAX_LABEL]))
        except StreamUnavailable:
            self._connection = None
        return markers

    def _watch(self) -> None:
        while not self._closed.wait(2.0 if self._connection else 0.5):
            self._choose(visible_streams(self._source.scope))

    def _choose(self, visible: Sequence[Stream], approached: Connection | None = None) -> None:
        """One that still answers searches is kept, whatever else has appeared."""
        if (current := self._connection) and current.info.uid() in (each.info.uid() for each in visible):
            return
        try:
            stream = choose_markers(visible, self._source, self._signal)
            if stream is None and self._source.markers:
                raise StreamUnavailable(f"waiting for the marker stream {self._source.markers!r}")
            if stream and stream.n_channels < self._source.marker_channel:
                raise StreamUnavailable(f"source.marker_channel is past the last channel of {stream}")
            if stream and not self._closed.is_set():
                (connection := approached or Connection(stream)).open()
                self._codes, self._domain, self._trouble = StreamCodes(stream.sfreq), None, ""
                self._connection = connection
                log.info("Markers from %s", stream)
        except StreamUnavailable as error:
            if str(error) != self._trouble:
                log.warning("%s", error)
            self._trouble = str(error)


class StreamCodes:
    """The markers in a stream of numbers: one for each, unless it turns out to be a sampled trigger line.

    A declared rate alone does not show that, since many programs declare one and send only events.
    """

    def __init__(self, sfreq: float) -> None:
        self._has_rate, self._latest, self._at, self._repeats = sfreq > 0, math.nan, -math.inf, 0
        self._line = Triggers([0])

    def __call__(self, code: float, t: float) -> list[Marker]:
        sample = np.array([[code]]), np.array([t])
        if self._repeats >= SAMPLED_REPEATS:
            return self._line(*sample)
        is_held = self._has_rate and code == self._latest and t - self._at < HELD_SECONDS
        self._latest, self._at, self._repeats = code, t, self._repeats + 1 if is_held else 0
        if self._repeats == SAMPLED_REPEATS:
            self._line(*sample)  # the line starts at this level
        return [] if is_held else [Marker(t, code_label(code)[:MAX_LABEL])]


class Triggers:
    """The code that a channel has at the start is its idle level. One with fractions is an analogue input."""

    def __init__(self, columns: Sequence[int]) -> None:
        self._lines = {column: TriggerLine() for column in columns}

    def __call__(self, raw: Array, stamps: Floats) -> list[Marker]:
        markers = []
        for column, line in list(self._lines.items()):
            known = np.isfinite(raw[:, column])
            values = raw[known, column].astype(float)
            if np.abs(values - values.round()).max(initial=0) > ROUNDING:
                del self._lines[column]
            else:
                markers += line(values.round(), stamps[known])
        return markers
