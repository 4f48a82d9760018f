"""Starts the event loop, and keeps what may block away from it."""

import asyncio
import signal
import threading
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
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

        def stop() -> None:
            if not task.cancelling():  # a second Ctrl-C must not cut the clean-up short
                loop.call_soon_threadsafe(task.cancel)

        with on_stop_signals(stop), suppress(asyncio.CancelledError):
            await task

    run(stoppable())


@contextmanager
def on_stop_signals(stop: Callable[[], None], *more: str) -> Iterator[None]:
    """Within the block, Ctrl-C, SIGTERM, a closed terminal and `more` signals call `stop`."""
    others = [getattr(signal, name) for name in ("SIGHUP", "SIGBREAK", *more) if hasattr(signal, name)]
    # One that the program handles or ignores, as under nohup, stays its own.
    ours = [signal.SIGINT, signal.SIGTERM, *(s for s in others if signal.getsignal(s) == signal.SIG_DFL)]
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in ours:
                before = signal.signal(number, lambda *_: stop())
                restore.callback(signal.signal, number, before or signal.SIG_DFL)
        yield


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
