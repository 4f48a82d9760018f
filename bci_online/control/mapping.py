"""Turns one actuator's decisions into commands. Only a fresh decision renews motion; a timer never does."""

import math
from collections.abc import Collection, Sequence

from bci_online.actuators import Actuator
from bci_online.events import Command, Decision, Event

RELEASE = 0.75
"""The share of a lease after which motion that nothing has renewed is stopped outright."""
IDLE_BEAT = 0.2
"""The share of a lease between repeats of the safe action, by which an actuator knows that we are there."""


class Mapper:
    def __init__(self, name: str, table: Actuator, output: str, run: str) -> None:
        self.name, self.table, self._output, self._run = name, table, output, run
        self.enabled = False
        self._seq, self._sent_at, self._moving = 0, -math.inf, False
        self._armed_at: float | None = None
        self._neutral = self._value = _clamp(0.0, *table.output_range)

    def restart(self, armed_at: float | None, now: float) -> list[Command]:
        """Begin an arming, or end it with None. Either way the actuator is told its safe action."""
        self._armed_at = armed_at
        self.enabled = armed_at is not None and self.table.enable is None
        return self._safe(now)

    def follow(self, events: Sequence[Event], bad: Collection[str], now: float) -> list[Command]:
        table = self.table
        switched = sum(e.type == "decision" and e.decoder == table.enable for e in events)
        if switched:
            # Two at once would cancel out, which must not leave it driving.
            self.enabled = not self.enabled and switched == 1
        # With its switch blind, the person could not turn driving off.
        if not self.enabled or table.decoder in bad or table.enable in bad:
            return self._release(now)
        own = [event for event in events if event.decoder == table.decoder]
        decisions = [event for event in own if event.type == "decision"]
        if self._output == "text":
            return [self._command("type", now, text=d.text or d.label) for d in decisions if d.label]
        if self._output == "trigger":
            return self._drive(decisions[-1], now) if decisions else []
        if decisions and decisions[-1].t >= own[-1].t:
            return self._drive(decisions[-1], now)
        return self._release(now) if own else []

    def tick(self, now: float) -> list[Command]:
        due = (RELEASE if self._moving else IDLE_BEAT) * self.table.lease
        return self._safe(now) if now - self._sent_at >= due else []

    def _drive(self, decision: Decision, now: float) -> list[Command]:
        if self._output == "value" and decision.value is not None:
            command = self._command("set", now, value=self._ramp(decision.value, now))
        elif (action := self.table.actions.get(decision.label or "")) not in (None, self.table.safe_action):
            command = self._command(str(action), now)
        else:
            return self._release(now)
        self._moving = True
        return [command]

    def _ramp(self, value: float, now: float) -> float:
        (in_0, in_1), (out_0, out_1) = self.table.input_range, self.table.output_range
        goal = out_0 + (out_1 - out_0) * _clamp((value - in_0) / (in_1 - in_0), 0.0, 1.0)
        reach = self.table.max_rate * (now - self._sent_at)
        self._value = _clamp(goal, self._value - reach, self._value + reach)
        return self._value

    def _release(self, now: float) -> list[Command]:
        return self._safe(now) if self._moving else []

    def _safe(self, now: float) -> list[Command]:
        self._moving = False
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
            text=text,
            run=self._run,
            seq=self._seq,
            t=now,
            lease=self.table.lease,
            armed_at=self._armed_at,
            max_rate=None if value is None else self.table.max_rate,
        )


def _clamp(value: float, one_end: float, other_end: float) -> float:
    return sorted((one_end, value, other_end))[1]
