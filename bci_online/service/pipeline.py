"""The chain from a decoder to its outputs. It has no sockets or clock: every input brings `now`.

decode  ->  interpret  ->  permit      ->  assist  ->  limit   ->  send
engine      mapper         supervisor      assist      limits      outputs
"""

from collections.abc import Iterable, Mapping, Sequence

from bci_online.control.gate import Gate
from bci_online.control.intents import Intent, Stop
from bci_online.control.mappers.base import Mapper
from bci_online.control.route import Route, Stamp
from bci_online.control.supervisor import Supervisor
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.events import Event, Scan


class Pipeline:
    def __init__(self, supervisor: Supervisor, routes: Iterable[Route]) -> None:
        self.supervisor, self._own = supervisor, list(routes)
        self.actuators = {route.name: route for route in self._own if route.gate.need != "signal"}
        supervisor.on_restart = self._restart
        self.divert(None, 0.0)

    @property
    def mappers(self) -> list[Mapper]:
        """Those that are being given decisions."""
        return [each for each, routes in self._by_mapper.items() if any(r.gate.is_in_mode for r in routes)]

    @property
    def all_mappers(self) -> list[Mapper]:
        return list(self._by_mapper)

    def step(self, events: Sequence[Event], bad: Mapping[str, str], age: float | None, now: float) -> None:
        """Act on what was decoded from samples that are `age` seconds late, or else from no signal."""
        supervisor = self.supervisor
        self._follow_scanners(now)
        supervisor.hear(events, bad, age, now)
        for mapper, routes in self._by_mapper.items():
            own = [event for event in events if mapper.takes(event)]
            lead = next((route for route in routes if route.gate.is_permitted), routes[0])
            is_live = supervisor.allows(lead.gate) and all(output.is_there for output in lead.outputs)
            wanted = mapper.interpret(own, is_live) if own else []
            for route in routes:
                for permitted in supervisor.permit(route.gate, wanted, now):
                    assisted = route.assist.apply(permitted, now)
                    self._send(route, route.limits.apply(assisted, now), now)

    def sense(self, route: Route, scan: Scan | str, now: float) -> None:
        """Take a scan, or why one could not be read. It may stop a motion, and never renews one."""
        route.assist.sense(scan, now)
        self._follow_scanners(now)
        if route.assist.must_stop(now):
            self._send(route, route.limits.apply(Stop(), now), now)

    def tick(self, now: float) -> None:
        """Notice faults, and stop whatever has not been renewed. A tick can never start anything."""
        self._follow_scanners(now)
        self.supervisor.tick(now)
        for route in self.routes:
            is_emergency = self.supervisor.state == "stopped" and route.gate.permitted_at is None
            if is_emergency or route.gate.permitted_at is not None:
                self._send(route, route.limits.tick(now, is_emergency), now)

    def use(self, profile: Profile | None, fault: str | None, now: float) -> None:
        """The decoders have been built anew on this profile, or could not be."""
        for route in () if fault else self._own:
            try:
                route.mapper.use(profile)
            except InputError as error:
                fault = f"actuators.{route.name}.{error}"
        self.supervisor.profile(profile, fault, now)

    def add(self, routes: Iterable[Route]) -> None:
        self._own += routes
        self.divert(None, 0.0)

    def limit_to(self, routes: Iterable[Route], now: float) -> None:
        """The open mode works these routes, and no other."""
        self.supervisor.limit_to([r.gate for r in self._own], [r.gate for r in routes], now)

    def divert(self, route: Route | None, now: float) -> None:
        """Send one decoder's decisions down this route and no other, until the next call."""
        added = [route] if route else []
        self.routes = [*added, *self._own]
        self._by_mapper: dict[Mapper, list[Route]] = {}
        for each in self.routes:
            if not route or each is route or each.table.decoder != route.table.decoder:
                self._by_mapper.setdefault(each.mapper, []).append(each)
        self._follow_scanners(now)
        self.supervisor.watch([each.gate for each in self.routes], now)

    def _follow_scanners(self, now: float) -> None:
        for route in self.routes:
            route.gate.follow_scanner(route.assist.fault(now), now)
            if route.gate.scanner_fault:
                self._send(route, route.limits.apply(Stop(), now), now)

    def _restart(self, gate: Gate, now: float) -> None:
        """Whenever permission is given or taken away, the outputs are told to stop."""
        for route in self.routes:
            if route.gate is gate:
                self._send(route, route.limits.restart(now), now)
                route.assist.restart()

    def _send(self, route: Route, intent: Intent | None, now: float) -> None:
        if intent:
            for output in route.outputs:
                output.send(intent, Stamp(self.supervisor.run, route.gate.permitted_at, now))
        if isinstance(intent, Stop):
            route.assist.stopped(now)
