"""Presents cues: on the participant's page if one is showing, or else by the clock."""

import asyncio
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import asdict
from typing import Any

from bci_online.io.loop import in_background
from bci_online.io.lsl.discovery import CUE_SOURCE, CUE_SUFFIX
from bci_online.io.lsl.library import load_lsl
from bci_online.io.lsl.outlet import marker_outlet
from bci_online.paradigms.shared.cues import END, Cue
from bci_online.signal.recording import Marker

Page = Callable[[dict[str, Any]], None]
"""Sends a message to a page, without waiting."""

MOST_REMARKS = 500
PAGE_SILENCE = 0.4
"""A page reports from its frame loop, so silence means that it is hidden, frozen or gone."""


class CuePresenter:
    """`on_change` is called when a page begins to show the stimuli, and with a reason when it leaves."""

    def __init__(
        self,
        run: str,
        by_clock: bool,
        on_change: Callable[[str | None], None],
        on_marker: Callable[[Marker], None],
    ) -> None:
        self.page: Page | None = None
        self.page_changes = 0
        """A page that leaves drops its cue, even if it is back at once. So watch this, and not `page`."""
        self.frames: dict[str, int] = {}
        """That page's refresh rate, and its counts of frames."""
        self.cue: Cue | None = None
        self.under_way = False
        """Whether that cue's pause is over."""
        self.moved_to: str | None = None
        self._run, self._by_clock, self._on_change, self._on_marker = run, by_clock, on_change, on_marker
        self._now = load_lsl().local_clock
        self._outlet: Future[Any] | None = None
        self._heard, self._count = 0.0, 0
        self._remarks: list[Marker] = []
        self._times: asyncio.Queue[float] = asyncio.Queue()

    @property
    def can_present(self) -> bool:
        return self._by_clock or self.page is not None

    def open(self, stream: str) -> None:
        """Offer the cues on LSL from now on, so that others can be listening before the first one."""
        if self._outlet is None or (self._outlet.done() and self._outlet.exception()):
            # Off the loop: liblsl may log as it opens, straight to a terminal that may be stuck.
            name, source_id = stream + CUE_SUFFIX, f"{CUE_SOURCE}-{self._run}"
            self._outlet = in_background(lambda: marker_outlet(name, source_id))
            self._outlet.add_done_callback(Future.result)  # which logs a failure

    def hear(self, page: Page, message: Mapping[str, Any]) -> None:
        match message["type"]:
            case "showing":
                counts = {key: int(message[key]) for key in ("refresh", "frames", "dropped")}
                self.showing(page, counts | {"lately": int(message.get("lately", 0))})
            case "shown":
                self.shown(page, int(message["id"]), float(message["t"]))
            case "remark":
                self.remark(page, int(message["id"]), str(message["label"]))
            case "away":
                self.leave(page, "could not keep up" if message.get("paused") else "was hidden or stopped")
            case "closed":
                self.leave(page, "was closed")

    def showing(self, page: Page, frames: dict[str, int]) -> None:
        """A page is drawing frames. The first to do so gets the cues until it stops."""
        if self.page is None:
            self.page, self.page_changes = page, self.page_changes + 1
            self._on_change(None)
        if self.page == page:
            self._heard, self.frames = self._now(), frames

    def leave(self, page: Page, reason: str) -> None:
        if self.page == page:
            self.page, self.page_changes = None, self.page_changes + 1
            self._on_change(f"the participant's page {reason}")

    def tick(self, now: float) -> None:
        if self.page and now - self._heard > PAGE_SILENCE:
            self.leave(self.page, "has stopped drawing")

    def shown(self, page: Page, cue: int, t: float) -> None:
        """The page drew the cue's next mark, or its end, at `t` on the LSL clock."""
        if self.page == page and self.cue and cue == self._count and abs(t - self._now()) < 2:
            self._times.put_nowait(t)

    def remark(self, page: Page, cue: int, label: str) -> None:
        """The scene has something to say about the cue that is showing, such as that it dropped a frame."""
        if self.page == page and self.cue and cue == self._count and len(self._remarks) < MOST_REMARKS:
            self._remarks.append(Marker(self._now(), label[:100]))
            self._send(self._remarks[-1])

    async def present(self, cue: Cue) -> list[Marker]:
        """The cue's markers, at the times that they really appeared. Cancel it to take the cue down."""
        page, start = self.page, self._now() + cue.pause
        self.cue, self._count, self._times = cue, self._count + 1, asyncio.Queue()
        count, self.under_way, self.moved_to, self._remarks = self._count, False, None, []
        if page:
            page({"type": "cue", "id": count, **asdict(cue)})
        markers: list[Marker] = []
        try:
            for offset, label in (*cue.marks, (cue.seconds, END)):
                if not page:
                    await asyncio.sleep(start + offset - self._now())
                markers.append(Marker(await self._times.get() if page else self._now(), label))
                self.under_way = True
                self._send(markers[-1])
        except asyncio.CancelledError:
            if markers:
                self._send(Marker(self._now(), END))
            if page:
                page({"type": "cancel", "id": count})
            raise
        finally:
            if count == self._count:
                self.cue, self.under_way, self.moved_to = None, False, None
        *marks, end = markers
        return (
            [Marker(first.t, first.label, end.t - first.t) for first in marks[:1]] + marks[1:] + self._remarks
        )

    def move_to(self, label: str) -> None:
        """Show a mark that the cue under way could not foresee."""
        if label != self.moved_to:
            self.moved_to = label
            if self.page:
                self.page({"type": "mark", "id": self._count, "label": label})
            self.mark(label)

    def mark(self, label: str) -> None:
        """Something has changed on the screen, apart from any cue."""
        self._send(Marker(self._now(), label))

    def _send(self, marker: Marker) -> None:
        if self._outlet and self._outlet.done() and not self._outlet.exception():
            self._outlet.result().push_sample([marker.label], marker.t)
        self._on_marker(marker)
