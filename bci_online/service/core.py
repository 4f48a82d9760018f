"""The service: carries news from acquisition and the broker to the supervisor, and publishes what follows."""

import asyncio
import logging
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress

from pydantic import TypeAdapter, ValidationError

from bci_online.config.file import Config
from bci_online.config.mqtt import Address
from bci_online.control.supervisor import Supervisor
from bci_online.engine.profile import Profile
from bci_online.errors import DecoderError, InputError, ProfileNeeded
from bci_online.events import Command, Control, Event, Heartbeat, Lapse, Message, Reply, Simulated, Status
from bci_online.io.listener import Listener
from bci_online.io.lsl.library import load_lsl
from bci_online.io.lsl.timing import Slumber
from bci_online.io.mqtt import Link
from bci_online.io.recorder import Recorder
from bci_online.service.acquisition import Acquisition, Batch, Built, Connected, Interrupted, News
from bci_online.service.calibrator import Calibrator
from bci_online.service.coach import Coach
from bci_online.service.latch import Latch, estop_path
from bci_online.service.publisher import Publisher
from bci_online.service.requests import MAX_PAYLOAD, Requests
from bci_online.service.stage import Stage
from bci_online.service.stimuli import Stimuli
from bci_online.service.writing import Writing
from bci_online.signal.recording import Marker

log = logging.getLogger(__name__)

TICK_SECONDS = 0.025
MAX_WAITING_NEWS = 64
_FROM_ACTUATOR: TypeAdapter[Lapse | Simulated | Heartbeat] = TypeAdapter(Lapse | Simulated | Heartbeat)


