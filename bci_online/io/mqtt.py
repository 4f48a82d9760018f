"""A connection to the broker that never blocks its caller and never saves a message for later."""

import asyncio
import logging
import math
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress

import aiomqtt

from bci_online.config.mqtt import Address
from bci_online.errors import InputError, without_errno
from bci_online.io.mqtt_client import ANSWER_TIMEOUT, REFUSED_TOPIC, is_cancelled, new_client
from bci_online.io.secret import with_secret

log = logging.getLogger(__name__)

RETRY_SECONDS = 0.2
PING_SECONDS = 0.1
STALL_SECONDS = 0.5
"""With no prompt answer to a ping for so long, the broker counts as lost."""
PING_TIMEOUT = 4.0
"""Only after so long is the connection given up, since a stop may wait at the end of its backlog."""
DOZE_SECONDS = 1.0
"""The pause between pings while nothing depends on them. Each costs a chair's battery."""
MAX_UNSENT = 1000
_REFUSED_LOGIN = {4, 5, 134, 135}  # bad user name or password, and not authorised, in MQTT 3.1.1 and 5


class BrokerUnavailable(InputError):
    """The broker cannot be reached, or will not have us."""


class LoginRefused(BrokerUnavailable):
    """The broker does not let us in."""


class ReadingRefused(BrokerUnavailable):
    """The broker lets us in, but not read. That is how the embedded one treats a stranger."""


