"""The home's devices: a message goes to them now or never, and their states come back as short text."""

import asyncio
import json
import logging
import socket
import struct
import time
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

import aiomqtt

from bci_online.config.mqtt import Address
from bci_online.config.room import Publication, StateTopic
from bci_online.errors import without_errno
from bci_online.io.mqtt_client import REFUSED_TOPIC, is_cancelled, new_client
from bci_online.io.secret import with_secret

log = logging.getLogger(__name__)

PING_SECONDS = 1.0
RETRY_SECONDS = 1.0
ASK_SECONDS = 30.0
FLOOD_PAUSE_SECONDS = 60.0
MAX_MESSAGES_A_SECOND = 100
MAX_PAYLOAD_BYTES = 65_536
MAX_STATE_LENGTH = 24
MAX_UNSENT = 16
_STARTING = "the room's broker has not answered yet"
# The system would otherwise go on trying to deliver what is left in a socket that we have given up.
_DISCARD_ON_CLOSE = (socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


class Flood(Exception):
    """A state's topic carries so much that reading it would hold up the service."""


class Room:
    """It has a connection of its own, so nothing that happens here touches the rig's. Topics are absolute."""

    def __init__(self, address: Address, states: Mapping[str, StateTopic]) -> None:
        self._address, self._wanted = address, states
        self._unsent: list[Publication] = []
        self._has_unsent = asyncio.Event()
        self._paused_until: dict[str, float] = {}
        self.states: dict[str, str] = {}
        """The last that was heard on this connection."""
        self.trouble: str | None = _STARTING

    @property
    def warning(self) -> str | None:
        """The wait for the first answer is none, since it ends within seconds either way."""
        return None if self.trouble == _STARTING else self.trouble

    def publish(self, publication: Publication) -> bool:
        """False if the broker is known to be away. If it turns out to be, the message is dropped."""
        if self.trouble or len(self._unsent) >= MAX_UNSENT:
            return False
        self._unsent.append(publication)
        self._has_unsent.set()
        return True

    async def run(self) -> None:
        """Stay connected until cancelled."""
        while not is_cancelled():
            try:
                await self._connect()
            except (aiomqtt.MqttError, OSError) as error:
                self._report(f"the room's broker at {self._address} is not available: {without_errno(error)}")
            except Flood as flood:
                self._report(str(flood))
            if not is_cancelled():
                await asyncio.sleep(RETRY_SECONDS)

    async def _connect(self) -> None:
        address = await asyncio.to_thread(with_secret, self._address)
        # A new client with a clean session, so that neither side has anything to send again.
        async with new_client(address, _DISCARD_ON_CLOSE) as client:
            if is_cancelled():
                return
            # Not a TaskGroup, whose failure can leave this task marked as cancelled.
            jobs = [asyncio.create_task(job(client)) for job in (self._listen, self._keep_asking, self._send)]
            try:
                await asyncio.gather(*jobs)
            finally:
                for job in jobs:
                    job.cancel()
                await asyncio.wait(jobs)
                self._unsent.clear()
                self.states, self.trouble = {}, "the room's broker was lost"

    async def _send(self, client: aiomqtt.Client) -> None:
        """Only just after the broker has answered, or a message could wait in a stalled one for hours."""
        while not is_cancelled():
            await client.unsubscribe("bci-online/ping")  # which is answered at once, and needs no rights
            self._report(None)
            self._has_unsent.clear()
            while self._unsent:
                await _publish(client, self._unsent.pop(0))
            with suppress(TimeoutError):
                async with asyncio.timeout(PING_SECONDS):
                    await self._has_unsent.wait()

    async def _keep_asking(self, client: aiomqtt.Client) -> None:
        """After a power cut, a device may be back long after its broker."""
        subscribed: set[str] = set()
        while not is_cancelled():
            for name, state in self._wanted.items():
                if time.monotonic() < self._paused_until.get(state.topic, 0.0):
                    continue
                if state.topic not in subscribed:
                    subscribed.add(state.topic)
                    if REFUSED_TOPIC in await client.subscribe(state.topic):
                        log.warning("The room's broker does not let this user read %s", state.topic)
                if state.ask and name not in self.states:
                    await _publish(client, state.ask)
            if not is_cancelled():
                await asyncio.sleep(ASK_SECONDS)

    async def _listen(self, client: aiomqtt.Client) -> None:
        heard, counted_from = Counter[str](), time.monotonic()
        async for message in client.messages:
            topic, now = message.topic.value, time.monotonic()
            if now - counted_from > 1.0:
                heard, counted_from = Counter(), now
            heard[topic] += 1
            if heard[topic] > MAX_MESSAGES_A_SECOND or len(message.payload) > MAX_PAYLOAD_BYTES:
                self._paused_until[topic] = now + FLOOD_PAUSE_SECONDS
                raise Flood(
                    f"the topic {topic} carries too much for a state, and is left unread for a minute"
                )
            for name, state in self._wanted.items():
                if state.topic == topic:
                    self._note(name, state_text(message.payload, state.field))

    def _note(self, name: str, text: str | None) -> None:
        if text:
            self.states[name] = text
        elif text is not None:
            self.states.pop(name, None)

    def _report(self, trouble: str | None) -> None:
        if trouble and trouble != self.trouble:
            log.warning("%s", trouble[0].upper() + trouble[1:])
        self.trouble = trouble


def state_text(payload: bytes, field: str | None) -> str | None:
    """One short line. It is empty if the payload is unreadable, and None if it lacks the field."""
    try:
        text = payload.decode()
    except UnicodeDecodeError:
        return ""
    try:
        value = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError):
        value = "" if field else text
    else:
        for key in field.split(".") if field else ():
            if not isinstance(value, dict) or key not in value:
                return None
            value = value[key]
    if isinstance(value, bool):
        return json.dumps(value)
    line = " ".join(value.split()) if isinstance(value, str) else ""
    if not line.isprintable():
        return ""
    return line if len(line) <= MAX_STATE_LENGTH else line[: MAX_STATE_LENGTH - 1] + "…"


async def _publish(client: aiomqtt.Client, publication: Publication) -> None:
    """At QoS 0, since a broker may repeat anything higher, or keep it for a device that is away."""
    await client.publish(publication.topic, publication.payload, qos=0, retain=publication.retain)
