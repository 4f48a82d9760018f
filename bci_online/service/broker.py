"""The service's broker: the configured one, or its own."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace

from bci_online.config.file import Config
from bci_online.config.mqtt import Address
from bci_online.errors import InputError
from bci_online.io.broker import embedded_broker, free_port

log = logging.getLogger(__name__)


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
    async with embedded_broker(port):
        yield replace(address, port=port)
