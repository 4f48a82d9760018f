"""The client that a controller runs beside its motor. It needs no NumPy."""

import asyncio
import logging
import math
import time
from collections import deque
from typing import Any

from pydantic import ValidationError

from bci_online.actuator.calls import Apply, CallQueue
from bci_online.actuator.guard import Guard
from bci_online.config.mqtt import Address, Mqtt
from bci_online.events import Command, Heartbeat, Message
from bci_online.io.loop import on_stop_signals, run
from bci_online.io.mqtt import Link
from bci_online.schema import validate

log = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 0.25
RECEIPTS = 32
_WATCH_SECONDS = 0.02
_LONGEST_REASON = 200


def run_actuator(
    name: str, apply: Apply, safe_action: str = "stop", *, velocity: bool = False, **mqtt: Any
) -> None:
    """Call `apply` with each command that is safe to obey, until Ctrl-C, SIGTERM or a closed terminal.

    It is called with the safe action at the start, at the end, and whenever the lease runs out. It should
    return quickly: a stop that it holds up is made from a second thread. What it raises is reported to the
    service, and raised from here. The other keywords are those of the config's `[mqtt]` table.

    Set `velocity` if `apply` drives at each command's `linear` and `angular`, as assisted driving needs.
    Every command then has both, and they are 0 unless its action is `drive`.
    """
    client = ActuatorClient(name, apply, safe_action, validate(Mqtt, mqtt, "mqtt").address(), velocity)
    # Left alone, these two would end or suspend the program with the motor on.
    with on_stop_signals(client.stop, "SIGQUIT", "SIGTSTP"):
        run(client.run())


class ActuatorClient:
    """Calls `apply` on the caller's thread, and listens on another, which `apply` cannot hold up."""

    def __init__(
        self, name: str, apply: Apply, safe_action: str, address: Address, velocity: bool = False
    ) -> None:
        self._name, self._apply, self._guard = name, apply, Guard(name, safe_action, velocity)
        self._link = Link(
            address, [f"command/{name}"], self._on_message, self._on_link, connect_timeout=math.inf
        )
        self._link.doze()
        self._stopping, self._next_beat = False, -math.inf
        self._receipts = Heartbeat(typed=(), velocity=velocity or None)
        self._shown: deque[Message] = deque(maxlen=1)

    def stop(self) -> None:
        """Make `run` end. It may be called from any thread, or from a signal handler."""
        self._stopping = True

    def show(self, state: Message) -> None:
        """Publish the device's state, from any thread."""
        self._shown.append(state)

    async def run(self) -> None:
        self._apply(self._guard.safe)
        self._home = asyncio.get_running_loop()
        self._calls = CallQueue(self._carry_out, self._guard.safe, time.monotonic)
        listening = self._home.run_in_executor(None, lambda: run(self._listen()))
        try:
            while not listening.done():  # on Windows a signal does not wake the loop
                await asyncio.wait([listening], timeout=_WATCH_SECONDS)
        finally:
            self.stop()
            await listening
        if self._calls.error:
            raise self._calls.error

    def _carry_out(self, command: Command) -> None:
        self._apply(command)
        if command.text:
            earlier = self._receipts.typed if self._receipts.run == command.run else None
            typed = (*(earlier or ())[1 - RECEIPTS :], command.seq)
            self._receipts = self._receipts.model_copy(update={"run": command.run, "typed": typed})
            self._next_beat = -math.inf

    async def _listen(self) -> None:
        connection = asyncio.create_task(self._link.stay_connected())
        try:
            while not (self._stopping or self._calls.error or connection.done()):
                self._watch(time.monotonic())
                await asyncio.sleep(_WATCH_SECONDS)
        finally:
            self._give_up()
            connection.cancel()
            while self._calls.is_busy() or not connection.done():
                self._calls.overtake()
                await asyncio.sleep(_WATCH_SECONDS)
        if not connection.cancelled():
            connection.result()

    def _watch(self, now: float) -> None:
        self._obey(self._guard.tick(now))
        if self._calls.is_overdue():
            self._obey(self._guard.fail("its driver is blocked"))
        elif now >= self._next_beat:
            self._next_beat = max(self._next_beat, now - _WATCH_SECONDS) + HEARTBEAT_SECONDS
            self._publish(self._receipts)
        self._calls.overtake()
        if self._shown:
            self._publish(self._shown.pop())

    def _give_up(self) -> None:
        self.stop()
        error = self._calls.error
        reason = f"its driver raised {error!r}"[:_LONGEST_REASON] if error else "it is shutting down"
        self._obey(self._guard.fail(reason))
        self._publish(self._guard.lapse, qos=1)  # nothing will repeat it

    def _on_message(self, topic: str, payload: bytes, retained: bool) -> None:
        if self._stopping or retained or topic != f"command/{self._name}":
            return
        try:
            command = Command.model_validate_json(payload)
        except ValidationError:
            return  # it renews nothing, so the lease deals with it
        self._obey(self._guard.receive(command, time.monotonic()))
        self._publish(self._guard.lapse)

    def _on_link(self, trouble: str | None) -> None:
        if trouble:
            self._obey(self._guard.fail("it lost the broker"))
        # Not from this thread, since a terminal can block.
        news = trouble or f"listening to {self._link.address}"
        self._home.call_soon_threadsafe(log.info, "%s: %s", self._name, news)

    def _obey(self, command: Command | None) -> None:
        if command:
            self._calls.submit(command)
            self._link.doze(command.action == self._guard.safe.action)

    def _publish(self, message: Message | None, qos: int = 0) -> None:
        if message:
            self._link.publish(f"actuator/{self._name}", message.to_json(), qos)
