"""The service's broker: the configured one, or its own."""

import asyncio
import logging
import os
import shlex
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from pathlib import Path
from subprocess import PIPE, Popen

from bci_online.config.file import Config
from bci_online.config.mqtt import Address
from bci_online.errors import InputError
from bci_online.io.broker import free_port
from bci_online.io.secret import secret_folder

log = logging.getLogger(__name__)

_PROGRAM = Path(__file__).with_name("broker_process.py")


@asynccontextmanager
async def broker_for(config: Config) -> AsyncIterator[Address]:
    address = config.mqtt.address()
    if config.mqtt.url:
        yield address
        return
    port = free_port(address.port)
    if port is None:
        taken = f"port {address.port} is taken; set mqtt.url to use the broker there, or set mqtt.port"
        # Actuators and `estop` look for the service on the configured port, so with them it must not move.
        if config.actuators or "port" in config.mqtt.model_fields_set or (port := free_port()) is None:
            raise InputError(f"cannot start the embedded broker: {taken}")
        log.warning("The embedded broker is on port %d, because %s", port, taken)
    address = replace(address, port=port)
    async with embedded_broker(port):
        log.info("%s", how_to_watch(address))
        yield address


def how_to_watch(address: Address) -> str:
    folder, topics = shlex.quote(str(secret_folder(address.port))), shlex.quote(f"{address.prefix}/#")
    return f"To watch the broker: XDG_CONFIG_HOME={folder} mosquitto_sub -t {topics} -v"


def start_broker(port: int) -> Popen[bytes]:
    """Returns once it listens. It runs until its input is closed."""
    # It gets no log file of ours: `read_secret` fails on one in a folder that we may not enter.
    ours, its = os.pipe()
    threading.Thread(target=_pass_on_warnings, args=[ours], daemon=True).start()
    # By file and with -P, so that nothing in the working folder can stand in for a module.
    process = Popen([sys.executable, "-P", _PROGRAM, str(port)], stdin=PIPE, stdout=PIPE, stderr=its)
    os.close(its)
    assert process.stdout
    if (update := process.stdout.readline().decode(errors="replace").strip()) != "listening":
        process.communicate()
        raise InputError(f"cannot start the embedded broker: {update or 'it ended at once'}")
    return process


def _pass_on_warnings(pipe: int) -> None:
    with open(pipe, errors="replace") as lines:
        for line in lines:
            log.warning("%s", line.rstrip())


@asynccontextmanager
async def embedded_broker(port: int) -> AsyncIterator[None]:
    """Keep a broker running on that port."""
    process, closing = await asyncio.to_thread(start_broker, port), asyncio.Event()

    async def keep_alive() -> None:
        nonlocal process
        while not closing.is_set():
            if process.poll() is not None:
                with suppress(InputError), process:  # the service's status says that the broker is away
                    process = await asyncio.to_thread(start_broker, port)
            with suppress(TimeoutError):
                await asyncio.wait_for(closing.wait(), 1)

    keeper = asyncio.create_task(keep_alive())
    try:
        yield
    finally:
        closing.set()
        await keeper
        if process.returncode is None:
            await asyncio.to_thread(process.communicate)  # closes its input, which ends it
