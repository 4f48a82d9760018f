"""Simulated actuators. Like real ones, they keep doing what they were last told."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from bci_online.events import Command
from bci_online.paradigms.shared.spelling import typed_on


class Device(ABC):
    safe_action: ClassVar[str] = "stop"

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.action, self.speed = self.safe_action, 1.0
        self._clock, self._updated = clock, clock()

    def apply(self, command: Command) -> None:
        self.state()
        self.action, self.speed = command.action, 1.0 if command.speed is None else command.speed

    def state(self) -> dict[str, Any]:
        now = self._clock()
        elapsed, self._updated = now - self._updated, now
        return {"action": self.action, **self._advance(elapsed)}

    @abstractmethod
    def _advance(self, seconds: float) -> dict[str, Any]: ...


class Chair(Device):
    """Drives on an open floor, in metres and radians. An action that it does not know stops it."""

    SPEEDS: ClassVar = {
        "forward": (0.6, 0.0),
        "backward": (-0.3, 0.0),
        "left": (0.0, 0.6),
        "right": (0.0, -0.6),
    }
    x, y, heading = 0.0, 0.0, math.pi / 2

    def _advance(self, seconds: float) -> dict[str, Any]:
        speed, turn = (self.speed * each for each in self.SPEEDS.get(self.action, (0.0, 0.0)))
        self.heading = (self.heading + turn * seconds) % math.tau
        reach = speed * seconds
        self._move_to(self.x + reach * math.cos(self.heading), self.y + reach * math.sin(self.heading))
        return {key: round(getattr(self, key), 3) for key in ("x", "y", "heading", "speed")}

    def _move_to(self, x: float, y: float) -> None:
        self.x, self.y = x, y


class Hand(Device):
    """Its grip runs from 0, open, to 1, closed. It follows `set`, `open` and `close`, and otherwise holds."""

    SPEED = 2.0
    safe_action = "hold"
    grip = _goal = 0.0

    def apply(self, command: Command) -> None:
        super().apply(command)
        goal = {"set": command.value, "open": 0.0, "close": 1.0}.get(command.action)
        self._goal = self.grip if goal is None else min(max(goal, 0.0), 1.0)

    def _advance(self, seconds: float) -> dict[str, Any]:
        self.grip += min(max(self._goal - self.grip, -self.SPEED * seconds), self.SPEED * seconds)
        return {"grip": round(self.grip, 3)}


class Typewriter(Device):
    LONGEST = 500
    text = ""

    def apply(self, command: Command) -> None:
        super().apply(command)
        self.text = typed_on(self.text[-self.LONGEST :], command.text or "")

    def _advance(self, seconds: float) -> dict[str, Any]:
        return {"text": self.text}
