"""Who may do what on the embedded broker, with real clients."""

import json
import os
import select
import socket
import stat
import sys
from contextlib import ExitStack

import psutil
import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from rig import cli, program, until
from samples import STEER_TOML

from bci_online.errors import InputError
from bci_online.io.secret import read_secret, secret_folder
from bci_online.service.broker import start_broker

CONTROL = "bci/default/control"
CHAIR = "import sys, bci_online; bci_online.run_actuator('chair', lambda _: None, url=sys.argv[1])"


class Guest:
    """A client of the broker, whose loop runs only while a test waits on it."""

    def __init__(self, port, password=None, name="", will=()):
        self.heard, self.granted = [], []
        self.client = client = Client(CallbackAPIVersion.VERSION2, name)
        client.on_message = lambda *all: self.heard.append((all[2].topic, all[2].payload, all[2].retain))
        client.on_subscribe = lambda *all: self.granted.append(not all[3][0].is_failure)
        if password:
            client.username_pw_set("anyone", password)
        if will:
            client.will_set(*will)
        client.connect("127.0.0.1", port)
        self.wait(client.is_connected)

    def wait(self, condition):
        until(lambda: self.client.loop(0.01) or condition())
        assert self.client.is_connected()

    def subscribe(self, topic):
        self.granted.clear()
        self.client.subscribe(topic)
        self.wait(lambda: self.granted)
        return self.granted[0]

    def publish(self, topic, payload, qos=1, retain=False):
        self.wait(self.client.publish(topic, payload, qos, retain).is_published)

    def drop(self):
        """With no DISCONNECT. It returns once the broker has closed its end too."""
        with self.client.socket() as line:
            line.shutdown(socket.SHUT_WR)
            line.settimeout(60)
            while line.recv(1000):
                pass

    def everything(self):
        """All that has been published so far, which only an owner can make sure of."""
        self.publish("end", "")
        self.wait(lambda: self.heard and self.heard[-1][0] == "end")
        heard, self.heard = self.heard[:-1], []
        return heard


@pytest.fixture
def guest(rig):
    """Makes clients of a broker that runs by itself."""
    with start_broker(rig.port), ExitStack() as stack:

        def make(*login, **options):
            made = Guest(rig.port, *login, **options)
            stack.callback(made.client.socket().close)
            return made

        yield make


def owner_of(rig, guest, *topics, **options):
    owner = guest(read_secret(rig.port), **options)
    assert all(map(owner.subscribe, ("end", *topics)))
    return owner


@pytest.mark.parametrize("password", [None, "wrong"])
def test_a_stranger_may_stop_the_rig_and_nothing_else(rig, guest, password):
    service, spy = owner_of(rig, guest, CONTROL, name="service"), owner_of(rig, guest, "bci/#")
    service.publish("bci/default/status", "ready", retain=True)
    spy.everything()

    stranger = guest(password, name="service")
    assert not any(stranger.subscribe(topic) for topic in ("#", "bci/default/status", "$SYS/#"))
    button = guest(password, will=(CONTROL, "estop"))
    assert button.subscribe("#"), "or it might hang up"
    service.publish("bci/default/speech/keys", "private")
    forbidden = [(CONTROL, json.dumps({"action": each, "id": "stop"})) for each in ("arm", "reset", "forget")]
    others = ("command/chair", "actuator/chair", "status", "reply", "command/control")
    forbidden += [(f"bci/default/{topic}", '{"action": "stop"}') for topic in others]
    for topic, payload in [*forbidden, ("bci/default/status", "")]:
        stranger.publish(topic, payload, retain=True)
        guest(password, will=(topic, payload, 1, True)).drop()
    assert spy.everything() == [("bci/default/speech/keys", b"private", False)]

    spellings = ["STOP", "e-stop".encode("utf-16"), " " * 60_000 + "estop" + " " * 200_000, "disarm"]
    for qos, payload in zip((1, 2, 1, 2), spellings, strict=True):
        stranger.publish(CONTROL, payload, qos, retain=True)
    guest(password, will=(CONTROL, '{"action": "arm", "x": "action: stop"}', 2, True)).drop()
    stops = [json.loads(payload) for topic, payload, _ in service.everything() if topic == CONTROL]
    assert stops == [{"action": each} for each in ("estop", "estop", "estop", "disarm", "estop")]
    assert owner_of(rig, guest, "bci/#").everything() == [("bci/default/status", b"ready", True)]
    for each in (stranger, button):
        each.publish("anything", "")  # whose receipt comes after all else that it was sent
        assert each.heard == []


