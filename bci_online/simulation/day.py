"""A simulated person's day. They read the page that is open, and find their own way through the modes."""

import asyncio
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bci_online.config.file import Config
from bci_online.config.pages import CALL, ModePage, has_keys
from bci_online.simulation.director import Director, steer
from bci_online.simulation.person import Person
from bci_online.simulation.writer import next_key

SENTENCE, REST_SECONDS, GLANCE_SECONDS = "Hello world.", 10.0, 0.05
ERRANDS = {
    "talk": "says something",
    "room": "switches the lamp",
    "drive": "drives to the next goal",
    "rest": "takes a rest",
    "call": "calls for help",
}
WAIT = "wait"
"""Then a visitor can try the rig's button."""


@dataclass(frozen=True)
class Sight:
    """What their screen shows."""

    page: str | None
    keys: Mapping[str, Any]
    """The key decoder's view, with the line and the keyboard."""
    states: Mapping[str, str]
    call: str | None
    chair: Mapping[str, Any]


def key_towards(pages: Mapping[str, ModePage], start: str, is_goal: Callable[[ModePage], bool]) -> str | None:
    """The first key of the shortest way to such a page, or None if `start` is one."""
    first_keys: dict[str, str | None] = {start: None}
    for name in (queue := [start]):
        if is_goal(pages[name]):
            return first_keys[name]
        for label, key in pages[name].keys.items():
            if key.open and key.open not in first_keys and not key.call:
                first_keys[key.open] = first_keys[name] or label
                queue.append(key.open)
    return None


class Day(Director):
    """Left to themselves, they run each errand in turn."""

    def __init__(
        self, person: Person, config: Config, look: Callable[[], Sight], say: Callable[[str], None]
    ) -> None:
        can_drive = any(page.moves for page in config.pages.values())
        self._errands = [errand for errand in ERRANDS if errand != "drive" or can_drive]
        super().__init__(person, {each: ERRANDS[each] for each in self._errands} | {WAIT: "waits"}, (), say)
        self._config, self._pages, self._look, self._errand = config, config.pages, look, ""

    async def _act(self) -> None:
        errands = {
            "talk": self._talk,
            "room": self._switch_lamp,
            "drive": self._drive,
            "rest": self._rest,
            "call": self._call,
        }
        wished = [self._wish] if self._wish else itertools.cycle(self._errands)
        for errand in () if self._wish == WAIT else wished:
            self._errand = errand
            self._say(ERRANDS[errand])
            await errands[errand]()
        self._errand, self._person.attending = "", None

    async def _talk(self) -> None:
        before = self._look().keys["keyboard"]["spoken"]

        def key(page: ModePage, sight: Sight) -> str:
            settings, keyboard = self._config.decoders[page.decoder], sight.keys["keyboard"]
            assert has_keys(settings)
            return next_key(settings, SENTENCE, sight.keys["text"], keyboard["captions"], keyboard["paused"])

        await self._work(lambda page: page.has_keyboard, key, lambda s: s.keys["keyboard"]["spoken"] > before)

    async def _switch_lamp(self) -> None:
        await self._go(lambda page: "Lamp" in page.keys)
        before = self._look().states
        await self._work(lambda page: "Lamp" in page.keys, lambda *_: "Lamp", lambda s: s.states != before)

    async def _drive(self) -> None:
        reached = self._look().chair["reached"]
        while self._look().chair["reached"] == reached:
            await self._go(lambda page: page.moves)
            page = self._pages[self._look().page or ""]
            actions = self._config.actuators[min(page.actuators)].actions
            looks = {action: label for label, action in actions.items()}

            def chair(name: str = page.name) -> Mapping[str, Any] | None:
                sight = self._look()
                return sight.chair if sight.page == name and sight.chair["reached"] == reached else None

            if await steer(self._person, looks, chair, self._attend):
                return

    async def _rest(self) -> None:
        await self._go(lambda page: page.is_rest)
        await asyncio.sleep(REST_SECONDS)

    async def _call(self) -> None:
        await self._work(lambda page: CALL in page.keys, lambda *_: CALL, lambda s: s.call == "calling")
        while self._look().call == "calling":  # noqa: ASYNC110
            await asyncio.sleep(GLANCE_SECONDS)

    async def _go(self, is_goal: Callable[[ModePage], bool]) -> None:
        await self._work(is_goal, lambda *_: "", lambda s: bool(s.page and is_goal(self._pages[s.page])))

    async def _work(
        self,
        is_goal: Callable[[ModePage], bool],
        key: Callable[[ModePage, Sight], str],
        is_done: Callable[[Sight], bool],
    ) -> None:
        """Look at the way to such a page, and there at the key that is wanted, until it is done."""
        while not is_done(sight := self._look()):
            if sight.page:
                way = key_towards(self._pages, sight.page, is_goal)
                self._attend(way or key(self._pages[sight.page], sight))
            await asyncio.sleep(GLANCE_SECONDS)
        self._attend(None)

    def _attend(self, label: str | None) -> None:
        self._person.attending = label

    def _doing(self) -> str:
        return "follows the cues" if self._is_cued() else ERRANDS.get(self._errand, "waits")
