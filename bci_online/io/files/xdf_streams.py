"""The streams in an XDF file, through pyxdf."""

import gzip
import io
import itertools
import logging
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.errors import InputError
from bci_online.io.files.declared_sizes import check_growth
from bci_online.io.files.reading import Reading
from bci_online.io.files.xdf_chunks import SoundChunks
from bci_online.io.xdf_writer import MAGIC, is_ours

_NOTHING = np.zeros(0)
_OWN_CLOCK = 1e8  # seconds between a stream's stamps and the LSL clock of the machine that sent it

# pyxdf says this of every clock reset.
logging.getLogger("pyxdf.pyxdf").addFilter(lambda record: "clock-segments differ" not in record.getMessage())


@dataclass(frozen=True, eq=False)
class Header:
    info: dict[str, Any]

    def field(self, name: str) -> str:
        return _text(self.info, name)

    def channel_fields(self, name: str) -> list[str]:
        """That field of each channel in the description, which may list too few or too many."""
        channels = _first(_first(self.info, "desc"), "channels")
        return [_text(channel, name) for channel in _children(channels, "channel")]

    @property
    def n_channels(self) -> int:
        return int(self.field("channel_count"))

    @property
    def sfreq(self) -> float:
        return float(self.field("nominal_srate"))

    @property
    def holds_text(self) -> bool:
        return self.field("channel_format") == "string"


@dataclass(frozen=True, eq=False)
class Stream(Header):
    values: Any
    """(n_samples, n_kept): an array of numbers, or lists of strings."""
    kept: Sequence[int]
    """The channels in `values`."""
    stamps: Floats
    """On the recorder's clock, with their jitter."""
    chunk_ends: Ints
    """The index of the last sample in each chunk."""
    chunk_order: Ints
    """Each chunk's place among those of all streams."""


class _Collector:
    """Takes the values of large streams from pyxdf chunk by chunk, since it would hold them twice over."""

    def __init__(self, n_samples: dict[int, int], keep: Callable[[Header], Sequence[int] | None]) -> None:
        self._n_samples, self._keep, self._places = n_samples, keep, itertools.count()
        self._chunks: dict[int, list[tuple[int, Floats]]] = defaultdict(list)
        self._kept: dict[int, Sequence[int] | None] = {}
        self._values: dict[int, Floats] = {}
        self._filled: dict[int, int] = defaultdict(int)

    def take(self, values: Any, stamps: Floats, header: Any, number: int) -> tuple[Any, Floats, Any]:
        if len(stamps):
            self._chunks[number].append((next(self._places), stamps))
        if number not in self._kept:
            self._kept[number] = self._keep(Header(header["info"]))
        if (kept := self._kept[number]) is None:
            return values, stamps, header
        if number not in self._values:
            self._values[number] = np.empty((self._n_samples[number], len(kept)))
        start = self._filled[number]
        self._filled[number] += len(values)
        self._values[number][start : start + len(values)] = (
            values if len(kept) == values.shape[1] else values[:, kept]
        )
        return _NOTHING, stamps, header

    def stream(self, loaded: dict[str, Any]) -> Stream:
        number, stamps = loaded["info"]["stream_id"], loaded["time_stamps"]
        places, sent = zip(*self._chunks[number], strict=True)
        # Clock offsets are about LSL time. pyxdf would extend their drift over the decades to a Unix stamp.
        if loaded["clock_times"] and abs(sent[0][0] - loaded["clock_times"][0]) > _OWN_CLOCK:
            stamps = np.concatenate(sent)[: len(stamps)]
        ends = np.minimum(np.cumsum([len(each) for each in sent]), len(stamps)) - 1
        values = self._values.get(number, loaded["time_series"])[: len(stamps)]
        kept = self._kept[number]
        kept = range(len(values[0])) if kept is None else kept
        return Stream(loaded["info"], values, kept, stamps, ends, np.array(places))


def load_streams(
    reading: Reading, keep: Callable[[Header], Sequence[int] | None]
) -> tuple[list[Stream], bool]:
    """The streams that hold any samples, and whether we recorded them.

    `keep` gives the channels wanted as floats; None leaves all.
    """
    import pyxdf

    with _opened(reading) as file:
        file.seek(0)
        if file.read(len(MAGIC)) != MAGIC:
            raise InputError("not an XDF file: it does not start with 'XDF:'")
        sound = SoundChunks(file)
        if sound.lost:
            reading.warn(f"the file is cut short or damaged; {sound.lost} bytes of it are left out")
        collector = _Collector(sound.n_samples, keep)
        content = io.BufferedReader(sound, 2**20)
        streams, _ = pyxdf.load_xdf(content, on_chunk=collector.take, dejitter_timestamps=False)
        return [collector.stream(stream) for stream in streams if len(stream["time_stamps"])], is_ours(file)


@contextmanager
def _opened(reading: Reading) -> Iterator[IO[bytes]]:
    path = reading.path
    if path.suffix.lower() == ".xdf":
        with path.open("rb") as file:
            yield file
        return
    with gzip.open(path) as zipped, tempfile.TemporaryFile() as plain:
        try:
            while block := zipped.read1(2**20):
                plain.write(block)
                check_growth(plain.tell(), path.stat().st_size)
        except EOFError:
            reading.warn("the compressed file is cut short")
        yield plain


def _children(element: Any, name: str) -> list[Any]:
    return element.get(name, []) if isinstance(element, dict) else []


def _first(element: Any, name: str) -> Any:
    return next(iter(_children(element, name)), None)


def _text(element: Any, name: str) -> str:
    text = _first(element, name)
    return text.strip() if isinstance(text, str) else ""
