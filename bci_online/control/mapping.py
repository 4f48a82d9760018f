"""Turns one actuator's decisions into commands. Only a fresh decision renews motion; a timer never does."""

import math
from collections.abc import Collection, Sequence

from bci_online.config.file import Config
from bci_online.control.gate import Gate
from bci_online.control.pace import Pace
from bci_online.control.scale import TOLERANCE
from bci_online.events import Command, Decision, Event

RELEASE = 0.75
"""The share of a lease after which motion that nothing has renewed is stopped outright."""
IDLE_BEAT = 0.2
"""The share of a lease between repeats of the safe action, by which an actuator knows that we are there."""
LATCHED_BEAT = 0.1
"""Seconds between those repeats in an emergency stop. Each makes the actuator drop any other service."""
RAMP_DELAY = 0.5
"""Seconds from arming to the first set point. An actuator ignores a new service for 0.3 s, and would meet a
ramp that began sooner part of the way up."""


class Mapper:
    def __init__(self, name: str, config: Config, run: str) -> None:
        table = config.actuators[name]
        self.name, self.table, self.run = name, table, run
        self.input_range, self.gate = table.input_range, Gate(config, name)
        self._output = config.decoders[table.decoder].output
        ramp_up = table.ramp_up if self._output == "selection" else 0.0
        self._pace = Pace(ramp_up, table.ramp_down, config.decoders[table.decoder].step)
        self._seq, self._sent_at, self._moving = 0, -math.inf, False
        self._armed_at: float | None = None
        self._neutral = self._value = _clamp(0.0, *table.output_range)

    @property
    def enabled(self) -> bool:
        return self.gate.on

    @property
    def is_moving(self) -> bool:
        return self._moving

    @property
    def can_run_on(self) -> bool:
        """Whether a wrong decision could keep it moving, with no switch that must be on first."""
        lasts = self._output == "selection" or (self._output == "value" and self.table.safe_action != "hold")
        return lasts and not self.table.enable

    def restart(self, armed_at: float | None, now: float) -> list[Command]:
        """Begin an arming, or end it with None. Either way the actuator is told its safe action."""
        self._armed_at = armed_at
        self.gate.restart(armed=armed_at is not None)
        return self._safe(now)

    def follow(self, events: Sequence[Event], bad: Collection[str], now: float) -> list[Command]:
        self.gate.follow(events, bad, now)
        if not self.enabled or self.table.decoder in bad:
            return self._release(now)
        own = [event for event in events if event.decoder == self.table.decoder]
        decisions = [event for event in own if event.type == "decision"]
        if self._output == "text":
            texts = [d.text or d.label for d in decisions if d.label and self.gate.admits(now, lasting=False)]
            return [self._command("type", now, text=text) for text in texts]
        if self._output == "trigger":
            return self._drive(decisions[-1], now) if decisions else []
        if decisions and decisions[-1].t >= own[-1].t:
            return self._drive(decisions[-1], now)
        return self._let_go(own[-1], now) if own else []

    def tick(self, now: float) -> list[Command]:
        due = (RELEASE if self._moving else IDLE_BEAT) * self.table.lease
        return self._safe(now) if now - self._sent_at >= due else []

    def hold_off(self, now: float) -> list[Command]:
        """In place of `tick`, while the emergency stop is latched."""
        return self._safe(now) if now - self._sent_at >= LATCHED_BEAT else []

    def _drive(self, decision: Decision, now: float) -> list[Command]:
        if self._output == "value" and decision.value is not None:
            return self._ramp(decision.value, now)
        action = self.table.actions.get(decision.label or "", self.table.safe_action)
        if action == self.table.safe_action or not self.gate.admits(now, lasting=True):
            return self._release(now)
        self._pace.rise(action, decision.t)
        return self._move(action, now)

    def _let_go(self, newest: Event, now: float) -> list[Command]:
        """Only a fresh window of good signal lets it slow down rather than stop."""
        is_good = newest.type == "scores" and not newest.bad
        if self._pace.action and is_good and self._pace.fall(newest.t):
            return self._move(self._pace.action, now)
        return self._release(now)

    def _ramp(self, value: float, now: float) -> list[Command]:
        if self._armed_at is None or now - self._armed_at < RAMP_DELAY:
            return []
        (in_0, in_1), (out_0, out_1) = self.input_range, self.table.output_range
        goal = out_0 + (out_1 - out_0) * _clamp((value - in_0) / (in_1 - in_0), 0.0, 1.0)
        # What holds is given positions, and a long grip is no long motion. Anything else may be given speeds.
        holds = self.table.safe_action == "hold"
        at_rest = abs(goal - (out_0 if holds else self._neutral)) <= TOLERANCE * abs(out_1 - out_0)
        if not at_rest and not self.gate.admits(now, lasting=not holds):
            return self._release(now)
        reach = self.table.max_rate * (now - self._sent_at)
        self._value = _clamp(goal, self._value - reach, self._value + reach)
        return self._move("set", now, self._value)

    def _move(self, action: str, now: float, value: float | None = None) -> list[Command]:
        self._moving = True
        return [self._command(action, now, value)]

    def _release(self, now: float) -> list[Command]:
        return self._safe(now) if self._moving else []

    def _safe(self, now: float) -> list[Command]:
        self._moving = False
        self._pace.halt()
        if self.table.safe_action != "hold":  # a hand goes on from the grip that it holds, a motor from rest
            self._value = self._neutral
        return [self._command(self.table.safe_action, now)]

    def _command(
        self, action: str, now: float, value: float | None = None, text: str | None = None
    ) -> Command:
        self._seq, self._sent_at = self._seq + 1, now
        return Command(
            actuator=self.name,
            action=action,
            value=value,
            speed=self._pace.speed if self._pace.action else None,
            text=text,
            run=self.run,
            seq=self._seq,
            t=now,
            lease=self.table.lease,
            armed_at=self._armed_at,
            max_rate=None if value is None else self.table.max_rate,
        )


def _clamp(value: float, one_end: float, other_end: float) -> float:
    return sorted((one_end, value, other_end))[1]
