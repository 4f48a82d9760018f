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
from bci_online.practice.course import PLAN
from bci_online.practice.run import practice_tables
from bci_online.service.core import Service

RESULT_SECONDS = 12.0


class Participant:
    def __init__(self, service: Service, sockets: Sockets, monitor: Monitor) -> None:
        self._service, self._sockets, self._monitor = service, sockets, monitor

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        service, stage, socket = self._service, self._service.stage, Socket()
        page = socket.send

        def view() -> Json:
            progress = service.calibrator.progress if service.calibrator.busy else None
            practice, coach = service.coach.practice, service.coach
            mappers = [practice.mapper] if practice else service.supervisor.mappers
            is_resting = (
                service.supervisor.state == "ready" and service.now() - coach.ended_at < RESULT_SECONDS
            )
            course = (each for each in self._monitor.devices.values() if each["device"] == "course")
            return {
                "state": service.supervisor.state,
                "why": for_participant(service.supervisor.reason, progress),
                "resuming": service.supervisor.will_resume,
                "calibration": progress.model_dump() if progress else None,
                "interlude": interlude_view(service),
                "decoders": self._monitor.decoders(),
                "practice": self._monitor.practice(),
                "result": coach.result if is_resting else None,
                "simulated": next(course, None) if service.supervisor.state == "armed" else None,
                "driving": [m.enabled for m in mappers if m.table.enable],
                "moving": any(m.is_moving for m in mappers),
                "off": next(filter(None, (m.gate.tripped for m in mappers)), None),
                # The first actuator's, for each decoder. It can change with the profile.
                "ranges": {m.table.decoder: m.input_range for m in mappers[::-1]},
                "elsewhere": stage.page not in (None, page),
            }

        def on_message(message: Json) -> None:
            match message["type"]:
                case "clock":
                    page({"type": "clock", "sent": float(message["sent"]), "now": service.now()})
                case "showing":
                    counts = {key: int(message[key]) for key in ("refresh", "frames", "dropped")}
                    stage.showing(page, counts | {"lately": int(message.get("lately", 0))})
                case "skip" if stage.page == page and service.calibrator.session:
                    service.calibrator.session.skip()
                case "shown":
                    stage.shown(page, int(message["id"]), float(message["t"]))
                case "remark":
                    stage.remark(page, int(message["id"]), str(message["label"]))
                case "away":
                    stage.leave(
                        page, "could not keep up" if message.get("paused") else "was hidden or stopped"
                    )
                case "estop":
                    service.answer(b'{"action": "estop"}')

        shown = [scene for scene, _ in scenes(service.config)]
        page({"type": "setup", "scenes": shown, "course": PLAN})
        self._monitor.watch(+1, traces=False)
        try:
            return await self._sockets.serve(request, socket, view, on_message)
        finally:
            self._monitor.watch(-1, traces=False)
            stage.leave(page, "was closed")


def interlude_view(service: Service) -> Json | None:
    session = service.calibrator.session
    if not session or not (interlude := session.interlude):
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
