"""The thread that reads the amplifier and runs the engine. It sleeps until a decoder has a step to take."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from bci_online.arrays import Floats
from bci_online.config.file import Config
from bci_online.engine.blocks import stream_check_for
from bci_online.engine.core import Engine
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.events import Event
from bci_online.io.lsl.discovery import Stream, StreamUnavailable, choose_signal, visible_streams
from bci_online.io.lsl.inlet import MAX_CHUNK, Chunk, Inlet
from bci_online.io.lsl.outlet import OUR_ID
from bci_online.io.recorder import Recorder
from bci_online.io.session_file import Header
from bci_online.service.decoder_order import by_urgency
from bci_online.service.warm_up import warm_up
from bci_online.signal.layout import Layout
from bci_online.signal.loss import LossMeter
from bci_online.signal.recording import Marker
from bci_online.signal.stream_check import NOISE, StreamCheck

PULL_TIMEOUT = 0.11
"""Just over the usual step, so that a pull normally ends because its samples are in."""
ABANDON_SECONDS = 2.0
RETRY_SECONDS = 0.2
HANDOVER_SECONDS = 0.005
BROKER_SECONDS = 0.0003
"""A rest after a decision. A local broker often wakes on our core, and would wait behind the next decoder."""


@dataclass(frozen=True, slots=True)
class Decoded:
    """Events that are ready. Those that drive something come ahead of the next decoder's work."""

    events: list[Event]
    bad: dict[str, str]
    due: float
    """When their samples would have arrived, had they not been late."""
    unfit: str | None = None
    """Why this stream must not drive anything, or not yet."""


@dataclass(frozen=True, slots=True)
class Samples:
    """A chunk, once every decoder is done with it."""

    chunk: Chunk
    bad: dict[str, str]
    gauges: dict[str, tuple[dict[str, float], float]]
    warnings: tuple[str, ...] = ()
    loss: float = 0.0
    """The share of samples that the link has been losing."""


@dataclass(frozen=True, eq=False)
class Connected:
    stream: Stream
    header: Header
    layout: Layout
    microvolts: Floats


@dataclass(frozen=True)
class Built:
    """The engine is new. With `trouble` there is none, but samples still flow, so that one can calibrate."""

    profile: Profile | None
    trouble: InputError | None


@dataclass(frozen=True)
class Interrupted:
    error: Exception


Update = Decoded | Samples | Connected | Built | Interrupted


