"""The sound chunks of an XDF file.

pyxdf trusts every count in a file: it pads a partial chunk with stale values, and allocates what a damaged
one claims. So it only gets chunks whose contents fill them exactly.
"""

import io
import re
from collections import Counter
from dataclasses import dataclass
from typing import IO, Any
from xml.etree.ElementTree import ParseError, fromstring

from bci_online.io.xdf_writer import CLOCK_OFFSET, MAGIC, SAMPLES, STREAM_FOOTER, STREAM_HEADER

_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_SEARCH = 2**20
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8, "string": 0}


class _Damage(Exception):
    pass


@dataclass(frozen=True)
class _Shape:
    n_channels: int
    value_bytes: int
    """0 for strings, which each give their own length."""


class SoundChunks(io.RawIOBase):
    """A file, read as if it held only the chunks that pyxdf needs and can read."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._size = file, file.seek(0, io.SEEK_END)
        self._shapes: dict[int, _Shape] = {}
        self.n_samples = Counter[int]()
        """By the stream's number."""
        self.lost = 0
        """Bytes, to damage."""
        spans, start = [[0, len(MAGIC)]], len(MAGIC)
        while start < self._size:
            end, is_needed = self._judge(start)
            if is_needed and spans[-1][1] == start:
                spans[-1][1] = end
            elif is_needed:
                spans.append([start, end])
            start = end
        self._ahead, self._given = spans[::-1], 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._given

    def readinto(self, buffer: Any) -> int:
        if not self._ahead:
            return 0
        start, end = span = self._ahead[-1]
        self._file.seek(start)
        content = self._file.read(min(len(buffer), end - start))
        buffer[: len(content)] = content
        span[0] += len(content)
        self._given += len(content)
        if span[0] == end:
            self._ahead.pop()
        return len(content)

    def _judge(self, start: int) -> tuple[int, bool]:
        """Where the chunk ends, and whether to keep it."""
        end = self._size
        self._file.seek(start)
        try:
            length, body = _number(memoryview(self._file.read(9)), 0)
            if length < 2 or start + body + length > end:
                raise _Damage
            end = self._file.seek(start + body) + length
            return end, self._is_needed(memoryview(self._file.read(length)))
        except _Damage:
            end = self._after_boundary(start, end)
            self.lost += end - start
            return end, False

    def _after_boundary(self, start: int, end: int) -> int:
        """The length may be the damaged part. Recorders write boundaries from which reading can go on."""
        for place in range(start, end, _SEARCH):
            self._file.seek(place)
            if (found := self._file.read(min(_SEARCH + len(_BOUNDARY), end - place)).find(_BOUNDARY)) >= 0:
                return place + found + len(_BOUNDARY)
        return end

    def _is_needed(self, chunk: memoryview) -> bool:
        tag, stream = int.from_bytes(chunk[:2], "little"), int.from_bytes(chunk[2:6], "little")
        rest = chunk[6:]
        if tag == STREAM_HEADER:
            if stream in self._shapes:  # pyxdf would drop the samples so far
                return False
            self._shapes[stream] = _shape(rest)
            return True
        if tag not in (SAMPLES, CLOCK_OFFSET, STREAM_FOOTER):
            return False
        if stream not in self._shapes or (tag == CLOCK_OFFSET and len(rest) != 16):
            raise _Damage
        if tag == SAMPLES:
            self.n_samples[stream] += _count_samples(rest, self._shapes[stream])
        # Of a footer, pyxdf uses only the count.
        return tag != STREAM_FOOTER or bool(re.search(rb"<sample_count>\d{1,18}</sample_count>", rest))


def _shape(header: memoryview) -> _Shape:
    try:
        info = fromstring(bytes(header).decode(errors="replace"))
        shape = _Shape(
            int(info.findtext("channel_count", "")), _VALUE_BYTES[info.findtext("channel_format", "")]
        )
        float(info.findtext("nominal_srate", ""))
    except (ParseError, KeyError, ValueError):
        raise _Damage from None
    if info.tag != "info" or not info.findtext("name") or not 0 <= shape.n_channels < 2**31:
        raise _Damage
    return shape


def _count_samples(chunk: memoryview, shape: _Shape) -> int:
    n_samples, position = _number(chunk, 0)
    if not shape.n_channels or (not n_samples and shape.n_channels > 2**16):
        raise _Damage
    stamped = 9 + shape.n_channels * shape.value_bytes
    if shape.value_bytes and position + n_samples * stamped == len(chunk) and all(chunk[position::stamped]):
        return n_samples
    for _ in range(n_samples):
        if position >= len(chunk):
            raise _Damage
        position += 9 if chunk[position] else 1  # with a stamp, or without
        position += shape.n_channels * shape.value_bytes
        for _ in range(0 if shape.value_bytes else shape.n_channels):
            length, position = _number(chunk, position)
            position += length
    if position != len(chunk):
        raise _Damage
    return n_samples


def _number(content: memoryview, start: int) -> tuple[int, int]:
    """A number that follows its own size in bytes, and where it ends."""
    if start >= len(content) or content[start] not in (1, 4, 8):
        raise _Damage
    end = start + 1 + content[start]
    return int.from_bytes(content[start + 1 : end], "little"), end
