"""Decides what the demo's simulated person does: their own script, or what a visitor chooses."""

import asyncio
import itertools
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bci_online.paradigms.shared.spelling import SpellerSettings
from bci_online.simulation.person import Person
from bci_online.simulation.pilot import Pilot
from bci_online.simulation.writer import next_key

MOVEMENT_SECONDS, LAG = 1.5, 0.8
SWITCH_SECONDS = 2.5
"""For which they wait for a movement to be noticed, before they try again."""
BETWEEN_LOOKS = 2.0
"""Seconds. A real person takes as long to change direction, which ends one unbroken motion."""
AUTOMATIC = [None, "Automatic"]


class Director:
    """`doings` words each label. A `movement` is a label that is made once, rather than held."""

    def __init__(
        self,
        person: Person,
        doings: dict[str, str],
        script: Sequence[tuple[str, float]],
        say: Callable[[str], None],
        movement: str | None = None,
    ) -> None:
        self._person, self._doings, self._script, self._say = person, doings, script, say
        self._movement = movement
        self._wish: str | None = None
        self._chosen = asyncio.Event()

    def describe(self) -> dict[str, Any]:
        wishes = [[label, doing[0].upper() + doing[1:]] for label, doing in self._doings.items()]
        return {"doing": self._doing(), "wish": self._wish, "wishes": [AUTOMATIC, *wishes], "spells": False}

    def choose(self, wish: str | None) -> None:
        if wish is None or wish in self._doings:
            self._wish = wish
            self._chosen.set()

    async def run(self) -> None:
        while True:
            self._chosen.clear()
            acting = asyncio.create_task(self._act())
            try:
                await self._chosen.wait()
            finally:
                acting.cancel()

    async def _act(self) -> None:
        wish = self._wish
        for label, seconds in itertools.cycle(self._script) if wish is None else [(wish, MOVEMENT_SECONDS)]:
            self._attend(label)
            await asyncio.sleep(seconds)
        if wish == self._movement:
            self.choose("rest")

    def _attend(self, label: str | None) -> None:
        self._person.attending = label
        self._say(self._doing())

    def _is_cued(self) -> bool:
        return self._person.now < self._person.cued_until

    def _doing(self) -> str:
        return (
            "follows the cues" if self._is_cued() else self._doings.get(self._person.attending or "", "rests")
        )


class Driver(Director):
    """Left to themselves, they drive through the home. `look` gives the chair, and whether driving is on."""

    def __init__(
        self,
        person: Person,
        doings: dict[str, str],
        looks: Mapping[str, str],
        look: Callable[[], tuple[Mapping[str, Any], bool] | None],
        say: Callable[[str], None],
        movement: str | None = None,
    ) -> None:
        """`looks` has the label for each action."""
        super().__init__(person, doings, (), say, movement)
        self._looks, self._look = looks, look

    async def _act(self) -> None:
        if self._wish is not None:
            return await super()._act()
        while True:
            if not await steer(self._person, self._looks, self._chair, self._attend) and self._is_off():
                await self._switch_on()
            elif self._person.attending != "rest":
                self._attend("rest")
            await asyncio.sleep(0.1)

    async def _switch_on(self) -> None:
        self._attend(self._movement)
        await asyncio.sleep(MOVEMENT_SECONDS)
        self._attend("rest")
        given_up_at = time.monotonic() + SWITCH_SECONDS
        while self._is_off() and time.monotonic() < given_up_at:  # noqa: ASYNC110
            await asyncio.sleep(0.1)

    def _chair(self) -> Mapping[str, Any] | None:
        chair, is_on = self._look() or (None, False)
        return chair if is_on else None

    def _is_off(self) -> bool:
        return not (self._look() or (None, True))[1]


async def steer(
    person: Person,
    looks: Mapping[str, str],
    look: Callable[[], Mapping[str, Any] | None],
    attend: Callable[[str | None], None],
) -> bool:
    """Drive through the home for as long as `look` gives a chair. True if its last goal has been reached."""
    pilot = Pilot(LAG)
    while chair := look():
        if not (action := pilot(chair)):
            return True
        if (label := looks.get(action, "rest")) != person.attending:
            is_changing = label != "rest" and person.attending in looks.values()
            attend("rest" if is_changing else label)
            await asyncio.sleep(BETWEEN_LOOKS * is_changing)
        await asyncio.sleep(0.1)
    return False


class Writer(Director):
    """Writes a sentence and has it spoken. `look` gives the keyboard as the page shows it."""

    def __init__(
        self,
        person: Person,
        settings: SpellerSettings,
        sentences: Sequence[str],
        look: Callable[[], Mapping[str, Any]],
        say: Callable[[str], None],
    ) -> None:
        super().__init__(person, {key: f"looks at {key}" for key in settings.keys}, (), say)
        self._settings, self._sentences, self._look = settings, sentences, look

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"wishes": [AUTOMATIC, ["", "Look away"]], "spells": True}

    def choose(self, wish: str | None) -> None:
        self._wish = wish
        self._chosen.set()

    async def _act(self) -> None:
        typable = {self._settings.text_of(key).lower() for key in self._settings.keys}
        wish = " ".join("".join(c for c in (self._wish or "").lower() if c in typable).split())
        for sentence in itertools.cycle(self._sentences) if self._wish is None else filter(None, [wish]):
            before = self._look()["keyboard"]["spoken"]
            while (keyboard := (seen := self._look())["keyboard"])["spoken"] == before:
                key = next_key(
                    self._settings, sentence, seen["text"], keyboard["captions"], keyboard["paused"]
                )
                if key != self._person.attending:
                    self._attend(key)
                await asyncio.sleep(0.05)
        self._attend(None)
