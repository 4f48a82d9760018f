"""The bytes of an XDF file, chunk by chunk. pyxdf only reads."""

import struct
from collections.abc import Mapping, Sequence
from typing import IO
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from bci_online.arrays import Array, Floats

MAGIC = b"XDF:"
FORMAT_KEY, FORMAT_VERSION = "bci_online_format", 1
"""Of what we put in the file: its streams and their types."""
EVENTS_TYPE = "bci-online-events"
"""The type of the stream in which the service records its own events. They are not markers."""
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, STREAM_FOOTER = 1, 2, 3, 4, 6
_STAMP_BYTES = 8


def file_header() -> bytes:
    return MAGIC + _chunk(FILE_HEADER, _xml(_info({"version": "1.0", FORMAT_KEY: FORMAT_VERSION})))


def is_ours(file: IO[bytes]) -> bool:
    file.seek(0)
    return FORMAT_KEY.encode() in file.read(len(file_header()))


def stream_header(
    stream: int, name: str, kind: str, sfreq: float, value_type: str, channels: Sequence[Mapping[str, str]]
) -> bytes:
    """`value_type` is a NumPy type's name or "string". Each channel has a label, a type and a unit."""
    facts = {
        "name": name,
        "type": kind,
        "channel_count": len(channels),
        "nominal_srate": sfreq,
        "channel_format": "double64" if value_type == "float64" else value_type,
    }
    info = _info(facts)
    listed = SubElement(SubElement(info, "desc"), "channels")
    listed.extend(_info(channel, "channel") for channel in channels)
    return _chunk(STREAM_HEADER, struct.pack("<I", stream) + _xml(info))


def numbers(stream: int, values: Array, stamps: Floats) -> bytes:
    layout = [("size", "u1"), ("stamp", "<f8"), ("values", values.dtype.newbyteorder("<"), values.shape[1:])]
    rows = np.empty(len(stamps), layout)
    rows["size"], rows["stamp"], rows["values"] = _STAMP_BYTES, stamps, values
    return _chunk(SAMPLES, struct.pack("<I", stream) + _length(len(rows)) + rows.tobytes())


def text(stream: int, values: Sequence[str], stamp: float) -> bytes:
    encoded = (value.encode(errors="replace") for value in values)
    sample = struct.pack("<Bd", _STAMP_BYTES, stamp) + b"".join(_length(len(each)) + each for each in encoded)
    return _chunk(SAMPLES, struct.pack("<I", stream) + _length(1) + sample)


def no_clock_offset(stream: int, stamp: float) -> bytes:
    """Says that the stream's stamps are on the recorder's clock already."""
    return _chunk(CLOCK_OFFSET, struct.pack("<Idd", stream, stamp, 0.0))


def stream_footer(stream: int, first: float, last: float, count: int) -> bytes:
    facts = {"first_timestamp": first, "last_timestamp": last, "sample_count": count}
    return _chunk(STREAM_FOOTER, struct.pack("<I", stream) + _xml(_info(facts)))


def _chunk(tag: int, content: bytes) -> bytes:
    return _length(len(content) + 2) + struct.pack("<H", tag) + content


def _length(n: int) -> bytes:
    return struct.pack("<BB", 1, n) if n < 256 else struct.pack("<BI", 4, n)


def _info(facts: Mapping[str, object], tag: str = "info") -> Element:
    element = Element(tag)
    for key, value in facts.items():
        SubElement(element, key).text = "".join(c for c in str(value) if c.isprintable())  # XML has no others
    return element


def _xml(element: Element) -> bytes:
    return b'<?xml version="1.0"?>' + tostring(element, encoding="unicode").encode()
