"""`run_actuator`, with its real threads and signals, on a link that the test plays the service through."""

import asyncio
import itertools
import json
import math
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from rig import PATIENCE, until

from bci_online import Command, InputError, run_actuator
from bci_online.actuator import client, guard
from bci_online.config.mqtt import Mqtt
from bci_online.events import Simulated
from bci_online.io.mqtt import Link
from bci_online.simulation.actuator import simulate_actuator


class Bench:
    """It is the client's link, its clock and its motor. A script runs beside the client, and then ends it."""

    def __init__(self):
        self.now, self.actions, self.sent, self.threads = 50.0, [], [], []
        self.faults, self.refusal, self.on_close, self.closed = {}, None, lambda: None, False
        self.unblock, self._seq, self._loop = threading.Event(), itertools.count(), None

    def monotonic(self):
        return self.now

    def link(self, address, topics, on_message, on_change, connect_timeout):
        assert (topics, connect_timeout) == (["command/chair"], math.inf)
        self.address, self.on_message, self.on_change = address, on_message, on_change
        return self

    stay_connected = Link.stay_connected

    async def __aenter__(self):
        if self.refusal:
            raise self.refusal
        self.on_change(None)
        self._loop = asyncio.get_running_loop()

    async def __aexit__(self, *_):
        self.on_close()
        await asyncio.sleep(0.05)
        self.closed = True

    def doze(self, is_harmless=True):
        self.dozes = is_harmless

    def publish(self, topic, payload, qos):
        assert topic == "actuator/chair"
        self.sent.append(json.loads(payload) | {"qos": qos})

    def apply(self, command):
        self.actions.append(command.action)
        self.threads.append(threading.current_thread())
        self.faults.get(command.action, lambda: None)()

    def run(self, script, actuator=None):
        def play():
            try:
                self.wait(lambda: self._loop and self.messages("heartbeat"))
                self.send("stop")  # the first command of a run is never obeyed
                self.wait(lambda: actuator or self.actions == ["stop", "stop"])
                del self.actions[1:], self.threads[1:]
                script()
            finally:
                self.unblock.set()
                self.on_message.__self__.stop()

        with ThreadPoolExecutor(1) as pool:
            playing = pool.submit(play)
            try:
                (actuator or (lambda: run_actuator("chair", self.apply, url="mqtt://127.0.0.1:1")))()
            finally:
                playing.result()

    def payload(self, action, armed_at=50.0, **more):
        fields = {"actuator": "chair", "run": "run", "t": self.now, "lease": 0.5, "armed_at": armed_at}
        return Command(action=action, seq=next(self._seq), **fields, **more).to_json().encode()

    def call(self, function, *arguments):
        """On the link's thread, and then long enough for the client to look at its clock."""

        async def there():
            function(*arguments)
            await asyncio.sleep(0.03)

        asyncio.run_coroutine_threadsafe(there(), self._loop).result(PATIENCE)

    def send(self, action, **more):
        self.call(self.on_message, "command/chair", self.payload(action, **more), False)

    def skip(self, seconds):
        self.call(setattr, self, "now", self.now + seconds)

    def drive(self, blocked=False):
        if blocked:
            self.faults["forward"] = lambda: self.unblock.wait(2 * PATIENCE)
        self.send("forward")
        self.expect("stop", "forward")

    def wait(self, condition):
        until(condition, PATIENCE, lambda: (self.actions, self.sent))

    def expect(self, *actions):
        self.wait(lambda: self.actions == list(actions))

    def messages(self, kind):
        return [message for message in self.sent if message["type"] == kind]

    def reasons(self):
        return [(lapse["reason"], lapse["qos"]) for lapse in self.messages("lapse")]


@pytest.fixture
def bench(monkeypatch):
    bench = Bench()
    monkeypatch.setattr(client, "Link", bench.link)
    monkeypatch.setattr(client, "time", bench)
    monkeypatch.setattr(guard, "SETTLE_SECONDS", 0.0)
    return bench


def handle(name, handler, request):
    number = getattr(signal, name)
    before = signal.signal(number, handler)
    request.addfinalizer(lambda: signal.signal(number, before))
    return number


