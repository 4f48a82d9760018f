"""The keys of a mode's page to what they say, publish and open."""

from collections.abc import Mapping, Sequence

from bci_online.config.actuators import Actuator
from bci_online.config.modes import Key
from bci_online.config.pages import ModePage, has_keys
from bci_online.control.intents import Call, Intent, Open, Publish, Speak, Tune
from bci_online.control.mappers.base import Mapper, standing_decision
from bci_online.events import Event
from bci_online.paradigms.shared.spelling import BLANK

CHOOSING, RESTING = 0.3, 0.01
"""The chance at most that any key is wanted, on a menu and in a rest. Their keys act at once."""
BESIDE_LETTERS = 0.004
"""Of each key that is added to a keyboard."""
LEAVING_SECONDS = 1.0
"""For so long a held target must be chosen. A brief wrong selection would cost two choices."""


class MenuMapper(Mapper):
    def __init__(self, table: Actuator, page: ModePage) -> None:
        super().__init__(table)
        self.show(page)

    def show(self, page: ModePage) -> None:
        self._page = page
        self._held_since: float | None = None

    def interpret(self, events: Sequence[Event], is_live: bool) -> list[Intent]:
        decisions = [event for event in events if event.type == "decision"]
        decision = standing_decision(events) if self._page.leave else next(reversed(decisions), None)
        if not (is_live and decision and (key := self._page.keys.get(decision.label or ""))):
            self._held_since = None
            return []
        if self._page.leave:
            self._held_since = decision.t if self._held_since is None else self._held_since
            if decision.t - self._held_since < LEAVING_SECONDS:
                return []
        return _intents(key, decision.t)

    def prior(self) -> Mapping[str, float]:
        page = self._page
        if page.leave:
            return {}
        if page.has_keyboard:
            return _even_letters(page) | dict.fromkeys(page.keys, BESIDE_LETTERS)
        wanted = RESTING if page.is_rest else CHOOSING
        return dict.fromkeys(page.keys, wanted / len(page.keys))


def _even_letters(page: ModePage) -> dict[str, float]:
    """Plain `symbols` have no keyboard to give them chances, and a key without one cannot be chosen."""
    if not has_keys(page.settings) or page.settings.keyboard:
        return {}
    letters = [key for key in page.settings.keys if key not in page.keys and not key.startswith(BLANK)]
    return {key: 1 / len(letters) for key in letters}


def _intents(key: Key, t: float) -> list[Intent]:
    intents: list[Intent | None] = [
        Call() if key.call else None,
        Speak(key.say, t, is_new=False) if key.say else None,
        Tune(key.voice) if key.voice else None,
        Publish(key.name, key.publish) if key.publish else None,
        Open(key.open) if key.open else None,
    ]
    return [intent for intent in intents if intent]
