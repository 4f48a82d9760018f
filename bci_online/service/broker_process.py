"""The embedded broker: amqtt on loopback, for those who know its secret, in a process of its own.

There it cannot hold up the service, and it outlives a killed one long enough to send the will.
"""

import asyncio
import json
import logging
import math
import secrets
import signal
import sys
import time
from collections import deque
from contextlib import closing, suppress
from functools import cache
from typing import Any

from amqtt.adapters import ReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker

from bci_online.config.mqtt import LOOPBACK
from bci_online.io.packets import READ_BYTES, Kind, packet
from bci_online.io.secret import new_secret
from bci_online.service.strangers import LONGEST_PACKET, Greeting, Stranger

_GRACE = 0.2
_GREETING_SECONDS = 10.0
_VERSION = 4
"""How a CONNECT names MQTT 3.1.1."""


class _Reader(ReaderAdapter):
    """Reads from a client, and enforces its keep-alive, which amqtt does not."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self._reader, self._patience, self._heard = reader, _GREETING_SECONDS, time.monotonic()
        self._unread = bytearray()

    async def greeting(self, secret: str) -> tuple[Greeting, bool]:
        """Its CONNECT, and whether that holds the secret. If so, it is left for amqtt to read as well."""
        head = await self.read(2)
        while head[-1:] >= b"\x80" and len(head) < 5 and (byte := await self.read(1)):
            head += byte
        length = sum((byte & 0x7F) << 7 * i for i, byte in enumerate(head[1:]))
        if len(head) < 2 or head[0] >> 4 != Kind.CONNECT or length > LONGEST_PACKET:
            raise ValueError("this is no CONNECT")
        body = await self.read(length)
        greeting = Greeting.parse(body)
        self._patience = 1.5 * greeting.keep_alive or math.inf
        if is_owner := secrets.compare_digest(greeting.password, secret.encode()):
            self._unread[:0] = head + body
        return greeting, is_owner

    async def read(self, n: int = -1) -> bytes:
        """`n` bytes, or none at the end of the connection."""
        while len(self._unread) < n:
            if not (content := await self._receive(READ_BYTES)):
                return b""
            self._unread += content
        content = bytes(self._unread[:n])
        del self._unread[:n]
        return content

    async def read_some(self, most: int) -> bytes:
        return await (self.read(len(self._unread)) if self._unread else self._receive(most))

    def feed_eof(self) -> None:
        self._reader.feed_eof()

    async def _receive(self, most: int) -> bytes:
        left = self._heard + self._patience - time.monotonic()
        try:
            async with asyncio.timeout(left if left < math.inf else None):
                content = await self._reader.read(most)
        except TimeoutError:
            return b""  # as at the end of a connection, so that its will is sent
        self._heard = time.monotonic()
        return content


class _Broker(Broker):
    def __init__(self) -> None:
        # Only those whom `admit` has checked get as far as the plug-in.
        plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
        super().__init__({"listeners": {"default": {"type": "external"}}, "plugins": plugins})
        self._unheard: deque[tuple[str, str]] = deque(maxlen=64)
        """Stops that came while no service listened. Their senders cannot know to try again."""

    async def admit(self, stream: asyncio.StreamReader, writer: asyncio.StreamWriter, secret: str) -> None:
        reader = _Reader(stream)
        with closing(writer), suppress(OSError, ValueError):
            greeting, is_owner = await reader.greeting(secret)
            if greeting.version != _VERSION:
                _turned_away("5" if greeting.version == 5 else "3.1")
                writer.write(packet(Kind.CONNACK, b"\0\1"))
            elif is_owner:
                await self.external_connected(reader, StreamWriterAdapter(writer), "default")
            else:
                await Stranger(greeting, self._stop).serve(reader.read_some, writer)

    async def _stop(self, topic: str, action: str) -> None:
        """In our own words, so that nothing else of a stranger's gets through, and only to a service."""
        if any(session.transitions.is_connected() for session, _ in self.subscriptions.get(topic, ())):
            await self.internal_message_broadcast(topic, json.dumps({"action": action}).encode())
        elif (topic, action) not in self._unheard:
            self._unheard.append((topic, action))

    async def add_subscription(self, subscription: tuple[str, int], session: Any) -> int:
        granted = await super().add_subscription(subscription, session)
        for _ in range(len(self._unheard)):
            await self._stop(*self._unheard.popleft())
        return granted

    async def _publish_retained_messages_for_subscription(self, subscription: Any, session: Any) -> None:
        # amqtt calls this for everyone's filters when a client connects, not just for the client's own.
        if any(owner is session for owner, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


@cache
def _turned_away(version: str) -> None:
    words = f"a client spoke MQTT {version}, and the embedded broker takes only 3.1.1; or use Mosquitto"
    print(words, file=sys.stderr)


async def _serve(port: int) -> None:
    broker = _Broker()
    await broker.start()
    # The port is bound before there is a secret, and the secret is there before anyone can connect.
    server = await asyncio.start_server(
        lambda reader, writer: broker.admit(reader, writer, secret), LOOPBACK, port, start_serving=False
    )
    with closing(server), new_secret(port) as secret:
        await server.start_serving()
        print("listening", flush=True)
        await asyncio.to_thread(sys.stdin.buffer.read)  # returns when the service ends, however it ends
        await asyncio.sleep(_GRACE)


if __name__ == "__main__":
    # Ctrl-C reaches the whole process group, but the service still has its stop to publish.
    for stop_signal in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGINT)):
        signal.signal(stop_signal, signal.SIG_IGN)
    logging.disable()
    try:
        asyncio.run(_serve(int(sys.argv[1])))
    except OSError as error:
        print(error, flush=True)  # for the service to report
