"""The command line. Commands import what they need when they run, so that `--help` and `estop` are quick."""

import gc
import os
import sys
from typing import Annotated

import typer

from bci_online.cli import bench, calibrating, equipment, files, lab, live, pairing, requests
from bci_online.cli.terminal import escape_what_cannot_be_shown, say, show_logs
from bci_online.errors import DecoderError, InputError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
)
_COMMANDS = (
    *(
        live.demo,
        files.init,
        live.streams,
        live.doctor,
        files.inspect,
        calibrating.calibrate,
        live.run,
        files.decode,
        files.replay_drive,
        calibrating.evaluate,
    ),
    *(lab.study, lab.export, lab.progress),
    *requests.COMMANDS,
    *(pairing.address, pairing.renew, pairing.pair, pairing.devices, pairing.unpair),
    *(live.amplifier, equipment.scanner, equipment.desktop),
    *(live.play, live.simulate, equipment.actuator, bench.bench),
)
for command in _COMMANDS:
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("bci-online"))
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A real-time brain-computer interface: EEG in over LSL, decisions out over MQTT."""


def main() -> None:
    # Our matrices are small: waking a pool of BLAS threads costs more than it saves, and adds jitter.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Decoding gives up Python's lock in many NumPy calls. Behind a flood it would then wait 5 ms each time.
    sys.setswitchinterval(0.0005)
    gc.set_threshold(10_000)  # or collecting takes a tenth of the start, among objects that all stay
    escape_what_cannot_be_shown()
    show_logs()
    try:
        app(prog_name="bci-online")
    except (InputError, DecoderError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
