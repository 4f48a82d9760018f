"""Neuroscan's .cnt files, whose header does not say how wide a sample is."""

import struct
from typing import Any

import numpy as np

from bci_online.errors import InputError
from bci_online.io.files.reading import Reading

_HEADER, _PER_CHANNEL = 900, 75  # bytes
_LOOKED_AT = 500  # samples


def neuroscan_options(reading: Reading) -> dict[str, Any]:
    """What MNE must be told. Nothing, for ANT Neuro's unrelated format."""
    with reading.path.open("rb") as file:
        header = file.read(_HEADER).ljust(_HEADER)
        if header.startswith((b"RIFF", b"RF64")):
            return {}
        n_channels, n_samples, events = struct.unpack_from("<370xH492xi18xI", header)
        start, size = _HEADER + _PER_CHANNEL * n_channels, reading.path.stat().st_size
        if not header.startswith(b"Version") or not _HEADER < start < size:
            raise InputError("not a Neuroscan or ANT Neuro file, or its header is damaged")
        room = ((events if events > start else size) - start) // n_channels  # bytes for each channel
        file.seek(start)
        content = file.read(min(room // 4, _LOOKED_AT) * 4 * n_channels)
    if room in (2 * n_samples, 4 * n_samples) and n_samples:
        width = room // n_samples
    else:
        width = _width(content, n_channels)
        reading.assumed.append(f"samples of {8 * width} bits, going by their values")
    is_counted = 0 < n_samples * width <= room
    if is_counted and 2 * n_samples * width < room:
        reading.warn(f"the header counts {n_samples} samples, and most of the file lies after them, unread")
    return {
        "data_format": f"int{8 * width}",
        "recompute_n_samples": (not is_counted and events > start) or None,
    }


def _width(content: bytes, n_channels: int) -> int:
    """The upper half of a wide sample hardly moves, while narrow samples all move alike."""
    halves = np.frombuffer(content, "<i2").astype(float).reshape(-1, n_channels, 2)
    lower, upper = np.median(np.abs(np.diff(halves, axis=0)), axis=0).mean(axis=0)
    if upper <= 1 and 4 * upper < lower:
        return 4
    if not upper > 0:
        raise InputError("it does not show whether its samples have 16 or 32 bits; export it as EDF")
    return 2
