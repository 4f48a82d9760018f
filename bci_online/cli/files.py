"""The commands that work on files."""

import json
import math
import zipfile
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from bci_online.cli.options import AsJson, ConfigPath, OptionalConfigPath, ProfilePath, load, load_source
from bci_online.cli.terminal import print_json, printable, progress, say
from bci_online.errors import InputError

_MOST_GAPS = 10
File = Annotated[Path, typer.Argument(help="A recording.")]


def init(
    protocol: Annotated[str, typer.Argument(help="Such as ssvep. A wrong name lists them all.")],
    out: Annotated[Path | None, typer.Option(help="The file to write. [default: PROTOCOL.toml]")] = None,
) -> None:
    """Write a commented config for a ready-made protocol, and print it."""
    from bci_online.calibration.protocols import protocol_path

    source = protocol_path(protocol)
    text, out = source.read_text(encoding="utf-8"), out or Path(source.name)
    try:
        if out.exists() and out.stat().st_size:
            raise InputError(f"{out} exists already; remove it, or name another file with --out")
        out.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from None
    print(text, end="")
    say(f"Wrote {out}")


def inspect(
    file: Annotated[Path, typer.Argument(help="A recording or a profile.")],
    config: OptionalConfigPath = None,
    as_json: AsJson = False,
) -> None:
    """Show what a recording or a profile holds."""
    if zipfile.is_zipfile(file) or file.suffix == ".profile":
        from bci_online.engine.profile import load_profile

        print_json(load_profile(file).summary())
        return
    from bci_online.io.files import inspect_recording

    facts = inspect_recording(file, load_source(config))
    if as_json:
        print(json.dumps(facts))
        return
    notes = {key: facts.pop(key) for key in ("assumed", "left_out")}
    gaps = [f"{lost} samples at {t:.3f} s" for t, lost in facts["gaps"]]
    facts["gaps"] = gaps[:_MOST_GAPS] + [f"and {len(gaps) - _MOST_GAPS} more"] * (len(gaps) > _MOST_GAPS)
    facts["labels"] = [f"{label} ({count})" for label, count in facts["labels"].items()]
    facts["not_brain"] = [name for name in facts["ch_names"] if name not in facts["brain_channels"]]
    del facts["warnings"]  # they were shown as they came
    for key, value in facts.items():
        shown = (", ".join(value) or "none") if isinstance(value, list) else f"{value:.10g}"
        print(printable(f"{key:<16}{shown}"))
    for key, texts in notes.items():
        for text in texts:
            print(printable(f"{key:<16}{text}"))


def decode(
    config: ConfigPath,
    file: File,
    profile: ProfilePath = None,
    scores: Annotated[bool, typer.Option("--scores", help="Also print every window's scores.")] = False,
) -> None:
    """Run the decoders on a recording at full speed, and print their events as JSON Lines."""
    from bci_online.engine.core import Engine
    from bci_online.io.files import read_recording

    settings, fitted = load(config, profile)
    recording = read_recording(file, settings.source)
    engine = Engine(settings, recording.layout, fitted)
    windows: Counter[str | None] = Counter()
    for chunk in progress(recording.chunks(), "Decoding", math.ceil(recording.duration)):
        for event in engine.push(*chunk):
            if event.type == "scores":
                windows[event.bad] += 1
            if scores or event.type == "decision":
                print(event.to_json())
    total, good = windows.total(), windows.pop(None, 0)
    if windows:
        cause = windows.most_common(1)[0][0]
        say(f"warning: {total - good} of {total} windows had bad signal, mostly: {cause}")


def replay_drive(
    config: ConfigPath,
    file: File,
    start: Annotated[float, typer.Option(help="Seconds from the first scan.")] = 0.0,
    end: Annotated[float, typer.Option(help="Likewise.", show_default=False)] = math.inf,
    film: Annotated[Path | None, typer.Option(help="Also save what the chair saw, as a GIF.")] = None,
) -> None:
    """Put a recorded drive through the assistance again, and print each step as a line of JSON."""
    from bci_online.config.file import load_config
    from bci_online.report.drive_film import save_film
    from bci_online.report.drive_replay import replay_drive

    if film and film.suffix.lower() != ".gif":
        raise InputError(f"--film must name a .gif file, not {film}")
    steps = []
    for step in replay_drive(load_config(config), file):
        if start <= step.t <= end:
            print(json.dumps(step.summary()))
            steps += [step] * bool(film)
    if film:
        save_film(steps, film)
