"""Remembers across a restart that an actuator's line is unfinished. It keeps none of the text."""

import logging
import os

from bci_online.errors import without_errno
from bci_online.folders import state_folder
from bci_online.io.disk_queue import DiskQueue
from bci_online.io.private import open_private
from bci_online.text import safe_name

log = logging.getLogger(__name__)


class OpenLine:
    """An empty file in the state folder says so."""

    def __init__(self, prefix: str, actuator: str) -> None:
        self._path = state_folder() / "open-lines" / safe_name(f"{prefix}/{actuator}")[-200:]
        self.is_open, self._disk = os.path.exists(self._path), DiskQueue()  # noqa: PTH110 (which never raises)

    def keep(self, is_open: bool) -> None:
        if is_open != self.is_open:
            self.is_open = is_open
            self._disk.do(self._write)

    def finish(self, seconds: float) -> None:
        self._disk.finish(seconds)

    def _write(self) -> None:
        try:
            open_private(self._path, "ab").close() if self.is_open else self._path.unlink(missing_ok=True)
        except OSError as error:
            log.warning("After a restart, new text may join an unfinished line: %s", without_errno(error))
