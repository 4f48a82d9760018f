"""A connection to one sender, whose stamps it brings to this machine's clock."""

import math
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any

from bci_online.io.lsl.discovery import Stream, StreamUnavailable
from bci_online.io.lsl.library import load_lsl

TIMEOUT = 3.0
BUFFER_SECONDS, BUFFER_VALUES = 360, 25_000_000
"""The most that liblsl keeps for a reader that has stalled."""
OTHER_CLOCK = 0.005
"""Seconds of offset that show another computer, even if it has our hostname."""


class Connection:
    def __init__(self, stream: Stream) -> None:
        self.stream, self._lsl = stream, load_lsl()
        self._is_remote = stream.host != socket.gethostname()
        seconds = min(BUFFER_SECONDS, math.ceil(BUFFER_VALUES / max(stream.n_channels * stream.sfreq, 1)))
        with reaching(stream):
            # liblsl's recovery would rejoin a restarted sender unchecked, and its dejittering smears gaps.
            self.inlet = self._lsl.StreamInlet(
                self._readable(stream.info), seconds, recover=False, as_numpy=True
            )
            with suppress(self._lsl.util.TimeoutError):
                self.inlet.time_correction(0.0)  # starts the first estimate, which is slow
            self.info = self.inlet.info(TIMEOUT)  # a resolved stream has no labels, and a pull could hang

    def open(self) -> None:
        with reaching(self.stream):
            try:
                self._is_remote |= abs(self.inlet.time_correction(TIMEOUT)) > OTHER_CLOCK
            except self._lsl.util.TimeoutError:
                if self._is_remote:
                    raise
            self.inlet.open_stream(TIMEOUT)

    @property
    def offset(self) -> float:
        """What to add to its stamps."""
        return self.inlet.time_correction(TIMEOUT) if self._is_remote else 0.0

    def _readable(self, info: Any) -> Any:
        """On Windows pylsl cannot pull int64, but liblsl converts to whatever type it is asked for."""
        if info.channel_format() != self._lsl.cf_int64:
            return info
        as_doubles = {"channel_format": lambda: self._lsl.cf_double64, "channel_count": info.channel_count}
        return SimpleNamespace(obj=info.obj, **as_doubles)


@contextmanager
def reaching(stream: Stream) -> Iterator[None]:
    errors = load_lsl().util
    try:
        yield
    except errors.LostError:
        raise StreamUnavailable(f"the stream {stream.name!r} was lost") from None
    except errors.TimeoutError:
        raise StreamUnavailable(f"the stream {stream.name!r} does not answer") from None
