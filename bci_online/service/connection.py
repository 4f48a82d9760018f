"""The service's side of the broker: what it hears, and whether it can both hear and be heard."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress

import aiomqtt
from pydantic import TypeAdapter, ValidationError

from bci_online.config.mqtt import Address
from bci_online.events import Command, Control, Heartbeat, Lapse, Scan, Simulated, Status
from bci_online.io.mqtt import Link
from bci_online.service.requests import MAX_PAYLOAD
from bci_online.service.stops import SEARCHED_BYTES, stop_in

log = logging.getLogger(__name__)

MAX_SCAN = 2**18

Heard = Lapse | Simulated | Heartbeat | Command
_FROM_ACTUATOR: TypeAdapter[Lapse | Simulated | Heartbeat] = TypeAdapter(Lapse | Simulated | Heartbeat)


class Listener(Link):
    """A connection only for hearing, so that a flood holds up nothing that the service sends."""

    async def _subscribe(self, client: aiomqtt.Client, qos: int = 0) -> None:
        """At QoS 1 the broker would hold a backlog back, and the answer to a ping would overtake it."""
        await super()._subscribe(client, qos)
        await client.subscribe(self._full("command/+"), qos)  # which the broker may refuse

    def _receive_late(self, topic: str, payload: bytes) -> None:
        """A stop counts however old it is."""
        if topic == "control" and (action := stop_in(payload)):
            self._on_message(topic, Control(action=action).to_json().encode(), False)


class BrokerConnection:
    def __init__(
        self,
        address: Address,
        run: str,
        assisted: Sequence[str],
        buttons: Sequence[str],
        on_request: Callable[[bytes, bool], None],
        on_heard: Callable[[str, Heard], None],
        on_scan: Callable[[str, Scan | str], None],
        on_button: Callable[[str, bytes], None],
        on_change: Callable[[str | None, bool], None],
    ) -> None:
        """`on_heard` is told which actuator a message is about. `on_change` gets any trouble, and whether the
        broker may have lost what was retained."""
        self._on_request, self._on_heard, self._on_change = on_request, on_heard, on_change
        self._on_scan, self._on_button = on_scan, on_button
        will = "status", Status(state="offline", run=run).to_json()
        self.link = Link(address, on_change=self._on_link, will=will)
        topics = ["control", "actuator/+", *(f"scan/{name}" for name in assisted)]
        topics += [f"button/{name}" for name in buttons]
        self.listener = Listener(address, topics, self._on_message, self._on_listener)
        self._link_trouble: str | None = None
        self._listener_trouble: str | None = "connecting to the broker"

    def doze(self, is_harmless: bool) -> None:
        for link in (self.link, self.listener):
            link.doze(is_harmless)

    def _on_message(self, topic: str, payload: bytes, retained: bool) -> None:
        subject, _, name = topic.partition("/")
        if subject == "control":
            self._on_request(payload[:SEARCHED_BYTES], retained)
        elif subject == "scan":
            if not retained:
                self._on_scan(name, read_scan(payload))
        elif subject == "button":
            if not retained:
                self._on_button(name, payload[:MAX_PAYLOAD])
        elif len(payload) <= MAX_PAYLOAD and (message := _read(subject, payload, retained)):
            self._on_heard(name, message)

    def _on_link(self, trouble: str | None) -> None:
        if not trouble:
            log.info("Publishing to %s under %s/", self.link.address, self.link.address.prefix)
        self._link_trouble = trouble
        self._on_change(trouble or self._listener_trouble, not trouble)

    def _on_listener(self, trouble: str | None) -> None:
        self._listener_trouble = trouble
        self._on_change(self._link_trouble or trouble, False)


def _read(subject: str, payload: bytes, retained: bool) -> Heard | None:
    """A retained command or heartbeat says nothing of who is there now."""
    with suppress(ValidationError):
        if subject == "command":
            return None if retained else Command.model_validate_json(payload)
        message = _FROM_ACTUATOR.validate_json(payload)
        # Any object would pass for a heartbeat, so it must name its type.
        if not isinstance(message, Heartbeat) or ("type" in message.model_fields_set and not retained):
            return message
    return None


def read_scan(payload: bytes) -> Scan | str:
    """Or what is wrong with it."""
    if len(payload) > MAX_SCAN:
        return "a scan is too large"
    try:
        return Scan.model_validate_json(payload)
    except ValidationError as error:
        first = error.errors()[0]
        return f"a scan is malformed ({first['loc'][0] if first['loc'] else 'JSON'}: {first['msg']})"
