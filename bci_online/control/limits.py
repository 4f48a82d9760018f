"""Ramps and rates, which are applied last. Only a fresh intent renews motion; a timer never does."""

import math
from dataclasses import replace

from bci_online.config.actuators import Actuator
from bci_online.control.intents import Drive, Intent, LetGo, Level, Move, Press, Stop

RELEASE = 0.75
"""The share of a lease after which motion that nothing has renewed is stopped outright."""
IDLE_BEAT = 0.2
"""The share of a lease between repeats of the stop, by which an actuator knows that we are there."""
EMERGENCY_BEAT = 0.1
"""Seconds between those repeats in an emergency stop. Each makes the actuator drop any other service."""
LEVEL_DELAY = 0.5
"""Seconds from arming to the first set point. An actuator ignores a new service for 0.3 s, and would meet a
ramp that began sooner part of the way up."""


class Limits:
    """Each method returns what is to be sent now, if anything."""

    def __init__(self, table: Actuator, step: float) -> None:
        self.is_moving = False
        self._table, self._step = table, step
        self._began_at = self._sent_at = -math.inf
        self._move: Move | None = None
        self._speed, self._value = 0.0, table.neutral

    def restart(self, now: float) -> Stop:
        self._began_at = now
        return self._stop(now)

    def apply(self, intent: Intent, now: float) -> Intent | None:
        match intent:
            case Move():
                intent = self._speed_up(intent)
            case LetGo():
                intent = self._slow_down(intent)
            case Level() if now - self._began_at < LEVEL_DELAY:
                return None
            case Level():
                reach = self._table.max_rate * (now - self._sent_at)
                self._value = min(max(intent.value, self._value - reach), self._value + reach)
                intent = replace(intent, value=self._value)
        if isinstance(intent, Stop):
            return self._stop(now) if self.is_moving else None
        self.is_moving, self._sent_at = isinstance(intent, Move | Drive | Press | Level), now
        return intent

    def tick(self, now: float, is_emergency: bool) -> Stop | None:
        due = (RELEASE if self.is_moving else IDLE_BEAT) * self._table.lease
        return self._stop(now) if now - self._sent_at >= (EMERGENCY_BEAT if is_emergency else due) else None

    def _speed_up(self, move: Move) -> Move:
        """By the signal's time, so that a backlog of decisions cannot hurry it."""
        before, up = self._move, self._table.ramp_up
        if before and before.action == move.action:
            speed, elapsed = self._speed, max(move.t - before.t, 0.0)
        else:
            speed, elapsed = 0.0, self._step
        wanted = 1.0 if move.speed is None else move.speed
        return self._at(min(speed + elapsed / up, wanted) if up else wanted, move.action, move.t)

    def _slow_down(self, let_go: LetGo) -> Move | Stop:
        if not (self._move and (down := self._table.ramp_down)):
            return Stop()
        speed = self._speed - max(let_go.t - self._move.t, 0.0) / down
        return self._at(speed, self._move.action, let_go.t) if speed > 1e-6 else Stop()

    def _at(self, speed: float, action: str, t: float) -> Move:
        varies = self._table.ramp_up or self._table.ramp_down or speed < 1
        self._speed, self._move = speed, Move(action, t, round(speed, 3) if varies else None)
        return self._move

    def _stop(self, now: float) -> Stop:
        self.is_moving, self._move, self._sent_at = False, None, now
        if self._table.safe_action != "hold":  # a hand goes on from the grip that it holds, a motor from rest
            self._value = self._table.neutral
        return Stop()
