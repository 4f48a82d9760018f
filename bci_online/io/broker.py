"""Finds a port for a broker on this machine."""

import socket

from bci_online.config.mqtt import LOOPBACK


def free_port(preferred: int = 0) -> int | None:
    """`preferred` if nothing listens on it, or any free port for 0."""
    with socket.socket() as caller:  # some systems let a probe bind a port that is taken
        caller.settimeout(0.1)
        if preferred and caller.connect_ex((LOOPBACK, preferred)) == 0:
            return None
    try:
        with socket.create_server((LOOPBACK, preferred)) as probe:
            return probe.getsockname()[1]
    except OSError:
        return None
