"""Times the trip from a step's last sample being pushed to LSL until its message comes back from MQTT."""

import json
import math
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import psutil
from paho.mqtt.client import Client

from bci_online.bench.bare_client import STEP, connect
from bci_online.errors import InputError
from bci_online.io.lsl.outlet import CHUNK_SECONDS, Outlet
from bci_online.signal.recording import Recording

COMMAND = [sys.executable, "-m", "bci_online"]
SETTLING = 5.0
"""Seconds of signal before anything is counted."""
START_TIMEOUT = 120.0


@dataclass(frozen=True)
class Timings:
    median_ms: float
    p99_ms: float
    steps: int
    answered: int
    core_percent: float
    memory_mb: float
    samples_sent: int
    labels: dict[str, int]
    """How often each was decided."""


@contextmanager
def running(command: Sequence[object], **options: Any) -> Iterator[psutil.Popen]:
    with psutil.Popen([*map(str, command)], **options) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for each in (*process.children(recursive=True), process):
                    each.terminate()


def time_steps(
    outlet: Outlet,
    lap: Recording,
    process: psutil.Popen,
    port: int,
    topic: str,
    seconds: float,
    on_start: Callable[[], object] = lambda: None,
) -> Timings:
    """Stream to `process`, which publishes JSON on `topic`, with the newest sample's stamp as `t`."""
    client, clock, heard = connect(port), outlet.clock, list[tuple[float, bytes | bytearray]]()
    client.on_message = lambda _client, _data, message: heard.append((clock(), message.payload))
    client.subscribe(topic)
    deadline = time.monotonic() + START_TIMEOUT
    while not outlet.wait_for_reader(0.2):
        if process.poll() is not None or time.monotonic() > deadline:
            raise InputError("the process that was to be timed never read the stream")

    on_start()
    start, size = clock(), lap.layout.samples_in(CHUNK_SECONDS)
    pushed, used = {}, None
    for first in range(0, lap.layout.samples_in(SETTLING + seconds), size):
        stamps = start + np.arange(first, first + size) / lap.layout.sfreq
        lap_start, at = stamps[0] - lap.times[first % len(lap.times)], first % len(lap.times)
        markers = [replace(m, t=lap_start + m.t) for m in lap.markers]
        due = [m for m in markers if stamps[0] <= m.t < stamps[0] + CHUNK_SECONDS]
        samples = lap.samples[at : at + size].astype(np.float32)
        if used is None and stamps[0] >= start + SETTLING:
            used = _core_seconds(process)
        listen(client, stamps[-1] - clock())
        pushed[first + size - 1] = clock()
        outlet.push(samples, stamps, due)
        listen(client, CHUNK_SECONDS / 2)  # the next chunk is made only after this one's answer
    share = (_core_seconds(process) - (used or 0)) / seconds
    memory = sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    listen(client, 0.2)
    client.disconnect()

    answers = {
        round((json.loads(payload)["t"] - start) * lap.layout.sfreq): at for at, payload in heard[::-1]
    }
    delays = [
        1000 * (at - pushed[index // size * size + size - 1])
        for index, at in answers.items()
        if index >= SETTLING * lap.layout.sfreq
    ]
    median, p99 = np.percentile(delays, (50, 99)).round(2).tolist() if delays else (math.nan, math.nan)
    return Timings(
        median,
        p99,
        round(seconds / STEP),
        len(delays),
        round(100 * share, 1),
        round(memory / 1e6),
        max(pushed) + 1,
        dict(Counter(label for _, payload in heard if (label := json.loads(payload).get("label")))),
    )


def listen(client: Client, seconds: float) -> None:
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        client.loop(left)


def _core_seconds(process: psutil.Popen) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in (process, *process.children(recursive=True)))
