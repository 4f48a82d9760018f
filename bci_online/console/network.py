"""Serves paired devices on the local network, over TLS. Each holds its secret in a cookie."""

import asyncio
import logging
import socket
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import TypeVar

from aiohttp import web
from aiohttp.http import HttpProcessingError

from bci_online.config.file import Config
from bci_online.console.background import following, running
from bci_online.console.certificate import current_certificate, interfaces
from bci_online.console.devices import Pairings, devices_file
from bci_online.console.listener import Listener
from bci_online.console.pages import Pages, Visits, is_from_our_page, web_runner
from bci_online.console.stored import pages_folder
from bci_online.errors import InputError, without_errno
from bci_online.io.loop import off_loop

log = logging.getLogger(__name__)
_server_log = log.getChild("server")
# Anyone can send a malformed request, and must not be able to fill the log.
_server_log.addFilter(
    lambda it: not (it.exc_info and isinstance(it.exc_info[1], HttpProcessingError | OSError))
)

DEVICES_SECONDS, CERTIFICATE_SECONDS = 0.25, 10.0
TRIES_EACH, TRIES_IN_ALL = 5, 20
"""Wrong codes, from one address and from all, that one invitation bears."""
COOKIE_SECONDS = 400 * 86_400
"""The most that browsers allow. It begins again whenever the page connects."""
_FOR_STRANGERS = ("pair.html", "pair.js", "phone.css", "dom.js")
_PAGES = ("participant.html", "carer.html")

T = TypeVar("T")


class Network:
    def __init__(self, config: Config, pages: Pages) -> None:
        self._console, self._folder = config.console, pages_folder(config.mqtt)
        self._file, self._pages, self.visits = devices_file(config.mqtt), pages, Visits(pages)
        self.pairings, self.certificate = self._file.read(), current_certificate(self._console, self._folder)
        self._cookie = f"__Host-device-{self._console.network_port}"  # a host's ports share its cookies
        self._listener = Listener(lambda: self.certificate.tls)
        self._using_file, self._wrong, self._unpaired = asyncio.Lock(), Counter[str | None](), set[str]()

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        address = str(self._console.listen), self._console.network_port
        try:
            listening = socket.create_server(address, backlog=512)
        except OSError as error:
            raise InputError(
                f"cannot serve the network at {address[0]}:{address[1]}: {without_errno(error)}; "
                "change console.network_port or console.listen"
            ) from None
        with listening:
            async with web_runner(self._serve, logger=_server_log, auto_decompress=False) as runner:
                assert runner.server
                async with (
                    running(self._listener.run(listening, runner.server)),
                    following(self._refresh_devices, DEVICES_SECONDS),
                    following(self._refresh_certificate, CERTIFICATE_SECONDS),
                ):
                    yield

    @property
    def is_inviting(self) -> bool:
        offer = self.pairings.invitation
        return bool(offer and offer.seconds_left()) and self._wrong.total() < TRIES_IN_ALL

    async def change(self, edit: Callable[[Pairings], T]) -> T:
        def store() -> tuple[Pairings, T]:
            with self._file.changing() as pairings:
                return pairings, edit(pairings)

        async with self._using_file:
            pairings, result = await off_loop(store)
            self._adopt(pairings)
        return result

    async def unpair(self, name: str) -> None:
        """It is shut out at once, and for this run even if the disk fails."""
        self._unpaired |= {device.sha256 for device in self.pairings.devices if device.name == name}
        self._adopt(self.pairings)
        await self.change(lambda pairings: pairings.unpair(name))

    def _adopt(self, pairings: Pairings) -> None:
        if pairings.invitation != self.pairings.invitation:
            self._wrong.clear()
        pairings.devices = [device for device in pairings.devices if device.sha256 not in self._unpaired]
        self.pairings = pairings
        self.visits.keep_only([device.sha256 for device in pairings.devices])

    async def _refresh_devices(self) -> None:
        async with self._using_file:
            self._adopt(await off_loop(self._file.read))

    async def _refresh_certificate(self) -> None:
        self._listener.subnets = [each.network for each in await off_loop(interfaces)]
        self.certificate = await off_loop(lambda: current_certificate(self._console, self._folder))

    async def _serve(self, request: web.Request) -> web.StreamResponse:
        secret, name = request.cookies.get(self._cookie, ""), request.path[1:]
        device = self.pairings.device_of(secret)
        if not (device and request.transport and is_from_our_page(request)):
            response = await self._serve_anyone(request, name)
            response.force_close()  # so that each request of a stranger's waits for its turn
            return response
        self._listener.vouch(request.transport)
        if name in ("", *_PAGES) and name != (own := f"{device.role}.html"):
            raise web.HTTPFound(own)
        if name == "proof":
            return self._with_cookie(secret)
        if name in ("pair", "pair.html", "authority.crt"):
            return await self._serve_anyone(request, name)
        return await self.visits.serve(request, device.sha256, device.role, name)

    async def _serve_anyone(self, request: web.Request, name: str) -> web.Response:
        if not is_from_our_page(request):
            return web.Response(status=403, text="This service answers only to pages of its own address.")
        if name == "pair" and request.method == "POST":
            return await self._pair(request)
        if name == "authority.crt" and self.certificate.authority:
            return web.Response(body=self.certificate.authority, content_type="application/x-x509-ca-cert")
        if name in _FOR_STRANGERS:
            return self._pages.file(name)
        if name in ("", *_PAGES):
            return web.Response(status=302, headers={"Location": "pair.html"})
        return web.Response(status=403, text="This device is not paired.")

    async def _pair(self, request: web.Request) -> web.Response:
        code = (await request.read()).decode(errors="replace")
        refusal = "That code is wrong, used or too old. Check it, or make a new one on the computer."
        if self.is_inviting and self._wrong[request.remote] < TRIES_EACH:
            self._wrong[request.remote] += 1
            if self.pairings.is_invited(code):  # so that a guess never reaches the disk
                try:
                    if secret := await self.change(lambda pairings: pairings.pair(code)):
                        log.info("Paired the device %r at %s", self.pairings.devices[-1].name, request.remote)
                        return self._with_cookie(secret)
                except InputError as error:
                    log.warning("%s", error)
                    refusal = "The computer could not store this device. Its log says why."
        elif self._wrong:
            refusal = (
                "Too many wrong codes were tried, or this one is too old. Make a new one on the computer."
            )
        return web.Response(status=403, text=refusal)

    def _with_cookie(self, secret: str) -> web.Response:
        response = web.Response(headers={"Cache-Control": "no-store"})
        response.set_cookie(
            self._cookie, secret, max_age=COOKIE_SECONDS, secure=True, httponly=True, samesite="Lax"
        )
        return response
