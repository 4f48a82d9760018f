"""Records to XDF as it happens. Callers only append to a queue; a thread does the writing."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from bci_online.arrays import Array, Floats
from bci_online.io.disk_room import require_room
from bci_online.io.session_file import Header, SessionFile
from bci_online.signal.recording import Marker

log = logging.getLogger(__name__)

FLUSH_SECONDS = 0.25
STALL_SECONDS = 3.0
RETRY_SECONDS = 2.0
FILE_SECONDS = 3600.0
LOSS_SHOWN_SECONDS = 600.0
MAX_WAITING = 10_000
MAX_WAITING_BYTES = 100_000_000

Addition = Callable[[SessionFile], None]
Job = Callable[[], None]


class Recorder(threading.Thread):
    """A file holds unbroken signal of one person.

    A session gets a new file every hour, leaves room on the disk, and goes on after a failure. A calibration
    must be whole, so it does none of these.
    """

    def __init__(
        self,
        folder: Path,
        person: str = "",
        below: Callable[[], Path] | None = None,
        is_calibration: bool = False,
    ) -> None:
        """`below` finds the place within `folder`, and may wait for the disk."""
        super().__init__(name="recorder", daemon=True)
        self._folder, self._person, self._below, self._is_session = folder, person, below, not is_calibration
        self.failure: str | None = None
        """Why nothing is being recorded."""
        self.paths: list[Path] = []
        self.leaves_out: Callable[[Marker], bool] = lambda _: False
        """Which of the signal's markers are not to be recorded."""
        self._jobs: deque[Job] = deque()
        self._bytes_in = self._bytes_out = 0
        self._is_overrun = False
        self._stopping = threading.Event()
        self._busy_since = math.inf
        self._header: Header | None = None
        self._file: SessionFile | None = None
        self._is_new_stream = False
        self._early: deque[Addition] = deque(maxlen=100)
        self._retry_at = 0.0
        self._saved_until: float | None = None
        """The stamp at which a loss would begin."""
        self._loss, self._loss_at = "", -math.inf

    @property
    def stall(self) -> str | None:
        """Why nothing is reaching the disk. It is still being kept, so this may pass without loss."""
        stalled = time.monotonic() - self._busy_since > STALL_SECONDS
        return f"the disk of {self._folder} does not answer" if stalled else None

    @property
    def trouble(self) -> str | None:
        return self.failure or self.stall

    @property
    def loss(self) -> str | None:
        """What the last failure cost, for some minutes after it has passed."""
        return self._loss if time.monotonic() - self._loss_at < LOSS_SHOWN_SECONDS else None

    def begin(self, header: Header) -> None:
        """Start a new file with the next samples."""
        self._jobs.append(partial(self._use_header, header))

    def turn_to(self, person: str) -> None:
        self._jobs.append(partial(self._rename, person))

    def between_files(self, work: Job) -> None:
        """Close the file, and do the work on this thread before the next samples start another."""
        self._jobs += [self._close, self._early.clear, work]

    def signal(self, values: Array, stamps: Floats, markers: Sequence[Marker]) -> None:
        kept = [marker for marker in markers if not self.leaves_out(marker)]
        if self._offer(partial(self._write_signal, values, stamps, kept)):
            self._bytes_in += values.nbytes

    def event(self, line: str, stamp: float) -> None:
        self._offer(partial(self._write, lambda file: file.add_event(line, stamp)))

    def marker(self, marker: Marker) -> None:
        self._offer(partial(self._write, lambda file: file.add_marker(marker)))

    def sensor(self, header: Header, values: Array, stamps: Floats) -> None:
        self._offer(partial(self._write, lambda file: file.add_samples(values, stamps, header)))

    def start_over(self) -> None:
        """Delete what has been recorded so far. The next samples start a new file."""
        self._jobs += [self._close, self._discard]

    def save(self) -> threading.Event:
        """The event is set once what has been given so far can be read from `paths`."""
        saved = threading.Event()
        self._jobs += [self._flush, saved.set]
        return saved

    def finish(self) -> None:
        self._stopping.set()
        self.join(0 if self.stall else 5)

    def _offer(self, job: Job) -> bool:
        """Once the queue has been full, it takes no more until it is empty, so that there is one gap."""
        if len(self._jobs) >= MAX_WAITING or self._bytes_in - self._bytes_out > MAX_WAITING_BYTES:
            self._is_overrun, self.failure = True, self._stopped("the disk cannot keep up")
        if is_taken := not self._is_overrun:
            self._jobs.append(job)
        return is_taken

    def run(self) -> None:
        last = False
        while not last:
            last = self._stopping.wait(FLUSH_SECONDS)
            self._busy_since, was_overrun = time.monotonic(), self._is_overrun
            for _ in range(len(self._jobs)):
                self._attempt(self._jobs.popleft())
            self._attempt(self._close if last or was_overrun else self._flush)
            if was_overrun and self._is_session:
                self._is_overrun = False
            self._busy_since = math.inf

    def _attempt(self, job: Job) -> None:
        try:
            job()
        except OSError as error:
            self.failure = self._stopped(error.strerror or str(error))
            self._retry_at = time.monotonic() + RETRY_SECONDS if self._is_session else math.inf
            self._file = None
            self._early.clear()

    def _stopped(self, cause: str) -> str:
        outlook = "; it will go on by itself when it can" * self._is_session
        return f"recording has stopped in {self._folder}: {cause}{outlook}"

    def _use_header(self, header: Header) -> None:
        self._header, self._is_new_stream = header, True

    def _rename(self, person: str) -> None:
        if person != self._person:
            self._person = person
            self._close()

    def _discard(self) -> None:
        while self.paths:
            self.paths.pop().unlink(missing_ok=True)

    def _write_signal(self, values: Array, stamps: Floats, markers: Sequence[Marker]) -> None:
        self._bytes_out += values.nbytes
        if self._saved_until is None:
            self._saved_until = stamps[0]
        is_long = self._is_session and self._file and stamps[0] - self._file.start >= FILE_SECONDS
        if is_long or self._is_new_stream:
            self._is_new_stream = False
            self._close()
        if self._file:
            self._file.add_samples(values, stamps)
        elif self._header and time.monotonic() >= self._retry_at:
            self._open(self._header, values, stamps)
        for marker in markers if self._file else ():
            self._write(partial(SessionFile.add_marker, marker=marker))

    def _write(self, addition: Addition) -> None:
        if self._file:
            addition(self._file)
        elif not self.failure:
            self._early.append(addition)

    def _open(self, header: Header, values: Array, stamps: Floats) -> None:
        folder = self._below() if self._below else self._folder
        if self._is_session:
            require_room(folder, header, to_resume=bool(self.failure))
        self._file = SessionFile(folder, header, values, stamps, self._person)
        self.paths.append(self._file.path)
        log.info("Recording to %s", self._file.path)
        if self.failure and not self._is_overrun:
            self._note_loss(stamps[0] - (self._saved_until or 0.0))
        self._saved_until = self._file.end
        while self._early:
            self._write(self._early.popleft())

    def _note_loss(self, seconds: float) -> None:
        self._loss = (
            f"recording went on at {time.strftime('%H:%M:%S')}; the {seconds:.0f} s before that are lost"
        )
        self._loss_at, self.failure = time.monotonic(), None

    def _flush(self) -> None:
        if file := self._file:
            file.flush()
            self._saved_until = file.end
            try:
                if self._is_session:
                    require_room(file.path.parent, file.header)
            except OSError:
                self._close()
                raise

    def _close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()
            self._saved_until = file.end