def send_signal(number):
    assert callable(signal.getsignal(number)), "it would end the tests"
    signal.pthread_kill(threading.main_thread().ident, number)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK", "SIGQUIT", "SIGTSTP"])
def test_a_signal_ends_it_with_the_safe_action(bench, name, monkeypatch, request):
    monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)  # only Windows has it
    number = handle(name, signal.SIG_DFL, request)

    def script():
        bench.drive()
        send_signal(number)
        bench.wait(lambda: bench.closed)

    bench.run(script)
    assert bench.actions == ["stop", "forward", "stop"]
    assert set(bench.threads) == {threading.main_thread()}
    assert bench.reasons() == [("it is shutting down", 1)]
    assert signal.getsignal(number) == signal.SIG_DFL


@pytest.mark.parametrize("handler", [signal.SIG_IGN, print])
def test_nohup_and_a_programs_own_handlers_are_respected(bench, handler, request):
    hangup, term = (handle(name, handler, request) for name in ("SIGHUP", "SIGTERM"))
    seen = []
    bench.run(lambda: seen.extend(signal.getsignal(number) == handler for number in (hangup, term)))
    assert seen == [True, False]
    assert signal.getsignal(term) == handler


def test_it_watches_the_broker_closely_only_while_it_moves(bench):
    def script():
        assert bench.dozes
        bench.drive()
        assert not bench.dozes
        bench.send("stop")
        assert bench.dozes

    bench.run(script)


def test_it_runs_off_the_main_thread(bench):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(bench.run, bench.drive).result()
    assert bench.actions == ["stop", "forward", "stop"]


def test_nothing_moves_after_the_last_safe_action(bench):
    bench.on_close = lambda: bench.on_message("command/chair", bench.payload("left", armed_at=50.1), False)
    bench.run(bench.drive)
    assert (bench.actions, bench.closed) == (["stop", "forward", "stop"], True)


def test_it_beats_four_times_a_second_and_does_not_make_up_for_a_pause(bench):
    def script():
        for seconds, beats in ((0.22, 1), (0.04, 2), (0.2, 2), (0.03, 3), (10, 4), (0.22, 4), (0.04, 5)):
            bench.skip(seconds)
            assert bench.sent == [{"type": "heartbeat", "typed": [], "qos": 0}] * beats

    bench.run(script)


@pytest.mark.parametrize("reason", ["its lease ran out", "it lost the broker"])
def test_a_lapse_stops_it_and_answers_each_command(bench, reason, caplog):
    def script():
        bench.drive()
        bench.skip(0.5) if "lease" in reason else bench.call(bench.on_change, "the broker was lost")
        bench.expect("stop", "forward", "stop")
        bench.send("forward")
        assert bench.reasons() == [(reason, 0)]

    caplog.set_level("INFO")
    bench.run(script)
    assert bench.actions.count("forward") == 1
    assert "chair: listening to" in caplog.text
    assert ("the broker was lost" in caplog.text) == ("broker" in reason)


def test_retained_foreign_and_malformed_messages_are_dropped(bench):
    def script():
        bench.call(bench.on_message, "command/chair", bench.payload("left"), True)
        for topic in ("command/arm", "status"):
            bench.call(bench.on_message, topic, bench.payload("left"), False)
        bench.call(bench.on_message, "command/chair", b'{"action": "left"}', False)
        bench.drive()

    bench.run(script)


@pytest.mark.parametrize("cause", ["rest", "disarm", "lease", "signal"])
def test_a_blocked_call_does_not_delay_the_stop(bench, cause):
    def script():
        bench.drive(blocked=True)
        bench.skip(0.11)
        {
            "rest": lambda: bench.send("stop"),
            "disarm": lambda: bench.send("stop", armed_at=None),
            "lease": lambda: bench.skip(0.4),
            "signal": lambda: send_signal(signal.SIGTERM),
        }[cause]()
        bench.expect("stop", "forward", "stop")

    bench.run(script)
    assert bench.threads[2] is not threading.main_thread()
    assert (bench.actions[3], bench.threads[3]) == ("stop", threading.main_thread())


