"""The embedded broker: amqtt on loopback, in a process of its own.

There it cannot hold up the service, and it outlives a killed one long enough to send the will.
"""

import asyncio
import logging
import signal
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from subprocess import PIPE, Popen
from typing import Any

from bci_online.config.mqtt import LOOPBACK

_GRACE = 0.2


def free_port(preferred: int = 0) -> int | None:
    """`preferred` if nothing listens on it, or any free port for 0."""
    try:
        with socket.create_server((LOOPBACK, preferred)) as probe:
            return probe.getsockname()[1]
    except OSError:
        return None


def start_broker(port: int) -> Popen[bytes]:
    """It runs until its input is closed."""
    # By file and with -P, so that nothing in the working folder can stand in for a module.
    return Popen([sys.executable, "-P", __file__, str(port)], stdin=PIPE)


@asynccontextmanager
async def embedded_broker(port: int) -> AsyncIterator[None]:
    """Keep a broker running on that port. It takes a moment to start listening."""
    process = start_broker(port)

    async def keep_alive() -> None:
        nonlocal process
        while True:
            await asyncio.sleep(1)
            if process.poll() is not None:
                process.communicate()
                process = start_broker(port)

    keeper = asyncio.create_task(keep_alive())
    try:
        yield
    finally:
        keeper.cancel()
        await asyncio.to_thread(process.communicate)  # closes its input, which ends it


async def _serve(port: int) -> None:
    from amqtt.broker import Broker

    class StrictBroker(Broker):
        async def _publish_retained_messages_for_subscription(self, subscription: Any, session: Any) -> None:
            # amqtt calls this for everyone's filters when a client connects, not just for the client's own.
            if any(owner is session for owner, _ in self.subscriptions.get(subscription[0], ())):
                await super()._publish_retained_messages_for_subscription(subscription, session)

    anonymous = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    listeners = {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}}
    await StrictBroker({"listeners": listeners, "plugins": anonymous}).start()
    await asyncio.to_thread(sys.stdin.buffer.read)  # returns when the service ends, however it ends
    await asyncio.sleep(_GRACE)


if __name__ == "__main__":
    # Ctrl-C reaches the whole process group, but the service still has its stop to publish.
    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop_signal, signal.SIG_IGN)
    logging.disable()
    asyncio.run(_serve(int(sys.argv[1])))
