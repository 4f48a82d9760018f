"""The embedded broker: amqtt on loopback, in a process of its own.

There it cannot hold up the service, and it outlives a killed one long enough to send the will.
"""

import asyncio
import logging
import math
import re
import signal
import socket
import sys
import threading
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from subprocess import PIPE, Popen
from typing import Any

from bci_online.config.mqtt import LOOPBACK

_GRACE = 0.2
_CONNECT = re.compile(rb"\x10.{1,4}\0(?:\x04MQTT|\x06MQIsdp)(?P<version>.).(?P<keep_alive>..)", re.DOTALL)


def free_port(preferred: int = 0) -> int | None:
    """`preferred` if nothing listens on it, or any free port for 0."""
    with socket.socket() as caller:  # some systems let a probe bind a port that is taken
        caller.settimeout(0.1)
        if preferred and caller.connect_ex((LOOPBACK, preferred)) == 0:
            return None
    try:
        with socket.create_server((LOOPBACK, preferred)) as probe:
            return probe.getsockname()[1]
    except OSError:
        return None


def start_broker(port: int) -> Popen[bytes]:
    """It runs until its input is closed."""
    # By file and with -P, so that nothing in the working folder can stand in for a module.
    return Popen([sys.executable, "-P", __file__, str(port)], stdin=PIPE)


@asynccontextmanager
async def embedded_broker(port: int) -> AsyncIterator[None]:
    """Keep a broker running on that port. It takes a moment to start listening."""
    process = start_broker(port)

    async def keep_alive() -> None:
        nonlocal process
        while True:
            await asyncio.sleep(1)
            if process.poll() is not None:
                process.communicate()
                process = start_broker(port)

    keeper = asyncio.create_task(keep_alive())
    try:
        yield
    finally:
        keeper.cancel()
        await asyncio.to_thread(process.communicate)  # closes its input, which ends it


class _Watched:
    """Reads from a client for amqtt, which neither enforces the keep-alive nor says whom it turns away."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self._reader, self._patience, self._heard = reader, math.inf, time.monotonic()
        self._start: bytes | None = b""
        """What has come so far, until it is known whether that is a CONNECT."""
        self.feed_eof = reader.feed_eof

    async def read(self, n: int = -1) -> bytes:
        left = self._heard + self._patience - time.monotonic()
        try:
            async with asyncio.timeout(left if left < math.inf else None):
                content = await (self._reader.read() if n < 0 else self._reader.readexactly(n))
        except TimeoutError:
            return b""  # as at the end of a connection, so that its will is sent
        self._heard = time.monotonic()
        if self._start is not None:
            self._greet(self._start + content)
        return content

    def _greet(self, start: bytes) -> None:
        found = _CONNECT.match(start)
        self._start = None if found or len(start) >= 20 else start
        if found:
            self._patience = 1.5 * int.from_bytes(found["keep_alive"]) or math.inf
            if found["version"] != b"\4":
                _turned_away("5" if found["version"] == b"\5" else "3.1")


@cache
def _turned_away(version: str) -> None:
    words = (
        f"warning: a client spoke MQTT {version}, and the embedded broker takes only 3.1.1; or use Mosquitto"
    )
    # On a thread, since a terminal can block.
    threading.Thread(target=lambda: print(words, file=sys.stderr), daemon=True).start()


async def _serve(port: int) -> None:
    from amqtt.adapters import StreamWriterAdapter
    from amqtt.broker import Broker

    class StrictBroker(Broker):
        async def stream_connected(self, reader: Any, writer: Any, listener_name: str) -> None:
            await self.external_connected(_Watched(reader), StreamWriterAdapter(writer), listener_name)

        async def _publish_retained_messages_for_subscription(self, subscription: Any, session: Any) -> None:
            # amqtt calls this for everyone's filters when a client connects, not just for the client's own.
            if any(owner is session for owner, _ in self.subscriptions.get(subscription[0], ())):
                await super()._publish_retained_messages_for_subscription(subscription, session)

    anonymous = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    listeners = {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}}
    await StrictBroker({"listeners": listeners, "plugins": anonymous}).start()
    await asyncio.to_thread(sys.stdin.buffer.read)  # returns when the service ends, however it ends
    await asyncio.sleep(_GRACE)


if __name__ == "__main__":
    # Ctrl-C reaches the whole process group, but the service still has its stop to publish.
    for stop_signal in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGINT)):
        signal.signal(stop_signal, signal.SIG_IGN)
    logging.disable()
    asyncio.run(_serve(int(sys.argv[1])))
