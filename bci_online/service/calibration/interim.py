"""Has the trials so far fitted while the cues go on, and says when a block can end."""

import asyncio
import logging
import math
from collections.abc import Awaitable, Callable, Mapping, Sequence
from pathlib import Path

from bci_online.calibration.early_end import Outlook
from bci_online.errors import InputError

log = logging.getLogger(__name__)

Judge = Callable[[str, Sequence[Path]], Awaitable[Outlook]]
"""Fits a decoder on a run's files."""

PREVIEWS = 0.1, 0.75
"""How far towards its first stop a block is fitted too: to load the code early, and to foretell the end."""


class InterimFits:
    """One runs at a time, and nothing waits for it. On a slow computer a block just ends later."""

    def __init__(self, stops: Mapping[str, Sequence[int]], judge: Judge) -> None:
        self._stops, self._judge = dict(stops), judge
        self._found: dict[str, tuple[int, Outlook]] = {}
        """For each decoder: how many trials its last fit had, and what that said."""
        self._task: asyncio.Task[None] | None = None

    def consider(self, name: str, done: int, files: Callable[[], Awaitable[Sequence[Path]]]) -> None:
        """A trial has ended. `files` gives the recording once it holds that trial."""
        stops = self._stops.get(name)
        is_due = stops and (done in stops or done in (math.ceil(share * stops[0]) for share in PREVIEWS))
        if is_due and self._outlook(name) != "sure" and (self._task is None or self._task.done()):
            self._task = asyncio.create_task(self._fit(name, done, files))

    def may_end(self, name: str, done: int) -> bool:
        return self._outlook(name) == "sure" and done in self._stops.get(name, ())

    def is_promising(self, name: str) -> bool:
        return name in self._stops and self._outlook(name) in ("promising", "sure")

    def soonest(self, name: str, done: int) -> int | None:
        """After how many trials the block will end if all goes well, unless that is after all of them."""
        stops, (judged, outlook) = self._stops.get(name, ()), self._found.get(name, (0, None))
        if outlook == "weak" and judged in stops:
            return None
        return next((n for n in stops if n >= done and (n > judged or outlook == "sure")), None)

    def forget(self, name: str) -> None:
        """The block has ended, and a trial that it still owes must not be dropped."""
        self._stops.pop(name, None)

    def close(self) -> None:
        if self._task:
            self._task.cancel()

    def _outlook(self, name: str) -> Outlook | None:
        return self._found.get(name, (0, None))[1]

    async def _fit(self, name: str, done: int, files: Callable[[], Awaitable[Sequence[Path]]]) -> None:
        try:
            outlook = await self._judge(name, await files())
        except (InputError, OSError) as error:
            log.warning("The calibration will not end early, since a fit failed: %s", error)
            self._stops.clear()
            return
        is_preview = done not in self._stops.get(name, ())
        self._found[name] = done, "promising" if is_preview and outlook == "sure" else outlook