def test_a_blocked_call_is_reported_and_silences_the_heartbeat_until_it_returns(bench):
    def script():
        bench.drive(blocked=True)
        for _ in range(2):
            bench.skip(0.3)
            bench.send("left")
        bench.expect("stop", "forward", "stop")
        assert (len(bench.messages("heartbeat")), bench.reasons()) == (2, [("its driver is blocked", 0)])
        bench.unblock.set()
        bench.wait(lambda: len(bench.messages("heartbeat")) == 3)

    bench.run(script)
    assert "left" not in bench.actions


@pytest.mark.parametrize("text", ["unplugged", "long " * 100])
def test_a_call_that_raises_is_reported_to_the_service_and_the_user(bench, text):
    def unplugged():
        raise OSError(text if bench.actions[-1] == "left" else "and again")

    def script():
        bench.drive()
        bench.faults = {"left": unplugged, "stop": unplugged}
        bench.send("left")
        bench.wait(lambda: bench.closed)

    with pytest.raises(OSError, match=text):
        bench.run(script)
    assert bench.actions == ["stop", "forward", "left", "stop"]
    assert bench.reasons() == [(f"its driver raised OSError('{text}')"[:200], 1)]


def test_with_velocity_it_says_so_and_drives_until_the_lease_ends_on_what_is_finite(bench):
    velocities = []

    def apply(command):
        velocities.append((command.linear, command.angular))

    def script():
        bench.send("drive", linear=0.25, angular=-0.5)
        for wrong in (b"NaN", b"Infinity", b"1e999"):
            bench.skip(0.15)
            payload = bench.payload("drive", linear=0.25, angular=0).replace(b"0.25", wrong)
            bench.call(bench.on_message, "command/chair", payload, False)
        bench.skip(0.06)
        bench.wait(lambda: velocities == [(0, 0), (0, 0), (0.25, -0.5), (0, 0)])

    bench.run(script, lambda: run_actuator("chair", apply, velocity=True, url="mqtt://127.0.0.1:1"))
    assert all(beat["velocity"] for beat in bench.messages("heartbeat"))


def test_a_refused_login_is_raised(bench):
    bench.refusal = InputError("wrong password")
    with pytest.raises(InputError, match="wrong password"):
        run_actuator("chair", bench.apply, "brake", url="mqtt://127.0.0.1:1")
    assert bench.actions == ["brake", "brake"]


def test_a_simulated_chair_shows_its_state_and_stops_when_cancelled(bench):
    states = []

    async def simulate():
        address = Mqtt(url="mqtt://127.0.0.1:1").address()
        task = asyncio.create_task(simulate_actuator("chair", "chair", address, states.append))
        deadline = time.monotonic() + PATIENCE
        while all(shown["state"]["action"] != "forward" for shown in bench.messages("simulated")):
            assert time.monotonic() < deadline
            await asyncio.sleep(0.01)
        task.cancel()
        await asyncio.wait([task])
        assert (task.cancelled(), bench.closed) == (True, True)

    def script():
        bench.send("forward")
        bench.wait(lambda: bench.closed)

    bench.run(script, lambda: asyncio.run(simulate()))
    assert [state["action"] for state in states] == ["stop", "forward", "stop"]


def test_it_connects_where_it_is_told_and_names_a_wrong_key(bench):
    bench.run(lambda: None)
    assert (bench.address.host, bench.address.port) == ("127.0.0.1", 1)
    with pytest.raises(InputError, match=r"^mqtt\b"):
        run_actuator("chair", bench.apply, port=-1)


def test_only_the_newest_state_is_shown(bench):
    def script():
        states = [Simulated(actuator="chair", device="chair", state={"x": x}) for x in range(3)]
        bench.call(lambda: [bench.on_message.__self__.show(state) for state in states])
        bench.wait(lambda: bench.messages("simulated"))
        bench.skip(0.05)

    bench.run(script)
    assert [message["state"] for message in bench.messages("simulated")] == [{"x": 2}]
