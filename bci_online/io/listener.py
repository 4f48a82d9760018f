"""A receive-only MQTT 3.1.1 client for the control topic, which reads in bulk.

aiomqtt takes a turn of the event loop for each message, so a flood builds a backlog, and an emergency stop
would wait at the end of it. benchmarks/flood.py compares the two.
"""

import asyncio
import struct
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing

from bci_online.config.mqtt import Address
from bci_online.errors import without_errno
from bci_online.io.mqtt import PING_SECONDS, RETRY_SECONDS, STALL_SECONDS, TIMEOUT

_CONNACK, _PUBLISH, _PUBREL, _SUBACK, _PINGRESP = 2, 3, 6, 9, 13
_PUBACK, _PUBREC, _PUBCOMP = 0x40, 0x50, 0x70
_PINGREQ = b"\xc0\x00"
_KEEP_ALIVE = 10
_READ_BYTES = 16_384
"""Small enough that handling one read never holds up the event loop for long."""


class Framer:
    """Cuts a byte stream into packets. Of a body longer than `limit`, only the start is kept."""

    def __init__(self, limit: int) -> None:
        self._limit, self._rest, self._skip = limit, b"", 0

    def feed(self, content: bytes) -> Iterator[tuple[int, bytes]]:
        """The first byte and the body of each packet that is now complete."""
        content, at = self._rest + content, self._skip
        while head := _head(content, at):
            start, length = head
            stop = start + min(length, self._limit)
            if stop > len(content):
                break
            yield content[at], content[start:stop]
            at = start + length
        self._rest, self._skip = content[at:], max(at - len(content), 0)


def _head(content: bytes, at: int) -> tuple[int, int] | None:
    """Where the body of the packet at `at` starts, and its length."""
    length = 0
    for i, byte in enumerate(content[at + 1 : at + 5]):
        length |= (byte & 0x7F) << 7 * i
        if byte < 0x80:
            return at + 2 + i, length
    if len(content) >= at + 5:
        raise ConnectionError("the broker sent a malformed packet")
    return None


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
        address, loop, framer = self._address, asyncio.get_running_loop(), Framer(self._limit)
        async with asyncio.timeout(TIMEOUT) as deadline:
            reader, writer = await asyncio.open_connection(address.host, address.port, ssl=address.tls)
            with closing(writer):
                writer.write(_connect(address))
                while content := await reader.read(_READ_BYTES):
                    if loop.time() > (deadline.when() or 0):
                        raise TimeoutError  # we were frozen, and what has come meanwhile is stale
                    for first, body in framer.feed(content):
                        if first >> 4 == _PUBLISH:
                            self._deliver(first, body, writer.write)
                        elif first >> 4 == _PUBREL:
                            writer.write(_packet(_PUBCOMP, body))
                        elif first >> 4 == _CONNACK:
                            _require(body[1:] == b"\0", "the login was refused")
                            writer.write(_packet(0x82, b"\0\1", *(_text(t) + b"\0" for t in self._topics)))
                        elif first >> 4 in (_SUBACK, _PINGRESP):
                            _require(0x80 not in body[2 : 2 + self._needed], "the subscription was refused")
                            deadline.reschedule(loop.time() + STALL_SECONDS)
                            loop.call_later(PING_SECONDS, _ping, writer)
                            if first >> 4 == _SUBACK:
                                self._on_change(None)
                    await asyncio.sleep(0)  # a read that finds bytes waiting does not yield
        raise ConnectionError("the connection was lost")

    def _deliver(self, first: int, body: bytes, send: Callable[[bytes], None]) -> None:
        """We subscribe at QoS 0, but amqtt passes on a last will at the QoS that it was left with."""
        end = 2 + int.from_bytes(body[:2])
        topic = body[2:end].decode(errors="replace")[len(self._address.prefix) + 1 :]
        if qos := first >> 1 & 3:
            send(_packet(_PUBACK if qos == 1 else _PUBREC, body[end : end + 2]))
            end += 2
        self._on_message(topic, body[end:], bool(first & 1))


def _ping(writer: asyncio.StreamWriter) -> None:
    if not writer.is_closing():
        writer.write(_PINGREQ)


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise ConnectionError(otherwise)


def _connect(address: Address) -> bytes:
    login = [text for text in (address.username, address.username and address.password) if text]
    flags = (0x02, 0x82, 0xC2)[len(login)]  # a clean session, a user name, a password
    start = _text("MQTT") + struct.pack(">BBH", 4, flags, _KEEP_ALIVE)
    return _packet(0x10, start, *map(_text, [f"bci{uuid.uuid4().hex[:20]}", *login]))


def _text(text: str) -> bytes:
    return len(text.encode()).to_bytes(2) + text.encode()


def _packet(first: int, *parts: bytes) -> bytes:
    body, head = b"".join(parts), bytearray([first])
    length = len(body)
    while length >= 0x80:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*head, length]) + body
