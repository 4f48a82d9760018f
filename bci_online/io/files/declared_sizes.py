"""What a file's header claims, held against the file's size before a library allocates for it."""

import gzip
import re
import struct
from pathlib import Path

from bci_online.errors import InputError

_ALWAYS_ALLOWED = 64_000_000
_MOST_GROWTH = 200  # slow channels are resampled and flat ones compress, but a recording stays far below this
_FIF_TAG = struct.Struct(">iIii")


def check_growth(n_bytes: int, file_bytes: int) -> None:
    if n_bytes > _ALWAYS_ALLOWED + _MOST_GROWTH * file_bytes:
        raise InputError(f"damaged: {file_bytes:,} bytes cannot hold the {n_bytes:,} or more that they claim")


def check_header(path: Path) -> None:
    """Refuse the headers on which MNE would fill the memory, or never finish."""
    name, size = path.name.lower(), path.stat().st_size
    if name.endswith(".gdf"):
        with path.open("rb") as file:
            fixed = file.read(256)
        field = fixed[252:256] if float(fixed[4:8]) < 1.9 else fixed[252:254]
        _check_channels(int.from_bytes(field, "little"), size // 256)
    elif name.endswith(".vhdr"):
        for count in re.findall(rb"(?im)^[ \t]*NumberOfChannels[ \t]*[=:]\s*\+?(\d+)", path.read_bytes()):
            _check_channels(int(count), size)
    elif name.endswith((".fif", ".fif.gz")):
        _check_fif_tags(path)


def _check_channels(claimed: int, room: int) -> None:
    if claimed > room:
        raise InputError(f"damaged: the header is too short for the {claimed:,} channels that it claims")


def _check_fif_tags(path: Path) -> None:
    """Each tag says where the next one is, and MNE follows them even in a circle."""
    seen, position, file_bytes = set(), 0, path.stat().st_size
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
        while position >= 0 and position not in seen:
            seen.add(position)
            check_growth(position, file_bytes)
            file.seek(position)
            if len(tag := file.read(_FIF_TAG.size)) < _FIF_TAG.size:
                return
            _, _, size, following = _FIF_TAG.unpack(tag)
            check_growth(size, file_bytes)
            position = following or position + _FIF_TAG.size + size
    if position >= 0:
        raise InputError("damaged: its tags lead in a circle")
