"""The operator's side of the control topic, on a link that answers from a script."""

import asyncio
import json
import time
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest

from bci_online.config.mqtt import Address
from bci_online.control import operator
from bci_online.events import Reply, Status

ADDRESS = Address("127.0.0.1", 0, "bci/test")


@pytest.fixture
def broker(monkeypatch):
    broker = SimpleNamespace(retained=[], answers=lambda _: [], sent=[])

    @asynccontextmanager
    async def link(address, topics, on_message, connect_timeout):
        assert address is ADDRESS

        def publish(topic, line, qos):
            broker.sent.append((topic, json.loads(line), qos))
            for pair in broker.answers(json.loads(line)):
                asyncio.get_running_loop().call_soon(on_message, *pair, False)

        broker.topics, broker.connect_timeout = topics, connect_timeout
        for pair in broker.retained:
            on_message(*pair, True)
        yield SimpleNamespace(publish=publish)

    monkeypatch.setattr(operator, "Link", link)
    monkeypatch.setattr(operator, "ANSWER_SECONDS", 0.05)
    return broker


def test_a_request_carries_its_time_and_takes_only_its_own_reply(broker):
    def reply(name, state):
        return Reply(id=name, ok=True, state=state).to_json()

    broker.answers = lambda control: [
        ("reply", "junk"),
        *(("reply", reply(other, "ready")) for other in ("0", "z")),
        *((topic, reply(control["id"], "waiting")) for topic in ("control", "status")),
        ("reply", reply(control["id"], "armed")),
    ]
    assert asyncio.run(operator.request(ADDRESS, action="arm", override=True)).state == "armed"
    [(topic, control, qos)] = broker.sent
    assert (topic, control["action"], control["override"], qos) == ("control", "arm", True, 1)
    assert control["t"] == pytest.approx(time.time(), abs=60)
    assert (broker.topics, broker.connect_timeout) == (["reply"], 0), (
        "a stop must not wait for an absent broker"
    )


def test_silence_is_no_reply_and_means_offline(broker):
    assert asyncio.run(operator.request(ADDRESS, action="estop")) is None
    status = asyncio.run(operator.read_status(ADDRESS))
    assert (status.state, status.reason) == ("offline", "no service has published under bci/test/")


def test_the_status_is_the_first_to_arrive(broker):
    broker.retained = [("status", Status(state=state).to_json()) for state in ("stopped", "ready")]
    broker.retained.insert(0, ("status", "junk"))
    assert asyncio.run(operator.read_status(ADDRESS)).state == "stopped"
