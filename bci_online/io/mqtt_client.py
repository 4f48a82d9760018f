"""aiomqtt's client, as every connection of ours sets it up."""

import asyncio
import logging
import socket
from typing import Any

import aiomqtt

from bci_online.config.mqtt import Address

ANSWER_TIMEOUT = 2.0
REFUSED_TOPIC = 0x80
_QUIET = logging.Logger("paho", logging.CRITICAL)


def new_client(address: Address, *socket_options: tuple[int, int, bytes], **more: Any) -> aiomqtt.Client:
    return aiomqtt.Client(
        address.host,
        address.port,
        username=address.username,
        password=address.password,
        tls_context=address.tls,
        timeout=ANSWER_TIMEOUT,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1), *socket_options],
        logger=_QUIET,
        **more,
    )


def is_cancelled() -> bool:
    """aiomqtt's time-outs can swallow a cancellation, so every loop asks."""
    return bool((task := asyncio.current_task()) and task.cancelling())
