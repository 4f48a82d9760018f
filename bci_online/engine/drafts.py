"""Files that are written whole or not at all, and the drafts that a killed process leaves behind."""

import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from bci_online.errors import InputError

STALE = 3600.0
"""Seconds after which a draft is abandoned, where no lock can tell."""
_LOCKED, _UNLOCKED = re.compile(r"\.\w+-\w{8}\.draft"), re.compile(r"\.(profile|report)-[a-z0-9_]{8}")
_OPENINGS = (b"PK\x03\x04", b"<!doctype html>")


@contextmanager
def written_whole(path: Path, what: str) -> Iterator[IO[bytes]]:
    """A draft for its owner alone to read, which takes the place of `path` once it is complete."""
    remove_abandoned_drafts(path.parent)
    try:
        with _lock(path.parent, alone=False):
            # Not in a temporary folder, whose owner-only access list a file keeps on Windows.
            handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{what}-", suffix=".draft")
            try:
                with os.fdopen(handle, "wb") as file:
                    yield file
                    file.flush()
                    os.fsync(handle)
                Path(draft).replace(path)
            finally:
                Path(draft).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write the {what} {path}: {error.strerror}") from None


def remove_abandoned_drafts(folder: Path) -> None:
    """Every save shares a lock on its folder, so whoever holds it alone knows that none is under way."""
    with suppress(OSError), _lock(folder, alone=True) as is_quiet:
        for path in folder.glob(".*-*"):
            with suppress(OSError):
                if _is_abandoned(path, is_quiet):
                    path.unlink()


def _is_abandoned(path: Path, is_quiet: bool | None) -> bool:
    if _LOCKED.fullmatch(path.name):
        return _is_stale(path) if is_quiet is None else is_quiet
    return bool(_UNLOCKED.fullmatch(path.name)) and _is_stale(path) and _is_ours(path)


def _is_stale(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > STALE


def _is_ours(path: Path) -> bool:
    """Earlier releases took no lock, and gave their drafts names that a user's own file might have."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(16)
    return not head or head.startswith(_OPENINGS)


@contextmanager
def _lock(folder: Path, *, alone: bool) -> Iterator[bool | None]:
    """Whether the lock is held, or None where folders cannot be locked: on Windows, and on some shares."""
    with ExitStack() as stack:
        is_held = None
        if sys.platform != "win32":
            import fcntl

            try:
                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB if alone else fcntl.LOCK_SH)
                is_held = True
            except OSError as error:
                is_held = False if isinstance(error, BlockingIOError) else None
        yield is_held