class Link:
    """Connects on `async with`, and reconnects by itself from then on. Topics are relative to the prefix.

    `on_message` gets the topic, the payload and whether it was retained. `on_change` gets the reason when the
    broker is lost, and None when it is there. `will` is a topic and its retained last payload.
    """

    def __init__(
        self,
        address: Address,
        topics: Sequence[str] = (),
        on_message: Callable[[str, bytes, bool], None] = lambda *_: None,
        on_change: Callable[[str | None], None] = lambda _: None,
        will: tuple[str, str] | None = None,
        connect_timeout: float = 3.0,
    ) -> None:
        self.address, self._topics, self._will, self._connect_timeout = address, topics, will, connect_timeout
        self._on_message, self._on_change = on_message, on_change
        # The same on every connection, so that the broker drops our stale one before it can send its will.
        self._identifier = f"bci{uuid.uuid4().hex[:20]}"
        self._client: aiomqtt.Client | None = None
        self._trouble: str | None = "it has not connected yet"
        self._has_connected = asyncio.Event()
        self._stalls_at = -math.inf
        self._handler_error: Exception | None = None
        self._sending: set[asyncio.Task[bool]] = set()
        self._last_sent: dict[int, asyncio.Task[bool]] = {}
        """By QoS."""
        self.round_trip: float | None = None
        self._alert = asyncio.Event()
        self._alert.set()

    async def __aenter__(self) -> "Link":
        self._keeper = asyncio.create_task(self._run_unless_unavailable())
        connected = asyncio.create_task(self._has_connected.wait())
        try:
            await asyncio.wait([connected, self._keeper], return_when=asyncio.FIRST_COMPLETED)
        except asyncio.CancelledError:
            self._keeper.cancel()
            raise
        finally:
            connected.cancel()
        if self._keeper.done():
            self._keeper.result()
        return self

    async def __aexit__(self, *_: object) -> None:
        # A clean disconnection sends no will.
        if self._will:
            self.publish(*self._will, qos=1, retain=True)
        await self.is_received(STALL_SECONDS)
        self._keeper.cancel()
        await asyncio.wait([self._keeper])
        if not self._keeper.cancelled():
            self._keeper.result()

    async def run(self) -> None:
        """Stay connected until cancelled. Unlike `async with`, it does not wait for the broker."""
        while not is_cancelled():
            try:
                await self._connect()
            except BrokerUnavailable as error:
                self._report(str(error))
            await asyncio.sleep(RETRY_SECONDS)

    async def stay_connected(self) -> None:
        """`async with`, until cancelled. Unlike `run`, it raises if the first connection cannot be made."""
        async with self:
            await asyncio.Future()

    def doze(self, is_harmless: bool = True) -> None:
        """While a lost broker can do no harm, notice it later. It ends at once when told so."""
        if is_harmless:
            self._alert.clear()
        else:
            self._alert.set()

    def publish(self, topic: str, payload: str, qos: int = 0, retain: bool = False) -> None:
        """Send in order, or drop the message if the broker is away."""
        if self._trouble or not self._client or (not qos and len(self._sending) >= MAX_UNSENT):
            return
        # Tasks start in the order of their making, and each queues its packet before it first waits.
        task = asyncio.create_task(_send(self._client, self._full(topic), payload, qos, retain))
        task.add_done_callback(self._sending.discard)
        self._sending.add(task)
        self._last_sent[qos] = task

    def when_sent(self, then: Callable[[], None]) -> None:
        """Call `then` once the last message of QoS 0 has left, which takes some turns of the event loop."""
        if (last := self._last_sent.get(0)) and not last.done():
            last.add_done_callback(lambda _: then())
        else:
            then()

    async def is_received(self, seconds: float) -> bool:
        """Whether the broker confirms the last message of QoS 1 within that time."""
        if not (last := self._last_sent.get(1)):
            return False
        await asyncio.wait([last], timeout=seconds)
        return last.done() and not last.cancelled() and last.result()

    async def _run_unless_unavailable(self) -> None:
        started, warned = time.monotonic(), False
        while not (self._has_connected.is_set() or is_cancelled()):
            try:
                await self._connect()
            except BrokerUnavailable as error:
                waited = time.monotonic() - started
                if isinstance(error, LoginRefused | ReadingRefused) or waited >= self._connect_timeout:
                    raise
                if waited > ANSWER_TIMEOUT and not warned:
                    log.warning("Still trying: %s", error)
                    warned = True
                await asyncio.sleep(RETRY_SECONDS)
        await self.run()

    async def _connect(self) -> None:
        """Returns when the connection is lost."""
        was_connected = False
        try:
            address = await asyncio.to_thread(with_secret, self.address)
            async with self._new_client(address) as client:
                if address != await asyncio.to_thread(with_secret, self.address):
                    return  # an embedded broker started or ended meanwhile, so this was the wrong login
                try:
                    self._client, self._stalls_at = client, time.monotonic() + ANSWER_TIMEOUT
                    await self._subscribe(client)
                    was_connected = True
                    await self._watch(client)
                finally:
                    self._client = None
                    for task in self._sending:
                        task.cancel()
                    if was_connected and not is_cancelled():
                        self._report(f"the MQTT broker at {self.address} was lost")
        except (aiomqtt.MqttError, OSError) as error:
            if was_connected:
                return
            words = f"cannot connect to the MQTT broker at {self.address}: {without_errno(error)}"
            if getattr(getattr(error, "rc", None), "value", None) in _REFUSED_LOGIN:
                raise LoginRefused(f"{words}; check mqtt.username and the password") from None
            raise BrokerUnavailable(words) from None

    async def _subscribe(self, client: aiomqtt.Client, qos: int = 1) -> None:
        for topic in map(self._full, self._topics):
            if REFUSED_TOPIC in await client.subscribe(topic, qos):
                raise ReadingRefused(
                    f"the MQTT broker at {self.address} does not let this user read {topic}. "
                    "An embedded broker takes nothing but a stop from any account other than the service's"
                )

    async def _watch(self, client: aiomqtt.Client) -> None:
        """MQTT's own keep-alive takes seconds. An unsubscribe is answered at once, and needs no rights.

        The answer queues behind the messages, so a backlog that could hide a stop counts as a lost broker.
        """
        alarm = self._trust()
        try:
            while not is_cancelled():
                sent = time.monotonic()
                await client.unsubscribe(self._full("ping"), timeout=PING_TIMEOUT)
                self.round_trip = time.monotonic() - sent
                if self._handler_error:
                    raise RuntimeError("a message could not be handled") from self._handler_error
                if self.round_trip < STALL_SECONDS:
                    alarm.cancel()
                    await self._pause()
                    alarm = self._trust()
                await asyncio.sleep(PING_SECONDS)
        finally:
            alarm.cancel()

    async def _pause(self) -> None:
        if not (self._alert.is_set() or self._trouble):
            self._stalls_at = time.monotonic() + DOZE_SECONDS + STALL_SECONDS
            with suppress(TimeoutError):
                async with asyncio.timeout(DOZE_SECONDS):
                    await self._alert.wait()

    def _trust(self) -> asyncio.TimerHandle:
        self._stalls_at = time.monotonic() + STALL_SECONDS
        self._has_connected.set()
        self._report(None)
        return asyncio.get_running_loop().call_later(STALL_SECONDS, self._report_stall)

    def _report_stall(self) -> None:
        self._report(f"the MQTT broker at {self.address} does not answer, or is flooded")

    def _report(self, trouble: str | None) -> None:
        if trouble != self._trouble:
            self._trouble = trouble
            self._on_change(trouble)

    def _new_client(self, address: Address) -> aiomqtt.Client:
        link = self

        class Delivery(asyncio.Queue[aiomqtt.Message]):
            """A queue that keeps nothing, so that a flood can neither fill memory nor crowd out a stop."""

            def put_nowait(self, message: aiomqtt.Message) -> None:
                try:
                    if link._client is client:  # what comes after we have given it up is stale
                        link._receive(message)
                except Exception as error:  # which aiomqtt would swallow
                    link._handler_error = error

        client = new_client(
            address,
            identifier=self._identifier,
            will=aiomqtt.Will(self._full(self._will[0]), self._will[1], 1, True) if self._will else None,
            keepalive=2,
            queue_type=Delivery,
            max_inflight_messages=0,  # or a message of QoS 0 could overtake one that waits for its turn
        )
        return client

    def _receive(self, message: aiomqtt.Message) -> None:
        topic = message.topic.value[len(self.address.prefix) + 1 :]
        if time.monotonic() < self._stalls_at:
            self._on_message(topic, message.payload, message.retain)
        else:
            self._report_stall()  # if we were frozen, the alarm has not rung yet
            self._receive_late(topic, message.payload)

    def _receive_late(self, topic: str, payload: bytes) -> None:
        """It is stale, and so it is dropped."""

    def _full(self, topic: str) -> str:
        return f"{self.address.prefix}/{topic}"


async def _send(client: aiomqtt.Client, topic: str, payload: str, qos: int, retain: bool) -> bool:
    try:
        await client.publish(topic, payload, qos, retain, timeout=math.inf)
    except aiomqtt.MqttError:
        return False
    return True
