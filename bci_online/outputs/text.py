"""The line that the person writes on. While an actuator is permitted, it shows only what was delivered."""

from collections.abc import Callable

from bci_online.config.actuators import Actuator
from bci_online.control.intents import Intent, Stop, Type
from bci_online.control.route import Output, Stamp
from bci_online.events import Command, Heartbeat
from bci_online.io.state_flag import StateFlag
from bci_online.outputs.actuator import ActuatorOutput
from bci_online.paradigms.shared.spelling import typed_on
from bci_online.writing.transcript import Transcript


class PageText(Output):
    """Takes what no actuator does. `actuator` gives the one that is meant to, if there is any."""

    def __init__(self, actuator: Callable[[], "ActuatorText | None"]) -> None:
        self._own, self._actuator = Transcript(), actuator

    @property
    def text(self) -> str:
        return (self._actuator() or self._own).text

    def send(self, intent: Intent, stamp: Stamp) -> None:
        if isinstance(intent, Type) and (actuator := self._actuator()):
            actuator.miss(intent.text)
        elif isinstance(intent, Type):
            self._own.add(intent.text)

    def clear(self) -> None:
        self._own = Transcript()


class ActuatorText(Output):
    """An actuator obeys nothing while disarmed, so it is rid of a cleared line at the next arming."""

    def __init__(self, name: str, table: Actuator, rig: str, deliver: Callable[[Command], None]) -> None:
        self.open_line = StateFlag("open-lines", f"{rig}/{name}", "new text may join an unfinished line")
        self.transcript, self._deliver = Transcript(is_open=self.open_line.is_set), deliver
        self._actuator = ActuatorOutput(name, table, self._sent)
        self._is_permitted, self._missed = False, ""

    @property
    def text(self) -> str:
        return typed_on(self.transcript.text, self._missed)

    @property
    def is_there(self) -> bool:
        return not self.transcript.is_blocked

    def send(self, intent: Intent, stamp: Stamp) -> None:
        self._is_permitted = stamp.permitted_at is not None
        self._missed = "" if self._is_permitted else self._missed
        if isinstance(intent, Stop):
            self._actuator.send(intent, stamp)
        if isinstance(intent, Type) or self.transcript.is_due:
            self._actuator.send(Type(self.transcript.catching_up), stamp)
        if isinstance(intent, Type):
            self._actuator.send(intent, stamp)

    def miss(self, typed: str) -> None:
        """While it is away they can finish their sentence, and speak it. It is never sent that later."""
        if not self._is_permitted:
            self._missed = "\n" if typed.endswith("\n") else self._missed + typed

    def clear(self) -> None:
        self._missed = ""
        self.transcript.clear()

    def heard(self, beat: Heartbeat) -> None:
        self.transcript.heard(beat)
        self.open_line.keep(self.transcript.is_open)

    def _sent(self, command: Command) -> None:
        self._deliver(command)
        self.transcript.sent(command)
        self.open_line.keep(self.transcript.is_open)
