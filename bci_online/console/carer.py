"""The carer's connection: the call, the rig's state in a few words, and never what the person writes."""

import json
import math
import time
from collections.abc import Callable

from aiohttp import web

from bci_online.console.sockets import Json, Socket, Sockets
from bci_online.console.words import for_carer
from bci_online.events import Reply
from bci_online.service.acquisition import Samples
from bci_online.service.app import Service
from bci_online.service.status import Snapshot

RIGHTS = ("answer", "estop", "reset", "disarm", "arm")
SIGNAL_SILENCE = 2.0


class Carer:
    def __init__(self, service: Service, sockets: Sockets, stop_flicker: Callable[[], None]) -> None:
        self._service, self._sockets, self._has_call = service, sockets, bool(service.config.modes)
        self._stop_flicker, self._signal_at, self._is_signal_bad = stop_flicker, -math.inf, False
        service.observers.append(self._observe)

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        socket = Socket()

        def respond(reply: Reply) -> None:
            socket.send({"type": "reply", "ok": reply.ok, "words": " ".join(for_carer(reply.reason)).strip()})

        def on_message(message: Json) -> None:
            # `t` is that of the view on which they acted, so a phone's clock does not matter.
            if message["type"] == "control" and message["action"] in RIGHTS:
                control = {"action": message["action"], "t": message.get("t")}
                self._service.answer(json.dumps(control).encode(), respond=respond)
            elif message["type"] == "stop-flicker":
                self._stop_flicker()

        return await self._sockets.serve(request, socket, self._view, on_message)

    def _view(self) -> Json:
        now, config = self._service.snapshot(), self._service.config
        status = now.status
        return {
            "t": time.time(),
            "state": status.state,
            "has_call": self._has_call,
            "call": status.call,
            "cannot_call": status.cannot_call and for_carer(status.cannot_call),
            "mode": _mode(now),
            "chair": self._chair(now) if config.actuators else None,
            "signal": self._signal(),
            "is_flickering": now.is_flickering,
            "why": " ".join(for_carer(status.reason)).strip(),
            "can_arm": status.state == "ready" and not now.obstacle,
            "can_disarm": status.state == "armed" or bool(status.resuming),
        }

    def _chair(self, now: Snapshot) -> Json:
        """Or whatever else is armed on this rig."""
        config, status = self._service.config, now.status
        names = [name for name in config.actuators if config.moves(name)]
        if status.state == "armed":
            is_moving = any(route.is_moving for route in now.actuators if route.name in names)
            words = "Moving" if is_moving else "Armed"
        elif status.state == "stopped":
            words = "Emergency stop"
        else:
            words = "Not armed, but it will arm itself" if status.resuming else "Not armed"
        return {"name": ", ".join(names or config.actuators), "words": words}

    def _signal(self) -> str | None:
        if not self._service.config.signal_decoders:
            return None
        if self._service.now() - self._signal_at > SIGNAL_SILENCE:
            return "None"
        return "Poor" if self._is_signal_bad else "Good"

    def _observe(self, update: object) -> None:
        if isinstance(update, Samples):
            self._signal_at, self._is_signal_bad = self._service.now(), bool(update.bad)


def _mode(now: Snapshot) -> str | None:
    if now.is_calibrating:
        return "Calibrating"
    return "Practising" if now.practice else now.status.mode
