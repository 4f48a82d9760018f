"""The commands that run beside a device. They read only the tables that they need."""

import json
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bci_online.cli.options import OptionalConfigPath, load_address
from bci_online.errors import InputError

if TYPE_CHECKING:
    from bci_online.config.assist import Assistance


def actuator(
    name: Annotated[str, typer.Argument(help="Its name in the config's [actuators] table.")],
    config: OptionalConfigPath = None,
    device: Annotated[str | None, typer.Option(help="chair, course, hand or text. [default: NAME]")] = None,
) -> None:
    """Run a simulated actuator as an MQTT client of its own, and print its state when it changes."""
    from bci_online.io.loop import run_until_stopped
    from bci_online.simulation.actuator import simulate_actuator

    def show(state: dict[str, Any]) -> None:
        print(json.dumps({"actuator": name, **state}), flush=True)

    address, assist = load_address(config), _assistance_of(name, config)
    run_until_stopped(simulate_actuator(name, device or name, address, show, assist))


def _assistance_of(name: str, config: Path | None) -> "Assistance | None":
    """A chair of which the config says nothing is the usual one, which suits any rig."""
    from bci_online.config.assist import Assistance
    from bci_online.config.reading import read_toml
    from bci_online.practice.home import USUAL_CHAIR
    from bci_online.schema import validate

    match read_toml(config).get("actuators") if config else None:
        case dict(tables) if isinstance(table := tables.get(name), dict):
            given = table.get("assist")
            return None if given is None else validate(Assistance, given, "actuators", name, "assist")
    return USUAL_CHAIR


def scanner(
    model: Annotated[str, typer.Argument(help="LD06, LD19 or STL19P.")],
    serial_port: Annotated[str, typer.Option(help="Such as COM3 or /dev/ttyUSB0.")],
    actuator: Annotated[str, typer.Option(help="The one that it is mounted on.")] = "chair",
    config: OptionalConfigPath = None,
) -> None:
    """Send the scans of a laser scanner on a serial port to the service."""
    import signal

    from bci_online.actuator.scans import ScanPublisher
    from bci_online.config.mqtt import Mqtt
    from bci_online.config.reading import load_table
    from bci_online.io.output import unblocked_output

    try:
        from bci_online.actuator.serial_scanner import read_scans
    except ImportError:
        raise InputError('this command needs lds2d: in the clone, pip install -e ".[scanners]"') from None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    mqtt = dict(load_table(Mqtt, config, "mqtt"))
    with suppress(KeyboardInterrupt), unblocked_output(), ScanPublisher(actuator, **mqtt) as publisher:
        for scan in read_scans(model, serial_port):
            publisher.send(scan)


def desktop(
    config: OptionalConfigPath = None,
    actuator: Annotated[str, typer.Option(help="Its name in the config's [actuators] table.")] = "desktop",
) -> None:
    """Type what the person writes into whichever program has the focus."""
    from bci_online.actuator.desktop.client import DesktopClient
    from bci_online.actuator.desktop.typist import Typist
    from bci_online.config.reading import read_toml
    from bci_online.io.loop import run_until_stopped

    address = load_address(config)
    if config and not (isinstance(tables := read_toml(config).get("actuators"), dict) and actuator in tables):
        raise InputError(f"{config} has no table [actuators.{actuator}], so nothing would be typed")
    try:
        if sys.platform == "win32" or sys.platform == "darwin":
            from bci_online.actuator.desktop.windows_and_macos import PynputDesktop as Desktop
        else:
            from bci_online.actuator.desktop.x11 import X11Desktop as Desktop
    except ImportError:
        raise InputError('this command needs an extra: in the clone, pip install -e ".[desktop]"') from None
    with closing(Desktop()) as opened:
        run_until_stopped(DesktopClient(actuator, Typist(opened), address).run())
