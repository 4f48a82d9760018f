"""Erases what a person wrote from their session recordings, which may take minutes."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from bci_online.errors import InputError, without_errno
from bci_online.io.disk_queue import DiskQueue
from bci_online.io.private import open_private
from bci_online.io.recorder import Recorder
from bci_online.io.session_file import recorded_for
from bci_online.writing.erasure import erase_writing

log = logging.getLogger(__name__)

NOTE = ".erase"
"""An empty file beside a recording says that it is still to be done, so that no restart forgets it."""
RETRY_SECONDS = 60.0
UNDER_WAY = "what was written is being erased from the recordings"


class RecordingEraser:
    def __init__(self, recorder: Recorder, folder: Path, is_writer: Mapping[str, bool]) -> None:
        self._recorder, self._folder, self._is_writer = recorder, folder, is_writer
        self._disk = DiskQueue()
        self._n_asked = self._n_done = 0
        self._left: set[Path] = set()
        self._failure: str | None = None
        self._disk.do(self._resume)

    @property
    def warning(self) -> str | None:
        if self._n_done < self._n_asked or (self._left and not self._failure):
            return UNDER_WAY
        return self._failure

    def erase(self, person: str) -> None:
        """From all that has been recorded of them so far. An empty name is for nobody's."""
        self._n_asked += 1
        self._recorder.between_files(lambda: self._note(person))

    def finish(self, seconds: float) -> None:
        if not self._disk.finish(seconds) or self.warning:
            log.warning(
                "The recordings are not all erased. Unless that goes on at the next start, erase again"
            )

    def _note(self, person: str) -> None:
        """On the recorder's thread, while it has no file open."""
        try:
            paths, self._failure = recorded_for(person, self._folder), None
        except OSError as error:
            paths = []
            self._failure = f"the recordings cannot be listed, so erase again: {without_errno(error)}"
        for path in paths:
            with suppress(OSError):  # then the work will say what is wrong with the disk
                open_private(_note_of(path), "ab").close()
        self._disk.do(lambda: self._add(paths))

    def _resume(self) -> None:
        self._left |= {note.with_suffix("") for note in self._folder.glob(f"*.xdf{NOTE}")}
        self._work()

    def _add(self, paths: list[Path]) -> None:
        self._left |= set(paths)
        self._n_done += 1
        self._work()

    def _work(self) -> None:
        if not self._left:
            return
        failure = None
        for path in sorted(self._left, reverse=True):
            try:
                if path.exists():
                    erase_writing(path, self._is_writer)
                _note_of(path).unlink(missing_ok=True)
                self._left.remove(path)
            except (OSError, InputError) as error:
                failure = f"what was written is not yet erased from every recording: {without_errno(error)}"
        self._failure = failure
        if failure:
            self._disk.retry(self._work, RETRY_SECONDS)


def _note_of(recording: Path) -> Path:
    return recording.with_name(recording.name + NOTE)
