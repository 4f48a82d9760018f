"""Work for a disk, off the event loop and in the order asked."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from bci_online.io.loop import in_background

T = TypeVar("T")


class InTurn:
    def __init__(self, rest: float = 0.0) -> None:
        self._rest, self._lock = rest, threading.Lock()
        self._last: Future[Any] | None = None
        self._ended_at = 0.0

    @property
    def is_rested(self) -> bool:
        """Whether nothing has been under way for a while, so that what failed may be tried again."""
        return not self._last or (self._last.done() and time.monotonic() - self._ended_at > self._rest)

    def do(self, work: Callable[[], T]) -> Future[T]:
        before: list[Future[Any]] = []

        def in_turn() -> T:
            wait(before)
            before.clear()  # or each would keep all that went before it alive
            try:
                return work()
            finally:
                self._ended_at = time.monotonic()

        with self._lock:
            before += [self._last] if self._last else []
            self._last = in_background(in_turn)
            return self._last

    def wait(self, seconds: float) -> bool:
        """Whether all was done in that time."""
        return not (self._last and wait([self._last], seconds).not_done)
