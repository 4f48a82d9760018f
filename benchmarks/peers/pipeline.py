"""What the peers share: CCA on one window, and a publisher with no thread of its own."""

import json
import os
import socket

import numpy as np
from paho.mqtt.client import CallbackAPIVersion, Client

SFREQ, BAND, WINDOW, STEP = 250, (11.0, 90.0), 1.0, 0.1
TARGETS = {"13Hz": 13, "17Hz": 17, "21Hz": 21}
_ANGLES = 2 * np.pi * np.outer([*TARGETS.values()], [1, 2, 3])[:, None] * np.arange(SFREQ)[:, None] / SFREQ
_BASES = np.linalg.qr(np.concatenate([np.sin(_ANGLES), np.cos(_ANGLES)], axis=2))[0].swapaxes(1, 2)


def correlations(window):
    signal = np.linalg.qr(window - window.mean(axis=0))[0]
    return np.linalg.svd(_BASES @ signal, compute_uv=False)[:, 0]


class Decider:
    def __init__(self, port, topic):
        self._client, self._topic = Client(CallbackAPIVersion.VERSION2), topic
        if secret := os.environ.get("BROKER_SECRET"):
            self._client.username_pw_set("owner", secret)
        self._client.connect("127.0.0.1", int(port), keepalive=3600)
        self._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client.loop()

    def __call__(self, window, t):
        label = [*TARGETS][correlations(np.asarray(window, float)).argmax()]
        self._client.publish(self._topic, json.dumps({"label": label, "t": t}))
