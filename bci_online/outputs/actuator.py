"""Intents as numbered commands, each with a lease."""

from collections.abc import Callable
from typing import Any

from bci_online.config.actuators import Actuator
from bci_online.control.intents import Drive, Intent, Level, Move, Press, Stop, Type
from bci_online.control.route import Output, Stamp
from bci_online.events import Command

LONGEST_PIECE = 16
"""Characters in one command, so that it fits a small device's buffer in any script."""


class ActuatorOutput(Output):
    def __init__(self, name: str, table: Actuator, deliver: Callable[[Command], None]) -> None:
        self._name, self._table, self._deliver, self._seq = name, table, deliver, 0

    def send(self, intent: Intent, stamp: Stamp) -> None:
        match intent:
            case Move():
                self._command(stamp, intent.action, speed=intent.speed)
            case Drive():
                self._command(stamp, "drive", linear=intent.linear, angular=intent.angular, wish=intent.wish)
            case Stop():
                self._command(stamp, self._table.safe_action)
            case Press():
                self._command(stamp, intent.action)
            case Level():
                self._command(stamp, "set", value=intent.value, max_rate=self._table.max_rate)
            case Type(text):
                for start in range(0, len(text), LONGEST_PIECE):
                    self._command(stamp, "type", text=text[start : start + LONGEST_PIECE])

    def _command(self, stamp: Stamp, action: str, **details: Any) -> None:
        self._seq += 1
        self._deliver(
            Command(
                actuator=self._name,
                action=action,
                run=stamp.run,
                seq=self._seq,
                t=stamp.now,
                lease=self._table.lease,
                armed_at=stamp.permitted_at,
                **details,
            )
        )
