"""Who may press a button, and whether it is there. It has no sockets or clock: every input brings `now`."""

import math
from collections.abc import Callable

from pydantic import ValidationError

from bci_online.config.file import Config
from bci_online.events import Button
from bci_online.paradigms.shared.button import ButtonSettings

STALE_SECONDS = 0.5
"""A later press would choose another key, or start a chair that they meant to stop."""
SILENT_SECONDS = 1.0


class Buttons:
    """`on_contact` gets the name of each that is pressed."""

    def __init__(self, config: Config, on_contact: Callable[[str], None]) -> None:
        tables = {name: each for name, each in config.decoders.items() if isinstance(each, ButtonSettings)}
        self.on_broker = [name for name, each in tables.items() if each.via == "mqtt"]
        self._on_page, self._on_contact = tables.keys() - self.on_broker, on_contact
        # One that starts a motor must be there to stop it. Any other may sleep, unless it has sent a beat.
        watched = self._on_page | (tables.keys() & config.switches())
        self._beat_at = dict.fromkeys(watched, -math.inf)
        self._newest = dict.fromkeys(self.on_broker, -math.inf)
        self._trouble: dict[str, str] = {}

    @property
    def warnings(self) -> list[str]:
        return list(self._trouble.values())

    def absent(self, now: float) -> dict[str, str]:
        """Why, for each from which a press might not arrive."""
        silent = (name for name, at in self._beat_at.items() if now - at > SILENT_SECONDS)
        return {name: f"the button {name!r} is not heard" for name in silent}

    def hear_page(self, name: str, pressed: bool, age: float, now: float) -> None:
        """From the page that is showing the keys."""
        if name in self._on_page:
            self._hear(name, pressed, age, now)

    def hear_broker(self, name: str, payload: bytes, unix_now: float, now: float) -> None:
        """Not for a retained message."""
        try:
            message = Button.model_validate_json(payload, strict=True)
        except ValidationError:
            self._refuse(name, "must send pressed and t, in Unix seconds")
            return
        age = unix_now - message.t
        if message.pressed and abs(age) <= STALE_SECONDS:
            if message.t <= self._newest[name]:  # it was sent again
                return
            self._newest[name] = message.t
        self._hear(name, message.pressed, age, now)

    def _hear(self, name: str, pressed: bool, age: float, now: float) -> None:
        if not abs(age) <= STALE_SECONDS:
            self._refuse(name, "is heard too late, or its clock is off")
            return
        self._trouble.pop(name, None)
        if pressed:
            self._on_contact(name)
        else:
            self._beat_at[name] = now

    def _refuse(self, name: str, why: str) -> None:
        """It may have been meant to stop something, so the button counts as absent until its next beat."""
        self._trouble[name] = f"the button {name!r} {why}"
        if name in self._beat_at:
            self._beat_at[name] = -math.inf
