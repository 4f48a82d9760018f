"""The console's connection: a view of everything, ten times a second, and the operator's requests."""

import json
from dataclasses import asdict
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol

from aiohttp import web
from pydantic import TypeAdapter

from bci_online.calibration.verdict import verdicts
from bci_online.console.monitor import Monitor
from bci_online.console.participant import interlude_view
from bci_online.console.roster import History, Roster
from bci_online.console.scope import SECONDS, Scope
from bci_online.console.sockets import Json, Socket, Sockets
from bci_online.console.words import Situation, next_step, plain
from bci_online.engine.profile import Profile
from bci_online.events import PersonName, Reply
from bci_online.practice.course import PLAN
from bci_online.practice.run import TASKS, practice_tables
from bci_online.service.core import Service

MANY_DROPPED = 5
"""Percent of the last seconds' frames."""
_NAME: TypeAdapter[str] = TypeAdapter(PersonName)


class Puppet(Protocol):
    """The demo's simulated person, whom a visitor can direct."""

    def describe(self) -> Json: ...

    def choose(self, wish: str | None) -> None: ...


class Operator:
    def __init__(self, service: Service, sockets: Sockets, puppet: Puppet | None, stage_path: str) -> None:
        self.monitor = Monitor(service)
        self._service, self._sockets, self._puppet = service, sockets, puppet
        self._roster = Roster(service.calibrator.people, service.config.recorder.folder, service.config)
        self._stage_path, tables = stage_path, practice_tables(service.config)
        self._tasks = [[name, TASKS[service.config.decoders[name].output]] for name in tables]

    def report(self, profile: str | None) -> Path | None:
        """Of one of the person's profiles, or where that of the profile in use would be."""
        if profile is not None:
            return self._roster.reports.get(profile)
        in_use = self._service.calibrator.profile
        return in_use.path.with_suffix(".html") if in_use and in_use.path else None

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

        def respond(reply: Reply) -> None:
            socket.send(reply.model_dump() | {"words": " ".join(plain(reply.reason))})

        def on_message(message: Json) -> None:
            if message["type"] == "control":
                control = json.dumps(message["control"]).encode()
                self._service.answer(control, respond=respond)
            elif message["type"] == "person":
                if refusal := self._choose(message["person"]):
                    respond(Reply(ok=False, state=self._service.supervisor.state, reason=refusal))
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
            "reason": plain(service.publisher.status.reason)[0],
            "warnings": self._warnings(),
            "practice": monitor.practice(),
            "result": service.coach.result,
            "tasks": self._tasks,
            "course": PLAN,
            "interlude": interlude_view(service),
            "doubt": service.supervisor.doubt,
            "can_arm": service.supervisor.state == "ready" and not service.supervisor.obstacle,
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

    def _warnings(self) -> list[str]:
        service = self._service
        lately = service.stage.frames.get("lately", 0) if service.stage.page else 0
        frames = (
            f"The participant's screen drops {lately}% of its frames, which spoils the stimuli. "
            "Close other programs, and plug the computer in."
        )
        told = (self._roster.trouble, *service.publisher.status.warnings)
        own = [*self.monitor.shortcomings, *[frames] * (lately >= MANY_DROPPED)]
        return [*own, *(text[0].upper() + text[1:] for text in dict.fromkeys(told) if text)]

    def _profile(self) -> Json:
        """The person, their profile, its verdict and the next step, all from the same moment."""
        calibrator, roster = self._service.calibrator, self._roster
        profile, person = calibrator.profile, calibrator.person
        path = profile.path if profile else None
        roster.refresh(person, path, calibrator.connection.layout if calibrator.connection else None)
        history = roster.history if roster.history.person == person else History(person)
        return {
            "person": person,
            "people": roster.names,
            "history": vars(history),
            "profile": path.name if path else None,
            "verdicts": _shown_verdicts(profile) if profile else [],
            "failed_checks": dict(calibrator.failed_checks),
            "report": path is not None and self.report(None) == roster.reports.get(path.name),
            "next": next_step(self._situation(profile, history)),
        }

    def _situation(self, profile: Profile | None, history: History) -> Situation:
        service, today = self._service, date.today().isoformat()
        is_new = profile is not None and _day(profile.created) == today
        return Situation(
            service.supervisor.state,
            service.supervisor.reason,
            service.calibrator.progress,
            is_named=bool(service.calibrator.named),
            has_page=service.stage.can_present or not service.config.console.stimuli,
            has_profiles=any(not row["unfit"] for row in history.profiles),
            grades=[verdict["grade"] for verdict in _shown_verdicts(profile)] if profile else (),
            is_stale=not is_new and not history.is_checked_today,
            can_practise=bool(self._tasks),
            is_practising=service.coach.practice is not None,
            has_practised=any(entry["task"] != "check" for entry in history.entries),
            has_actuators=bool(service.config.actuators),
            obstacle=service.supervisor.obstacle,
            has_failed_check=bool(service.calibrator.failed_checks.keys() & service.config.decoders.keys()),
            will_resume=service.supervisor.will_resume,
        )


def _day(created: str) -> str | None:
    try:
        return datetime.fromisoformat(created).astimezone().date().isoformat()
    except (TypeError, ValueError):
        return None


@lru_cache(maxsize=1)  # each view asks, and a verdict may have to look for its paradigm on the disk
def _shown_verdicts(profile: Profile) -> list[Json]:
    return [asdict(verdict) for verdict in verdicts(profile)]
