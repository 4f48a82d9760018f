"""The participant's connection: cues go out, and the times of the frames that showed them come back."""

import hashlib
import json
import math
import time
from collections.abc import Collection, Iterator, Sequence
from inspect import getfile
from pathlib import Path

from aiohttp import web

from bci_online.config.file import Config
from bci_online.config.pages import HELP, ModePage
from bci_online.console.monitor import Monitor
from bci_online.console.sockets import Json, Socket, Sockets
from bci_online.console.words import for_participant
from bci_online.languages.translation import translation
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.button import ButtonSettings
from bci_online.paradigms.shared.decoder import Settings
from bci_online.practice.home import PLAN
from bci_online.practice.tables import practice_tables
from bci_online.service.app import Service
from bci_online.service.status import RouteState, Snapshot

RESULT_SECONDS = 12.0
LEAVE = "Menu"
"""The caption of a target that leads out of a mode."""


class Participant:
    def __init__(self, service: Service, sockets: Sockets, monitor: Monitor) -> None:
        self._service, self._sockets, self._monitor = service, sockets, monitor
        self._setup, self._pages = setup(service.config), service.config.pages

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

        page(self._setup)
        if service.voices:
            service.voices.is_wanted = True
        self._monitor.watch(+1, traces=False)
        try:
            return await self._sockets.serve(request, socket, lambda: self._view(page), on_message)
        finally:
            self._monitor.watch(-1, traces=False)
            service.hear_page(page, {"type": "closed"})

    def _view(self, page: object) -> Json:
        now = self._service.snapshot()
        state, progress = now.status.state, now.progress if now.is_calibrating else None
        worked = self._pages[now.mode.page].actuators if now.mode else self._service.config.actuators
        routes = [now.practised] if now.practised else [each for each in now.actuators if each.name in worked]
        return {
            "state": state,
            "why": for_participant(now.status.reason, progress),
            "resuming": now.status.resuming,
            "has_profile": now.profile is not None or not self._service.config.signal_decoders,
            "can_choose": now.can_choose,
            "mode": now.mode and vars(now.mode),
            "call": now.status.call,
            "calibration": progress.model_dump() if progress else None,
            "interlude": interlude_view(now),
            "decoders": self._monitor.decoders(now),
            "voice": self._service.voices and self._service.voices.view("participant"),
            "practice": now.practice,
            "result": now.score if state == "ready" and now.score_age < RESULT_SECONDS else None,
            "chairs": list(self._chairs(now, routes)),
            "activity": self._activity(now, routes),
            "has_switch": any(route.has_switch for route in routes),
            "is_on": any(route.is_on for route in routes if route.has_switch),
            "off": next(filter(None, (route.tripped for route in routes)), None),
            "elsewhere": now.page not in (None, page),
        }

    def _activity(self, now: Snapshot, routes: Sequence[RouteState]) -> str | None:
        """What an arming lets them do on this page, or what they practise."""
        config = self._service.config
        if now.practice:
            return "writing" if now.practice["device"] == "text" else "driving"
        if any(config.moves(route.name) for route in routes):
            return "driving"
        return "writing" if any(config.actuators[route.name].moves for route in routes) else None

    def _chairs(self, now: Snapshot, routes: Sequence[RouteState]) -> Iterator[Json]:
        """Each that they can drive now and that has something to show: what it sees, or its course."""
        if now.practice and now.practice["device"] == "course" and now.status.state == "ready":
            decoder = now.practice["decoder"]
            yield {"decoder": decoder, "assist": assist_view(now.practised), "course": now.practice}
        for route in routes if now.status.state == "armed" else ():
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


def setup(config: Config) -> Json:
    """All that stays the same while the service runs. A page that finds it changed loads itself again."""
    shown = {scene["name"]: (scene, script) for scene, script in scenes(config)}
    static = sorted(Path(__file__).with_name("static").glob("*.*"))
    files = [*static, *(script for scene, script in shown.values() if scene["script"])]
    return {
        "type": "setup",
        "version": hashlib.sha256(
            b"".join([*(path.read_bytes() for path in files), translation_script(config)])
        ).hexdigest(),
        "scenes": [scene for scene, _ in shown.values()],
        "pages": [_page_scene(config, page, shown[page.decoder][0]) for page in config.pages.values()],
        "buttons": {
            name: each.page_keys
            for name, each in config.decoders.items()
            if isinstance(each, ButtonSettings) and each.page_keys
        },
        "flickers": config.flickers(),
        "plan": PLAN,
        "movers": list(filter(config.moves, config.actuators)),
        "unattended": config.console.unattended,
    }


def translation_script(config: Config) -> bytes:
    texts = translation(config.language).texts
    about = {"language": config.language if texts else "en", "texts": texts}
    return f"export default {json.dumps(about)};".encode()


def scenes(config: Config) -> Iterator[tuple[Json, Path]]:
    """For each decoder that has something to show: what the page must know, and the script that draws it."""
    for i, (name, settings) in enumerate(config.decoders.items()):
        paradigm, labels = paradigm_of(settings.kind), settings.decision_labels()
        # It has its place in a calibration and a practice too, so that no target ever moves.
        leave = next(
            (page.leave for page in config.pages.values() if page.leave and page.decoder == name), None
        )
        if (paradigm.scene or paradigm.cues) and (labels or labels is None):
            scene = {
                "name": name,
                "script": paradigm.scene and f"scene-{i}.js",
                "locked": paradigm.has_rounds(settings),
                "needs_screen": paradigm.needs_screen,
                **_stimuli(config, name, settings, config.actuators, leave),
            }
            yield scene, Path(getfile(paradigm.decoder)).parent / paradigm.scene


def _page_scene(config: Config, page: ModePage, scene: Json) -> Json:
    """Its decoder's scene, with the page's own keys."""
    about = {
        "name": page.name,
        "title": page.title,
        "keys": list(page.keys),
        "help": [label for label, key in page.keys.items() if key.call or label == HELP],
        "decoders": sorted(page.decoders),
        "has_keyboard": page.has_keyboard,
        "is_rest": page.is_rest,
        "leave": page.leave,
    }
    return scene | _stimuli(config, page.decoder, page.settings, page.actuators, page.leave) | {"page": about}


def _stimuli(
    config: Config, decoder: str, settings: Settings, actuators: Collection[str], leave: str | None
) -> Json:
    tables = [
        each for name, each in config.actuators.items() if name in actuators and each.decoder == decoder
    ]
    actions = {label: action for table in tables[::-1] for label, action in table.actions.items()}
    practised = practice_tables(config).get(decoder)
    targets = [
        {"label": label, "action": LEAVE, "practised": LEAVE, "leaves": True}
        if label == leave
        else {
            "label": label,
            "action": actions.get(label),
            "practised": practised and practised.actions.get(label),
        }
        for label in settings.decision_labels() or ()
    ]
    extras = paradigm_of(settings.kind).for_scene(settings)
    return {"settings": settings.model_dump(mode="json"), "targets": targets, **extras}
