"""Serves the pages to this machine's browser, and to nobody who lacks a printed address."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from aiohttp import web

from bci_online.config.file import Config
from bci_online.config.mqtt import LOOPBACK
from bci_online.console.addresses import ROLES, Addresses, addresses_file
from bci_online.console.background import following
from bci_online.console.operator import DemoPerson
from bci_online.console.pages import Pages, Visits, is_from_our_page, web_runner
from bci_online.console.pairing_panel import PairingPanel
from bci_online.errors import InputError, without_errno
from bci_online.io.loop import off_loop
from bci_online.service.app import Service

log = logging.getLogger(__name__)

REFRESH_SECONDS = 1.0


@asynccontextmanager
async def console(service: Service, demo_person: DemoPerson | None = None) -> AsyncIterator[str]:
    """Serve for as long as the block runs, and give the console's address."""
    config = service.config
    pages = Pages(service, demo_person, lambda: local.addresses.path("participant"))
    local, network = LocalServer(config, pages), None
    if config.console.network:
        from bci_online.console.network import Network  # whose libraries take 10 MB

        network = Network(config, pages)
    panel = PairingPanel(network, lambda: local.addresses.path("carer"))
    pages.handlers["console"]["pairing"] = panel.serve

    def tell() -> None:
        log.info("Participant's page: %s", local.addresses.url("participant"))
        if config.modes:  # or there is no call to hear
            log.info("Carer's page: %s", local.addresses.url("carer"))
        if network:
            log.info("Paired devices: %s", " or ".join(network.certificate.urls))
            log.info("The certificate's SHA-256 fingerprint: %s", network.certificate.fingerprint)

    async with AsyncExitStack() as stack:
        await stack.enter_async_context(local.serving())
        if network:
            await stack.enter_async_context(network.serving())
        stack.push_async_callback(lambda: asyncio.gather(pages.close(), panel.close()))
        # So that their browsers need never have opened the console. It follows the caller's line on that.
        asyncio.get_running_loop().call_soon(tell)
        yield local.addresses.url("console")


class LocalServer:
    def __init__(self, config: Config, pages: Pages) -> None:
        self.addresses = Addresses()
        self._port, self._visits = config.console.port, Visits(pages)
        self._file = addresses_file(config.mqtt, config.console)

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        with await off_loop(self._listen) as listening:
            async with web_runner(self._serve) as runner, following(self._refresh, REFRESH_SECONDS):
                await web.SockSite(runner, listening).start()
                yield

    def _listen(self) -> socket.socket:
        with suppress(InputError):  # it is told below
            self.addresses = self._file.read()
        listening = self._bind()
        self.addresses.port = port = listening.getsockname()[1]
        try:
            with self._file.changing() as kept:
                kept.port = port
                if not self._port:  # an address that can arm lasts only where that was asked for
                    kept.renew("console", "carer")
            self.addresses = kept
        except InputError as error:
            self.addresses = Addresses(port=port)
            log.warning("the pages' addresses will not outlast this run: %s", error)
        return listening

    def _bind(self) -> socket.socket:
        if not self._port:
            with suppress(OSError):  # the last run's port, where its pages may still be looking for us
                return socket.create_server((LOOPBACK, self.addresses.port))
        try:
            return socket.create_server((LOOPBACK, self._port))
        except OSError as error:
            raise InputError(
                f"cannot serve the console on port {self._port}: {without_errno(error)}; change console.port"
            ) from None

    async def _refresh(self) -> None:
        """Follows `bci-online renew`. With another port, the file is another service's of the same rig."""
        kept = await off_loop(self._file.read)
        if kept.port == self.addresses.port:
            self.addresses = kept
            self._visits.keep_only([kept.secret(role) for role in ROLES])

    async def _serve(self, request: web.Request) -> web.StreamResponse:
        addresses, host = self.addresses, request.headers.get("Host", "")
        hosts = [f"{name}:{addresses.port}" for name in (LOOPBACK, "localhost")]  # any other is DNS rebinding
        if host not in hosts or not is_from_our_page(request):
            raise web.HTTPForbidden(text="This console answers only to pages of its own address.")
        if request.path == "/proof":
            return web.json_response(addresses.proofs(host, request.query.get("challenge", "")))
        secret, slash, name = request.path[1:].partition("/")
        if not (role := addresses.role_of(secret)):
            raise web.HTTPForbidden(
                text="Open the whole address that bci-online printed. `bci-online address` prints it again."
            )
        if role == "console" and not slash:
            raise web.HTTPFound(addresses.path(role))
        return await self._visits.serve(request, secret, role, name)
