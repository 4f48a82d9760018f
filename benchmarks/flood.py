"""What it costs to read a flood on the control topic, by aiomqtt and by the service's own listener.

python benchmarks/flood.py    (needs mosquitto and mosquitto_pub)
"""

import asyncio
import subprocess
import time

from bci_online.config.mqtt import LOOPBACK, Address
from bci_online.io.broker import free_port
from bci_online.io.listener import Listener
from bci_online.io.mqtt import Link

MESSAGES = 20_000


async def cost(port: int, bulk: bool) -> float:
    """Microseconds of processor time for each message."""
    address, listening, done = Address(LOOPBACK, port, "flood"), asyncio.Event(), asyncio.Event()

    def on_message(_topic: str, payload: bytes, _retained: bool) -> None:
        if payload == b"last":
            done.set()

    def on_change(trouble: str | None) -> None:
        if not trouble:
            listening.set()

    async def by_aiomqtt() -> None:
        async with Link(address, ["control"], on_message, on_change):
            await done.wait()

    listener = Listener(address, ["control"], 4096, on_message, on_change)
    reader = asyncio.create_task(listener.run() if bulk else by_aiomqtt())
    await listening.wait()
    start = time.process_time()
    words = ["mosquitto_pub", "-h", LOOPBACK, "-p", str(port), "-t", "flood/control", "-l"]
    await asyncio.to_thread(subprocess.run, words, input=b"junk\n" * MESSAGES + b"last\n", check=True)
    await asyncio.wait_for(done.wait(), 60)
    reader.cancel()
    return (time.process_time() - start) / MESSAGES * 1e6


if __name__ == "__main__":
    port = free_port()
    with subprocess.Popen(["mosquitto", "-p", str(port)], stderr=subprocess.DEVNULL) as broker:
        try:
            slow, fast = (asyncio.run(cost(port, bulk)) for bulk in (False, True))
        finally:
            broker.terminate()
    print(f"aiomqtt {slow:.1f} us a message, listener {fast:.1f} us: {slow / fast:.0f} times faster")
