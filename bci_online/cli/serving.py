"""Runs the service in the foreground, with its broker and its console."""

import asyncio
import os
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any

from bci_online.cli.terminal import say, status_line
from bci_online.config.file import UNNAMED, Config
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.events import Control, Decision, Message, Progress, Status
from bci_online.io.systemd import feed_watchdog
from bci_online.service.acquisition import Samples, Update
from bci_online.service.app import Service
from bci_online.service.broker import broker_for


async def serve(config: Config, profile: Profile | None) -> None:
    unattended = config.console.unattended or (profile is None and config.calibration.person != UNNAMED)
    async with _service(config, profile, unattended) as service:
        feeding = asyncio.create_task(feed_watchdog())
        try:
            await service.run()
        finally:
            feeding.cancel()


async def calibrate_live(config: Config, control: Control, done: Callable[[Path], None]) -> None:
    """Run one calibration, and hand its profile to `done`, which is called on the loop."""

    async def conduct() -> None:
        await until(lambda: not service.snapshot().is_calibrating)
        outcome = service.snapshot().progress
        if not (outcome and outcome.profile):
            raise InputError(f"no profile was made: {outcome and (outcome.reason or outcome.phase)}")
        done(Path(outcome.profile))
        await service.finish_reports()

    async with _service(config, None) as service:
        await service.calibrate(control)
        await first_of(service.run(), conduct())


@asynccontextmanager
async def _service(
    config: Config, profile: Profile | None, unattended: bool = False
) -> AsyncIterator[Service]:
    async with AsyncExitStack() as stack:
        service = Service(config, profile, await stack.enter_async_context(broker_for(config)), unattended)
        if config.console.enabled:
            from bci_online.console.server import console

            say(f"Console: {await stack.enter_async_context(console(service))}")
        with status_line(Summary(service).line):
            yield service


class Summary:
    """The status line."""

    def __init__(self, service: Service) -> None:
        self._status, self._samples, self._decisions, self._last = service.snapshot().status, 0, 0, ""
        self._calibration, self._hold = "", ""
        service.observers.append(self._observe)

    def line(self) -> str:
        status = self._status
        counts = f"{self._samples:,} samples | {self._decisions:,} decisions"
        return " | ".join(filter(None, [status.state, self._calibration, counts, self._last, status.reason]))

    def _observe(self, update: Update | Message) -> None:
        if isinstance(update, Samples):
            self._samples += len(update.chunk.stamps)
        elif isinstance(update, Decision):
            self._decisions += 1
            self._last = (
                f"last: {update.decoder} {update.label if update.value is None else f'{update.value:.3g}'}"
            )
        elif isinstance(update, Status):
            self._last *= update.text_id == self._status.text_id  # the last key goes with the text
            self._status = update
        elif isinstance(update, Progress):
            left = " to ".join(f"{s:.0f}" for s in (update.seconds_left_at_best, update.seconds_left) if s)
            trials = f"{update.done} of {update.total} trials, {left} s left"
            self._calibration = trials if update.total else "fitting" * (update.phase == "fitting")
            hold = f"Calibration paused: {update.reason}" if update.phase == "paused" else ""
            if hold and hold != self._hold:
                say(hold)
            self._hold = hold


async def first_of(*jobs: Coroutine[Any, Any, object]) -> None:
    """Run them until one ends, then stop the others and let them clean up."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)


async def until(condition: Callable[[], object]) -> None:
    while not condition():  # noqa: ASYNC110
        await asyncio.sleep(0.05)


def open_browser(url: str) -> None:
    # With no screen, Python would start a text browser in this very terminal.
    if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
