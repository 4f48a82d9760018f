"""The text that an actuator really has, as far as the service can know."""

from bci_online.events import Command, Heartbeat
from bci_online.paradigms.shared.spelling import typed_on

LONGEST = 2000
MOST_UNCONFIRMED = 256


class Transcript:
    """If the actuator's heartbeats list what it has typed, only that counts; if not, all that was sent."""

    def __init__(self) -> None:
        self.text = ""
        self._has_receipts = False
        self._unconfirmed: dict[tuple[str, int], str] = {}

    @property
    def line(self) -> str:
        return self.text.rpartition("\n")[2]

    def add(self, typed: str) -> None:
        self.text = typed_on(self.text, typed)[-LONGEST:]

    def clear(self) -> None:
        self.text, self._unconfirmed = "", {}

    def sent(self, command: Command) -> None:
        if command.text and not self._has_receipts:
            self.add(command.text)
        elif command.text:
            self._unconfirmed = dict(list(self._unconfirmed.items())[-MOST_UNCONFIRMED:])
            self._unconfirmed[command.run, command.seq] = command.text

    def heard(self, beat: Heartbeat) -> None:
        """Each beat repeats the last receipts, so one that is lost does no harm."""
        self._has_receipts = beat.typed is not None
        for seq in beat.typed or ():
            self.add(self._unconfirmed.pop((beat.run or "", seq), ""))
