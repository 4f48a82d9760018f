"""The participant's connection: cues go out, and the times of the frames that showed them come back."""

import math
import time
from collections.abc import Iterator
from inspect import getfile
from pathlib import Path
from random import Random

from aiohttp import web

from bci_online.config.file import Config
from bci_online.console.monitor import Monitor
from bci_online.console.sockets import Json, Socket, Sockets
from bci_online.console.words import for_participant
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.cues import Timing
from bci_online.practice.home import PLAN
from bci_online.practice.tables import practice_tables
from bci_online.service.app import Service
from bci_online.service.status import RouteState, Snapshot

RESULT_SECONDS = 12.0


class Participant:
    def __init__(self, service: Service, sockets: Sockets, monitor: Monitor) -> None:
        self._service, self._sockets, self._monitor = service, sockets, monitor

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        service, socket = self._service, Socket()
        page = socket.send

        def on_message(message: Json) -> None:
            if message["type"] == "clock":
                page({"type": "clock", "sent": float(message["sent"]), "now": service.now()})
            elif message["type"] == "estop":
                service.answer(b'{"action": "estop"}')
            else:
                service.hear_page(page, message)

        shown = [scene for scene, _ in scenes(service.config)]
        page({"type": "setup", "scenes": shown, "plan": PLAN})
        self._monitor.watch(+1, traces=False)
        try:
            return await self._sockets.serve(request, socket, lambda: self._view(page), on_message)
        finally:
            self._monitor.watch(-1, traces=False)
            service.hear_page(page, {"type": "closed"})

    def _view(self, page: object) -> Json:
        now = self._service.snapshot()
        state, progress = now.status.state, now.progress if now.is_calibrating else None
        routes = [now.practised] if now.practised else now.actuators
        return {
            "state": state,
            "why": for_participant(now.status.reason, progress),
            "resuming": now.status.resuming,
            "calibration": progress.model_dump() if progress else None,
            "interlude": interlude_view(now),
            "decoders": self._monitor.decoders(now),
            "practice": now.practice,
            "result": now.score if state == "ready" and now.score_age < RESULT_SECONDS else None,
            "chairs": list(self._chairs(now)),
            "driving": [route.is_on for route in routes if route.has_switch],
            "moving": any(route.is_moving for route in routes),
            "off": next(filter(None, (route.tripped for route in routes)), None),
            "elsewhere": now.page not in (None, page),
        }

    def _chairs(self, now: Snapshot) -> Iterator[Json]:
        """Each that they can drive now and that has something to show: what it sees, or its course."""
        if now.practice and now.practice["device"] == "course" and now.status.state == "ready":
            decoder = now.practice["decoder"]
            yield {"decoder": decoder, "assist": assist_view(now.practised), "course": now.practice}
        for route in now.actuators if now.status.state == "armed" else ():
            device = self._monitor.devices.get(route.name)
            course = device if device and device["device"] == "course" else None
            if route.assist or course:
                decoder = self._service.config.actuators[route.name].decoder
                yield {"decoder": decoder, "assist": assist_view(route), "course": course}


def assist_view(route: RouteState | None) -> Json | None:
    return vars(route.assist) | {"can_back": route.can_back} if route and route.assist else None


def interlude_view(snapshot: Snapshot) -> Json | None:
    if not (interlude := snapshot.interlude):
        return None
    return vars(interlude) | {"seconds": max(math.ceil(interlude.until - time.monotonic()), 0)}


def scenes(config: Config) -> Iterator[tuple[Json, Path]]:
    """For each decoder that has something to show: what the page must know, and the script that draws it."""
    for i, (name, settings) in enumerate(config.decoders.items()):
        paradigm, labels = paradigm_of(settings.kind), settings.decision_labels()
        tables = [table for table in config.actuators.values() if table.decoder == name]
        practised = practice_tables(config).get(name)
        actions = {label: action for table in tables[::-1] for label, action in table.actions.items()}
        scene = {
            "name": name,
            "script": paradigm.scene and f"scene-{i}.js",
            "settings": settings.model_dump(mode="json"),
            "targets": [
                {
                    "label": label,
                    "action": actions.get(label),
                    "practised": practised and practised.actions.get(label),
                }
                for label in labels or ()
            ],
            "locked": paradigm.online_cue(settings, Timing(), Random()) is not None,
            "needs_screen": paradigm.needs_screen,
            **paradigm.for_scene(settings),
        }
        if (paradigm.scene or paradigm.cues) and (labels or labels is None):
            yield scene, Path(getfile(paradigm.decoder)).parent / paradigm.scene
