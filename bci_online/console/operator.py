"""The console's connection: a view of everything, ten times a second, and the operator's requests."""

import json
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol

from aiohttp import web
from pydantic import TypeAdapter

from bci_online.calibration.verdict import verdicts
from bci_online.console.monitor import Monitor
from bci_online.console.roster import Roster
from bci_online.console.scope import SECONDS, Scope
from bci_online.console.sockets import Json, Socket, Sockets
from bci_online.engine.profile import Profile
from bci_online.events import PersonName, Reply
from bci_online.service.core import Service

_NAME: TypeAdapter[str] = TypeAdapter(PersonName)


class Puppet(Protocol):
    """The demo's simulated person, whom a visitor can direct."""

    def describe(self) -> Json: ...

    def choose(self, wish: str | None) -> None: ...


class Operator:
    def __init__(self, service: Service, sockets: Sockets, puppet: Puppet | None, stage_path: str) -> None:
        self.monitor = Monitor(service)
        self._service, self._sockets, self._puppet = service, sockets, puppet
        self._roster, self._stage_path = Roster(service.calibrator.people), stage_path

    @property
    def report(self) -> Path | None:
        """Where the report of the profile in use would be."""
        profile = self._service.calibrator.profile
        return profile.path.with_suffix(".html") if profile and profile.path else None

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
            elif message["type"] == "person":
                if refusal := self._choose(message["person"]):
                    reply = Reply(ok=False, state=self._service.supervisor.state, reason=refusal)
                    socket.send(reply.model_dump())
            elif message["type"] == "attend" and self._puppet:
                self._puppet.choose(None if message["wish"] is None else str(message["wish"]))

        self.monitor.watch(+1)
        try:
            return await self._sockets.serve(request, socket, view, on_message)
        finally:
            self.monitor.watch(-1)

    def _choose(self, name: object) -> str | None:
        person = _NAME.validate_python(name or self._service.config.calibration.person)
        if self._service.supervisor.state == "armed":
            return "disarm first"
        return self._service.calibrator.choose(person)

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
            "participant": self._stage_path,
            "puppet": self._puppet.describe() if self._puppet else None,
            **self._profile(),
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
                "off": mapper.gate.tripped,
                "simulated": self.monitor.devices.get(mapper.name),
            }
            for mapper in self._service.supervisor.mappers
        ]

    def _profile(self) -> Json:
        """The person, their profile and its verdict, all from the same moment."""
        calibrator, roster = self._service.calibrator, self._roster
        profile = calibrator.profile
        roster.refresh(self.report)
        return {
            "person": calibrator.person,
            "people": roster.profiles,
            "disk": roster.trouble,
            "profile": profile.path.name if profile and profile.path else None,
            "verdicts": _shown_verdicts(profile) if profile else [],
            "report": self.report is not None and self.report == roster.report,
        }


@lru_cache(maxsize=1)  # each view asks, and a verdict may have to look for its paradigm on the disk
def _shown_verdicts(profile: Profile) -> list[Json]:
    return [asdict(verdict) for verdict in verdicts(profile)]
