"""Simulated actuators. Like real ones, they keep doing what they were last told."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from bci_online.config.assist import Assistance
from bci_online.control.assist.odometry import Pose
from bci_online.events import Command, Scan
from bci_online.paradigms.shared.spelling import typed_on
from bci_online.practice.floor import Floor, SimulatedChair
from bci_online.practice.scanner import SimulatedScanner

UNASSISTED_CHAIR = Assistance(radius=0.35, braking=10)
"""It is round, so that it can always turn, and it stops almost at once."""


class Device(ABC):
    safe_action: ClassVar[str] = "stop"

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.action, self.speed = self.safe_action, 1.0
        self._clock, self._updated = clock, clock()

    def apply(self, command: Command) -> None:
        self.state()
        self.action = command.wish or command.action
        self.speed = 1.0 if command.speed is None else command.speed

    def state(self) -> dict[str, Any]:
        now = self._clock()
        elapsed, self._updated = now - self._updated, now
        return {"action": self.action, **self._advance(elapsed)}

    @abstractmethod
    def _advance(self, seconds: float) -> dict[str, Any]: ...


class Chair(Device):
    """Drives on an open floor, in metres and radians. An action that it does not know stops it.

    It obeys velocities too, and has the shape, the brakes and the scanner that `assist` says.
    """

    SPEEDS: ClassVar = {
        "forward": (0.6, 0.0),
        "backward": (-0.3, 0.0),
        "left": (0.0, 0.6),
        "right": (0.0, -0.6),
    }
    floor, start = Floor([]), Pose(heading=math.pi / 2)

    def __init__(self, clock: Callable[[], float], assist: Assistance | None = None) -> None:
        super().__init__(clock)
        self._table = assist or UNASSISTED_CHAIR
        self._scanner, self._velocity = SimulatedScanner(self._table.scanner), (0.0, 0.0)
        self.body = self._new_body()

    def apply(self, command: Command) -> None:
        super().apply(command)
        linear, angular = self.SPEEDS.get(command.action, (0.0, 0.0))
        self._velocity = command.linear or self.speed * linear, command.angular or self.speed * angular

    def scan(self, t: float | None = None) -> Scan:
        return self._scanner.scan(self.floor, self.body.pose, t)

    def _new_body(self) -> SimulatedChair:
        return SimulatedChair(self._table, self.floor, self.start)

    def _advance(self, seconds: float) -> dict[str, Any]:
        body = self.body
        body.drive(*self._velocity, seconds)
        state = body.pose._asdict() | {"speed": self.speed, "linear": body.linear, "angular": body.angular}
        state["heading"] %= math.tau
        return {key: round(value, 3) for key, value in state.items()}


class Hand(Device):
    """Its grip runs from 0, open, to 1, closed. It follows `set`, `open` and its shapes, and otherwise holds.

    It takes another shape only when it is open, so that a wrong grip cannot drop what it holds.
    """

    SPEED, SHAPES, OPEN = 2.0, ("close", "pinch", "point"), 0.2
    safe_action, shape = "hold", "close"
    grip = _goal = 0.0

    def apply(self, command: Command) -> None:
        super().apply(command)
        if command.action in self.SHAPES and self.grip <= self.OPEN:
            self.shape = command.action
        goal = {"set": command.value, "open": 0.0, self.shape: 1.0}.get(command.action)
        self._goal = self.grip if goal is None else min(max(goal, 0.0), 1.0)

    def _advance(self, seconds: float) -> dict[str, Any]:
        reach = self.SPEED * self.speed * seconds
        self.grip += min(max(self._goal - self.grip, -reach), reach)
        return {"grip": round(self.grip, 3), "shape": self.shape, "speed": self.speed}


class Typewriter(Device):
    LONGEST = 500
    text = ""

    def apply(self, command: Command) -> None:
        super().apply(command)
        self.text = typed_on(self.text[-self.LONGEST :], command.text or "")

    def _advance(self, seconds: float) -> dict[str, Any]:
        return {"text": self.text}
