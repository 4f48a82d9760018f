"""Work that goes on beside a server, for as long as that runs."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any

from bci_online.errors import InputError

log = logging.getLogger(__name__)


@asynccontextmanager
async def running(job: Coroutine[Any, Any, None]) -> AsyncIterator[None]:
    """In the background, for as long as the block runs."""
    task = asyncio.create_task(job)
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])


def following(refresh: Callable[[], Awaitable[None]], seconds: float) -> AbstractAsyncContextManager[None]:
    """Refresh again and again while the block runs, and tell of each new trouble once."""

    async def follow() -> None:
        trouble = None
        while True:
            try:
                await refresh()
                trouble = None
            except (InputError, OSError) as error:
                if trouble != str(error):
                    log.warning("%s", trouble := str(error))
            await asyncio.sleep(seconds)

    return running(follow())
