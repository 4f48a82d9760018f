"""The actuator's side of the lease, as a pure state machine. docs/actuators.md has its rules in words."""

import math
from dataclasses import dataclass

from bci_online.events import Command, Lapse

SETTLE_SECONDS = 0.3
SETTLE_TOLERANCE = 0.05
DRIFT = 2e-4
"""The most by which two crystals' rates differ."""
REMEMBERED_RUNS = 16


@dataclass
class _Run:
    """What is known of one run of the service."""

    seq: int = -1
    heard: float = 0.0
    offset: float = math.inf
    """Our clock minus the service's, by the quickest command so far. The clocks need not agree."""
    settled_offset: float = math.inf
    settled_since: float = math.inf
    armed_at: float | None = None
    arming_heard: float = 0.0
    """When the first command of this arming came, at the earliest that drift allows."""
    lapse: Lapse | None = None

    def time(self, command: Command, now: float) -> None:
        drift = DRIFT * (now - self.heard)
        self.offset = min(self.offset + drift, now - command.t)
        self.settled_offset -= drift
        self.arming_heard -= drift
        # A backlog shows as an offset that keeps falling.
        if self.offset < self.settled_offset - SETTLE_TOLERANCE:
            self.settled_offset, self.settled_since = self.offset, now
        self.settled_offset = max(self.settled_offset, self.offset)
        self.seq, self.heard = command.seq, now
        if command.armed_at != self.armed_at:
            self.armed_at, self.arming_heard, self.lapse = command.armed_at, now, None


class Guard:
    """Decides what an actuator may do. Each method returns the command to apply now, if there is one.

    With `velocity`, each of those has `linear` and `angular`, which are 0 unless its action is `drive`.
    """

    def __init__(self, actuator: str, safe_action: str, velocity: bool = False) -> None:
        self._velocity = velocity
        self.safe = self._still_unless_driving(
            Command(actuator=actuator, action=safe_action, run="", seq=0, t=0.0, lease=1.0)
        )
        self.deadline = math.inf
        """When `tick` must next be called."""
        self._runs: dict[str, _Run] = {}
        self._current = ""
        self._value: float | None = None
        """The set point that the actuator is at, if known. It outlives the run that gave it."""
        self._heard = 0.0

    @property
    def lapse(self) -> Lapse | None:
        """Set while the service believes in an arming that we no longer obey."""
        return self._runs[self._current].lapse if self._runs else None

    def tick(self, now: float) -> Command | None:
        return self.fail("its lease ran out") if now >= self.deadline else None

    def fail(self, reason: str) -> Command:
        """Take the safe action, and obey nothing more until a person arms again."""
        self.deadline = math.inf
        run = self._runs.get(self._current)
        if run and run.armed_at is not None and not run.lapse:
            run.lapse = Lapse(run=self._current, armed_at=run.armed_at, reason=reason)
        return self._ramp(self.safe, 0.0)

    def receive(self, command: Command, now: float) -> Command | None:
        stop = self.tick(now)
        run = self._runs.get(command.run, _Run())
        if command.actuator != self.safe.actuator or command.seq <= run.seq:
            return stop
        if command.run != self._current:
            stop = self.fail("another service is commanding it")
            self._remember(command.run, run)
        run.time(command, now)
        allowed = self._judge(command, run, now)
        elapsed, self._heard = min(now - self._heard, command.lease), now
        return self._ramp(stop or allowed, elapsed)

    def _judge(self, command: Command, run: _Run, now: float) -> Command:
        expires = command.t + run.offset + command.lease
        if run.armed_at is None or run.lapse:
            self.deadline = math.inf
            return self.safe
        if now >= expires:
            return self.fail("a command came too late")
        if run.arming_heard > run.armed_at + run.offset + command.lease:
            return self.fail("it was not listening when the service was armed")
        if command.action == "drive":
            has_linear, has_angular = command.linear is not None, command.angular is not None
            if self._velocity and not (has_linear and has_angular):
                return self.fail("a command to drive had no velocity")
            if not self._velocity and (has_linear or has_angular):
                return self.fail("it does not obey velocities")
        self.deadline = expires
        return self._still_unless_driving(command) if now - run.settled_since >= SETTLE_SECONDS else self.safe

    def _still_unless_driving(self, command: Command) -> Command:
        if command.action == "drive" and command.linear is not None:
            return command
        still = 0.0 if self._velocity else None
        return command.model_copy(update={"linear": still, "angular": still})

    def _ramp(self, command: Command, elapsed: float) -> Command:
        """Keep to the rate limit. The service does too, but it cannot know what was last obeyed."""
        if command.value is not None and command.max_rate and self._value is not None:
            reach = command.max_rate * elapsed
            value = min(max(command.value, self._value - reach), self._value + reach)
            command = command.model_copy(update={"value": value})
        if command.action != "hold":
            self._value = command.value
        return command

    def _remember(self, name: str, run: _Run) -> None:
        self._runs.pop(name, None)
        self._runs[name], self._current = run, name
        if len(self._runs) > REMEMBERED_RUNS:
            del self._runs[next(iter(self._runs))]
