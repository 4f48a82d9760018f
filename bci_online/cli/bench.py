"""The command that sizes a machine."""

import json
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from bci_online.cli.options import AsJson
from bci_online.cli.terminal import say, status_line
from bci_online.errors import InputError

_COLUMNS = {"median_ms": "median ms", "p99_ms": "99% ms", "core_percent": "% of a core", "memory_mb": "MB"}


def bench(
    channels: Annotated[int, typer.Option(min=1, max=512)] = 8,
    rate: Annotated[int, typer.Option(min=100, help="Hz, in multiples of 50.")] = 250,
    decoder: Annotated[
        list[str] | None, typer.Option(help="A kind to run beside SSVEP, or all; repeat it for several.")
    ] = None,
    loaded: Annotated[bool, typer.Option("--loaded", help="Also record, and keep a console open.")] = False,
    seconds: Annotated[float, typer.Option(min=1, max=3600, help="How long to time each.")] = 20.0,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="An open broker on this machine, for the embedded one."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Time the service on this machine, from LSL to MQTT, beside a relay that does no work."""
    from bci_online.bench.compare import broker_on, compare
    from bci_online.bench.workload import all_kinds, prepare

    if rate % 50:
        raise InputError(f"--rate must be a multiple of 50, so that chunks hold whole samples, not {rate}")
    kinds = all_kinds() if "all" in (decoder or ()) else decoder or ()
    with tempfile.TemporaryDirectory() as folder, broker_on(port) as used:
        with status_line(lambda: "Calibrating a simulated person"):
            work = prepare(Path(folder), kinds, channels, rate)
        say(f"Timing the relay and then the service, for {seconds:g} s each")
        found = compare(work, used, seconds, loaded)
    if as_json:
        print(json.dumps(found))
        return
    print(" " * 8 + "".join(f"{title:>13}" for title in (*_COLUMNS.values(), "answered")))
    for name in ("relay", "service"):
        row = found[name]
        cells = (*(row[key] for key in _COLUMNS), f"{row['answered']}/{row['steps']}")
        print(f"{name:<8}" + "".join(f"{cell:>13}" for cell in cells))
    print(f"{'ratio':<8}{found['median_ratio']:>13}{found['p99_ratio']:>13}")
    if loaded:
        print(f"{found['samples_lost']} samples were lost")
