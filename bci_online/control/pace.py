"""The share of full speed at which a held action runs."""

import math


class Pace:
    """It rises over `up` seconds from each start, and falls over `down` once the action is let go."""

    def __init__(self, up: float, down: float, step: float) -> None:
        self._up, self._down, self._step = up, down, step
        self.halt()

    def halt(self) -> None:
        self.action: str | None = None
        self._share, self._t = 0.0, -math.inf

    @property
    def speed(self) -> float | None:
        """None for an actuator with no ramp."""
        return round(self._share, 3) if self._up or self._down else None

    def rise(self, action: str, t: float) -> None:
        if action != self.action:
            self.halt()
        self._share = min(self._share + self._elapsed(t) / self._up, 1.0) if self._up else 1.0
        self.action = action

    def fall(self, t: float) -> bool:
        """Whether any speed is left."""
        self._share = self._share - self._elapsed(t) / self._down if self._down else 0.0
        return self._share > 1e-6

    def _elapsed(self, t: float) -> float:
        """By the signal's time, so that a backlog of decisions cannot hurry it."""
        elapsed, self._t = t - self._t if self.action else self._step, t
        return max(elapsed, 0.0)
