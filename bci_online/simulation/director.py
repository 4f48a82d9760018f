"""Decides what the demo's simulated person does: their own script, or what a visitor chooses."""

import asyncio
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bci_online.events import Decision
from bci_online.simulation.person import Person
from bci_online.simulation.pilot import Pilot

MOVEMENT_SECONDS, LAG = 1.5, 0.6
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

    def decided(self, decision: Decision) -> None:
        """The person gets feedback. Only a speller acts on it."""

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
    """Left to themselves, they drive the course. `look` gives the chair, and whether driving is on."""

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
        pilot = Pilot(LAG)
        while True:
            chair, is_on = self._look() or (None, True)
            if not is_on:
                for label, seconds in ((self._movement, MOVEMENT_SECONDS), ("rest", 2.5)):
                    self._attend(label)
                    await asyncio.sleep(seconds)
            elif (label := self._looks.get((chair and pilot(chair)) or "", "rest")) != self._person.attending:
                self._attend(label)
            await asyncio.sleep(0.1)


class Speller(Director):
    """Spells a phrase letter by letter, and takes back a wrong one if the grid has a backspace."""

    def __init__(self, person: Person, phrase: str, say: Callable[[str], None]) -> None:
        super().__init__(person, {}, (), say)
        self._phrase, self._left = phrase, ""

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"wishes": [AUTOMATIC, ["", "Look away"]], "spells": True}

    def choose(self, wish: str | None) -> None:
        self._wish = wish
        self._chosen.set()

    def decided(self, decision: Decision) -> None:
        if decision.label == self._left[:1]:
            self._left = self._left[1:] or (self._phrase if self._wish is None else "")
        elif self._left and "<" in self._person.labels and decision.label != "<":
            self._left = "<" + self._left
        self._attend(self._left[:1] or None)

    async def _act(self) -> None:
        phrase = (self._phrase if self._wish is None else self._wish).upper().replace(" ", "_")
        self._left = "".join(symbol for symbol in phrase if symbol in self._person.labels)
        self._attend(self._left[:1] or None)

    def _doing(self) -> str:
        return f"attends to {self._left[0]}" if self._left and not self._is_cued() else super()._doing()
