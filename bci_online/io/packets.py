"""As much of MQTT 3.1.1's wire format as we read and write ourselves."""

from collections.abc import Iterator
from enum import IntEnum


class Kind(IntEnum):
    """The upper half of a packet's first byte."""

    CONNECT = 1
    CONNACK = 2
    PUBLISH = 3
    PUBACK = 4
    PUBREC = 5
    PUBREL = 6
    PUBCOMP = 7
    SUBSCRIBE = 8
    SUBACK = 9
    UNSUBSCRIBE = 10
    UNSUBACK = 11
    PINGREQ = 12
    PINGRESP = 13
    DISCONNECT = 14


REFUSED = 0x80
"""What a SUBACK says of a subscription that is not granted."""
READ_BYTES = 16_384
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
        raise ConnectionError("a malformed packet came")
    return None


def packet(kind: Kind, *parts: bytes, flags: int = 0) -> bytes:
    body, head = b"".join(parts), bytearray([kind << 4 | flags])
    length = len(body)
    while length >= 0x80:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*head, length]) + body


def field(text: str) -> bytes:
    return len(text.encode()).to_bytes(2) + text.encode()


def split_field(content: bytes) -> tuple[bytes, bytes]:
    """The field at the start, without its length, and all that follows it."""
    end = 2 + int.from_bytes(content[:2])
    return content[2:end], content[end:]


def read_publish(first: int, body: bytes) -> tuple[str, bytes, bytes]:
    """Its topic, its payload, and the receipt to send back, which is empty at QoS 0."""
    topic, rest = split_field(body)
    receipt = b""
    if qos := first >> 1 & 3:
        receipt, rest = packet(Kind.PUBACK if qos == 1 else Kind.PUBREC, rest[:2]), rest[2:]
    return topic.decode(errors="replace"), rest, receipt
