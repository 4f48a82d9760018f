"""The console's connection: a view of everything, ten times a second, and the operator's requests."""

import json
from collections.abc import Callable
from dataclasses import asdict
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path
from typing import Protocol

from aiohttp import web
from pydantic import TypeAdapter

from bci_online.calibration.verdict import verdicts
from bci_online.config.file import UNNAMED
from bci_online.console.folder_view import FolderView, History
from bci_online.console.monitor import Monitor
from bci_online.console.participant import assist_view, interlude_view
from bci_online.console.scope import SECONDS, Scope
from bci_online.console.sockets import Json, Socket, Sockets
from bci_online.console.words import Situation, next_step, plain
from bci_online.engine.profile import Profile
from bci_online.events import PersonName, Reply
from bci_online.practice.home import PLAN
from bci_online.practice.tables import task_names
from bci_online.service.app import Service
from bci_online.service.status import Snapshot

MANY_DROPPED = 5
"""Percent of the last seconds' frames."""
_NAME: TypeAdapter[str] = TypeAdapter(PersonName)


class DemoPerson(Protocol):
    """The demo's simulated person, whom a visitor can direct."""

    def describe(self) -> Json: ...

    def choose(self, wish: str | None) -> None: ...


class Operator:
    def __init__(
        self,
        service: Service,
        sockets: Sockets,
        demo_person: DemoPerson | None,
        participant_path: Callable[[], str],
        stop_flicker: Callable[[], None],
    ) -> None:
        self.monitor = Monitor(service)
        self._service, self._sockets, self._demo_person = service, sockets, demo_person
        self._folders, self._stop_flicker = FolderView(service.config), stop_flicker
        self._participant_path, self._tasks = participant_path, list(task_names(service.config).items())
        pages = service.config.pages
        self._modes = [
            {"name": name, "title": pages[name].title, "moves": pages[name].moves}
            for name in service.config.modes
        ]

    def report(self, profile: str | None) -> Path | None:
        """Of one of the person's profiles, or where that of the profile in use would be."""
        if profile is not None:
            return self._folders.reports.get(profile)
        in_use = self._service.snapshot().profile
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
                    respond(Reply(ok=False, state=self._service.snapshot().status.state, reason=refusal))
            elif message["type"] == "stop-flicker":
                self._stop_flicker()
            elif message["type"] == "attend" and self._demo_person:
                self._demo_person.choose(None if message["wish"] is None else str(message["wish"]))

        self.monitor.watch(+1)
        try:
            return await self._sockets.serve(request, socket, view, on_message)
        finally:
            self.monitor.watch(-1)

    def _choose(self, name: object) -> str | None:
        return self._service.choose(_NAME.validate_python(name or self._service.config.calibration.person))

    def _view(self) -> Json:
        now, monitor = self._service.snapshot(), self.monitor
        return {
            "status": now.status.model_dump(),
            "reason": plain(now.status.reason)[0],
            "warnings": self._warnings(now),
            "modes": self._modes,
            "mode": now.mode and {"title": now.mode.title, "notice": now.mode.notice},
            "cannot_call": plain(now.status.cannot_call),
            "practice": now.practice,
            "practice_assist": assist_view(now.practised),
            "result": now.score,
            "tasks": self._tasks,
            "plan": PLAN,
            "interlude": interlude_view(now),
            "doubt": now.doubt,
            "can_arm": now.status.state == "ready" and not now.obstacle,
            "stream": monitor.stream(),
            "decoders": monitor.decoders(now),
            "actuators": self._actuators(now),
            "log": list(monitor.log),
            "calibration": now.progress.model_dump() if now.progress else None,
            "cue": now.cue.target if now.cue and now.is_cue_under_way else None,
            "eyes_closed": now.cue is not None and now.cue.eyes_closed,
            "page": now.frames,
            "is_flickering": now.is_flickering,
            "participant": self._participant_path(),
            "demo_person": self._demo_person.describe() if self._demo_person else None,
            **self._profile(now),
        }

    def _actuators(self, now: Snapshot) -> list[Json]:
        return [
            {
                "name": route.name,
                "needs_arming": self._service.config.actuators[route.name].moves,
                "action": self.monitor.actions.get(route.name, route.safe_action),
                "enabled": route.is_on if route.has_switch and now.status.state == "armed" else None,
                "off": route.tripped,
                "simulated": self.monitor.devices.get(route.name),
                "assist": assist_view(route),
            }
            for route in now.actuators
        ]

    def _warnings(self, now: Snapshot) -> list[str]:
        lately = now.frames["lately"] if now.frames and self._service.config.flickers() else 0
        frames = (
            f"The participant's screen drops {lately}% of its frames, which spoils the stimuli. "
            "Close other programs, and plug the computer in."
        )
        told = (self._folders.trouble, *now.status.warnings)
        own = [*self.monitor.shortcomings, *[frames] * (lately >= MANY_DROPPED)]
        return [*own, *(text[0].upper() + text[1:] for text in dict.fromkeys(told) if text)]

    def _profile(self, now: Snapshot) -> Json:
        folders, path = self._folders, now.profile.path if now.profile else None
        folders.refresh(now.person, path, self.monitor.layout)
        history = folders.history if folders.history.person == now.person else History(now.person)
        return {
            "person": now.person,
            "is_named": now.person != UNNAMED,
            "people": folders.names,
            "history": vars(history),
            "profile": path.name if path else None,
            "verdicts": _shown_verdicts(now.profile) if now.profile else [],
            "failed_checks": dict(now.failed_checks),
            "report": path is not None and path.with_suffix(".html") == folders.reports.get(path.name),
            "next": next_step(self._situation(now, history)),
        }

    def _situation(self, now: Snapshot, history: History) -> Situation:
        config, profile = self._service.config, now.profile
        is_new = profile is not None and _day(profile.created) == date.today().isoformat()
        has_page = now.can_present or not config.console.stimuli
        return Situation(
            now.status.state,
            now.status.reason,
            now.progress,
            is_named=now.person != UNNAMED,
            has_page=has_page,
            has_profiles=any(not row["unfit"] for row in history.profiles),
            missing=history.missing,
            unfit=history.profiles[0]["unfit"] if history.profiles else None,
            grades=[verdict["grade"] for verdict in _shown_verdicts(profile)] if profile else (),
            is_stale=profile is not None and not is_new and not history.is_checked_today,
            can_practise=bool(self._tasks),
            is_practising=now.practice is not None,
            has_practised=any(entry["task"] != "check" for entry in history.entries),
            has_actuators=bool(config.actuators),
            moves=any(map(config.moves, config.actuators)),
            obstacle=now.obstacle,
            has_failed_check=bool(now.failed_checks.keys() & config.decoders.keys()),
            will_resume=bool(now.status.resuming),
            needs_arming=any(table.moves for table in config.actuators.values()),
            has_modes=bool(config.modes),
            can_choose=now.can_choose and has_page,
            is_calling=now.status.call == "calling",
            has_amplifier=bool(config.signal_decoders),
        )


def _day(created: str) -> str | None:
    try:
        return datetime.fromisoformat(created).astimezone().date().isoformat()
    except (TypeError, ValueError):
        return None


@lru_cache(maxsize=1)  # each view asks, and a verdict may have to look for its paradigm on the disk
def _shown_verdicts(profile: Profile) -> list[Json]:
    return [asdict(verdict) for verdict in verdicts(profile)]
