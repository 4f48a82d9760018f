"""Builds the service's parts, starts and stops them, and carries what happens from one to the next."""

import asyncio
import logging
import threading
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from bci_online.config.file import Config
from bci_online.config.mqtt import Address
from bci_online.control.route import Route
from bci_online.control.supervisor import Supervisor
from bci_online.engine.profile import Profile
from bci_online.engine.signal_free import SignalFreeEngine
from bci_online.errors import DecoderError, InputError, ProfileNeeded
from bci_online.events import Command, Control, Heartbeat, Lapse, Message, Reply, Scan
from bci_online.io.lsl.library import load_lsl
from bci_online.io.lsl.timing import SleepDetector
from bci_online.io.recorder import Recorder
from bci_online.outputs.actuator import ActuatorOutput
from bci_online.paradigms.shared.button import contact_marker, press_marker
from bci_online.people.current import CurrentPerson
from bci_online.service.acquisition import (
    Acquisition,
    Built,
    Connected,
    Decoded,
    Interrupted,
    Samples,
    Update,
)
from bci_online.service.actions import carry_out, objection, why_no_call
from bci_online.service.buttons import Buttons
from bci_online.service.calibration.calibrator import Calibrator
from bci_online.service.connection import BrokerConnection, Heard
from bci_online.service.cue_presenter import CuePresenter, Page
from bci_online.service.estop_file import EstopFile, estop_path
from bci_online.service.modes import Modes
from bci_online.service.newest_profile import NewestProfile
from bci_online.service.parts import Parts
from bci_online.service.person_requests import PersonRequests
from bci_online.service.pipeline import Pipeline
from bci_online.service.practice_runner import PracticeRunner
from bci_online.service.publisher import Publisher
from bci_online.service.requests import Requests
from bci_online.service.status import Snapshot, snapshot_of, status_of
from bci_online.service.stimuli import Stimuli
from bci_online.service.warm_up import warming_assistance
from bci_online.service.writing import Writing
from bci_online.signal.recording import Marker
from bci_online.writing.phrases import PhraseFile

log = logging.getLogger(__name__)

TICK_SECONDS = 0.025
RESTING_SLOWER = 4
"""In a mode of rest nothing moves, and each waking costs the chair's battery."""
MAX_WAITING_UPDATES = 64


