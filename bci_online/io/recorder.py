"""Records a session to XDF as it happens. Callers only append to a queue; a thread does the writing."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from bci_online.arrays import Array, Floats
from bci_online.io.session_file import Header, SessionFile
from bci_online.signal.recording import Marker

log = logging.getLogger(__name__)

FLUSH_SECONDS = 0.25
STALL_SECONDS = 3.0
MAX_WAITING = 10_000
MAX_WAITING_BYTES = 100_000_000

Addition = Callable[[SessionFile], None]


class Recorder(threading.Thread):
    """Keeps one file for each unbroken connection, so that decoding a file repeats what happened live."""

    def __init__(self, folder: Path, person: str = "", below: Callable[[], Path] | None = None) -> None:
        """`below` finds the place within `folder`, and may wait for the disk."""
        super().__init__(name="recorder", daemon=True)
        self._person, self._below = person, below
        self.failure: str | None = None
        """Why nothing is being recorded."""
        self.paths: list[Path] = []
        self._folder = folder
        self._jobs: deque[Callable[[], None]] = deque()
        self._bytes_in = self._bytes_out = 0
        self._header: Header | None = None
        self._file: SessionFile | None = None
        self._early: deque[Addition] = deque(maxlen=100)
        self._stopping = threading.Event()
        self._busy_since = math.inf

    @property
    def stall(self) -> str | None:
        """Why nothing is reaching the disk. It is still being kept, so this may pass without loss."""
        stalled = time.monotonic() - self._busy_since > STALL_SECONDS
        return f"the disk of {self._folder} does not answer" if stalled else None

    @property
    def trouble(self) -> str | None:
        return self.failure or self.stall

    def begin(self, header: Header) -> None:
        """Start a new file with the next samples. This also tries again after a failure."""
        self.failure = None
        self._put(partial(setattr, self, "_header", header))

    def turn_to(self, person: str) -> None:
        """No file holds two people's signal."""
        self._put(partial(self._rename, person))

    def signal(self, values: Array, stamps: Floats, markers: Sequence[Marker]) -> None:
        if self._put(partial(self._write_signal, values, stamps, markers)):
            self._bytes_in += values.nbytes

    def event(self, line: str, stamp: float) -> None:
        self._put(partial(self._write, lambda file: file.add_event(line, stamp)))

    def marker(self, marker: Marker) -> None:
        self._put(partial(self._write, lambda file: file.add_marker(marker)))

    def sensor(self, header: Header, values: Array, stamps: Floats) -> None:
        self._put(partial(self._write, lambda file: file.add_samples(values, stamps, header)))

    def start_over(self) -> None:
        """Delete what has been recorded so far. The next samples start a new file."""
        self._put(self._erase)

    def finish(self) -> None:
        self._stopping.set()
        self.join(0 if self.stall else 5)

    def _put(self, job: Callable[[], None]) -> bool:
        if len(self._jobs) >= MAX_WAITING or self._bytes_in - self._bytes_out > MAX_WAITING_BYTES:
            self.failure = f"recording has stopped: the disk of {self._folder} cannot keep up"
        if not self.failure:
            self._jobs.append(job)
        return not self.failure

    def run(self) -> None:
        last = False
        while not last:
            last = self._stopping.wait(FLUSH_SECONDS)
            self._busy_since = time.monotonic()
            try:
                for _ in range(len(self._jobs)):
                    self._jobs.popleft()()
                if self._file:
                    self._file.close() if last else self._file.flush()
            except OSError as error:
                self.failure = f"recording has stopped: {error.strerror} in {self._folder}"
                self._file = self._header = None
            self._busy_since = math.inf

    def _rename(self, person: str) -> None:
        if person != self._person and self._file:
            self._header = self._header or self._file.header
        self._person = person

    def _erase(self) -> None:
        if self._file:
            self._file.close()
            self._header = self._header or self._file.header
            self._file = None
        while self.paths:
            self.paths.pop().unlink(missing_ok=True)

    def _write_signal(self, values: Array, stamps: Floats, markers: Sequence[Marker]) -> None:
        self._bytes_out += values.nbytes
        if self._header:
            if self._file:
                self._file.close()
            folder = self._below() if self._below else self._folder
            self._file, self._header = SessionFile(folder, self._header, values, stamps, self._person), None
            self.paths.append(self._file.path)
            log.info("Recording to %s", self._file.path)
            while self._early:
                self._write(self._early.popleft())
        elif self._file:
            self._file.add_samples(values, stamps)
        for marker in markers if self._file else ():
            self._write(partial(SessionFile.add_marker, marker=marker))

    def _write(self, addition: Addition) -> None:
        if self._file:
            addition(self._file)
        else:
            self._early.append(addition)
