"""The queue before an actuator's function, on a clock that the test turns."""

import asyncio
import threading

import pytest

from bci_online import Command
from bci_online.actuator.calls import CallQueue


def command(action, text=None):
    return Command(actuator="chair", action=action, text=text, run="run", seq=0, t=0, lease=0.5, armed_at=0)


SAFE = Command(actuator="chair", action="stop", run="", seq=0, t=0, lease=1)
FORWARD, LEFT, STOP, TYPE = command("forward"), command("left"), command("stop"), command("type", "A")


class Bench:
    """`during` runs inside the first call, and so stands for what happens while that call is blocked."""

    def __init__(self, *commands, during=lambda bench: None):
        self.now, self.calls, self.meanwhile, self._during = 100.0, [], [], during
        asyncio.run(self._run(commands))

    async def _run(self, commands):
        self.driver = CallQueue(self._apply, SAFE, lambda: self.now)
        asyncio.get_running_loop().set_exception_handler(lambda _, context: self.calls.append(context))
        for each in commands:
            self.driver.submit(each)
        for _ in range(3):
            await asyncio.sleep(0)

    def _apply(self, command):
        if threading.current_thread() is not threading.main_thread():
            assert threading.current_thread().daemon
            self.meanwhile.append(command)
            raise OSError("wrong thread")
        self.calls.append(command)
        if len(self.calls) == 1:
            self._during(self)

    def overtake(self, at):
        self.now, before = at, set(threading.enumerate())
        self.driver.overtake()
        for thread in set(threading.enumerate()) - before:
            thread.join()
        return len(self.meanwhile)


@pytest.mark.parametrize(
    ("submitted", "applied"),
    [
        ([FORWARD, TYPE, LEFT], [FORWARD, TYPE, LEFT]),
        ([FORWARD, TYPE, STOP, LEFT], [TYPE, STOP, LEFT]),
        ([FORWARD, TYPE, SAFE, SAFE], [SAFE]),
    ],
)
def test_calls_keep_their_order_and_a_stop_drops_the_motion_before_it(submitted, applied, caplog):
    bench = Bench(*submitted)
    assert bench.calls == applied
    assert (bench.overtake(at=200), bench.driver.is_busy(), bench.driver.is_overdue()) == (0, False, False)
    assert (bench.driver.error, caplog.text) == (None, "")


@pytest.mark.parametrize(
    ("blocked", "behind", "overtakes"),
    [
        (FORWARD, STOP, 1),
        (FORWARD, SAFE, 1),
        (FORWARD, LEFT, 0),
        (FORWARD, TYPE, 0),
        (TYPE, STOP, 0),
        (TYPE, SAFE, 1),
        (STOP, STOP, 0),
        (STOP, SAFE, 1),
    ],
)
def test_a_stop_overtakes_a_blocked_call_once_and_still_comes_last(blocked, behind, overtakes, caplog):
    seen = []

    def during(bench):
        bench.driver.submit(behind)
        seen.extend(bench.overtake(at) for at in (100.09, 100.11, 100.2))

    bench = Bench(blocked, during=during)
    assert seen == [0, overtakes, overtakes]
    assert (bench.calls, bench.meanwhile) == ([blocked, behind], [SAFE] * overtakes)
    assert (bench.driver.error, caplog.text.count("wrong thread")) == (None, overtakes)


def test_a_call_is_overdue_after_its_lease(caplog):
    seen = []

    def during(bench):
        for bench.now in (100.49, 100.5, 103.0):
            seen.append((bench.driver.is_busy(), bench.driver.is_overdue()))

    Bench(FORWARD, during=during)
    assert seen == [(True, False), (True, True), (True, True)]
    assert "'forward' took 3.0 s" in caplog.text


def test_a_call_that_cannot_start_is_overdue_too():
    async def held_up():
        now = [0.0]
        driver = CallQueue(lambda _: None, SAFE, lambda: now[0])
        driver.submit(FORWARD)
        now[0] = 0.6
        return driver.is_busy(), driver.is_overdue()

    assert asyncio.run(held_up()) == (True, True)


@pytest.mark.parametrize("error", [OSError("unplugged"), SystemExit(3)])
def test_after_an_error_only_the_safe_action_is_applied(error):
    def during(bench):
        bench.driver.submit(SAFE)
        bench.driver.submit(LEFT)
        raise error

    bench = Bench(FORWARD, during=during)
    assert (bench.calls, bench.driver.error) == ([FORWARD, SAFE], error)
