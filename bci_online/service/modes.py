"""Keeps one page of the modes open. It picks the decoders that decide, and the routes that they work."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from bci_online.config.actuators import Actuator
from bci_online.config.file import Config
from bci_online.config.mqtt import Address
from bci_online.config.pages import ModePage
from bci_online.config.room import StateTopic
from bci_online.control.intents import Intent, Open, Publish, Tune
from bci_online.control.mappers.menu import MenuMapper
from bci_online.control.route import Output, Route, Stamp
from bci_online.control.supervisor import Supervisor
from bci_online.errors import listing
from bci_online.events import Decision, Event
from bci_online.outputs.call import CallOutput
from bci_online.outputs.room import Room
from bci_online.service.pipeline import Pipeline
from bci_online.service.text_entry import TextEntry
from bci_online.voice.voices import Voices

NOTICE_SECONDS = 15.0
LINGER_SECONDS = 5.0
"""A look that lingers on a key chooses it again, which would switch a lamp on and straight off."""
ENGINE_SECONDS = 0.3
"""Beyond the signal's lateness, the time in which the engine has surely turned to a new page."""


@dataclass(frozen=True)
class ModeView:
    page: str
    title: str
    notice: str | None
    """A sentence for the person, such as why a key did nothing."""
    states: Mapping[str, str]
    """For the labels of the keys that show one."""


