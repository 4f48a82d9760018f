"""A connection to the broker that never blocks its caller and never saves a message for later."""

import asyncio
import logging
import socket
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress

import aiomqtt
from paho.mqtt.client import MQTTMessageInfo

from bci_online.config.mqtt import Address
from bci_online.errors import InputError, without_errno
from bci_online.io.packets import REFUSED
from bci_online.io.secret import with_secret

log = logging.getLogger(__name__)

TIMEOUT = 2.0
RETRY_SECONDS = 0.2
PING_SECONDS = 0.1
STALL_SECONDS = 0.5
MAX_UNSENT = 1000
_REFUSED_LOGIN = {4, 5, 134, 135}  # bad user name or password, and not authorised, in MQTT 3.1.1 and 5
_QUIET = logging.Logger("paho", logging.CRITICAL)


class BrokerUnavailable(InputError):
    """The broker cannot be reached, or will not have us."""


class ReadingRefused(BrokerUnavailable):
    """The broker lets us in, but not read. That is how the embedded one treats a stranger."""


class Link:
    """Connects on `async with`, and reconnects by itself from then on. Topics are relative to the prefix.

    `on_message` gets the topic, the payload and whether it was retained. `on_change` gets None on each
    connection, and the reason on each loss. `will` is a topic and its retained last payload.
    """

    def __init__(
        self,
        address: Address,
        topics: Sequence[str] = (),
        on_message: Callable[[str, bytes, bool], None] = lambda *_: None,
        on_change: Callable[[str | None], None] = lambda _: None,
        will: tuple[str, str] | None = None,
        patience: float = 3.0,
    ) -> None:
        self.address, self._topics, self._will, self._patience = address, topics, will, patience
        self._on_message, self._on_change = on_message, on_change
        # The same on every connection, so that the broker drops our stale one before it can send its will.
        self._identifier = f"bci{uuid.uuid4().hex[:20]}"
        self._client: aiomqtt.Client | None = None
        self._unsent = 0
        self._last_sure: MQTTMessageInfo | None = None
        self._heard = 0.0
        self.round_trip: float | None = None

    async def __aenter__(self) -> "Link":
        self._first: asyncio.Future[None] = asyncio.Future()
        self._closing = asyncio.Event()
        self._keeper = asyncio.create_task(self._keep_connected())
        try:
            await asyncio.wait([self._first, self._keeper], return_when=asyncio.FIRST_COMPLETED)
        except asyncio.CancelledError:
            self._keeper.cancel()
            raise
        if self._keeper.done():
            self._keeper.result()
        return self

    async def __aexit__(self, *_: object) -> None:
        # A clean disconnection sends no will.
        if self._will:
            self.publish(*self._will, qos=1, retain=True)
        await self.is_received(STALL_SECONDS)
        self._closing.set()
        await self._keeper

    def publish(self, topic: str, payload: str, qos: int = 0, retain: bool = False) -> None:
        """Send now, in order, or drop the message if the broker is away."""
        if self._client is None or (not qos and self._unsent >= MAX_UNSENT):
            return
        # aiomqtt's own `publish` would reach the socket three turns of the event loop later.
        paho = self._client._client
        receipt = paho.publish(self._full(topic), payload, qos, retain)
        if qos:
            self._last_sure = receipt
        self._unsent = self._unsent + 1 if paho.want_write() else 0
        if self._unsent:  # the socket is full, or this is inside one of paho's callbacks
            asyncio.get_running_loop().call_soon(paho.loop_write)

    async def is_received(self, seconds: float) -> bool:
        """Whether the broker confirms the last message of QoS 1 within that time."""
        last, deadline = self._last_sure, time.monotonic() + seconds
        while last and not last.rc:
            if last.is_published():
                return True
            if not self._client or time.monotonic() > deadline:
                break
            await asyncio.sleep(0.005)
        return False

    async def _keep_connected(self) -> None:
        started, warned = time.monotonic(), False
        while not self._closing.is_set():
            try:
                await self._connect()
            except ReadingRefused as error:
                if not self._first.done():
                    raise
                if not warned:
                    log.warning("%s", error)
                    warned = True
                await asyncio.sleep(RETRY_SECONDS)
            except (aiomqtt.MqttError, OSError) as error:
                refused = getattr(getattr(error, "rc", None), "value", None) in _REFUSED_LOGIN
                if not self._first.done() and (refused or time.monotonic() - started >= self._patience):
                    hint = "; check mqtt.username and the password" if refused else ""
                    raise BrokerUnavailable(
                        f"cannot connect to the MQTT broker at {self.address}: {without_errno(error)}{hint}"
                    ) from None
                if not self._first.done() and not warned and time.monotonic() - started > TIMEOUT:
                    log.warning(
                        "Still trying to reach the MQTT broker at %s: %s", self.address, without_errno(error)
                    )
                    warned = True
                await asyncio.sleep(RETRY_SECONDS)

    async def _connect(self) -> None:
        address = await asyncio.to_thread(with_secret, self.address)
        async with self._new_client(address) as client:
            if address != await asyncio.to_thread(with_secret, self.address):
                return  # an embedded broker started or ended meanwhile, so this was the wrong login
            try:
                await self._use(client)
            finally:
                self._client = None

    async def _use(self, client: aiomqtt.Client) -> None:
        client._client.on_socket_register_write = None  # paho then writes at once
        client._client.on_publish = None  # it is slow, and only aiomqtt's `publish` needs it
        self._client, self._last_sure, self._unsent = client, None, 0
        for topic in self._topics:
            if REFUSED in await client.subscribe(self._full(topic), qos=1):
                raise ReadingRefused(
                    f"the MQTT broker at {self.address} does not let this user read {self._full(topic)}. "
                    "An embedded broker takes nothing but a stop from any account other than the service's"
                )
        self._heard = time.monotonic()
        if not self._first.done():
            self._first.set_result(None)
        self._on_change(None)
        pings = asyncio.create_task(self._ping(client))
        try:
            while not self._closing.is_set():
                await asyncio.wait([pings], timeout=PING_SECONDS)
                if pings.done() or time.monotonic() - self._heard > STALL_SECONDS:
                    self._client = None
                    how = "was lost" if pings.done() else "does not answer"
                    self._on_change(f"the MQTT broker at {self.address} {how}")
                    return
        finally:
            pings.cancel()

    async def _ping(self, client: aiomqtt.Client) -> None:
        """MQTT's own keep-alive takes seconds. An unsubscribe is answered at once, and needs no rights."""
        with suppress(aiomqtt.MqttError):
            while True:
                sent = time.monotonic()
                await client.unsubscribe(self._full("ping"), timeout=60)
                self._heard = time.monotonic()
                self.round_trip, self._unsent = self._heard - sent, 0
                await asyncio.sleep(PING_SECONDS)

    def _new_client(self, address: Address) -> aiomqtt.Client:
        link = self

        class Delivery(asyncio.Queue[aiomqtt.Message]):
            """Stands in for aiomqtt's queue, so that a flood can neither fill memory nor crowd out a stop."""

            def put_nowait(self, message: aiomqtt.Message) -> None:
                # What a connection delivers after we have given up on it is stale.
                if link._client is client:
                    link._receive(message)

        client = aiomqtt.Client(
            address.host,
            address.port,
            username=address.username,
            password=address.password,
            tls_context=address.tls,
            identifier=self._identifier,
            will=aiomqtt.Will(self._full(self._will[0]), self._will[1], 1, True) if self._will else None,
            timeout=TIMEOUT,
            keepalive=2,
            queue_type=Delivery,
            max_inflight_messages=0,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_QUIET,
        )
        return client

    def _receive(self, message: aiomqtt.Message) -> None:
        self._heard = time.monotonic()
        topic = message.topic.value.removeprefix(self._full(""))
        self._on_message(topic, message.payload, message.retain)

    def _full(self, topic: str) -> str:
        return f"{self.address.prefix}/{topic}"
