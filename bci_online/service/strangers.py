"""What the embedded broker does for a client without the secret: it passes on stops, and nothing else.

amqtt's broker never sees such a client. Its plug-ins would not do: it lets a client take over another's id
before it asks them, sends any last will without asking, and does not show them the message to be judged.
"""

import asyncio
import struct
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from amqtt import mqtt
from amqtt.adapters import BufferReader, ReaderAdapter
from amqtt.codecs_amqtt import read_or_raise
from amqtt.errors import AMQTTError, MQTTError, NoDataError
from amqtt.mqtt.connack import CONNECTION_ACCEPTED

from bci_online.service.stops import stop_in

UNREADABLE = OSError, ValueError, struct.error, AMQTTError, MQTTError, NoDataError
"""The connection has ended, or what came is no MQTT."""
LONGEST_PACKET = 2**17
"""Room for the longest topic, and for the 64 kB of a message in which a stop is looked for."""
_GRANTED, _REFUSED = 0x00, 0x80
_MOST_UNREAD_ANSWERS = 16_384
"""In bytes."""
_SECONDS_BETWEEN_STOPS = 0.002
"""Or a flood of them would pile up in the broker."""


async def read_packet(reader: ReaderAdapter) -> tuple[Any, bytes]:
    """The next packet, and its bytes. Of one that is too long, only the start is kept."""
    if not (header := await mqtt.MQTTFixedHeader.from_stream(reader)):
        raise NoDataError
    body = await read_or_raise(reader, min(header.remaining_length, LONGEST_PACKET))
    for at in range(len(body), header.remaining_length, LONGEST_PACKET):
        await read_or_raise(reader, min(header.remaining_length - at, LONGEST_PACKET))
    header.remaining_length = len(body)
    return await mqtt.packet_class(header).from_stream(BufferReader(body), header), header.to_bytes() + body


class Stranger:
    """One connection, after its CONNECT. `stop` is given a control topic, and `estop` or `disarm`."""

    def __init__(self, connect: mqtt.ConnectPacket, stop: Callable[[str, str], Awaitable[None]]) -> None:
        self._will = _stop_in(connect.will_topic, connect.will_message) if connect.will_topic else None
        self._stop = stop

    async def serve(self, reader: ReaderAdapter, writer: asyncio.StreamWriter) -> None:
        answer = mqtt.ConnackPacket.build(0, CONNECTION_ACCEPTED)
        with suppress(*UNREADABLE):
            while True:
                # Answers that it does not read are dropped: waiting for it would keep a stop from being read.
                has_room = writer.transport.get_write_buffer_size() < _MOST_UNREAD_ANSWERS
                if answer and has_room and not writer.is_closing():
                    writer.write(answer.to_bytes())
                await asyncio.sleep(0)  # so that a stranger's flood leaves the broker time for its owner
                packet, _ = await read_packet(reader)
                answer = await self._answer(packet)
        if self._will:
            await self._stop(*self._will)

    async def _answer(self, packet: Any) -> Any:
        match packet:
            case mqtt.PublishPacket():
                if stop := _stop_in(packet.topic_name, packet.data):
                    await self._stop(*stop)
                    await asyncio.sleep(_SECONDS_BETWEEN_STOPS)
                receipt = mqtt.PubackPacket if packet.qos == 1 else mqtt.PubrecPacket
                return receipt.build(packet.packet_id) if packet.qos else None
            case mqtt.PubrelPacket():
                return mqtt.PubcompPacket.build(packet.packet_id)
            case mqtt.SubscribePacket():
                # Nothing is ever delivered. But a button that is told so may hang up, with its will.
                verdicts = [_GRANTED if self._will else _REFUSED] * len(packet.payload.topics)
                return mqtt.SubackPacket.build(packet.variable_header.packet_id, verdicts)
            case mqtt.UnsubscribePacket():
                return mqtt.UnsubackPacket.build(packet.variable_header.packet_id)
            case mqtt.PingReqPacket():
                return mqtt.PingRespPacket.build()
            case mqtt.DisconnectPacket():
                self._will = None
        raise ConnectionError("it has left, or sent what no client may")


def _stop_in(topic: str, payload: bytes) -> tuple[str, str] | None:
    is_control = topic.endswith("/control") and "+" not in topic and "#" not in topic
    return (topic, action) if is_control and (action := stop_in(payload)) else None
