"""Takes markers and events out of one of our own recordings. The signal is copied byte for byte."""

import shutil
import struct
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from bci_online.engine.drafts import written_whole
from bci_online.errors import InputError
from bci_online.io import xdf_writer as xdf
from bci_online.io.recorder import FLUSH_SECONDS
from bci_online.io.session_file import EVENTS, MARKERS

DAMAGED = 0
"""In place of a tag, for the bytes from the first place that cannot be read to the end of the file."""
_BLOCK = 2**20


@dataclass(frozen=True, slots=True)
class Chunk:
    tag: int
    stream: int
    raw: bytes
    content: memoryview
    """What follows the stream's number."""

    @property
    def is_text(self) -> bool:
        return self.tag == xdf.SAMPLES and self.stream in (MARKERS, EVENTS) and len(self.content) > 11

    @property
    def stamp(self) -> float:
        return float(struct.unpack_from("<d", self.content, 3)[0])

    @property
    def text(self) -> str:
        """A marker's label or an event's JSON, as far as it was written."""
        start = 12 + self.content[11]  # after the count, the stamp and the length
        length = int.from_bytes(self.content[12:start], "little")
        return str(self.content[start : start + length], errors="replace")


def chunks(path: Path) -> Iterator[Chunk]:
    """Together they are the whole file after its first word. Another program's file has none."""
    with path.open("rb") as file:
        if not xdf.is_ours(file):
            return
        size, start = path.stat().st_size, file.seek(len(xdf.MAGIC))
        while (head := file.read(11).ljust(11, b"\0"))[0] in (1, 4):
            body = 1 + head[0]
            length = int.from_bytes(head[1:body], "little")
            tag, stream = struct.unpack_from("<HI", head, body)
            is_cut_off = start + body + length > size and stream not in (MARKERS, EVENTS)
            if is_cut_off or length < 6 or not xdf.FILE_HEADER <= tag <= xdf.STREAM_FOOTER:
                break
            file.seek(start)
            raw = file.read(min(body + length, size - start))
            start += len(raw)
            yield Chunk(tag, stream, raw, memoryview(raw)[body + 6 :])
        file.seek(start)
        while raw := file.read(_BLOCK):
            yield Chunk(DAMAGED, 0, raw, memoryview(raw))


def first_stamp(path: Path) -> float:
    """Of the signal, which is where a recording's times count from."""
    offsets = (chunk.content for chunk in chunks(path) if chunk.tag == xdf.CLOCK_OFFSET)
    if (content := next(offsets, None)) is None:
        raise InputError("it was not recorded by bci-online")
    return float(struct.unpack_from("<d", content)[0])


def remove_texts(path: Path, is_unwanted: Callable[[Chunk], bool]) -> None:
    """It is asked about each marker and event in turn. The file is replaced whole or not at all."""
    size, is_closed = path.stat().st_size, False
    if shutil.disk_usage(path).free < size:
        raise InputError(f"rewriting {path} needs {size / 1e6:.0f} MB of free space")
    spans: dict[int, tuple[float, float, int]] = {}
    with written_whole(path.resolve(), "recording") as new:
        new.write(xdf.MAGIC)
        for chunk in chunks(path):
            is_closed = chunk.tag == xdf.STREAM_FOOTER
            if is_closed and chunk.stream in spans:
                new.write(xdf.stream_footer(chunk.stream, *spans[chunk.stream]))
            elif chunk.is_text and not is_unwanted(chunk):
                first, _, count = spans.get(chunk.stream, (chunk.stamp, 0.0, 0))
                spans[chunk.stream] = first, chunk.stamp, count + 1
                new.write(chunk.raw)
            elif not chunk.is_text and not (is_closed and chunk.stream in (MARKERS, EVENTS)):
                new.write(chunk.raw)
        if not is_closed:  # its writer crashed, or is about to write more
            time.sleep(4 * FLUSH_SECONDS)
        if path.stat().st_size != size:
            raise InputError(f"another service is recording to {path}")
