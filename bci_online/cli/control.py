"""The commands that talk to a running service. They read only the config's `[mqtt]` table."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from bci_online.cli.options import OptionalConfigPath, load_address
from bci_online.cli.terminal import say


def arm(
    config: OptionalConfigPath = None,
    override: Annotated[bool, typer.Option("--override", help="Even on a profile at chance level.")] = False,
) -> None:
    """Let decisions move the actuators."""
    _request(config, action="arm", override=override)


def disarm(config: OptionalConfigPath = None) -> None:
    """Stop the actuators. Decoding goes on."""
    _request(config, action="disarm")


def estop(config: OptionalConfigPath = None) -> None:
    """Emergency stop: stop the actuators, and refuse to arm until `reset`."""
    _request(config, action="estop")


def reset(config: OptionalConfigPath = None) -> None:
    """Release the emergency stop. It does not arm."""
    _request(config, action="reset")


def status(config: OptionalConfigPath = None) -> None:
    """Print the service's state as JSON. Exits 1 if it is offline."""
    from bci_online.control.operator import read_status
    from bci_online.io.loop import run

    found = run(read_status(load_address(config)))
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

    run_until_stopped(simulate_actuator(name, device or name, load_address(config), show))


def _request(config: Path | None, **fields: Any) -> None:
    from bci_online.control.operator import request
    from bci_online.io.loop import run

    address = load_address(config)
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