def test_a_stranger_s_hasty_stop_counts_and_a_clean_goodbye_sends_no_will(rig, guest):
    service = owner_of(rig, guest, CONTROL)
    stranger = guest(will=(CONTROL, "estop"))
    stranger.client.publish(CONTROL, "disarm")
    stranger.client.disconnect()
    service.wait(lambda: service.heard)
    assert service.everything() == [(CONTROL, b'{"action": "disarm"}', False)]


def test_a_stranger_s_stop_waits_for_a_service_that_is_still_connecting(rig, guest):
    guest().publish(CONTROL, "stop")
    assert owner_of(rig, guest, CONTROL).everything() == [(CONTROL, b'{"action": "estop"}', False)]
    assert owner_of(rig, guest, CONTROL).everything() == []


def test_the_secret_is_private_and_lasts_only_as_long_as_its_broker(rig):
    folder = secret_folder(rig.port)
    with start_broker(rig.port) as broker:
        first = read_secret(rig.port)
        assert {stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()} == {0o600}
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700
        with pytest.raises(InputError, match="address already in use"):
            start_broker(rig.port)
        assert read_secret(rig.port) == first
        broker.kill()
    assert (folder / "secret").read_text() == first and read_secret(rig.port) is None
    with start_broker(rig.port):
        assert read_secret(rig.port) not in (None, first)
    assert not folder.exists()


def test_a_state_folder_that_cannot_be_written_is_named(rig, monkeypatch):
    (rig.folder / "file").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(rig.folder / "file"))
    with pytest.raises(InputError, match=f"cannot start the embedded broker: .*{rig.folder}"):
        start_broker(rig.port)


def test_an_actuator_finds_each_new_secret_and_another_account_can_only_stop(rig):
    config = rig.config(STEER_TOML, mqtt=f"port = {rig.port}")
    chair = rig.start(sys.executable, "-c", CHAIR, f"mqtt://127.0.0.1:{rig.port}")
    chair.expect("Still trying")

    def hear_chair():
        seen = rig.subscribe()
        seen.await_state("waiting")
        until(lambda: seen.messages("actuator/chair"), explain=lambda: chair.log)
        return seen

    first = rig.cli("run", "--config", config)
    hear_chair()
    first.terminate()
    first.finish()
    service = rig.cli("run", "--config", config)
    hear_chair()
    before = read_secret(rig.port)
    [broker] = [each for each in psutil.Process(service.pid).children() if str(rig.port) in each.cmdline()]
    broker.kill()
    until(lambda: read_secret(rig.port) not in (None, before))
    seen = hear_chair()
    until(lambda: "LSL" in seen.status["reason"], explain=lambda: service.log)

    other = os.environ | {"XDG_STATE_HOME": str(rig.folder / "other")}
    stop = cli("estop", "--config", config, env=other)
    assert (stop.returncode, stop.stdout) == (0, "") and "may not read the service's answer" in stop.stderr
    seen.await_state("stopped")
    for command in ("reset", "status"):
        refused = cli(command, "--config", config, env=other)
        assert refused.returncode == 2 and "does not let this user read" in refused.stderr
    listener = rig.start(program("mosquitto_sub"), "-h", "127.0.0.1", "-p", rig.port, "-t", "#")
    listener.finish()
    assert listener.lines == []
    assert json.loads(cli("status", "--config", config).stdout)["state"] == "stopped"
    assert cli("reset", "--config", config).returncode == 0


def test_another_program_on_the_port_learns_no_secret_and_gets_no_actuator_by_default(rig):
    with start_broker(rig.port) as broker:
        stale = read_secret(rig.port)
        broker.kill()
    with socket.create_server(("127.0.0.1", rig.port)) as other:
        chair = rig.cli("actuator", "chair", "--config", rig.config("", mqtt=f"port = {rig.port}"))
        chair.expect("no embedded broker of this user's")
        assert select.select([other], [], [], 0)[0] == []
        rig.start(sys.executable, "-c", CHAIR, f"mqtt://127.0.0.1:{rig.port}")
        other.settimeout(60)
        with other.accept()[0] as line:
            greeting = line.recv(1000)
    assert b"MQTT" in greeting and stale.encode() not in greeting and b"owner" not in greeting
