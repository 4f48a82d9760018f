"""A practice task in an actuator's place. Its commands never reach the broker."""

from bci_online.config.actuators import Actuator
from bci_online.events import Command
from bci_online.outputs.actuator import ActuatorOutput
from bci_online.practice.tasks import Task


class PracticeOutput(ActuatorOutput):
    """The task's clock runs only while its route is permitted."""

    def __init__(self, task: Task, table: Actuator) -> None:
        super().__init__("practice", table, self._apply)
        self.task, self.is_running, self._now = task, False, 0.0

    def advance(self, now: float) -> None:
        if self.is_running and not self.task.is_over:
            self.task.advance(min(now - self._now, self._table.lease))
        self._now = now

    def _apply(self, command: Command) -> None:
        self.advance(command.t)
        self.is_running = command.armed_at is not None
        if not self.task.is_over:
            self.task.apply(command)
