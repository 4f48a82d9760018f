"""The commands that use LSL."""

import json
import math
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from bci_online.cli.options import AsJson, ConfigPath, OptionalConfigPath, ProfilePath, load, load_source
from bci_online.cli.terminal import printable, progress, say, status_line
from bci_online.errors import InputError, listing

Faults = Annotated[
    list[str] | None, typer.Option(help="A fault to rehearse; repeat for several. A wrong name lists them.")
]


def streams(config: OptionalConfigPath = None, as_json: AsJson = False) -> None:
    """List the LSL streams in the config's scope: this machine, by default."""
    from bci_online.io.lsl.discovery import visible_streams

    scope = load_source(config).scope
    found = visible_streams(scope, 1.5)
    keys = ("name", "type", "n_channels", "sfreq", "host", "source_id")
    if as_json:
        print(json.dumps([{key: getattr(stream, key) for key in keys} for stream in found]))
    elif found:
        rows = [keys, *([printable(str(getattr(stream, key))) for key in keys] for stream in found)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join(map(str.ljust, row, widths)).rstrip())
    else:
        hint = '; to search the LAN too, pass a config with source.scope = "network"' * (scope == "machine")
        say(f"No LSL streams were found{hint}")


def doctor(
    config: OptionalConfigPath = None,
    profile: ProfilePath = None,
    seconds: Annotated[float, typer.Option(min=2, max=60, help="How long to listen.")] = 5.0,
    as_json: AsJson = False,
) -> None:
    """Listen for a few seconds, and report on the stream, profile, broker and scanner. Exits 1 on a fault."""
    from dataclasses import asdict

    from bci_online.doctor.examination import examine

    if profile and not config:
        raise InputError("--profile needs the --config that it was calibrated with")
    settings, fitted = load(config, profile) if config else (None, None)
    with status_line(lambda: "Listening"):
        findings = list(examine(settings, fitted, seconds))
    if as_json:
        print(json.dumps([asdict(finding) for finding in findings]))
    for finding in () if as_json else findings:
        print(printable(f"{finding.level:<9}{finding.topic:<10}{finding.found}"))
        if finding.advice:
            print(printable(f"{'':<19}{finding.advice}"))
    raise typer.Exit(any(finding.level == "fault" for finding in findings))


def amplifier(
    board: Annotated[
        str, typer.Argument(help="Such as cyton, muse-s or synthetic. A wrong name lists them.")
    ],
    serial_port: Annotated[str | None, typer.Option(help="Such as COM3 or /dev/ttyUSB0.")] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option("--set", help="Another of BrainFlow's, such as mac_address=...; repeatable."),
    ] = None,
    name: Annotated[str | None, typer.Option(help="The stream's name. [default: the board's]")] = None,
    config: OptionalConfigPath = None,
) -> None:
    """Put a board that BrainFlow drives on LSL."""
    from threading import Event

    from bci_online.io.board import Board
    from bci_online.io.loop import on_stop_signals

    given = dict(each.partition("=")[::2] for each in parameter or ())
    source = load_source(config)
    found = Board(board, given | ({"serial_port": serial_port} if serial_port else {}))
    name, layout = name or source.name or found.name, found.layout
    stopping = Event()  # an interrupt that strikes within BrainFlow would come out as another error
    with on_stop_signals(stopping.set), closing(found.stream(name, source.scope)) as sending:
        next(sending)
        say(f"Streaming as {name!r} at {layout.sfreq:g} Hz: {', '.join(layout.ch_names)}")
        while not stopping.is_set():
            next(sending)


def play(
    file: Annotated[Path, typer.Argument(help="A recording.")],
    name: Annotated[str | None, typer.Option(help="The stream's name. [default: the file's]")] = None,
    speed: Annotated[float, typer.Option(help="Times real time.")] = 1.0,
    wait: Annotated[float, typer.Option(help="Seconds to wait for a reader before starting anyway.")] = 20.0,
    config: OptionalConfigPath = None,
    fault: Faults = None,
) -> None:
    """Send a recording as a live LSL signal stream, and its markers as NAME-markers."""
    from bci_online.io.files import read_recording
    from bci_online.io.lsl import outlet
    from bci_online.simulation.faults import FaultyOutlet

    if not 0 < speed < math.inf:
        raise InputError(f"--speed must be above zero, not {speed:g}")
    source = load_source(config)
    recording = read_recording(file, source)
    name = name or source.name or file.stem
    sender = FaultyOutlet(name, recording.layout, fault or (), source.scope)
    say(f"Streaming {recording.duration:.0f} s as {name!r}, from when a reader connects")
    if not sender.wait_for_reader(wait):
        say("No reader yet; starting anyway")
    n_chunks = len(recording.samples) / recording.layout.samples_in(outlet.CHUNK_SECONDS)
    for _ in progress(outlet.play(recording, sender, speed), "Playing", n_chunks):
        pass


def simulate(
    config: ConfigPath,
    attend: Annotated[
        list[str] | None, typer.Option(help="A label to attend to, or eyes-closed; repeat it for several.")
    ] = None,
    hold: Annotated[float, typer.Option(min=0.1, help="Seconds on each label.")] = 4.0,
    fault: Faults = None,
    save_profile: Annotated[
        Path | None, typer.Option(help="Send nothing, but calibrate them and write their profile here.")
    ] = None,
) -> None:
    """Send a simulated person as an LSL stream. They attend to the config's labels in turn."""
    import itertools
    import random
    import time

    from bci_online.paradigms.shared.cues import EYES_CLOSED
    from bci_online.simulation.amplifier import Amplifier
    from bci_online.simulation.person import Person

    settings, _ = load(config, None)
    person = Person.at(settings)
    if save_profile:
        from bci_online.calibration.cues import schedule
        from bci_online.calibration.fitting import calibrate

        if save_profile.exists():  # it may be a real person's
            raise InputError(f"{save_profile} exists already; delete it, or choose another name")
        calibrate(settings, [person.rehearse(schedule(settings, random.Random(0)))]).save(save_profile)
        say(f"Wrote {save_profile}, which fits only the simulated person")
        return
    known = dict.fromkeys([*person.labels, *sorted(settings.menu_keys), EYES_CLOSED])
    if unknown := set(attend or ()) - set(known):
        raise InputError(f"cannot attend to {listing(unknown)}, only to {listing(known)}")
    with (
        suppress(KeyboardInterrupt),
        Amplifier(settings.source.name or "simulated-person", person, fault or ()),
    ):
        for label in itertools.cycle(attend or person.labels):
            person.attending = label
            say(f"Simulated signal: {label}")
            time.sleep(hold)


def run(config: ConfigPath, profile: ProfilePath = None) -> None:
    """Run the service: decode the LSL stream, and publish to MQTT."""
    from bci_online.io.loop import run_until_stopped
    from bci_online.io.lsl.discovery import search_ahead

    search_ahead(load_source(config).scope)
    from bci_online.cli.serving import serve

    run_until_stopped(serve(*load(config, profile)))


def demo(
    which: Annotated[
        str, typer.Argument(help="wheelchair, day, one-switch, keyboard, speller or prosthesis.")
    ] = "wheelchair",
    seconds: Annotated[
        float | None, typer.Option(min=0, help="Stop after driving this long. [default: at Ctrl-C]")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the console.")] = True,
) -> None:
    """Run the whole service on a simulated person. It needs no hardware."""
    from bci_online.cli.demo import run_demo
    from bci_online.io.loop import run_until_stopped

    run_until_stopped(run_demo(which, seconds, browser))
