"""The link and the service's listener, with a stand-in for aiomqtt's client and a clock that tests move."""

import asyncio
import json
from types import SimpleNamespace

import aiomqtt
import pytest

from bci_online.config.mqtt import LOOPBACK, Address
from bci_online.io import mqtt
from bci_online.service.connection import Listener


class Broker:
    """It answers a ping when told to, and confirms nothing that is published."""

    def __init__(self, monkeypatch):
        self.now, self.heard, self.changes, self.published, self.subscribed = 0.0, [], [], [], {}
        self.answers = asyncio.Queue()
        monkeypatch.setattr(aiomqtt, "Client", self.client)
        monkeypatch.setattr(mqtt, "time", SimpleNamespace(monotonic=lambda: self.now))
        monkeypatch.setattr(mqtt, "with_secret", lambda address: address)
        monkeypatch.setattr(mqtt, "PING_SECONDS", 0)

    def client(self, *_, queue_type, **__):
        self.queue = queue_type()
        return self

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        pass

    async def subscribe(self, topic, qos):
        self.subscribed[topic] = qos
        return [0x80 if "command" in topic else qos]

    async def unsubscribe(self, topic, **_):
        await self.answers.get()

    async def publish(self, topic, payload, *_, **__):
        self.published.append(payload)
        await asyncio.Future()

    def link(self, kind=mqtt.Link, on_message=None):
        on_message = on_message or (lambda topic, payload, _: self.heard.append(payload))
        return kind(Address(LOOPBACK, 1, "rig"), ["control"], on_message, self.changes.append)

    def deliver(self, payload):
        self.queue.put_nowait(aiomqtt.Message("rig/control", payload, 0, False, 0, None))

    async def answer(self):
        self.answers.put_nowait(None)
        await turns()


async def turns():
    for _ in range(5):
        await asyncio.sleep(0)


@pytest.fixture
def broker(monkeypatch):
    return Broker(monkeypatch)


def test_messages_leave_in_order_and_only_so_many_wait(broker):
    async def main():
        async with broker.link() as link:
            for n in range(2 * mqtt.MAX_UNSENT):
                link.publish("command", n, qos=int(n % 300 == 0))
            await turns()

    asyncio.run(main())
    assert broker.published == [*range(mqtt.MAX_UNSENT), 1200, 1500, 1800]


def test_after_a_stall_nothing_is_heard_or_sent_until_a_ping_is_answered_promptly(broker):
    async def main():
        async with broker.link() as link:
            broker.deliver(b"fresh")
            broker.now += 1
            for _ in range(2):  # the first answer has itself waited behind the backlog
                broker.deliver(b"stale")
                link.publish("command", "stale")
                await broker.answer()
            broker.deliver(b"fresh again")
            link.publish("command", "fresh")
            await turns()

    asyncio.run(main())
    assert (broker.heard, broker.published) == ([b"fresh", b"fresh again"], ["fresh"])
    assert [change and "flooded" in change for change in broker.changes] == [None, True, None]
    assert broker.queue.empty()


def test_a_dozing_link_pings_seldom_and_is_strict_again_once_it_is_woken(broker, monkeypatch):
    monkeypatch.setattr(mqtt, "DOZE_SECONDS", 1000)

    async def main():
        async with broker.link() as link:
            link.doze()
            await broker.answer()
            await broker.answer()
            broker.now += 1
            broker.deliver(b"dozing")
            assert broker.answers.qsize() == 1, "no second ping has gone out"
            link.doze(False)
            await turns()
            await turns()
            assert broker.answers.empty()
            broker.now += 1
            broker.deliver(b"stale")

    asyncio.run(main())
    assert broker.heard == [b"dozing"] and "flooded" in broker.changes[-1]


def test_of_a_backlog_the_service_hears_the_stops_alone(broker):
    async def main():
        async with broker.link(Listener):
            broker.now += 1
            for payload in (b'{"action": "reset"}', b"junk", b"STOP", b'{"action": "arm", "id": "stop"}'):
                broker.deliver(payload)

    asyncio.run(main())
    assert [json.loads(payload)["action"] for payload in broker.heard] == ["estop"]
    assert "flooded" in broker.changes[-1]
    assert broker.subscribed == {"rig/control": 0, "rig/command/+": 0}, "and the second may be refused"


def test_an_error_in_handling_a_message_is_not_swallowed(broker):
    async def main():
        async with broker.link(on_message=lambda *_: 1 / 0):
            broker.deliver(b"")
            await broker.answer()

    with pytest.raises(RuntimeError) as raised:
        asyncio.run(main())
    assert isinstance(raised.value.__cause__, ZeroDivisionError) and "was lost" in broker.changes[-1]
