"""What each role may open. Who holds a role is for the two servers to say."""

import asyncio
from collections.abc import AsyncIterator, Callable, Container
from contextlib import asynccontextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from bci_online.console.addresses import ROLES, Role
from bci_online.console.carer import Carer
from bci_online.console.operator import DemoPerson, Operator
from bci_online.console.participant import Participant, scenes, translation_script
from bci_online.console.phrase_panel import PhrasePanel
from bci_online.console.sockets import Sockets
from bci_online.console.sound import sound_of
from bci_online.console.voice_panel import VoicePanel
from bci_online.errors import InputError
from bci_online.io.loop import off_loop
from bci_online.service.acquisition import Samples
from bci_online.service.app import Service

STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_PAGE_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'"
_REPORT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Pages:
    def __init__(
        self, service: Service, demo_person: DemoPerson | None, participant_path: Callable[[], str]
    ) -> None:
        self._files = {path.name: path.read_bytes() for path in STATIC.iterdir() if path.suffix in _TYPES}
        self._files["translation.js"] = translation_script(service.config)
        try:
            self._files |= {s["script"]: at.read_bytes() for s, at in scenes(service.config) if s["script"]}
        except OSError as error:
            raise InputError(f"cannot read the scene {error.filename}: {error.strerror}") from None
        # Apart, so that one role's pages cannot crowd out another's.
        self._sockets = sockets = {role: Sockets() for role in (*ROLES, "phrases", "voices")}
        stop_flicker = partial(sockets["participant"].send, {"type": "stop"})
        operator = Operator(service, sockets["console"], demo_person, participant_path, stop_flicker)
        self._operator = operator
        # Nobody is led from the console's address to another page: a browser keeps each one in its history.
        self.handlers: dict[Role, dict[str, Handler]] = {
            "console": {
                "": self._sender("console.html"),
                **{name: self._sender(name) for name in self._files if name.startswith("console.")},
                "operator": operator.serve,
                "phrases": PhrasePanel(service, sockets["phrases"]).serve,
                "voices": VoicePanel(service, sockets["voices"]).serve,
                "sound": partial(sound_of, service),
                "report.html": self._report,
            },
            "participant": {
                "participant.html": self._sender("participant.html"),
                "stage": Participant(service, sockets["participant"], operator.monitor).serve,
                "sound": partial(sound_of, service),
            },
            "carer": {
                "carer.html": self._sender("carer.html"),
                "care": Carer(service, sockets["carer"], stop_flicker).serve,
            },
        }
        service.observers.append(self._refresh)

    def file(self, name: str) -> web.Response:
        if name not in self._files:
            raise web.HTTPNotFound
        return _response(self._files[name], _TYPES[Path(name).suffix], _PAGE_POLICY)

    async def serve(self, request: web.Request, role: Role, name: str) -> web.StreamResponse:
        if handler := self.handlers[role].get(name):
            return await handler(request)
        if not any(name in others for others in self.handlers.values()):
            return self.file(name)  # a script or a style, which gives no rights
        raise web.HTTPForbidden(
            text=f"This address is for the {role} alone. Each page has an address of its own, "
            "which bci-online printed and the console links to."
        )

    async def close(self) -> None:
        await asyncio.gather(*(sockets.close() for sockets in self._sockets.values()))

    def _sender(self, name: str) -> Handler:
        async def send(_: web.Request) -> web.Response:
            return self.file(name)

        return send

    async def _report(self, request: web.Request) -> web.Response:
        with suppress(OSError):
            if path := self._operator.report(request.query.get("profile")):
                return _response(await off_loop(path.read_bytes), "text/html", _REPORT_POLICY)
        raise web.HTTPNotFound(text="This profile has no report yet.")

    def _refresh(self, update: object) -> None:
        if isinstance(update, Samples):
            for sockets in self._sockets.values():
                sockets.refresh()


class Visits:
    """The requests that are being served, by the secret that let each in. An open socket is one."""

    def __init__(self, pages: Pages) -> None:
        self._pages = pages
        self._open: dict[asyncio.Task[object] | None, str] = {}

    def __contains__(self, holder: str) -> bool:
        return holder in self._open.values()

    async def serve(self, request: web.Request, holder: str, role: Role, name: str) -> web.StreamResponse:
        self._open[task := asyncio.current_task()] = holder
        try:
            return await self._pages.serve(request, role, name)
        finally:
            del self._open[task]

    def keep_only(self, holders: Container[str]) -> None:
        """Nothing more is heard from any other, not even what it has sent already."""
        for task, holder in self._open.items():
            if task and holder not in holders:
                task.cancel()


@asynccontextmanager
async def web_runner(handler: Handler, **options: Any) -> AsyncIterator[web.AppRunner]:
    """With no log of requests, whose paths hold secrets."""
    app = web.Application()
    app.router.add_route("*", "/{path:.*}", handler)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5, **options)
    await runner.setup()
    try:
        yield runner
    finally:
        await runner.cleanup()


def is_from_our_page(request: web.Request) -> bool:
    """A foreign Origin is another site's script."""
    return request.headers.get("Origin") in (None, f"{request.scheme}://{request.headers.get('Host')}")


def _response(body: bytes, kind: str, policy: str) -> web.Response:
    headers = {
        "Content-Security-Policy": f"{policy}; frame-ancestors 'none'",
        "Referrer-Policy": "no-referrer",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
    return web.Response(body=body, content_type=kind, charset="utf-8", headers=headers)
