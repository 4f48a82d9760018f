"""The chain's step between the supervisor and the limits. It may slow or bend a permitted move."""

import math
from collections import deque

from bci_online.config.actuators import Actuator
from bci_online.config.file import Config
from bci_online.control.assist.core import Assist
from bci_online.control.assist.view import AssistView
from bci_online.control.intents import Drive, Intent, Move, Stop
from bci_online.events import Scan

FROZEN = "the scanner is frozen"
REMEMBERED_SCANS = 100
FEWEST_ECHOES = 10
"""With fewer, as in an open place, two sound scans may be the same."""


class Unassisted:
    """For a route with no scanner."""

    def apply(self, intent: Intent, now: float) -> Intent:
        return intent

    def sense(self, scan: Scan | str, now: float) -> None:
        """Take a scan, or the reason why one could not be read."""

    def fault(self, now: float) -> str | None:
        return None

    def must_stop(self, now: float) -> bool:
        """Whether what was last sent is no longer safe."""
        return False

    def stopped(self, now: float) -> None:
        """The actuator has been told to stop."""

    def restart(self) -> None:
        """Permission was given or taken away."""

    def view(self, now: float) -> AssistView | None:
        return None


class Assisted(Unassisted):
    def __init__(self, name: str, config: Config, table: Actuator) -> None:
        self._assist = Assist(config.model_copy(update={"actuators": {name: table}}), name)
        self._recent: deque[int] = deque(maxlen=REMEMBERED_SCANS)
        self._sent: Drive | None = None

    def apply(self, intent: Intent, now: float) -> Intent:
        if not isinstance(intent, Move):
            return Stop()
        linear, angular = self._assist.step(intent.action, now)
        self._sent = Drive(intent.action, _in_thousandths(linear), _in_thousandths(angular))
        return self._sent

    def sense(self, scan: Scan | str, now: float) -> None:
        if isinstance(scan, str):
            self._assist.distrust(scan)
        elif self._is_repeat(scan):
            self._assist.distrust(FROZEN)
        else:
            self._assist.sense(scan, now)

    def fault(self, now: float) -> str | None:
        return self._assist.fault(now)

    def must_stop(self, now: float) -> bool:
        return bool(self._sent and not self._assist.is_safe(self._sent.linear, self._sent.angular, now))

    def stopped(self, now: float) -> None:
        self._sent = None
        self._assist.step(None, now)

    def restart(self) -> None:
        self._assist.reset()

    def view(self, now: float) -> AssistView:
        return self._assist.view(now)

    def _is_repeat(self, scan: Scan) -> bool:
        """Real ranges have noise. A driver that is stuck may send its last ones under new stamps."""
        key = hash(scan.ranges)
        if key not in self._recent:
            self._recent.append(key)
            return False
        return sum(scan.range_min < (each or 0) < scan.range_max for each in scan.ranges) >= FEWEST_ECHOES


def _in_thousandths(speed: float) -> float:
    """Towards zero. A command must fit a small device's buffer."""
    return math.trunc(round(speed * 1000, 6)) / 1000
