"""The embedded broker's secret, which it leaves where only its owner can read it.

Each start of a broker makes a new one, and we give it out only while that broker runs and holds the port.
So another program on the port is told nothing, and could use nothing that it had been told.
"""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import psutil

from bci_online.config.mqtt import LOOPBACK, Address
from bci_online.folders import state_folder
from bci_online.io.private import open_private

USER = "owner"
"""MQTT allows no password without a user name. The broker takes any."""


def secret_folder(port: int) -> Path:
    return state_folder() / f"broker-{port}"


@contextmanager
def new_secret(port: int) -> Iterator[str]:
    """For the broker, which must hold the port for as long as the block runs."""
    folder, secret = secret_folder(port), secrets.token_hex(16)
    # Mosquitto's clients read their options from such files. On a command line, anyone could see the secret.
    options = f"-h {LOOPBACK}\n-p {port}\n-u {USER}\n-P {secret}\n"
    files = {"secret": secret, "pid": str(os.getpid()), "mosquitto_sub": options, "mosquitto_pub": options}
    shutil.rmtree(folder, ignore_errors=True)  # a power cut leaves it behind
    try:
        for name, text in files.items():
            with open_private(folder / name, "x") as file:
                file.write(text)
        with (folder / "secret").open():  # which shows that this broker lives
            yield secret
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def read_secret(port: int) -> str | None:
    """None unless an embedded broker of this user's is running on that port."""
    folder = secret_folder(port)
    with suppress(OSError, ValueError, psutil.Error):
        broker, path = psutil.Process(int((folder / "pid").read_text())), folder / "secret"
        if any(path.samefile(held.path) for held in broker.open_files()):
            return path.read_text()
    return None


def with_secret(address: Address) -> Address:
    """With the secret as its login, if it leads to our embedded broker. Ask anew for each connection."""
    is_ours = address.host in (LOOPBACK, "localhost") and not (address.password or address.tls)
    if is_ours and (secret := read_secret(address.port)):
        # By number, because `localhost` is also ::1, where anyone may listen on the same port.
        return replace(address, host=LOOPBACK, username=USER, password=secret)
    if address.embedded:
        raise ConnectionError("no embedded broker of this user's is running there; any other needs mqtt.url")
    return address
