"""How much of a disk a session's recording leaves free, so that a person can still be calibrated."""

import errno
import shutil
from pathlib import Path

from bci_online.io.session_file import Header

LEAST_KEPT_BYTES = 500_000_000
KEPT_SECONDS = 3600
MOST_KEPT_SHARE = 0.25
RESUMING_FACTOR = 1.1
"""Resuming needs more room, or a disk at the limit would get a scrap of a file every few seconds."""


def require_room(folder: Path, signal: Header, to_resume: bool = False) -> None:
    """Raises as a full disk would, unless there is room for a long calibration on that signal."""
    disk = shutil.disk_usage(next(each for each in (folder, *folder.parents) if each.exists()))
    longest = KEPT_SECONDS * signal.sfreq * (9 + 8 * len(signal.channels))  # a stamp, and the widest values
    kept = min(max(LEAST_KEPT_BYTES, longest), MOST_KEPT_SHARE * disk.total)
    if disk.free < kept * (RESUMING_FACTOR if to_resume else 1):
        raise OSError(errno.ENOSPC, f"the disk's last {kept / 1e6:.0f} MB are kept for calibrations")
