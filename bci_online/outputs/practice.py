"""A practice task in an actuator's place. Its commands never reach the broker."""

import math

from bci_online.config.actuators import Actuator
from bci_online.events import Command, Scan
from bci_online.outputs.actuator import ActuatorOutput
from bci_online.practice.tasks import Task

SCAN_SECONDS = 0.08


class PracticeOutput(ActuatorOutput):
    """The task's clock runs only while its route is permitted."""

    def __init__(self, task: Task, table: Actuator) -> None:
        super().__init__("practice", table, self._apply)
        self.task, self.is_running, self._now = task, False, 0.0
        self._scanned_at = -math.inf

    def advance(self, now: float) -> None:
        if self.is_running and not self.task.is_over:
            self.task.advance(min(now - self._now, self._table.lease))
        self._now = now

    def due_scan(self, now: float) -> Scan | None:
        """The scanner goes on while the task's clock stands, as a real one would."""
        assist = self._table.assist
        if not assist or now - self._scanned_at < min(SCAN_SECONDS, assist.timeout(self._table.lease) / 3):
            return None
        self._scanned_at = now
        return self.task.scan()

    def _apply(self, command: Command) -> None:
        self.advance(command.t)
        self.is_running = command.armed_at is not None
        if not self.task.is_over:
            self.task.apply(command)
