"""The commands that talk to a running service. They read only the tables that they need."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from bci_online.cli.options import OptionalConfigPath, load_address
from bci_online.cli.terminal import say
from bci_online.errors import InputError

if TYPE_CHECKING:
    from bci_online.config.assist import Assistance
    from bci_online.config.mqtt import Address


def arm(
    config: OptionalConfigPath = None,
    override: Annotated[bool, typer.Option("--override", help="Even on a profile at chance level.")] = False,
) -> None:
    """Let decisions move the actuators."""
    _request(config, action="arm", override=override)


def disarm(config: OptionalConfigPath = None) -> None:
    """Stop the actuators. Decoding goes on."""
    _stop(config, "disarm")


def estop(config: OptionalConfigPath = None) -> None:
    """Emergency stop: stop the actuators, and refuse to arm until `reset`."""
    _stop(config, "estop")


def reset(config: OptionalConfigPath = None) -> None:
    """Release the emergency stop. It does not arm."""
    _request(config, action="reset")


def status(config: OptionalConfigPath = None) -> None:
    """Print the service's state as JSON. Exits 1 if it is offline."""
    from bci_online.control.operator import read_status
    from bci_online.io.loop import run

    found = run(read_status(_any_broker(config)))
    print(found.to_json())
    raise typer.Exit(found.state == "offline")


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
        raise InputError('this command needs lds2d: in the clone, pip install ".[scanners]"') from None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    mqtt = dict(load_table(Mqtt, config, "mqtt"))
    with suppress(KeyboardInterrupt), unblocked_output(), ScanPublisher(actuator, **mqtt) as publisher:
        for scan in read_scans(model, serial_port):
            publisher.send(scan)


def _any_broker(config: Path | None) -> "Address":
    """An operator's command obeys nothing that it hears, so it may try whichever broker has the port."""
    return replace(load_address(config), embedded=False)


def _stop(config: Path | None, action: Literal["estop", "disarm"]) -> None:
    from bci_online.control.operator import send_unheard
    from bci_online.io.loop import run
    from bci_online.io.mqtt import ReadingRefused

    try:
        _request(config, action=action)
    except ReadingRefused:
        address = _any_broker(config)
        if not run(send_unheard(address, action)):
            say(f"error: the broker at {address} did not confirm the {action}. Stop the rig another way.")
            raise typer.Exit(1) from None
        say(
            f"The broker at {address} took the {action} for the rig under {address.prefix}/. "
            "This account may not read the service's answer, so see for yourself that the rig has stopped."
        )


def _request(config: Path | None, **fields: Any) -> None:
    from bci_online.control.operator import request
    from bci_online.io.loop import run

    address = _any_broker(config)
    reply = run(request(address, **fields))
    if reply is None:
        say(
            f"error: no answer under {address.prefix}/ at {address}. Is the service running, "
            "and may this user publish to its control topic?"
        )
        raise typer.Exit(1)
    print(reply.to_json())
    if not reply.ok:
        say(f"refused: {reply.reason}")
        raise typer.Exit(1)
