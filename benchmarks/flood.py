"""How long a stop waits at the end of a burst of junk on the control topic.

python benchmarks/flood.py    (needs mosquitto and mosquitto_pub)
"""

import asyncio
import subprocess
import time

from bci_online.config.mqtt import LOOPBACK, Address
from bci_online.io.broker import free_port
from bci_online.service.broker import start_broker
from bci_online.service.connection import Listener
from bci_online.service.stops import stop_in

BURSTS = (0, 1000, 10_000, 50_000)


async def wait_of_a_stop(port: int, n_junk: int) -> str:
    """It is timed from the sender's start. To the embedded broker, that sender is a stranger."""
    listening, stopped, troubles = asyncio.Event(), asyncio.Event(), []

    def on_message(_topic: str, payload: bytes, _retained: bool) -> None:
        if stop_in(payload):
            stopped.set()

    def on_change(trouble: str | None) -> None:
        if trouble:
            troubles.append(time.monotonic())
        else:
            listening.set()

    listener = Listener(Address(LOOPBACK, port, "flood"), ["control"], on_message, on_change)
    reader = asyncio.create_task(listener.run())
    await listening.wait()
    words = ["mosquitto_pub", "-h", LOOPBACK, "-p", str(port), "-t", "flood/control", "-l"]
    start, burst = time.monotonic(), b"junk\n" * n_junk + b"estop\n"
    sending = asyncio.create_task(asyncio.to_thread(subprocess.run, words, input=burst, check=True))
    await asyncio.wait_for(stopped.wait(), 60)
    found = f"heard after {time.monotonic() - start:.2f} s"
    await sending
    reader.cancel()
    return found + (f"; the broker counted as lost after {troubles[0] - start:.2f} s" if troubles else "")


def start_mosquitto(port: int) -> subprocess.Popen[bytes]:
    process = subprocess.Popen(["mosquitto", "-p", str(port)], stderr=subprocess.DEVNULL)
    time.sleep(0.5)
    return process


if __name__ == "__main__":
    for name, start in (("Mosquitto", start_mosquitto), ("embedded", start_broker)):
        with start(port := free_port()) as broker:
            try:
                for n_junk in BURSTS:
                    print(f"{name}, {n_junk:,} messages: {asyncio.run(wait_of_a_stop(port, n_junk))}")
            finally:
                broker.terminate()  # the embedded one ends when its input is closed
