"""A receive-only MQTT 3.1.1 client for the control topic, which reads in bulk.

aiomqtt takes a turn of the event loop for each message, so a flood builds a backlog, and an emergency stop
would wait at the end of it. benchmarks/flood.py compares the two.
"""

import asyncio
import struct
import uuid
from collections.abc import Callable, Sequence
from contextlib import closing

from bci_online.config.mqtt import Address
from bci_online.errors import without_errno
from bci_online.io.mqtt import PING_SECONDS, RETRY_SECONDS, STALL_SECONDS, TIMEOUT
from bci_online.io.packets import READ_BYTES, REFUSED, Framer, Kind, field, packet, read_publish
from bci_online.io.secret import with_secret

_KEEP_ALIVE = 10


class Listener:
    """Takes the callbacks of `Link`. A payload may be cut short, but never to `longest` bytes or fewer.

    Its pings queue behind the messages, so a backlog that could hide a stop counts as a lost broker.
    The broker may refuse it the `optional` topics.
    """

    def __init__(
        self,
        address: Address,
        topics: Sequence[str],
        longest: int,
        on_message: Callable[[str, bytes, bool], None],
        on_change: Callable[[str | None], None],
        optional: Sequence[str] = (),
    ) -> None:
        self._address, self._on_message, self._on_change = address, on_message, on_change
        self._topics = [f"{address.prefix}/{topic}" for topic in (*topics, *optional)]
        self._needed = len(topics)
        self._limit = 2 * longest + 2**16  # with room for the longest topic

    async def run(self) -> None:
        while True:
            try:
                await self._listen()
            except (OSError, TimeoutError) as error:
                cause = without_errno(error) or "it does not answer, or is flooded"
                self._on_change(f"cannot hear the control topic at {self._address}: {cause}")
            await asyncio.sleep(RETRY_SECONDS)

    async def _listen(self) -> None:
        loop, framer = asyncio.get_running_loop(), Framer(self._limit)
        async with asyncio.timeout(TIMEOUT) as deadline:
            address = await asyncio.to_thread(with_secret, self._address)
            reader, writer = await asyncio.open_connection(address.host, address.port, ssl=address.tls)
            with closing(writer):
                writer.write(_connect(address))
                while content := await reader.read(READ_BYTES):
                    if loop.time() > (deadline.when() or 0):
                        raise TimeoutError  # we were frozen, and what has come meanwhile is stale
                    for first, body in framer.feed(content):
                        if first >> 4 == Kind.PUBLISH:
                            self._deliver(first, body, writer.write)
                        elif first >> 4 == Kind.PUBREL:
                            writer.write(packet(Kind.PUBCOMP, body))
                        elif first >> 4 == Kind.CONNACK:
                            _require(body[1:] == b"\0", "the login was refused")
                            writer.write(_subscribe(self._topics))
                        elif first >> 4 in (Kind.SUBACK, Kind.PINGRESP):
                            _require(
                                REFUSED not in body[2 : 2 + self._needed], "the subscription was refused"
                            )
                            deadline.reschedule(loop.time() + STALL_SECONDS)
                            loop.call_later(PING_SECONDS, _ping, writer)
                            if first >> 4 == Kind.SUBACK:
                                self._on_change(None)
                    await asyncio.sleep(0)  # a read that finds bytes waiting does not yield
        raise ConnectionError("the connection was lost")

    def _deliver(self, first: int, body: bytes, send: Callable[[bytes], None]) -> None:
        """We subscribe at QoS 0, but amqtt passes on a last will at the QoS that it was left with."""
        topic, payload, receipt = read_publish(first, body)
        if receipt:
            send(receipt)
        self._on_message(topic[len(self._address.prefix) + 1 :], payload, bool(first & 1))


def _ping(writer: asyncio.StreamWriter) -> None:
    if not writer.is_closing():
        writer.write(packet(Kind.PINGREQ))


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise ConnectionError(otherwise)


def _connect(address: Address) -> bytes:
    login = [text for text in (address.username, address.username and address.password) if text]
    flags = (0x02, 0x82, 0xC2)[len(login)]  # a clean session, a user name, a password
    start = field("MQTT") + struct.pack(">BBH", 4, flags, _KEEP_ALIVE)
    return packet(Kind.CONNECT, start, *map(field, [f"bci{uuid.uuid4().hex[:20]}", *login]))


def _subscribe(topics: Sequence[str]) -> bytes:
    return packet(Kind.SUBSCRIBE, b"\0\1", *(field(topic) + b"\0" for topic in topics), flags=2)
