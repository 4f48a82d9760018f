"""The relay, then the service, on one signal and one broker."""

import re
import subprocess
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from typing import Any

from bci_online.bench.timing import COMMAND, Timings, running, time_steps
from bci_online.bench.workload import Workload
from bci_online.errors import InputError
from bci_online.io.broker import free_port
from bci_online.io.files import read_recording
from bci_online.io.lsl.outlet import Outlet
from bci_online.service.broker import start_broker


@contextmanager
def broker_on(port: int | None) -> Iterator[int]:
    """The port of a broker on this machine: the given one, or that of an embedded one."""
    if port:
        if free_port(port):
            raise InputError(f"no broker is listening on port {port} of this machine")
        yield port
        return
    port = free_port() or 0
    with start_broker(port):
        yield port


def compare(work: Workload, port: int, seconds: float, loaded: bool) -> dict[str, Any]:
    """With `loaded`, the service also records, and serves an open console."""
    relay = time_command(work, port, seconds, sys.executable, "-m", "bci_online.bench.relay")
    service = time_service(work, port, seconds, loaded)
    recorded = sum(len(read_recording(path).samples) for path in work.folder.glob("recordings/*"))
    return {
        "relay": asdict(relay),
        "service": asdict(service),
        "median_ratio": round(service.median_ms / relay.median_ms, 2),
        "p99_ratio": round(service.p99_ms / relay.p99_ms, 2),
        "samples_lost": service.samples_sent - recorded if loaded else None,
    }


def time_command(work: Workload, port: int, seconds: float, *command: object) -> Timings:
    """The command is given the stream's name, the port and the topic."""
    name, outlet = _stream(work)
    with running([*command, name, port, name]) as process:
        return time_steps(outlet, work.lap, process, port, name, seconds)


def time_service(work: Workload, port: int, seconds: float, loaded: bool, tables: str = "") -> Timings:
    name, outlet = _stream(work)
    config, log = work.folder / f"{name}.toml", work.folder / f"{name}.log"
    config.write_text(
        (tables or work.decoders)
        + f'\n[source]\nname = "{name}"\n[mqtt]\nurl = "mqtt://127.0.0.1:{port}"\nprefix = "{name}"\n'
        + '[recorder]\nfolder = "recordings"\n' * loaded
    )
    command = [*COMMAND, "run", "--config", config]
    with log.open("w") as errors, ExitStack() as stack:
        profile = [] if tables else ["--profile", work.folder / "me.profile"]
        process = stack.enter_context(running([*command, *profile], stderr=errors))

        def open_console() -> None:
            if loaded and (address := re.search(r"Console: (\S+)", log.read_text())):
                viewer = [sys.executable, "-m", "bci_online.bench.viewer", address[1]]
                stack.enter_context(running(viewer, stderr=subprocess.DEVNULL))

        return time_steps(outlet, work.lap, process, port, f"{name}/decision/ssvep", seconds, open_console)


def _stream(work: Workload) -> tuple[str, Outlet]:
    name = f"bench-{uuid.uuid4().hex[:8]}"
    return name, Outlet(name, work.lap.layout, value_type="float32")
