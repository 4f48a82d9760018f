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
from amqtt.mqtt.connack import UNACCEPTABLE_PROTOCOL_VERSION, ConnackPacket
from amqtt.mqtt.connect import ConnectPacket

from bci_online.config.mqtt import LOOPBACK
from bci_online.io.secret import new_secret
from bci_online.service.strangers import UNREADABLE, Stranger, read_packet

_SECONDS_FOR_THE_WILL = 0.2
_CONNECT_TIMEOUT = 10.0
_READ_BYTES = 16_384
_VERSION = 4
"""How a CONNECT names MQTT 3.1.1."""


class _Reader(ReaderAdapter):
    """Reads from a client, and enforces its keep-alive, which amqtt does not."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self.longest_silence, self.unread = _CONNECT_TIMEOUT, bytearray()
        self._reader, self._heard = reader, time.monotonic()

    async def read(self, n: int = -1) -> bytes:
        """`n` bytes, or none at the end of the connection."""
        while len(self.unread) < n:
            if not (content := await self._receive()):
                return b""
            self.unread += content
        content = bytes(self.unread[:n])
        del self.unread[:n]
        return content

    def feed_eof(self) -> None:
        self._reader.feed_eof()

    async def _receive(self) -> bytes:
        left = self._heard + self.longest_silence - time.monotonic()
        try:
            async with asyncio.timeout(left if left < math.inf else None):
                content = await self._reader.read(_READ_BYTES)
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
        with closing(writer), suppress(*UNREADABLE):
            connect, content = await read_packet(reader)
            if not isinstance(connect, ConnectPacket):
                return
            reader.longest_silence = 1.5 * connect.keep_alive or math.inf
            if connect.proto_level != _VERSION:
                _turned_away("5" if connect.proto_level == 5 else "3.1")
                writer.write(ConnackPacket.build(0, UNACCEPTABLE_PROTOCOL_VERSION).to_bytes())
            elif secrets.compare_digest((connect.password or "").encode(), secret.encode()):
                reader.unread[:0] = content  # amqtt reads it too
                await self.external_connected(reader, StreamWriterAdapter(writer), "default")
            else:
                await Stranger(connect, self._stop).serve(reader, writer)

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
        await asyncio.sleep(_SECONDS_FOR_THE_WILL)


if __name__ == "__main__":
    # Ctrl-C reaches the whole process group, but the service still has its stop to publish.
    for stop_signal in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGINT)):
        signal.signal(stop_signal, signal.SIG_IGN)
    logging.disable()
    try:
        asyncio.run(_serve(int(sys.argv[1])))
    except OSError as error:
        print(error, flush=True)  # for the service to report
