"""The console's connection: a view of everything, ten times a second, and the operator's requests."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, Protocol

from aiohttp import web

from bci_online.calibration.verdict import verdicts
from bci_online.console.monitor import Monitor
from bci_online.console.scope import SECONDS, Scope
from bci_online.console.sockets import Json, Socket, Sockets
from bci_online.service.core import Service

SHELF_SECONDS = 1.0


class Puppet(Protocol):
    """The demo's simulated person, whom a visitor can direct."""

    def describe(self) -> Json: ...

    def choose(self, wish: str | None) -> None: ...


class Operator:
    def __init__(self, service: Service, sockets: Sockets, puppet: Puppet | None) -> None:
        self.monitor = Monitor(service)
        self._service, self._sockets, self._puppet = service, sockets, puppet
        self._shelf: Json = {}
        self._shelved_at = 0.0

    @property
    def report(self) -> Path | None:
        profile = self._service.calibrator.in_use
        return profile.with_suffix(".html") if profile and profile.with_suffix(".html").is_file() else None

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        socket, index = Socket(), 0
        drawn: Scope | None = None

        def view() -> Json:
            nonlocal drawn, index
            if (scope := self.monitor.scope) is None:
                return self._view()
            points, index = scope.traces(index if scope is drawn else 0)
            drawn = scope
            signal = {"points": points, "length": round(SECONDS * scope.rate), "channels": scope.channels()}
            return {**self._view(), "signal": signal}

        def on_message(message: Json) -> None:
            if message["type"] == "control":
                control = json.dumps(message["control"]).encode()
                self._service.answer(control, respond=lambda reply: socket.send(reply.model_dump()))
            elif message["type"] == "attend" and self._puppet:
                self._puppet.choose(None if message["wish"] is None else str(message["wish"]))

        self.monitor.watch(+1)
        try:
            return await self._sockets.serve(request, socket, view, on_message)
        finally:
            self.monitor.watch(-1)

    def _view(self) -> Json:
        service, monitor = self._service, self.monitor
        progress, cue = service.calibrator.progress, service.stage.cue
        return {
            "status": service.publisher.status.model_dump(),
            "doubt": service.supervisor.doubt,
            "stream": monitor.stream(),
            "decoders": monitor.decoders(),
            "actuators": self._actuators(),
            "log": list(monitor.log),
            "calibration": progress.model_dump() if progress else None,
            "cue": cue.target if cue and service.stage.under_way else None,
            "eyes_closed": cue is not None and cue.eyes_closed,
            "page": service.stage.frames if service.stage.page else None,
            "puppet": self._puppet.describe() if self._puppet else None,
            **self._profiles(),
        }

    def _actuators(self) -> list[dict[str, Any]]:
        commands, armed = self.monitor.commands, self._service.supervisor.state == "armed"
        return [
            {
                "name": mapper.name,
                "action": commands[mapper.name].action
                if mapper.name in commands
                else mapper.table.safe_action,
                "enabled": mapper.enabled if mapper.table.enable and armed else None,
                "simulated": self.monitor.devices.get(mapper.name),
            }
            for mapper in self._service.supervisor.mappers
        ]

    def _profiles(self) -> Json:
        """What is on disk, looked up once a second."""
        service, calibrator = self._service, self._service.calibrator
        if service.now() - self._shelved_at > SHELF_SECONDS:
            profile, people = service.acquisition.profile, calibrator.people
            self._shelved_at = service.now()
            self._shelf = {
                "person": calibrator.person,
                "people": [[name, [path.name for path in people.profiles(name)]] for name in people.names()],
                "profile": calibrator.in_use.name if calibrator.in_use else None,
                "verdicts": [asdict(verdict) for verdict in verdicts(profile)] if profile else [],
                "report": self.report is not None,
            }
        return self._shelf
