"""The call for help. It lasts until someone answers, through any restart."""

import math
from typing import Literal

from bci_online.control.intents import Call, Intent
from bci_online.control.route import Output, Stamp
from bci_online.io.state_flag import StateFlag

ANSWERED_SECONDS = 60.0
"""For so long the person is shown that someone has answered."""
GRACE_SECONDS = 10.0
"""Trouble that passes sooner, such as a cough, is not worth a carer's alarm."""
CLEAR_SECONDS = 2.0


class CallOutput(Output):
    def __init__(self, rig: str) -> None:
        self.flag = StateFlag("calls", rig, "a call for help may be forgotten, or sound again")
        self.obstacle: str | None = None
        """Why the person has been unable to call for a while."""
        self._answered_at = self._followed_at = -math.inf
        self._troubled = 0.0
        self._newest: tuple[str | None, float] = None, -math.inf
        """The trouble of the moment, and when it began."""

    def state(self, now: float) -> Literal["calling", "answered"] | None:
        if self.flag.is_set:
            return "calling"
        return "answered" if now - self._answered_at < ANSWERED_SECONDS else None

    def send(self, intent: Intent, stamp: Stamp) -> None:
        if isinstance(intent, Call):
            self.flag.keep(True)

    def answer(self, now: float) -> str | None:
        """Returns why, if there is nothing to answer."""
        if self.flag.is_set:
            self._answered_at = now
            self.flag.keep(False)
        return None if self.state(now) else "nobody is calling"

    def follow(self, trouble: str | None, now: float) -> None:
        """Troubled time adds up and drains, so that a signal which comes and goes is reported too."""
        elapsed, self._followed_at = min(now - self._followed_at, 1.0), now
        self._troubled = min(max(self._troubled + (elapsed if trouble else -elapsed), 0.0), GRACE_SECONDS)
        if trouble != self._newest[0]:
            self._newest = trouble, now
        # Another reason sounds a silenced alarm again, so a step on the way to recovery must not count.
        is_news = not self.obstacle or now - self._newest[1] >= GRACE_SECONDS
        if trouble and self._troubled >= GRACE_SECONDS and is_news:
            self.obstacle = trouble
        elif self._troubled < GRACE_SECONDS - CLEAR_SECONDS:
            self.obstacle = None
