"""Runs a simulated device behind the real actuator client."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from bci_online.actuator.client import ActuatorClient
from bci_online.actuator.scans import to_nearest_millimetre
from bci_online.config.assist import Assistance
from bci_online.config.mqtt import Address
from bci_online.errors import InputError, listing
from bci_online.events import Command, Simulated, Status
from bci_online.io.mqtt import Link
from bci_online.practice.course import Course
from bci_online.practice.devices import Chair, Device, Hand, Typewriter

DEVICES: dict[str, Callable[[Assistance | None], Device]] = {
    "chair": lambda assist: Chair(time.monotonic, assist),
    "course": lambda assist: Course(time.monotonic, assist),
    "hand": lambda _: Hand(),
    "text": lambda _: Typewriter(),
}
REPORT_SECONDS, REPEAT_SECONDS = 0.1, 1.0
"""Between the reports of a state that changes, and of one that does not."""


async def simulate_actuator(
    name: str,
    kind: str,
    address: Address,
    on_change: Callable[[dict[str, Any]], None],
    assist: Assistance | None = None,
) -> None:
    """`on_change` gets the device's state whenever it is told something new.

    With `assist`, a chair says that it obeys velocities, and sends scans.
    """
    if kind not in DEVICES:
        raise InputError(f"no simulated device {kind!r}; set --device to one of {listing(DEVICES)}")
    device, last = DEVICES[kind](assist), None
    scanning = device if assist and isinstance(device, Chair) else None
    period = min(REPORT_SECONDS, assist.scanner.timeout / 3) if assist else REPORT_SECONDS

    def apply(command: Command) -> None:
        nonlocal last
        device.apply(command)
        if (device.action, command.value) != last or command.text:
            on_change(device.state())
        last = device.action, command.value

    async def report() -> None:
        shown, shown_at = None, -math.inf
        while True:
            if (state := device.state()) != shown or time.monotonic() - shown_at > REPEAT_SECONDS:
                shown, shown_at = state, time.monotonic()
                client.show(Simulated(actuator=name, device=kind, state=state))
            if scanning:
                scan = to_nearest_millimetre(scanning.scan(time.monotonic()))
                scans.publish(f"scan/{name}", scan.to_json())
            if isinstance(device, Course) and device.is_finished and device.action == device.safe_action:
                device.start_over()
            await asyncio.sleep(period)

    client = ActuatorClient(name, apply, device.safe_action, address, velocity=bool(scanning))
    scans = Link(address, connect_timeout=math.inf)
    scans.doze()
    tasks = [asyncio.create_task(report())]
    if scanning:
        tasks.append(asyncio.create_task(scans.stay_connected()))
    if isinstance(device, Typewriter):
        tasks.append(asyncio.create_task(_keep_to_current_text(device, address, on_change)))
    try:
        await client.run()
    finally:
        for task in tasks:
            task.cancel()


async def _keep_to_current_text(
    device: Typewriter, address: Address, on_change: Callable[[dict[str, Any]], None]
) -> None:
    """It is a display, so it drops text that was erased, or is the last person's, though it is disarmed."""
    shown: str | None = None

    def on_status(_topic: str, payload: bytes, _retained: bool) -> None:
        nonlocal shown
        with suppress(ValidationError):
            before, shown = shown, Status.model_validate_json(payload).text_id or shown
            if before and before != shown and device.text:
                device.text = ""
                on_change(device.state())

    await Link(address, ["status"], on_status, connect_timeout=math.inf).stay_connected()
