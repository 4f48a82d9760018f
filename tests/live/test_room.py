"""The examples of docs/room.md against Mosquitto and imitations of their systems, and a home in trouble."""

import asyncio
import json
import re
import signal
import threading
import tomllib
from contextlib import contextmanager
from pathlib import Path

import paho.mqtt.client as mqtt
import pytest
import yaml
from rig import until

from bci_online import load_config
from bci_online.config.room import Publication, StateTopic
from bci_online.doctor import examination
from bci_online.outputs import room as module
from bci_online.outputs.room import Room

PAGE = (Path(__file__).parents[2] / "docs/room.md").read_text("utf-8")
RIG = """
decoders.keys = { kind = "cvep", keyboard = {} }
[modes.room]
keyboard = true
"""
TOGGLE = Publication(topic="cmnd/fan/POWER", payload="TOGGLE")


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", PAGE, re.DOTALL)


def documented(rig):
    tables = tomllib.loads(RIG + "".join(blocks("toml")))
    tables["room"]["url"] = f"mqtt://127.0.0.1:{rig.port}"
    return load_config(tables)


class Home:
    """Each system as its own manual describes it. Only Home Assistant retains a state."""

    def __init__(self, rig):
        self.is_on, self.heard = {"lamp": False, "fan": False, "light.ceiling": False}, []
        self.assistant = yaml.safe_load(blocks("yaml")[0])
        self.client, is_listening = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2), threading.Event()
        self.client.on_message, self.client.on_subscribe = self._on_message, lambda *_: is_listening.set()
        self.client.connect("127.0.0.1", rig.port)
        self._stream_state("light.ceiling")
        self.client.subscribe([("zigbee2mqtt/+/+", 0), ("cmnd/#", 0), ("room/#", 0)])
        self.client.loop_start()
        until(is_listening.is_set)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def _on_message(self, _client, _data, message):
        payload = message.payload.decode()
        self.heard.append(payload)
        match message.topic.split("/"):
            case "zigbee2mqtt", name, "set" | "get" as verb:
                self.is_on[name] ^= (verb, json.loads(payload)["state"]) == ("set", "TOGGLE")
                state = {"brightness": 215, "state": self._word(name)}
                self.client.publish(f"zigbee2mqtt/{name}", json.dumps(state))
            case "cmnd", name, "POWER":
                self.is_on[name] ^= payload.upper() == "TOGGLE"
                self.client.publish(f"stat/{name}/RESULT", json.dumps({"POWER": self._word(name)}))
                self.client.publish(f"stat/{name}/POWER", self._word(name))
        for automation in self.assistant["automation bci"]:
            if {"platform": "mqtt", "topic": message.topic, "payload": payload} in automation["trigger"]:
                [action] = automation["action"]
                self.is_on[entity := action["target"]["entity_id"]] ^= action["service"] == "light.toggle"
                self._stream_state(entity)

    def _stream_state(self, entity):
        stream = self.assistant["mqtt_statestream"]
        if entity in stream["include"]["entities"]:
            topic = f"{stream['base_topic']}/{entity.replace('.', '/')}/state"
            self.client.publish(topic, self._word(entity).lower(), qos=1, retain=True)

    def _word(self, name):
        return "ON" if self.is_on[name] else "OFF"


async def soon(condition):
    async with asyncio.timeout(20):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


def with_room(rig, states, story):
    async def main():
        room = Room(documented(rig).room.address(), states)
        running = asyncio.create_task(room.run())
        try:
            await story(room)
            assert not running.done()
        finally:
            running.cancel()
            await asyncio.wait([running])

    asyncio.run(main())


@contextmanager
def frozen(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(module, "RETRY_SECONDS", 0.05)
    monkeypatch.setattr(module, "ASK_SECONDS", 0.3)


def test_each_example_shows_its_state_from_the_start_and_toggles_once(rig):
    rig.mosquitto()
    keys = documented(rig).modes["room"].keys

    async def story(room):
        await soon(lambda: not room.trouble)
        with Home(rig) as home:  # which comes up after us, as after a power cut
            await soon(lambda: room.states == {"Lamp": "OFF", "Fan": "OFF", "Ceiling": "off"})
            assert all(room.publish(key.publish) for key in keys)
            await soon(lambda: room.states == {"Lamp": "ON", "Fan": "ON", "Ceiling": "on"})
            assert [home.heard.count(key.publish.payload) for key in keys] == [1, 1, 1]

    with_room(rig, {key.name: key.state for key in keys}, story)


def test_a_toggle_is_never_sent_late(rig):
    broker = rig.mosquitto()

    async def story(room):
        await soon(lambda: not room.trouble)
        with frozen(broker):
            assert room.publish(TOGGLE), "it cannot know yet"
            await soon(lambda: room.trouble)
            assert not room.publish(TOGGLE)
        await soon(lambda: room.publish(Publication(topic="room/last", payload="last")))
        await soon(lambda: home.heard)

    with Home(rig) as home:
        with_room(rig, {}, story)
    assert home.heard == ["last"]


@pytest.mark.parametrize("payloads", [["ON"] * 3000, ["x" * 5_000_000]], ids=["a flood", "a huge one"])
def test_a_topic_that_carries_too_much_is_left_unread_and_the_others_go_on(rig, payloads, caplog):
    rig.mosquitto()
    fan = StateTopic(topic="stat/fan/POWER", ask={"topic": TOGGLE.topic})

    async def story(room):
        await soon(lambda: room.states)
        for payload in payloads:
            home.client.publish("noisy", payload, retain=True)
        await soon(lambda: "noisy carries too much" in caplog.text)
        await soon(lambda: room.publish(TOGGLE))
        await soon(lambda: room.states == {"fan": "ON"})

    with Home(rig) as home:
        with_room(rig, {"noisy": StateTopic(topic="noisy"), "fan": fan}, story)
    assert caplog.text.count("carries too much") == 1


def test_states_go_with_the_broker_and_a_refusal_is_named(rig):
    broker = rig.mosquitto()
    rig.publish("-r", "-m", "open", topic="door")

    async def story(room):
        await soon(lambda: room.states == {"door": "open"})
        broker.end()
        await soon(lambda: room.trouble and not room.states)
        rig.mosquitto("allow_anonymous false")
        await soon(lambda: "Not authorized" in room.trouble)

    with_room(rig, {"door": StateTopic(topic="door")}, story)


def test_the_doctor_tries_the_room_and_switches_nothing(rig, monkeypatch):
    def finding(seconds):
        monkeypatch.setattr(examination, "ROOM_SECONDS", seconds)
        return asyncio.run(examination._room(config := documented(rig), config.room.address()))

    assert finding(0.2).level == "fault"
    rig.mosquitto()
    assert "no state came for 'Lamp', 'Fan', 'Ceiling'" in until(
        lambda: (f := finding(0.3)).level != "fault" and f.found
    )
    with Home(rig) as home:
        assert finding(60).level == "ok" and not any(home.is_on.values())