class Modes(Output):
    """It is the output for the keys that open, publish or tune. `on_page` is called with each change."""

    def __init__(
        self,
        config: Config,
        pipeline: Pipeline,
        entry: TextEntry,
        voices: Voices | None,
        address: Address,
        on_page: Callable[[ModePage | None], None],
    ) -> None:
        self.page: ModePage | None = None
        """None while a calibration or a practice has the screen."""
        self.call, self.room = CallOutput(config.mqtt.address().rig), _room_of(config, address)
        self._pages, self._pipeline, self._entry = config.pages, pipeline, entry
        self._config, self._voices, self._on_page = config, voices, on_page
        self._first = self._pages[next(iter(config.modes))]
        self._menus: dict[str, tuple[Route, MenuMapper]] = {}
        for page in {page.decoder: page for page in self._pages.values()}.values():
            table = Actuator(decoder=page.decoder)
            mapper = MenuMapper(table, page)
            route = Route("menu", config, table, [self.call, *entry.speech, self], "signal", mapper)
            self._menus[page.decoder] = route, mapper
        pipeline.add([route for route, _ in self._menus.values()])
        pipeline.limit_to([], 0.0)
        self._wanted: str | None = None
        self._opened_at = self._chosen_at = self._noticed_at = -math.inf
        self._notice = self._last_label = ""

    @property
    def _supervisor(self) -> Supervisor:
        return self._pipeline.supervisor

    def view(self, now: float) -> ModeView | None:
        if not (page := self.page):
            return None
        known = self.room.states if self.room else {}
        ids = {label: _id_of(key.state) for label, key in page.keys.items() if key.state}
        states = {label: known[name] for label, name in ids.items() if name in known}
        notice = self._notice if now - self._noticed_at < NOTICE_SECONDS else None
        return ModeView(page.name, page.title, notice, states)

    def admit(self, events: Sequence[Event], now: float) -> list[Event]:
        """Without the decisions of other decoders, of the page before, or of a lingering look.

        One that stops is never early.
        """
        is_settled = now - self._opened_at > self._config.safety.silence + ENGINE_SECONDS
        if not (page := self.page):
            return [event for event in events if is_settled or event.type != "decision"]
        routes = (self._pipeline.actuators[name] for name in page.actuators)
        heard = page.decoders if is_settled else {s for r in routes if r.gate.on for s in r.table.switches}
        admitted = [
            e
            for e in events
            if e.type != "decision" or (e.decoder in heard and not self._lingers(page, e, now))
        ]
        for event in admitted:
            if event.type == "decision" and event.label and event.decoder == page.decoder and not page.leave:
                self._chosen(page, event.label, now)
        return admitted

    def send(self, intent: Intent, stamp: Stamp) -> None:
        if isinstance(intent, Open):
            self._wanted = intent.page  # the step's other routes must still see the page that it began on
        elif isinstance(intent, Tune) and self._voices:
            self._voices.step(intent.step)
        elif isinstance(intent, Publish) and not (self.room and self.room.publish(intent.publication)):
            self._tell(f"“{intent.name}” was not sent, since there is no connection.", stamp.now)

    def request(self, name: str | None, now: float) -> str | None:
        """An operator opens a mode. Returns why, if it is refused."""
        if name is None or name not in self._config.modes:
            return f"there is no mode {name!r}, only {listing(self._config.modes)}"
        if self._pages[name].moves:
            return f"something moves in {name!r}, so only the person can open it"
        if not self.page:
            return "a calibration or a practice is running"
        self._open(self._pages[name], now)
        return None

    def tick(self, now: float, is_suspended: bool) -> None:
        if is_suspended or not self.page:
            self._open(None if is_suspended else self._first, now)
        self.settle(now)

    def settle(self, now: float) -> None:
        """Open the page that is due, if it is another."""
        page, wanted, self._wanted = self.page, self._wanted, None
        if not page:
            return
        if page.moves and self._supervisor.state != "armed":
            self._open(self._pages[page.then], now)
            self._tell(f"{page.title} has stopped. {self._how_to_go_on(page)}", now)
        elif wanted:
            self._enter(self._pages[wanted], now)
        elif now - self._used_at(page) > page.timeout:
            self._enter(self._pages[page.then], now, is_chosen=False)

    def _enter(self, page: ModePage, now: float, is_chosen: bool = True) -> None:
        if page.moves and is_chosen:
            self._supervisor.arm_again(now)
        if page.moves and self._supervisor.state != "armed":
            self._open(self._pages[page.then], now)
            self._tell(f"{page.title} cannot start. {self._how_to_go_on(page)}", now)
        else:
            self._open(page, now)

    def _open(self, page: ModePage | None, now: float) -> None:
        if page is self.page:
            return
        self.page, self._opened_at, self._chosen_at, routes = page, now, now, list[Route]()
        self._last_label = ""
        if page:
            menu, mapper = self._menus[page.decoder]
            mapper.show(page)
            routes = [menu, *(self._pipeline.actuators[name] for name in page.actuators)]
            routes += [self._entry.own_route] * page.has_keyboard
        self._pipeline.limit_to(routes, now)
        if page and page.has_keyboard:
            self._entry.follow_mode()
        self._on_page(page)

    def _used_at(self, page: ModePage) -> float:
        commands = (self._pipeline.actuators[name].gate.wanted_at for name in page.actuators)
        return max([self._chosen_at, *commands])

    def _lingers(self, page: ModePage, decision: Decision, now: float) -> bool:
        """Letters and steps of the voice may well be wanted twice, and a switch never repeats by itself."""
        key = page.keys.get(decision.label or "") if decision.decoder == page.decoder else None
        is_again = decision.label == self._last_label and now - self._chosen_at < LINGER_SECONDS
        return bool(key and not key.voice and page.settings.reads_signal and is_again)

    def _chosen(self, page: ModePage, label: str, now: float) -> None:
        self._last_label, self._chosen_at, self._noticed_at = label, now, -math.inf
        for route in (self._pipeline.actuators[name] for name in page.actuators):
            if label in route.table.actions and not route.gate.is_permitted:
                self._tell(f"“{route.name}” is not {'armed' if route.table.moves else 'connected'}.", now)

    def _how_to_go_on(self, page: ModePage) -> str:
        if self._supervisor.person_may_arm:
            return f"Choose {page.title} again once the fault has passed."
        return "Your carer must arm it."

    def _tell(self, notice: str, now: float) -> None:
        self._notice, self._noticed_at = notice, now


def _room_of(config: Config, rigs_broker: Address) -> Room | None:
    keys = [key for mode in config.modes.values() for key in mode.keys if key.publish or key.state]
    states = {_id_of(key.state): key.state for key in keys if key.state}
    return Room(config.room.address() or rigs_broker, states) if keys else None


def _id_of(state: StateTopic) -> str:
    return state.model_dump_json()
