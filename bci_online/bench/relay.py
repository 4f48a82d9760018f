"""The cost of the wire: one thread that pulls a step of samples from LSL, and publishes its newest stamp.

python -m bci_online.bench.relay STREAM PORT TOPIC
"""

import json
import sys

from bci_online.bench.bare_client import STEP, connect
from bci_online.io.lsl.library import load_lsl


def relay(name: str, port: str, topic: str) -> None:
    lsl, client = load_lsl(), connect(int(port))
    inlet = lsl.StreamInlet(lsl.resolve_byprop("name", name)[0], as_numpy=True)
    size = round(STEP * inlet.info().nominal_srate())
    while True:
        _, stamps = inlet.pull_chunk(lsl.FOREVER, size)
        client.publish(topic, json.dumps({"t": stamps[-1]}))


if __name__ == "__main__":
    relay(*sys.argv[1:])
