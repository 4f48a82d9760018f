"""Standard output and error that never keep the writer waiting, be it for Ctrl-S or for a full pipe."""

import io
import logging
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

log = logging.getLogger(__name__)

MAX_WAITING_BYTES = 256_000
LAST_WORDS_SECONDS = 1.0


@contextmanager
def unblocked_output() -> Iterator[None]:
    """Within the block, `print` and logging only add to a queue. It ends even if nobody reads."""
    with ExitStack() as stack:
        for name in ("stderr", "stdout"):
            stream = getattr(sys, name)
            if isinstance(stream, io.TextIOWrapper) and not isinstance(stream.buffer, _Spool):
                stand_in = _stand_in(stream, name)
                stream.flush()
                _replace(name, stream, stand_in)
                stack.callback(_restore, name, stream, stand_in)
        yield


@cache
def _stand_in(stream: io.TextIOWrapper, name: str) -> io.TextIOWrapper:
    # Beneath the buffer, whose lock Python needs in order to exit.
    spool: Any = _Spool(getattr(stream.buffer, "raw", stream.buffer), name)
    return io.TextIOWrapper(spool, stream.encoding, stream.errors, line_buffering=True)


def _replace(name: str, old: io.TextIOWrapper, new: io.TextIOWrapper) -> None:
    setattr(sys, name, new)
    for logger in (logging.root, *logging.root.manager.loggerDict.values()):
        for handler in getattr(logger, "handlers", ()):
            if vars(handler).get("stream") is old:
                handler.stream = new


def _restore(name: str, stream: io.TextIOWrapper, stand_in: Any) -> None:
    """A stream that is still stuck keeps its stand-in, or the next line would hang the exit."""
    with suppress(BrokenPipeError):
        stand_in.flush()
    if stand_in.buffer.drain(LAST_WORDS_SECONDS):
        _replace(name, stand_in, stream)


class _Spool(io.RawIOBase):
    """A thread does the writing. When too much waits, the oldest goes: the newest tells the present state."""

    def __init__(self, target: Any, name: str) -> None:
        self.name, self._target = name, target
        self._waiting: deque[bytes] = deque()
        self._size = self._dropped = 0
        self._writing = self._reader_left = False
        self._change = threading.Condition()
        threading.Thread(target=self._pump, name=name, daemon=True).start()

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._target.isatty()

    def fileno(self) -> int:
        return self._target.fileno()

    def write(self, content: Any) -> int:
        if self._reader_left and self.name == "stdout":  # so that `| head` still ends a command
            self._reader_left = False
            raise BrokenPipeError(32, "Broken pipe")
        with self._change:
            self._waiting.append(bytes(content))
            self._size += len(content)
            while self._size > MAX_WAITING_BYTES and len(self._waiting) > 1:
                self._dropped += self._take().count(b"\n")
            self._change.notify_all()
        return len(content)

    def drain(self, seconds: float) -> bool:
        with self._change:
            return self._change.wait_for(lambda: not (self._waiting or self._writing), seconds)

    def _take(self) -> bytes:
        self._size -= len(self._waiting[0])
        return self._waiting.popleft()

    def _pump(self) -> None:
        while True:
            with self._change:
                self._writing = False
                self._change.notify_all()
                self._change.wait_for(lambda: self._waiting)
                content, self._writing = self._take(), True
                dropped = 0 if self._waiting else self._dropped  # told once it has caught up
                self._dropped -= dropped
            try:
                self._send(content)
            except (OSError, ValueError) as error:  # a terminal that has gone must not fail the caller
                self._reader_left = isinstance(error, BrokenPipeError)
            if dropped:
                log.warning("%d lines of %s were dropped while nothing read them", dropped, self.name)

    def _send(self, content: bytes) -> None:
        while content:
            if (written := self._target.write(content)) is None:  # another program made it non-blocking
                time.sleep(0.05)
            content = content[written or 0 :]
