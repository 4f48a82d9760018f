import asyncio
import json
import re
import time

import pytest
from control.bench import Bench, request

from bci_online.service.requests import Requests, TokenBucket


def plain(payload):
    """A mutation tester selects tests by id, which must hold no escapes and no time of day."""
    return re.sub(rb"[\W\d]+", b"_", payload[:36]).decode()


def answer(bench, payload, retained=False):
    return Requests(bench.supervisor).answer(payload, retained, bench.now)


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"arm",
        b"\xff\xfe\x00",
        b'["arm"]',
        b"[" * 4000,
        b'{"action": ["arm"]}',
        b'{"action": "ARM"}',
        b'{"action": " arm"}',
        b'{"action": "arm"}\0',
        b'\xef\xbb\xbf{"action": "arm"}',
        '{"action": "arm"}'.encode("utf-16"),
        b'{"action": "pause", "action": "arm"}',
        b'{"action": "arm", "note": "after the estop"}',
        b'{"action": "estopped"}',
        b"nonstop",
        b'{"action": "arm", "tt": 1}',
        b'{"action": "arm", "t": NaN}',
        b'{"action": "arm", "override": "yes"}',
        b'{"action": "arm", "\\ud800": 1}',
        b'{"action": "arm"}' + b" " * 5000,
        json.dumps({"action": "arm", "t": time.time() - 60}).encode(),
    ],
    ids=plain,
)
def test_a_malformed_or_stale_request_changes_nothing(payload):
    bench = Bench(armed=False)
    reply = answer(bench, payload)
    assert (reply.ok, reply.state) == (False, "ready")
    assert "when it was sent" not in json.loads(reply.to_json())["reason"], "that is not its only fault"


@pytest.mark.parametrize("payload", [b'{"action": "arm"}', b'{"action": "arm", "t": null, "override": true}'])
def test_an_arm_must_say_when_it_was_sent(payload):
    reply = answer(Bench(armed=False), payload)
    assert (reply.state, reply.reason) == (
        "ready",
        "an arm must say when it was sent: give t, in Unix seconds",
    )


def test_a_flood_is_not_echoed_and_a_stop_in_it_is_obeyed_whatever_its_details():
    bench = Bench()
    requests = Requests(bench.supervisor)
    flood = [b"junk", b'{"action": "arm"}'] * 5000 + [b'{"action": "estop", "t": "now"}'] * 5000
    replies = [reply for payload in flood if (reply := requests.answer(payload, False, bench.now))]
    assert len(replies) < 300
    assert (replies[-1].action, replies[-1].state) == ("estop", "stopped")
    assert bench.actions() == ["stop"]


def test_a_reply_can_wait_for_the_disk():
    async def ask():
        bench, loading, replies = Bench(armed=False), asyncio.Future(), []
        requests = Requests(bench.supervisor, lambda _: loading)
        assert requests.answer(b'{"action": "use", "id": "u"}', False, bench.now, replies.append) is None
        loading.set_result("no such profile")
        await asyncio.sleep(0)
        return replies

    [reply] = asyncio.run(ask())
    assert (reply.id, reply.ok, reply.reason) == ("u", False, "no such profile")


def test_an_objection_keeps_it_from_arming_but_never_from_stopping():
    bench = Bench(armed=False)
    requests = Requests(bench.supervisor, objection=lambda _: "not for them")
    replies = [
        requests.answer(request(action).encode(), False, bench.now) for action in ("arm", "estop", "reset")
    ]
    assert [(r.reason, r.state) for r in replies] == [
        ("not for them", "ready"),
        (None, "stopped"),
        (None, "ready"),
    ]


ESTOP = '{"action":"estop"}'


@pytest.mark.parametrize(
    "payload",
    [
        ESTOP.encode() + b"\0",
        ESTOP.encode() + b"\0\xcd\xcdjunk",
        *(ESTOP.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(b"estop", b" ESTOP\r\n", b'"estop"', b"estop\0junk", b"E-Stop", b"emergency_stop", b"STOP!"),
        "estop".encode("utf-16"),
        b'{"action": "EStop"}',
        b'{"Action": " estop\\n"}',
        b'{"action": "\\testop\\u0000"}',
        b'{"action": "\\ufeff\\u0045stop", "from": "button"}',
        b'{"action": "estop", "t": NaN, "id": 7}',
        b'{"action": ["estop"]}',
        b'{"action": "estop", "action": "reset"}',
        b'{"action": "disarm", "action": "estop", "action": "disarm"}',
        b'{"action": "estop"',
        b"{'action': 'estop',}",
        b"{action:estop}",
        b"action=estop",
        b'{"command": "estop", "transaction": 7}',
        b'{"action": "estop", "log": "' + b"x" * 70_000,
    ],
    ids=plain,
)
def test_a_stop_is_a_stop_however_it_is_spelled(payload):
    bench = Bench()
    bench.step(steer="a")
    reply = answer(bench, payload, retained=True)
    assert (reply.ok, reply.action, reply.state) == (True, "estop", "stopped")
    assert bench.actions(steer="a") == ["stop"]


@pytest.mark.parametrize(
    "payload", [b"Disarm\n", b'{"action": "DISARM", "why": "not an estop"}\0'], ids=plain
)
def test_a_misspelled_disarm_does_not_latch(payload):
    assert answer(Bench(), payload).state == "ready"


def test_only_a_well_formed_reset_releases_the_stop_whatever_its_id_says():
    bench = Bench()
    bench.ask("estop")
    for payload in (b"reset", b'{"action": "Reset"}', b'{"action": "reset"}\0'):
        assert not answer(bench, payload).ok
    reply = answer(bench, b'{"action": "reset", "id": "action: estop"}')
    assert (reply.ok, reply.id, reply.state) == (True, "action: estop", "ready")


def test_a_fresh_request_of_the_greatest_size_is_accepted():
    payload = json.dumps({"action": "arm", "t": time.time()}).ljust(4096).encode()
    assert answer(Bench(armed=False), payload).state == "armed"


def test_a_hundred_replies_a_second_are_allowed():
    allowance = TokenBucket()
    assert [sum(allowance.take(now) for _ in range(200)) for now in (10.0, 10.5)] == [100, 50]


@pytest.mark.parametrize(
    "payload", [rb'["e\u0073top"', rb'["e\u006Dergency stop"', rb'["please\nstop"'], ids=plain
)
def test_escapes_in_a_broken_stop_are_read(payload):
    assert answer(Bench(), payload).state == "stopped"


def test_an_escaped_letter_is_part_of_its_word():
    assert answer(Bench(), rb'["no\u006estop"').state == "armed"
