"""What the embedded broker does for a client without the secret: it passes on stops, and nothing else.

amqtt never sees such a client. Its plug-ins would not do: it lets a client take over another's id before it
asks them, sends any last will without asking, and does not show them the message that they are to judge.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass

from bci_online.io.packets import READ_BYTES, REFUSED, Framer, Kind, packet, read_publish, split_field
from bci_online.service.stops import stop_in

LONGEST_PACKET = 2**17
"""Room for the longest topic, and for the 64 kB of a message in which a stop is looked for."""
_PAUSE = 0.005
"""After each read, so that a stranger's flood leaves the broker time for its owner."""


@dataclass(frozen=True)
class Greeting:
    """What we need of a CONNECT."""

    version: int
    keep_alive: int
    will: tuple[str, bytes] | None
    password: bytes

    @classmethod
    def parse(cls, body: bytes) -> "Greeting":
        _, rest = split_field(body)
        version, flags = rest[:2]
        keep_alive, (_, rest) = int.from_bytes(rest[2:4]), split_field(rest[4:])
        fields = []
        for flag in (0x04, 0x04, 0x80, 0x40):  # a will's topic and payload, a user name, a password
            content, rest = split_field(rest) if flags & flag else (b"", rest)
            fields.append(content)
        topic, payload, _, password = fields
        return cls(
            version, keep_alive, (topic.decode(errors="replace"), payload) if topic else None, password
        )


class Stranger:
    """One connection, after its CONNECT. `stop` is given a control topic, and `estop` or `disarm`."""

    def __init__(self, greeting: Greeting, stop: Callable[[str, str], Awaitable[None]]) -> None:
        self._will, self._stop = _stop_in(*greeting.will) if greeting.will else None, stop

    async def serve(self, read: Callable[[int], Awaitable[bytes]], writer: asyncio.StreamWriter) -> None:
        framer = Framer(LONGEST_PACKET)
        writer.write(packet(Kind.CONNACK, b"\0\0"))
        with suppress(OSError):
            while content := await read(READ_BYTES):
                stops: dict[tuple[str, str], None] = {}
                answers = [self._answer(first, body, stops) for first, body in framer.feed(content)]
                for each in stops:
                    await self._stop(*each)
                if None in answers:
                    break
                # Answers that it does not read are dropped: waiting for it would keep a stop from being read.
                if not writer.is_closing() and writer.transport.get_write_buffer_size() < READ_BYTES:
                    writer.write(b"".join(filter(None, answers)))
                await asyncio.sleep(_PAUSE)
        if self._will:
            await self._stop(*self._will)

    def _answer(self, first: int, body: bytes, stops: dict[tuple[str, str], None]) -> bytes | None:
        """None ends the connection."""
        match first >> 4:
            case Kind.PUBLISH:
                topic, payload, receipt = read_publish(first, body)
                if stop := _stop_in(topic, payload):
                    stops[stop] = None
                return receipt
            case Kind.PUBREL:
                return packet(Kind.PUBCOMP, body[:2])
            case Kind.SUBSCRIBE:
                # Nothing is ever delivered. But a button that is told so may hang up, with its will.
                verdict = 0 if self._will else REFUSED
                return packet(Kind.SUBACK, body[:2], bytes([verdict]) * _count_filters(body[2:]))
            case Kind.UNSUBSCRIBE:
                return packet(Kind.UNSUBACK, body[:2])
            case Kind.PINGREQ:
                return packet(Kind.PINGRESP)
            case Kind.DISCONNECT:
                self._will = None
        return None


def _stop_in(topic: str, payload: bytes) -> tuple[str, str] | None:
    is_control = topic.endswith("/control") and "+" not in topic
    return (topic, action) if is_control and (action := stop_in(payload)) else None


def _count_filters(content: bytes) -> int:
    count = at = 0
    while at < len(content):
        count, at = count + 1, at + 3 + int.from_bytes(content[at : at + 2])
    return count