class Service:
    def __init__(self, config: Config, profile: Profile | None, address: Address) -> None:
        self.config, self.now = config, load_lsl(config.source.scope).local_clock
        self.observers: list[Callable[[News | Message], None]] = []
        """Each is told all that happens, after it has been acted on."""
        run, self._slumber = _new_run(), Slumber()
        self._latch = Latch(estop_path(config))
        self.supervisor = Supervisor(config, run, latched=self._latch.latched)
        will = "status", Status(state="offline", run=run).to_json()
        self._link = Link(address, on_change=self._on_link, will=will)
        self._listener = Listener(
            address,
            ["control", "actuator/+"],
            MAX_PAYLOAD,
            self._on_message,
            self._on_listener,
            ["command/+"],
        )
        self._link_trouble: str | None = None
        self._listener_trouble: str | None = "connecting to the broker"
        self._recorder = Recorder(config.recorder.folder) if config.recorder.folder else None
        self.publisher = Publisher(config, self._link, self._recorder, self._observe)
        self.acquisition = Acquisition(config, profile, self._report, self._recorder)
        self.stage = Stage(run, config.calibration.cues == "clock", self._on_page, self._on_stimulus)
        self.calibrator = Calibrator(config, self.stage, self._adopt, profile)
        self._writing = Writing(config, self.calibrator.people, self._recorder)
        self.typists = self._writing.typists
        self._stimuli = Stimuli(config, self.stage, self._on_round)
        self.coach = Coach(config, self.calibrator, self.now)
        self._requests = Requests(self.supervisor, self._carry_out, self._objection)
        self._recorded: str | None = None
        self._room = threading.Semaphore(MAX_WAITING_NEWS)
        self._has_connected = False
        self._signal_warnings: list[str] = []

    async def run(self) -> None:
        """Serve until cancelled. However it ends, the actuators are told to stop first."""
        self._loop = asyncio.get_running_loop()
        self._failure: asyncio.Future[None] = asyncio.Future()
        async with self._link:
            if self._recorder:
                self._recorder.start()
            self._latch.start()
            self.acquisition.start()
            listening = asyncio.create_task(self._listener.run())
            try:
                while not (self._failure.done() or listening.done()):
                    self._tick(self.now())
                    await asyncio.sleep(TICK_SECONDS)
                await (self._failure if self._failure.done() else listening)
            finally:
                listening.cancel()
                await self._shut_down()

    def answer(
        self, request: bytes, retained: bool = False, respond: Callable[[Reply], None] = lambda _: None
    ) -> None:
        """Act on a control message, from the broker or the console. The reply may wait for the disk."""

        def settle(reply: Reply) -> None:
            self._flush()
            respond(reply.model_copy(update={"state": self.supervisor.state}))

        self.supervisor.failed_checks = self.calibrator.failed_checks
        # With no reply, the next tick publishes whatever has changed.
        if reply := self._requests.answer(request, retained, self.now(), settle):
            settle(reply)

    def _objection(self, control: Control) -> str | None:
        moves = any(map(self.config.moves, self.config.actuators))
        forgetful = self._latch.trouble(self.now()) if moves else None
        return forgetful or self.coach.objection(control) or self.calibrator.objection(control)

    def _carry_out(self, control: Control) -> str | asyncio.Future[str | None] | None:
        if control.action == "forget":
            if control.person not in (None, self.calibrator.person):
                return f"the service is set up for {self.calibrator.person!r}, not for {control.person!r}"
            self._writing.erase(self.calibrator.person, self.now())
            return None
        if control.action == "practice":
            fault = self.supervisor.fault
            return self.coach.start(control, fault and f"not ready: {fault}")
        if self.coach.practice and control.action in ("finish", "abort", "disarm", "estop"):
            self.coach.end()
            if control.action in ("finish", "abort"):
                return None
        return self.calibrator.request(control)

    def _tick(self, now: float) -> None:
        if self._slumber(now, time.time()):
            self.supervisor.renew(_new_run(), now)
        self.stage.tick(now)
        self.supervisor.failed_checks = self.calibrator.failed_checks
        self.supervisor.tick(now)
        self.coach.tick(now, self.stage.can_present and self.supervisor.state == "ready")
        if not self.coach.practice:
            self.supervisor.resume(now)
        if self._recorder and self._recorded != (named := self.calibrator.named):
            self._recorded = named
            self._recorder.turn_to(named)
        self._writing.follow(self.calibrator.person, self.coach.practice, now)
        self._flush()
        self._stimuli.tick(self.supervisor.state in ("ready", "armed"))
        self.publisher.progress(self.calibrator.progress, now)
        for typist in self.typists.values():
            if label := typist.news():
                self._on_stimulus(Marker(now, label))

    def _on_round(self) -> None:
        for typist in self.typists.values():
            typist.begin_round()

    async def _shut_down(self) -> None:
        self.supervisor.interrupt("the service is shutting down", self.now())
        self._flush()
        self._failure.cancel()
        self._stimuli.tick(decoding=False)
        self.acquisition.stop()
        await asyncio.to_thread(self._latch.finish)
        await self.coach.close()
        await self.calibrator.close()
        await asyncio.to_thread(self.acquisition.join, 5)
        if self._recorder:
            await asyncio.to_thread(self._recorder.finish)
        await asyncio.to_thread(self._writing.finish)

    def _report(self, news: News) -> None:
        """From the acquisition thread, which waits for room: a backlog then stays in LSL's bounded buffer."""
        self._room.acquire()
        self._loop.call_soon_threadsafe(self._on_news, news)

    def _on_news(self, news: News) -> None:
        self._room.release()
        if self._failure.done():
            return
        now = self.now()
        match news:
            case Batch():
                self._on_batch(news, now)
            case Connected(stream, _, layout):
                self._has_connected = True
                self.stage.open(stream.name)
                self.calibrator.connect(news)
                log.info("Reading %s: %d channels at %g Hz", stream, len(layout.ch_names), layout.sfreq)
            case Built(_, trouble) if trouble and not (
                self._has_connected or isinstance(trouble, ProfileNeeded)
            ):
                self._failure.set_exception(trouble)  # it was started with the wrong config or profile
            case Built(profile, trouble) if profile is self.acquisition.profile:
                self.supervisor.profile(profile, str(trouble) if trouble else None, now)
            case Interrupted(error):
                foreseen = isinstance(error, InputError | DecoderError)
                self.supervisor.interrupt(str(error) if foreseen else f"internal error: {error!r}", now)
                self.calibrator.connect(None)
        self._observe(news)
        if isinstance(news, Batch):
            self.acquisition.handled.set()

    def _on_batch(self, batch: Batch, now: float) -> None:
        events, age = batch.events, now - batch.chunk.due
        if batch.unfit:
            self.supervisor.interrupt(batch.unfit, now)
        else:
            if any(typist.has_work(events) for typist in self.typists.values()):
                # What is spoken must pass the same checks as what is typed.
                self.supervisor.signal([], batch.bad, age, now)
                events = self._written(events, now)
            self.supervisor.signal(events, batch.bad, age, now)
            if self.coach.practice:
                self.coach.practice.signal(events, batch.bad, age, now)
        self._send_commands()
        session = self.calibrator.session
        for event in () if session else batch.events:
            if event.type == "decision":
                self.publisher.decision(event)
                self._stimuli.decided(event)
        if batch.is_early:
            return
        if session:
            session.record(batch.chunk)
        dead = (f"channel {name!r} is dead; decoding goes on without it" for name in batch.replaced)
        self._signal_warnings = [*dead, *batch.warnings]
        self._flush()

    def _written(self, events: list[Event], now: float) -> list[Event]:
        """With each speller's keys turned into what they type."""
        state, practice = self.supervisor.state, self.coach.practice
        for typist in self.typists.values():
            is_on = any(m.enabled for m in self.supervisor.mappers if m.name == typist.actuator)
            is_live = is_on if typist.actuator else state in ("ready", "armed")
            can_deliver = practice.is_running if practice else is_live
            events = typist.written(events, can_deliver, now)
            for speech in typist.take_speech():
                self.publisher.speech(speech)
        return events

    def _on_message(self, topic: str, payload: bytes, retained: bool) -> None:
        if topic == "control":
            self.answer(payload, retained, lambda reply: self._link.publish("reply", reply.to_json()))
        elif len(payload) <= MAX_PAYLOAD:
            with suppress(ValidationError):
                if topic.startswith("actuator/"):
                    message = _FROM_ACTUATOR.validate_json(payload)
                    self._on_actuator(topic.removeprefix("actuator/"), message, retained)
                elif not retained:
                    self.supervisor.overhear(Command.model_validate_json(payload), self.now())

    def _on_actuator(self, name: str, message: Lapse | Simulated | Heartbeat, retained: bool) -> None:
        if isinstance(message, Lapse):
            self.supervisor.lapse(name, message, self.now())
        if not isinstance(message, Heartbeat):
            self._observe(message)
        elif "type" in message.model_fields_set and not retained:  # any object would pass for one
            self.supervisor.heartbeat(name, self.now())
            for typist in self.typists.values():
                typist.heard(name, message)

    def _on_link(self, trouble: str | None) -> None:
        if not trouble:
            log.info("Publishing to %s under %s/", self._link.address, self._link.address.prefix)
        self._link_trouble = trouble
        self._on_listener(self._listener_trouble, republish=not trouble)

    def _on_listener(self, trouble: str | None, republish: bool = False) -> None:
        self._listener_trouble = trouble
        self.supervisor.broker(self._link_trouble or trouble, self.now())
        self._flush(republish)

    def _on_page(self, gone: str | None) -> None:
        self.supervisor.page(gone, self.now())
        self._flush()

    def _on_stimulus(self, marker: Marker) -> None:
        if not self.calibrator.session:  # which records its own, once each trial is complete
            self.acquisition.markers.append(marker)

    def _adopt(self, profile: Profile | None) -> None:
        self.supervisor.profile(None, "switching to the new profile", self.now())
        self.acquisition.profile = profile

    def _send_commands(self) -> None:
        self.supervisor.calibration(self.calibrator.busy, self.now())
        for command in self.supervisor.take_commands():
            self.publisher.command(command)
            for typist in self.typists.values():
                typist.sent(command)

    def _flush(self, republish: bool = False) -> None:
        supervisor = self.supervisor
        self._send_commands()
        self._latch.keep(supervisor.state == "stopped", self.now())
        status = Status(
            state=supervisor.state,
            reason=supervisor.reason,
            run=supervisor.run,
            warnings=self._warnings(),
            actuators=supervisor.presence.heard or None,
            practice=self.coach.practice.task.name if self.coach.practice else None,
            resuming=supervisor.will_resume or None,
            text_id=self._writing.text_id,
        )
        if republish or status != self.publisher.status:
            self.publisher.announce(status, self.now())

    def _warnings(self) -> tuple[str, ...]:
        warnings = (
            *self.supervisor.warnings,
            *self._signal_warnings,
            *((self._recorder.trouble, self._recorder.loss) if self._recorder else ()),
            self._latch.trouble(self.now()),
            *self.calibrator.warnings,
            self.coach.trouble,
            *self._writing.warnings,
        )
        return tuple(filter(None, warnings))

    def _observe(self, news: News | Message) -> None:
        for observer in self.observers:
            observer(news)


def _new_run() -> str:
    return uuid.uuid4().hex[:12]