class Acquisition(threading.Thread):
    """Finds the stream, decodes it, and starts over when that fails. It calls `report` on this thread."""

    def __init__(
        self,
        config: Config,
        profile: Profile | None,
        report: Callable[[Update], None],
        recorder: Recorder | None,
    ) -> None:
        super().__init__(name="acquisition", daemon=True)
        self._profile, self._profile_is_new = profile, False
        self.markers: deque[Marker] = deque(maxlen=1000)
        """Our own stimuli, which join the stream's markers."""
        self.watched = False
        self._config, self._report, self._recorder = config, report, recorder
        self._driving = config.drivers()
        self._stopping = threading.Event()
        self._inlet: Inlet | None = None
        self.handled = threading.Event()
        """The service sets it once it has acted on what was handed over."""

    @property
    def profile(self) -> Profile | None:
        """Set it, and the engine is rebuilt before the next chunk."""
        return self._profile

    @profile.setter
    def profile(self, profile: Profile | None) -> None:
        self._profile = profile
        self._profile_is_new = True

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._connect()
            except Exception as error:
                self._report(Interrupted(error))
                self._stopping.wait(RETRY_SECONDS)

    def _connect(self) -> None:
        source = self._config.source
        visible = visible_streams(source.scope)
        inlet = self._inlet = Inlet(choose_signal(visible, source), source, self._inlet)
        try:
            inlet.approach(visible)
            self._profile_is_new = False
            layout, profile = source.relabel(inlet.layout), self.profile
            engine = self._build(inlet, profile)
            check = stream_check_for(self._config, layout, inlet.stream.source_id.startswith(OUR_ID))
            inlet.open(visible)
            self._report(Connected(inlet.stream, inlet.header, layout, inlet.microvolts))
            self.markers.clear()
            meter, is_scaled = LossMeter(layout), (inlet.microvolts != 1).any()
            while chunk := self._next_chunk(inlet, wanted := engine.wanted if engine else MAX_CHUNK):
                if self._profile_is_new:
                    self._profile_is_new = False
                    profile = self.profile
                    engine = self._build(inlet, profile)
                samples = chunk.raw * inlet.microvolts if is_scaled else chunk.raw.astype(float)
                unfit, notes = _checked(check, profile)
                chunk = self._with_our_markers(chunk)
                if self._recorder:
                    self._recorder.signal(chunk.raw, chunk.stamps, chunk.markers)
                self._decode(chunk, samples, engine, unfit, is_backlog=len(samples) > wanted)
                self._pass_on(
                    chunk, engine, (*inlet.warnings, *notes, meter.warning), meter.share + meter.hidden
                )
                meter.take(samples, chunk.stamps)
                if check:
                    check.take(chunk.raw, chunk.stamps, chunk.arrived)
                if engine:
                    engine.prepare()
        finally:
            inlet.close()

    def _next_chunk(self, inlet: Inlet, wanted: int) -> Chunk | None:
        timeout = min(PULL_TIMEOUT, self._config.safety.silence / 2)  # or waiting would pass for silence
        for _ in range(round(ABANDON_SECONDS / timeout)):
            if self._stopping.is_set():
                return None
            if chunk := inlet.pull(wanted, timeout):
                return chunk
        raise StreamUnavailable(f"the stream {inlet.stream.name!r} sends no samples")  # it raises no error

    def _build(self, inlet: Inlet, profile: Profile | None) -> Engine | None:
        if self._recorder:
            self._recorder.begin(inlet.header)
        config, layout = self._config, inlet.layout
        try:
            engine = Engine(by_urgency(config, warm_up(config, layout, profile)), layout, profile)
        except InputError as error:
            self._report(Built(profile, error))
            return None
        self._report(Built(profile, None))
        return engine

    def _with_our_markers(self, chunk: Chunk) -> Chunk:
        ours = [self.markers.popleft() for _ in range(len(self.markers))]
        return replace(chunk, markers=[*chunk.markers, *ours]) if ours else chunk

    def _decode(
        self, chunk: Chunk, samples: Floats, engine: Engine | None, unfit: str | None, is_backlog: bool
    ) -> None:
        """The events of a backlog stay together, so that only the newest moves anything."""
        events: list[Event] = []
        if engine is None:
            self._report(Decoded(events, {}, chunk.due, unfit))
            return
        for name, made in engine.steps(samples, chunk.stamps, [*chunk.markers, *chunk.triggers]):
            events += made
            decided = made and made[-1].type == "decision"
            if made and not is_backlog and (decided or name in self._driving):
                self._hand_over(Decoded(events, dict(engine.bad), chunk.due, unfit))
                events = []
                if decided:
                    time.sleep(BROKER_SECONDS)
        self._report(Decoded(events, dict(engine.bad), chunk.due, unfit))

    def _pass_on(
        self, chunk: Chunk, engine: Engine | None, notes: tuple[str | None, ...], loss: float
    ) -> None:
        if engine:
            notes = (*engine.repairs, *notes, engine.notice)
        gauges = engine.gauges() if engine and self.watched else {}
        self._hand_over(
            Samples(chunk, dict(engine.bad) if engine else {}, gauges, (*filter(None, notes),), loss)
        )

    def _hand_over(self, update: Decoded | Samples) -> None:
        self.handled.clear()
        self._report(update)
        # Or else the next work would keep Python's lock from the thread that has the commands to send.
        self.handled.wait(HANDOVER_SECONDS)


def _checked(check: StreamCheck | None, profile: Profile | None) -> tuple[str | None, tuple[str | None, ...]]:
    """Why the stream is unfit, and any warning."""
    if check is None:
        return None, ()
    fault = check.fault(expects_head=bool(profile and not profile.on_noise))
    return fault, (NOISE,) * (check.is_noise and not fault)
