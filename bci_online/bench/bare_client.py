"""A bare MQTT client with no thread or event loop of its own, so that it adds nothing to what is timed."""

import socket

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from bci_online.config.mqtt import LOOPBACK
from bci_online.io.secret import USER, read_secret

STEP = 0.1
"""Seconds between the messages that are timed."""
CONNECT_TIMEOUT = 30.0


def connect(port: int) -> Client:
    client = Client(CallbackAPIVersion.VERSION2)
    if secret := read_secret(port):
        client.username_pw_set(USER, secret)
    client.connect(LOOPBACK, port, keepalive=3600)
    if isinstance(line := client.socket(), socket.socket):
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop(CONNECT_TIMEOUT)
    return client
