"""A page's WebSocket. Each has a task of its own for sending, so a slow browser delays only itself."""

import asyncio
import json
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from aiohttp import WSMsgType, web

SOONEST, LATEST = 0.07, 0.12
"""Seconds between a page's views."""
MAX_SOCKETS = 16
MAX_MESSAGE = 8192
HEARTBEAT = 10.0
"""A device that has left the network closes nothing, and would keep its place."""
_MALFORMED = ValueError, KeyError, TypeError, RecursionError, OverflowError

Json = dict[str, Any]


class Socket:
    def __init__(self, max_message: int = MAX_MESSAGE) -> None:
        self.web = web.WebSocketResponse(
            max_msg_size=max_message, compress=False, timeout=0.3, heartbeat=HEARTBEAT
        )
        self._outbox: deque[Json] = deque(maxlen=100)
        self._wake, self._viewed_at = asyncio.Event(), -math.inf

    def send(self, message: Json) -> None:
        self._outbox.append(message)
        self._wake.set()

    def refresh(self) -> None:
        if time.monotonic() - self._viewed_at >= SOONEST:
            self._viewed_at = -math.inf
            self._wake.set()

    async def pump(self, view: Callable[[], Json]) -> None:
        """A view is made only when the page can take it, so views never queue up."""
        with suppress(ConnectionError):
            while True:
                self._wake.clear()
                while self._outbox:
                    await self.web.send_json(self._outbox.popleft())
                if time.monotonic() - self._viewed_at >= LATEST:
                    self._viewed_at = time.monotonic()
                    await self.web.send_json({"type": "view", **view()})
                with suppress(TimeoutError):
                    async with asyncio.timeout(max(self._viewed_at + LATEST - time.monotonic(), 0)):
                        await self._wake.wait()


class Sockets:
    def __init__(self) -> None:
        self._open: set[Socket] = set()

    def refresh(self) -> None:
        """Call when a step has been decoded. A view made then is fresh, and is not in the next step's way."""
        for socket in self._open:
            socket.refresh()

    def send(self, message: Json) -> None:
        for socket in self._open:
            socket.send(message)

    async def serve(
        self,
        request: web.Request,
        socket: Socket,
        view: Callable[[], Json],
        on_message: Callable[[Json], None],
    ) -> web.WebSocketResponse:
        if len(self._open) >= MAX_SOCKETS:
            raise web.HTTPServiceUnavailable(text="Too many pages are open.")
        await socket.web.prepare(request)
        self._open.add(socket)
        pump = asyncio.create_task(socket.pump(view))
        try:
            async for message in socket.web:
                if message.type == WSMsgType.TEXT:
                    with suppress(*_MALFORMED):
                        on_message(json.loads(message.data))
                await asyncio.sleep(0)  # a page that floods must not keep the watchdogs waiting
        finally:
            pump.cancel()
            self._open.discard(socket)
        return socket.web

    async def close(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(0.5):
                await asyncio.gather(*(socket.web.close() for socket in self._open))
