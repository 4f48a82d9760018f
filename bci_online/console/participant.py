"""The participant's connection: cues go out, and the times of the frames that showed them come back."""

from typing import Any

from aiohttp import web

from bci_online.config import Config
from bci_online.console.monitor import Monitor
from bci_online.console.sockets import Json, Socket, Sockets
from bci_online.service.core import Service


class Participant:
    def __init__(self, service: Service, sockets: Sockets, monitor: Monitor, path: str) -> None:
        self._path = path
        self._service, self._sockets, self._monitor = service, sockets, monitor

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        service, stage, socket = self._service, self._service.stage, Socket()
        page = socket.send

        def view() -> Json:
            progress = service.calibrator.progress if service.calibrator.busy else None
            return {
                "state": service.supervisor.state,
                "calibration": progress.model_dump() if progress else None,
                "decoders": self._monitor.decoders(),
                "driving": [m.enabled for m in service.supervisor.mappers if m.table.enable],
                "off": next(filter(None, (m.gate.tripped for m in service.supervisor.mappers)), None),
                # The first actuator's, for each decoder. It can change with the profile.
                "ranges": {m.table.decoder: m.input_range for m in service.supervisor.mappers[::-1]},
                "elsewhere": stage.page not in (None, page),
            }

        def on_message(message: Json) -> None:
            match message["type"]:
                case "clock":
                    page({"type": "clock", "sent": float(message["sent"]), "now": service.now()})
                case "showing":
                    stage.showing(page, {key: int(message[key]) for key in ("refresh", "frames", "dropped")})
                case "shown":
                    stage.shown(page, int(message["id"]), float(message["t"]))
                case "away":
                    stage.leave(page, "was hidden or stopped")
                case "estop":
                    service.answer(b'{"action": "estop"}')

        page({"type": "setup", "scenes": scenes(service.config), "path": self._path})
        try:
            return await self._sockets.serve(request, socket, view, on_message)
        finally:
            stage.leave(page, "was closed")


def scenes(config: Config) -> list[Json]:
    """What the page must know to draw each decoder's stimuli."""
    return [_scene(name, settings, config) for name, settings in config.decoders.items()]


def _scene(name: str, settings: Any, config: Config) -> Json:
    tables = [table for table in config.actuators.values() if table.decoder == name]
    actions = {label: action for table in tables[::-1] for label, action in table.actions.items()}
    scene: Json = {"name": name, "kind": settings.kind, "rest": getattr(settings, "rest", None)}
    if settings.kind == "ssvep":
        targets = settings.targets.items()
        listed = [{"label": label, "action": actions.get(label), **t.model_dump()} for label, t in targets]
        return scene | {"targets": listed, "locked": settings.locked}
    if settings.kind == "imagery":
        return scene | {
            "targets": [{"label": label, "action": actions.get(label)} for label in settings.classes]
        }
    return scene | {"grid": getattr(settings, "grid", None)}
