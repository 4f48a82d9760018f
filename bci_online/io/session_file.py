"""The XDF file of a session: a signal with its markers, our events, and any sensors."""

import itertools
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO
from urllib.parse import unquote

from bci_online.arrays import Array, Floats
from bci_online.io import xdf_writer as xdf
from bci_online.io.private import open_private
from bci_online.signal.recording import Marker, Recording
from bci_online.text import folded, safe_name

_SIGNAL, MARKERS, EVENTS = 1, 2, 3
"""The streams' numbers."""
_NAME = re.compile(r"[\d-]{10}_[\d-]{8}(?:_\d+)?(?:_for_(.+))?\.xdf")
_LONGEST_NAME = 120


@dataclass(frozen=True)
class Header:
    """A signal stream as its sender describes it."""

    name: str
    type: str
    sfreq: float
    channels: Sequence[Mapping[str, str]]


class SessionFile:
    """It is readable after every `flush`."""

    def __init__(self, folder: Path, header: Header, values: Array, stamps: Floats, person: str = "") -> None:
        """A file starts with the signal's first samples, which show their type."""
        self.path, self._file = _create(folder, person)
        self.header, self.start = header, stamps[0]
        self._ids: dict[str, int] = {}
        self._spans: dict[int, tuple[float, float, int]] = {}
        self._pending, self._declared = [xdf.file_header()], 0
        self.add_samples(values, stamps)
        spans = [{"label": "label"}, {"label": "duration"}]
        self._declare(Header(f"{header.name}-markers", "Markers", 0, spans), "string")
        self._declare(Header("bci-online", xdf.EVENTS_TYPE, 0, [{"label": "json"}]), "string")
        try:
            self.flush()
        except OSError:
            self.path.unlink()  # it is empty, and each new attempt would leave another
            raise

    @property
    def end(self) -> float:
        """The stamp of the signal's newest sample."""
        return self._spans[_SIGNAL][1]

    def add_samples(self, values: Array, stamps: Floats, sensor: Header | None = None) -> None:
        header = sensor or self.header
        if header.name not in self._ids:
            self._ids[header.name] = self._declare(header, values.dtype.name)
        stream = self._ids[header.name]
        self._add(stream, xdf.numbers(stream, values, stamps), stamps[0], stamps[-1], len(stamps))

    def add_marker(self, marker: Marker) -> None:
        chunk = xdf.text(MARKERS, [marker.label, repr(float(marker.duration))], marker.t)
        self._add(MARKERS, chunk, marker.t, marker.t, 1)

    def add_event(self, line: str, stamp: float) -> None:
        self._add(EVENTS, xdf.text(EVENTS, [line], stamp), stamp, stamp, 1)

    def _declare(self, header: Header, value_type: str) -> int:
        self._declared = stream = self._declared + 1
        self._pending += [
            xdf.stream_header(stream, header.name, header.type, header.sfreq, value_type, header.channels),
            xdf.no_clock_offset(stream, self.start),
        ]
        return stream

    def _add(self, stream: int, chunk: bytes, first: float, last: float, count: int) -> None:
        first, _, before = self._spans.get(stream, (first, last, 0))
        self._spans[stream] = first, last, before + count
        self._pending.append(chunk)

    def flush(self) -> None:
        content, self._pending, whole = memoryview(b"".join(self._pending)), [], self._file.tell()
        try:
            while content:
                content = content[self._file.write(content) :]
            os.fsync(self._file.fileno())
        except OSError:
            with suppress(OSError), self._file:
                self._file.truncate(whole)  # leave no half-written chunk
            raise

    def close(self) -> None:
        self._pending += [xdf.stream_footer(stream, *span) for stream, span in self._spans.items()]
        with self._file:
            self.flush()


def save_recording(recording: Recording, folder: Path) -> Path:
    """Write a whole recording as a session would have."""
    layout = recording.layout
    channels = [{"label": n, "type": layout.type_of(n)} for n in layout.ch_names]
    file = SessionFile(
        folder, Header(recording.name, "EEG", layout.sfreq, channels), recording.samples, recording.times
    )
    for marker in recording.markers:
        file.add_marker(marker)
    file.close()
    return file.path


def ending(person: str) -> str:
    """What follows the time in the name of a person's recording."""
    return f"_for_{safe_name(person)[:_LONGEST_NAME]}.xdf" if person else ".xdf"


def recorded_for(person: str, folder: Path) -> list[Path]:
    """Their recordings, in whatever letter case they were named. With no person, those that name nobody."""
    if not folder.is_dir():
        return []
    wanted = folded(unquote(safe_name(person)[:_LONGEST_NAME]))
    named = ((path, _NAME.fullmatch(path.name)) for path in sorted(folder.iterdir()))
    return [path for path, found in named if found and folded(unquote(found[1] or "")) == wanted]


def _create(folder: Path, person: str) -> tuple[Path, IO[bytes]]:
    """A new file for its owner alone, named by the time and the person."""
    for attempt in itertools.count(1):
        path = folder / f"{datetime.now():%Y-%m-%d_%H-%M-%S}{f'_{attempt}' * (attempt > 1)}{ending(person)}"
        try:
            return path, open_private(path, "xb", buffering=0)
        except FileExistsError:
            if not folder.is_dir():  # a file is in the folder's place, and no other name would help
                raise
    raise AssertionError
