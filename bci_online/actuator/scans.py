"""Sends a laser scanner's scans to the service. It needs only aiomqtt and pydantic."""

import asyncio
import logging
import math
import threading
from collections import deque
from typing import Any, Self

from bci_online.config.mqtt import Mqtt
from bci_online.errors import InputError
from bci_online.events import Scan
from bci_online.io.mqtt import Link
from bci_online.schema import topic_level, validate

log = logging.getLogger(__name__)


class ScanPublisher:
    """Within its `with` block, it stays connected to the broker, which may start before it or after it.

    The keywords are those of the config's `[mqtt]` table.
    """

    def __init__(self, actuator: str, **mqtt: Any) -> None:
        try:
            self._topic = f"scan/{topic_level(actuator)}"
        except ValueError as error:
            raise InputError(str(error)) from None
        address = validate(Mqtt, mqtt, "mqtt").address()
        self._link = Link(address, on_change=self._on_link, connect_timeout=math.inf)
        self._link.doze()  # the service itself notices scans that are late or missing
        self._newest: deque[str] = deque(maxlen=1)
        self._thread = threading.Thread(target=self._run_loop, daemon=True)
        self._started, self._closing = threading.Event(), asyncio.Event()

    def __enter__(self) -> Self:
        self._thread.start()
        self._started.wait()
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    def send(self, scan: Scan) -> None:
        """Return at once. A scan that cannot leave now is dropped, since an old one is worse than none.

        It raises an `InputError` if the broker has refused the login.
        """
        if self._connection.done():
            self._connection.result()
        self._newest.append(to_nearest_millimetre(scan).to_json())
        self._loop.call_soon_threadsafe(self._publish)

    def _run_loop(self) -> None:
        # aiomqtt needs a selector loop, which is not the default on Windows.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self._until_closed())

    async def _until_closed(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._connection = asyncio.create_task(self._link.stay_connected())
        self._started.set()
        await self._closing.wait()
        self._connection.cancel()
        await asyncio.wait([self._connection])

    def _publish(self) -> None:
        if self._newest:
            self._link.publish(self._topic, self._newest.pop())

    def _on_link(self, trouble: str | None) -> None:
        log.info("%s: %s", self._topic, trouble or f"sending to {self._link.address}")


def to_nearest_millimetre(scan: Scan) -> Scan:
    """It makes the JSON a third as long. The limits are rounded too, so a range at one stays at it."""
    farthest = max(round(scan.range_max, 3), 0.001)
    ranges = tuple(r if r is None else -1.0 if r < 0 else min(round(r, 3), farthest) for r in scan.ranges)
    return scan.model_copy(
        update={"ranges": ranges, "range_min": round(scan.range_min, 3), "range_max": farthest}
    )