class Service:
    """From outside it takes requests, and gives snapshots and updates. Its parts are its own."""

    def __init__(
        self, config: Config, profile: Profile | None, address: Address, unattended: bool = False
    ) -> None:
        """If `unattended`, no stream ends it, and with no profile it finds that of the config's person."""
        self.config, self.now = config, load_lsl(config.source.scope).local_clock
        self.observers: list[Callable[[Update | Message], None]] = []
        """Each is told all that happens, after it has been acted on."""
        run, estop_file, self._sleep_detector = _new_run(), EstopFile(estop_path(config)), SleepDetector()
        recorder = Recorder(config.recorder.folder) if config.recorder.folder else None
        assisted = [name for name, table in config.actuators.items() if table.assist]
        self._signal_free, buttons = SignalFreeEngine(config), Buttons(config, self._on_contact)
        self._has_amplifier = bool(config.signal_decoders)
        listeners = self._on_request, self._on_heard, self._on_scan, self._on_button, self._on_broker
        self._broker = BrokerConnection(address, run, assisted, buttons.on_broker, *listeners)
        self._publisher = Publisher(config, self._broker.link, recorder, self._observe)
        self._acquisition = Acquisition(config, profile, self._report, recorder)
        presenter = CuePresenter(run, config.calibration.cues == "clock", self._on_page, self._on_stimulus)
        person = CurrentPerson(config, self._on_profile, profile)
        calibrator = Calibrator(config, presenter, person)
        writing = Writing(config, person.people, recorder, self._publisher)
        self.voices = writing.voices
        """The pages fetch their sound from it, and choose in it. It is None if no keyboard speaks."""
        devices = [
            Route(name, config, table, [ActuatorOutput(name, table, self._publisher.command)])
            for name, table in config.actuators.items()
            if not config.writes(name)
        ]
        self._supervisor = supervisor = Supervisor(config, run, estop_file.latched)
        pipeline = Pipeline(supervisor, [*devices, *writing.routes])
        self._stimuli = Stimuli(config, presenter, lambda: pipeline.mappers, self._on_prior)
        self._keys, modes = config.key_decoder, None
        if self._keys:
            entry = writing.entries[self._keys]
            modes = Modes(config, pipeline, entry, self.voices, address, self._stimuli.show)
        practice = PracticeRunner(config, person, pipeline, writing.entries)
        about_people = PersonRequests(person, calibrator)
        self._parts = parts = Parts(
            config,
            supervisor,
            pipeline,
            estop_file,
            recorder,
            presenter,
            person,
            about_people,
            calibrator,
            practice,
            writing,
            modes,
            buttons,
        )
        supervisor.objection = lambda: objection(parts, self.now())
        supervisor.absent_buttons = buttons.absent
        supervisor.failed_checks = person.failed_checks
        self._requests = Requests(
            supervisor, lambda it: carry_out(parts, it, self.now()), about_people.objection
        )
        self._recorded: str | None = None
        self._adapted_to = person.name
        self._room = threading.Semaphore(MAX_WAITING_UPDATES)
        self._waits_for_a_fit = unattended
        is_to_find = unattended and self._has_amplifier and not profile and person.in_files
        self._newest_profile = NewestProfile(person, calibrator, about_people) if is_to_find else None
        self._signal_warnings: Sequence[str] = ()

    async def run(self) -> None:
        """Serve until cancelled. However it ends, the actuators are told to stop first."""
        self._loop = asyncio.get_running_loop()
        self._failure: asyncio.Future[None] = asyncio.Future()
        if any(table.assist for table in self.config.actuators.values()):
            await asyncio.wrap_future(warming_assistance())
        async with self._broker.link:
            acquisition = self._acquisition if self._has_amplifier else None
            for thread in filter(None, (self._parts.recorder, self._parts.estop_file, acquisition)):
                thread.start()
            listening = asyncio.create_task(self._broker.listener.run())
            room = self._parts.modes and self._parts.modes.room
            tasks = [listening, *(asyncio.create_task(it.run()) for it in (room, self._newest_profile) if it)]
            try:
                while not (self._failure.done() or listening.done()):
                    self._tick(self.now())
                    self._broker.doze(is_resting := self._is_resting)
                    await asyncio.sleep(TICK_SECONDS * (RESTING_SLOWER if is_resting else 1))
                await (self._failure if self._failure.done() else listening)
            finally:
                for task in tasks:
                    task.cancel()
                await self._shut_down()

    def answer(
        self, request: bytes, retained: bool = False, respond: Callable[[Reply], None] = lambda _: None
    ) -> None:
        """Act on a control message, from the broker or the console. The reply may wait for the disk."""

        def settle(reply: Reply) -> None:
            self._announce()
            respond(reply.model_copy(update={"state": self._supervisor.state}))

        # With no reply, the next tick publishes whatever has changed.
        if reply := self._requests.answer(request, retained, self.now(), settle):
            settle(reply)

    def choose(self, person: str) -> str | None:
        """Turn to a person. Returns why, if it is refused."""
        if self._supervisor.state == "armed":
            return "disarm first"
        return self._parts.person_requests.choose(person)

    async def calibrate(self, control: Control) -> None:
        """Begin a live calibration, before the service runs."""
        answer = self._parts.person_requests.request(control)
        if refusal := await answer if isinstance(answer, asyncio.Future) else answer:
            raise InputError(refusal)

    def calibrate_on(self, files: Sequence[Path]) -> None:
        """Begin to fit on recordings that are in the person's folder already."""
        self._parts.calibrator.fit(files)

    async def finish_reports(self) -> None:
        await self._parts.calibrator.close(finish_reports=True)

    def hear_page(self, page: Page, message: Mapping[str, Any]) -> None:
        """A participant's page tells what it has drawn, of a button, or that the person is ready to go on."""
        parts = self._parts
        if message["type"] == "button":
            if parts.presenter.page == page:
                self.hear_button(message["name"], message["pressed"] is True, float(message["t"]))
        elif message["type"] != "skip":
            parts.presenter.hear(page, message)
        elif parts.presenter.page == page and parts.calibrator.session:
            parts.calibrator.session.skip()

    def hear_button(self, name: str, pressed: bool, t: float) -> None:
        """A page's button was pressed at that time, or could have been."""
        self._parts.buttons.hear_page(name, pressed, self.now() - t, self.now())

    @property
    def phrases(self) -> PhraseFile | None:
        """Of the person who is here, if a keyboard has the key for them."""
        return self._parts.writing.phrases

    def save_phrases(self, person: str, text: str, version: str | None) -> Future[str | None]:
        """In place of that version of their file. It gives the reason, if that is refused."""
        return self._parts.writing.save_phrases(person, text, version)

    def want_gauges(self, wanted: bool) -> None:
        self._acquisition.watched = wanted

    def snapshot(self) -> Snapshot:
        return snapshot_of(self._parts, self._publisher.status, self.now())

    @property
    def _is_resting(self) -> bool:
        """A decoder with no signal is stepped by the ticks, and so needs them all."""
        page = self._parts.modes and self._parts.modes.page
        return bool(page and page.is_rest) and len(self.config.signal_decoders) == len(self.config.decoders)

    def _tick(self, now: float) -> None:
        parts = self._parts
        if self._sleep_detector(now, time.time()):
            self._supervisor.renew(_new_run(), now)
        parts.presenter.tick(now)
        parts.pipeline.tick(now)
        parts.practice.tick(now, parts.calibrator.busy)
        if parts.recorder and self._recorded != (name := parts.person.in_files):
            self._recorded = name
            parts.recorder.turn_to(name)
        parts.writing.follow(parts.person.name, now)
        if self._adapted_to != parts.person.name:
            self._adapted_to = parts.person.name
            self._signal_free.begin_anew()
            self._supervisor.change_person()
        self._step_signal_free(now)
        self._stimuli.follow(self._signal_free.stimulus)
        practised = parts.practice.route.table.decoder if parts.practice.route else None
        if parts.modes and self._keys:
            parts.modes.tick(now, is_suspended=parts.calibrator.busy or bool(practised))
            # Where a target leads out, the way to the keys is through its decoder.
            shown = parts.modes.page.decoder if parts.modes.page else self._keys
            troubles = (why_no_call(parts, name, now) for name in dict.fromkeys((self._keys, shown)))
            parts.modes.call.follow(next(filter(None, troubles), None), now)
        self._announce()
        is_decoding = self._supervisor.state in ("ready", "armed") or self._supervisor.can_choose
        self._stimuli.tick(is_decoding, practised)
        self._publisher.progress(parts.calibrator.progress, now)

    async def _shut_down(self) -> None:
        parts = self._parts
        self._supervisor.interrupt("the service is shutting down", self.now())
        self._announce()
        self._failure.cancel()
        self._stimuli.tick(decoding=False)
        self._acquisition.stop()
        parts.practice.end(self.now())
        await asyncio.to_thread(parts.estop_file.finish)
        for part in (parts.practice.scores, parts.person_requests, parts.calibrator):
            await part.close()
        if self._has_amplifier:
            await asyncio.to_thread(self._acquisition.join, 5)
        if parts.recorder:
            await asyncio.to_thread(parts.recorder.finish)
        await asyncio.to_thread(parts.writing.finish)
        if parts.modes:
            await asyncio.to_thread(parts.modes.call.flag.finish, 5)

    def _report(self, update: Update) -> None:
        """From the acquisition thread, which waits for room: a backlog then stays in LSL's bounded buffer."""
        self._room.acquire()
        self._loop.call_soon_threadsafe(self._on_update, update)

    def _on_update(self, update: Update) -> None:
        parts = self._parts
        self._room.release()
        if self._failure.done():
            return
        now = self.now()
        match update:
            case Decoded():
                self._on_decoded(update, now)
            case Samples(chunk):
                if parts.calibrator.session:
                    parts.calibrator.session.record(chunk)
                self._signal_warnings = update.warnings
                self._announce()
            case Connected(stream, _, layout):
                self._waits_for_a_fit = True
                parts.presenter.open(stream.name)
                parts.calibrator.connect(update)
                log.info("Reading %s: %d channels at %g Hz", stream, len(layout.ch_names), layout.sfreq)
            case Built(_, trouble) if trouble and not (
                self._waits_for_a_fit or isinstance(trouble, ProfileNeeded)
            ):
                self._failure.set_exception(trouble)  # it was started with the wrong config or profile
            case Built(profile, trouble) if profile is self._acquisition.profile:
                parts.pipeline.use(profile, str(trouble) if trouble else None, now)
                self._stimuli.repeat()
            case Interrupted(error):
                foreseen = isinstance(error, InputError | DecoderError)
                self._supervisor.interrupt(str(error) if foreseen else f"internal error: {error!r}", now)
                parts.calibrator.connect(None)
        self._observe(update)
        if isinstance(update, Decoded | Samples):
            self._broker.link.when_sent(self._acquisition.handled.set)

    def _step_signal_free(self, now: float) -> None:
        if events := self._signal_free.step(now):
            self._on_decoded(Decoded(events, {}, now), now, is_signal=False)

    def _on_decoded(self, decoded: Decoded, now: float, is_signal: bool = True) -> None:
        modes = self._parts.modes
        events = modes.admit(decoded.events, now) if modes else decoded.events
        if decoded.unfit:
            self._supervisor.interrupt(decoded.unfit, now)
        else:
            self._parts.pipeline.step(events, decoded.bad, now - decoded.due if is_signal else None, now)
        for event in () if self._parts.calibrator.session else events:
            if event.type == "decision":
                self._publisher.decision(event)
                self._stimuli.decided(event)
                self._signal_free.hear(press := Marker(now, press_marker(event.decoder)))
                if not is_signal and any(it.enable == event.decoder for it in self.config.actuators.values()):
                    self._acquisition.markers.append(press)
        if modes:
            modes.settle(now)

    def _on_request(self, payload: bytes, retained: bool) -> None:
        self.answer(payload, retained, lambda reply: self._broker.link.publish("reply", reply.to_json()))

    def _on_heard(self, actuator: str, message: Heard) -> None:
        if isinstance(message, Command):
            self._supervisor.overhear(message, self.now())
        elif isinstance(message, Heartbeat):
            self._supervisor.heartbeat(actuator, self.now(), bool(message.velocity))
            self._parts.writing.heard(actuator, message)
        else:
            if isinstance(message, Lapse):
                self._supervisor.lapse(actuator, message, self.now())
            self._observe(message)

    def _on_scan(self, actuator: str, scan: Scan | str) -> None:
        route, now = self._parts.pipeline.actuators[actuator], self.now()
        if isinstance(scan, Scan) and route.gate.is_in_mode:  # a day's rig is armed in Rest too
            self._publisher.record_scan(actuator, scan, now)
        self._parts.pipeline.sense(route, scan, now)

    def _on_button(self, name: str, payload: bytes) -> None:
        self._parts.buttons.hear_broker(name, payload, time.time(), self.now())

    def _on_contact(self, button: str) -> None:
        """At once, since it may be a stop."""
        self._signal_free.hear(Marker(now := self.now(), contact_marker(button)))
        self._step_signal_free(now)

    def _on_broker(self, trouble: str | None, republish: bool) -> None:
        self._supervisor.broker(trouble, self.now())
        self._announce(republish)

    def _on_page(self, gone: str | None) -> None:
        self._supervisor.page(gone, self.now())
        self._announce()

    def _on_prior(self, label: str) -> None:
        self._on_stimulus(Marker(self.now(), label))

    def _on_stimulus(self, marker: Marker) -> None:
        self._signal_free.hear(marker)
        if not self._parts.calibrator.session:  # which records its own, once each trial is complete
            self._acquisition.markers.append(marker)

    def _on_profile(self, profile: Profile | None) -> None:
        if self._has_amplifier:
            self._supervisor.profile(None, "switching to the new profile", self.now())
            self._acquisition.profile = profile

    def _announce(self, republish: bool = False) -> None:
        supervisor, now = self._supervisor, self.now()
        supervisor.calibration(self._parts.calibrator.busy, now)
        self._parts.estop_file.keep(supervisor.state == "stopped", now)
        status = status_of(self._parts, self._signal_warnings, now)
        if republish or status != self._publisher.status:
            self._publisher.announce(status, now)

    def _observe(self, update: Update | Message) -> None:
        for observer in self.observers:
            observer(update)


def _new_run() -> str:
    return uuid.uuid4().hex[:12]
