"""When a stored file was made. Its name has the local time, which goes back in autumn and on a journey."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from bci_online.people.profile_index import read_index

_NAME = re.compile(r"([\d-]{10}_[\d-]{8})(?:_(\d+))?")
_UNTOUCHED = 27 * 3600
"""Seconds: the time zones span 26 hours, and a recording lasts up to one."""


def named_time(path: Path) -> datetime | None:
    """The local time in its name."""
    with suppress(ValueError):
        if found := _NAME.match(path.name):
            return datetime.strptime(found[1], "%Y-%m-%d_%H-%M-%S")
    return None


def last_written(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:  # a link to nothing, or deleted just now
        return 0.0


def order_made(path: Path) -> tuple[float, int, str]:
    """A key that sorts the oldest first. A second file of the same second has a count after its time."""
    found = _NAME.match(path.name)
    return _made_at(path), int((found and found[2]) or 1), path.name


def _made_at(path: Path) -> float:
    """A profile knows. Of other files the file system knows, unless they were copied on a later day."""
    if path.suffix == ".profile" and (index := read_index(path)) and index.created:
        return index.created.timestamp()
    written, named = last_written(path), named_time(path)
    return named.timestamp() if named and abs(written - named.timestamp()) > _UNTOUCHED else written
