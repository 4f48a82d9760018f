"""Calls an actuator's own function, which may block or raise, without ever making the caller wait."""

import asyncio
import logging
import math
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from bci_online.events import Command

log = logging.getLogger(__name__)

Apply = Callable[[Command], object]
OVERTAKE_AFTER = 0.1
"""Seconds from the start of a call after which a stop no longer waits for its end."""


@dataclass
class _Call:
    command: Command
    due: float
    started: float = math.inf
    overtaken: bool = False


class CallQueue:
    """Makes the calls in order on the running event loop. Its methods are for another thread."""

    def __init__(self, apply: Apply, safe: Command, clock: Callable[[], float]) -> None:
        self.error: BaseException | None = None
        """The first that the function raised. From then on it is given only the safe action."""
        self._apply, self._safe, self._clock = apply, safe, clock
        self._home, self._lock = asyncio.get_running_loop(), threading.Lock()
        self._waiting: deque[_Call] = deque()
        self._running: _Call | None = None

    def submit(self, command: Command) -> None:
        with self._lock:
            if command.action == self._safe.action:
                # Motion that waited is out of date. Text is not, unless the arming is over.
                keeps_text = command is not self._safe
                self._waiting = deque(call for call in self._waiting if keeps_text and call.command.text)
            self._waiting.append(_Call(command, self._clock() + command.lease))
        self._home.call_soon_threadsafe(self._call_next)

    def is_busy(self) -> bool:
        with self._lock:
            return bool(self._running or self._waiting)

    def is_overdue(self) -> bool:
        """Whether a call has not ended a whole lease after it was submitted."""
        with self._lock:
            return any(call and self._clock() >= call.due for call in (self._running, *self._waiting))

    def overtake(self) -> None:
        """Make a stop from a new thread, if it is held up. It stays queued, so as to have the last word."""
        with self._lock:
            running = self._running
            if not running or running.overtaken or self._clock() < running.started + OVERTAKE_AFTER:
                return
            moves = running.command.action != self._safe.action and not running.command.text
            running.overtaken = any(
                call.command is self._safe or (moves and call.command.action == self._safe.action)
                for call in self._waiting
            )
        if running.overtaken:
            threading.Thread(target=self._stop_meanwhile, daemon=True).start()

    def _stop_meanwhile(self) -> None:
        try:
            self._apply(self._safe)
        except Exception as error:  # it may only dislike the thread, so the queued stop is what counts
            log.error("The safe action failed while another call was blocked: %r", error)

    def _call_next(self) -> None:
        with self._lock:
            if not self._waiting:
                return
            call = self._running = self._waiting.popleft()
            call.started = self._clock()
        try:
            if call.command is self._safe or not self.error:
                self._apply(call.command)
        except BaseException as error:  # even `sys.exit` must be followed by the safe action
            self.error = self.error or error
        if (now := self._clock()) >= call.due:
            log.warning(
                "The call for %r took %.1f s, which is too slow", call.command.action, now - call.started
            )
        self._running = None
