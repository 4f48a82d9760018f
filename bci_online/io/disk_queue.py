"""Work for a disk, off the event loop and in the order asked."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from bci_online.io.loop import in_background

T = TypeVar("T")


class DiskQueue:
    """Not an executor, whose thread would keep the process from exiting while a disk hangs."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last: list[Future[Any]] = []
        self._retry = threading.Timer(0, lambda: None)

    def do(self, work: Callable[[], T]) -> Future[T]:
        def in_turn() -> T:
            wait(before)
            return work()

        with self._lock:
            before = self._last
            self._last = [outcome := in_background(in_turn)]
        return outcome

    def retry(self, work: Callable[[], object], seconds: float) -> None:
        """For work that the disk has refused. It takes the place of any retry that is still waiting."""
        self._retry.cancel()
        self._retry = threading.Timer(seconds, self.do, [work])
        self._retry.daemon = True
        self._retry.start()

    def finish(self, seconds: float) -> bool:
        """Whether all was done in that time. A retry is not waited for."""
        is_done = not wait(self._last, seconds).not_done
        self._retry.cancel()
        return is_done
