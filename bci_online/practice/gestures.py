"""The task for a selection with an effort: make the gesture that is asked for, gently or firmly."""

import math
from collections.abc import Iterable
from random import Random
from typing import Any

from bci_online.events import Command
from bci_online.practice.devices import Hand
from bci_online.practice.tasks import Score, Task


class Gesturing(Task):
    """It asks for each of the `actions` at two speeds. A hand carries out those that it knows."""

    name = "gestures"
    BANDS = ((0.2, 0.55), (0.6, 1.0))
    HOLD_SECONDS, LONGEST_TRY, PAUSE = 1.0, 8.0, 2.0

    def __init__(self, actions: Iterable[str], rng: Random) -> None:
        self._actions = sorted(set(actions))
        tries = [(action, band) for action in self._actions for band in self.BANDS]
        self._left = rng.sample(tries, len(tries))
        self._hand, self._asked_at = Hand(lambda: self.seconds), self.PAUSE
        self._action, self._effort = "", 0.0
        self._held = self._moving = self._wrong = 0.0
        self._tried = self._made = 0

    @property
    def is_finished(self) -> bool:
        return not self._left

    @property
    def _is_asking(self) -> bool:
        return bool(self._left) and self.seconds > self._asked_at

    def advance(self, seconds: float) -> None:
        super().advance(seconds)
        if not self._is_asking:
            return
        asked, (low, high) = self._left[0]
        self._moving += seconds * (self._action in self._actions)
        self._wrong += seconds * (self._action in self._actions and self._action != asked)
        self._held += seconds * (self._action == asked and low <= self._effort <= high)
        is_made = self._held >= self.HOLD_SECONDS
        if is_made or self.seconds - self._asked_at >= self.LONGEST_TRY:
            del self._left[0]
            self._tried, self._made = self._tried + 1, self._made + is_made
            self._held, self._asked_at = 0.0, self.seconds + self.PAUSE

    def apply(self, command: Command) -> None:
        self._action, self._effort = command.action, command.speed or 0.0
        self._hand.apply(command)

    def view(self) -> dict[str, Any]:
        asked, band = self._left[0] if self._is_asking else (None, None)
        task = {"asked": asked, "band": band, "progress": self._held / self.HOLD_SECONDS}
        return {"device": "hand", **self._hand.state(), **task}

    def figures(self) -> Score:
        return {
            "made": round(100 * self._made / max(self._tried, 1)),
            "wrong": round(100 * self._wrong / (self._moving or math.inf)),
        }
