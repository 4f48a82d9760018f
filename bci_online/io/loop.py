"""Starts the event loop, and keeps what may block away from it."""

import asyncio
import signal
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from bci_online.io.output import unblocked_output

T = TypeVar("T")


def run(main: Coroutine[Any, Any, T]) -> T:
    """`asyncio.run` on a selector loop, which aiomqtt needs and Windows does not default to."""
    with unblocked_output(), asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(main)


def run_until_stopped(main: Coroutine[Any, Any, None]) -> None:
    """Ctrl-C, SIGTERM and a closed terminal cancel `main`, so that it can clean up, and count as success."""

    async def stoppable() -> None:
        task, loop = asyncio.ensure_future(main), asyncio.get_running_loop()

        def stop(*_: object) -> None:
            if not task.cancelling():  # a second Ctrl-C must not cut the clean-up short
                loop.call_soon_threadsafe(task.cancel)

        if threading.current_thread() is threading.main_thread():
            for stop_signal in (signal.SIGINT, signal.SIGTERM):
                signal.signal(stop_signal, stop)
            for name in ("SIGHUP", "SIGBREAK"):  # under nohup it is ignored, and stays so
                if (closed := getattr(signal, name, None)) and signal.getsignal(closed) == signal.SIG_DFL:
                    signal.signal(closed, stop)
        with suppress(asyncio.CancelledError):
            await task

    run(stoppable())


def in_background(work: Callable[[], T]) -> Future[T]:
    """Start work that may never return, as on a hung disk. Unlike an executor's, it holds up no exit."""
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome


async def off_loop(work: Callable[[], T]) -> T:
    """The result of work that may block. Cancelling leaves the work behind."""
    return await asyncio.wrap_future(in_background(work))
