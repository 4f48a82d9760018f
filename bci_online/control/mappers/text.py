"""A speller's symbols to text. One with a keyboard has its mapper in `writing`."""

from collections.abc import Callable, Sequence
from typing import Any

from bci_online.config.actuators import Actuator
from bci_online.control.intents import Intent, Type
from bci_online.control.mappers.base import Mapper
from bci_online.events import Event


class TextMapper(Mapper):
    def __init__(self, table: Actuator, text: Callable[[], str] = str) -> None:
        """`text` gives what has been delivered."""
        super().__init__(table)
        self._text = text

    def interpret(self, events: Sequence[Event], is_live: bool) -> list[Intent]:
        return [Type(e.text or e.label) for e in events if is_live and e.type == "decision" and e.label]

    def view(self) -> dict[str, Any]:
        return {"text": self._text()[-200:]}
