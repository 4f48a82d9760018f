"""One live calibration run: presents the cues, or counts someone else's, and records it all."""

import asyncio
import math
import time
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bci_online.calibration.early_end import ended
from bci_online.config.file import Config
from bci_online.config.source import MarkerReader
from bci_online.errors import InputError
from bci_online.io.loop import off_loop
from bci_online.io.lsl.inlet import Chunk
from bci_online.io.recorder import Recorder
from bci_online.paradigms.registry import paradigm_for
from bci_online.paradigms.shared.cues import RESPONSE_SECONDS, Cue, seconds_of
from bci_online.service.acquisition import Connected
from bci_online.service.calibration.breaks import LEAD, LONG_WAIT, BreakCutter
from bci_online.service.calibration.interim import InterimFits
from bci_online.service.calibration.sensor import SensorRecorder
from bci_online.service.calibration.spoilt_trials import SpoiltTrials
from bci_online.service.cue_presenter import CuePresenter
from bci_online.signal.dropouts import Dropouts
from bci_online.signal.names import canonical

TAIL = RESPONSE_SECONDS
"""Seconds after the last cue, for a response that follows the trial."""
_POLL = 0.05


@dataclass(frozen=True)
class Interlude:
    briefing: str | None
    """None in a break."""
    block: int
    """The next one, from 1."""
    blocks: int
    until: float
    """On the monotonic clock."""


class Session:
    """A trial enters the recording only once it is whole. One that is cut short or spoilt is repeated."""

    def __init__(
        self,
        config: Config,
        cues: Sequence[Cue],
        recorder: Recorder,
        presenter: CuePresenter,
        interim: InterimFits,
        is_brief: bool = False,
    ) -> None:
        """With `is_brief`, the person knows the task, and gets no briefings or breaks."""
        self.paused = self.finishing = False
        self.interlude: Interlude | None = None
        self._config, self._presenter = config, presenter
        self._left = deque(cues)
        self._planned = Counter(cue.decoder for cue in cues if cue.is_trial)
        self._blocks = list(dict.fromkeys(cue.decoder for cue in cues))
        self._unbriefed = set() if is_brief else set(self._blocks)
        self._optional = [cue for cue in self._left if cue.eyes_closed]
        """What a stimulus program may send, but is not waited for."""
        self.total = len(self._left) - len(self._optional)
        self._recorder = recorder
        self._breaks, self._spoilt = BreakCutter(self._recorder), SpoiltTrials()
        self._learns_from_rest = any(
            each.decides.learns_from_rest for each in config.signal_decoders.values()
        )
        """Then a stimulus program's silence may be part of its protocol."""
        self._read_markers = MarkerReader(config.source)
        self._sensors: dict[str, SensorRecorder] = {}
        self._presented = self._has_markers = False
        self.is_external = False
        """Whether the cues come from a stimulus program of the user's."""
        self._complete_at = 0.0
        self._interim = interim
        self._early_ends: list[str] = []
        self._rested = 0.0
        """Seconds of closed eyes that have just passed, and count towards a break."""

    @property
    def done(self) -> int:
        return self.total - sum(not cue.eyes_closed for cue in self._left)

    @property
    def seconds_left(self) -> float:
        return seconds_of(self._left) + TAIL

    @property
    def seconds_left_at_best(self) -> float:
        """If each block ends as soon as its verdict can be sure."""
        cues: list[Cue] = []
        for name in self._blocks:
            done, block = self._done_of(name), [cue for cue in self._left if cue.decoder == name]
            stop = None if self.is_external else self._interim.soonest(name, done)
            cues += block if stop is None else ended(block, stop - done)
        return seconds_of(cues) + TAIL

    @property
    def is_promising(self) -> bool:
        return bool(self._left) and self._interim.is_promising(self._left[0].decoder)

    @property
    def paths(self) -> list[Path]:
        return self._recorder.paths

    @property
    def lacking(self) -> dict[str, tuple[int, int]]:
        """For each decoder with trials still to come: how many it has had, and of how many."""
        left = Counter(cue.decoder for cue in self._left if cue.is_trial)
        return {name: (self._planned[name] - n, self._planned[name]) for name, n in left.items()}

    @property
    def notes(self) -> list[str]:
        spoilt = self._spoilt.n_kept_spoilt
        dropouts = f"Dropouts spoilt {spoilt} of the trials even when repeated: check the link."
        return self._early_ends + [dropouts] * bool(spoilt)

    @property
    def hold(self) -> str | None:
        """Why no cue can be presented now."""
        if self.paused:
            return "by the operator"
        if not self._spoilt.has_signal:
            return "waiting for the signal"
        if self._recorder.stall:
            return self._recorder.stall
        if not (self._presenter.can_present or self.is_external):
            return "waiting for the participant's page, or for cues from your own stimulus program"
        return next((sensor.trouble for sensor in self._sensors.values() if sensor.trouble), None)

    @property
    def _is_in_trial(self) -> bool:
        return self._presenter.under_way or self._spoilt.is_waiting

    @property
    def _is_complete(self) -> bool:
        return not (self._left or self._breaks.now < self._complete_at or self._recorder.stall)

    def connect(self, connection: Connected | None) -> None:
        waveforms = any(each.reads_waveforms() for each in self._config.signal_decoders.values())
        dropouts = Dropouts(connection.layout, waveforms) if connection else None
        self._left.extendleft(self._spoilt.connect(dropouts))
        self.finishing |= connection is None and self.is_external  # their cues cannot be presented again
        self._breaks.reconnect()
        if connection:
            self._recorder.begin(connection.header)
            targets = {settings.target_name() for settings in self._config.signal_decoders.values()}
            channels = set(map(canonical, connection.layout.ch_names))
            for name in targets - {None, *self._sensors}:
                if name and canonical(name) not in channels:
                    self._sensors[name] = SensorRecorder(name, self._config.source.scope, self._recorder)
                    self._sensors[name].start()

    def record(self, chunk: Chunk) -> None:
        # Cues are ours or theirs, whichever come first, and never a mixture.
        if self._presented:
            self._breaks.push(replace(chunk, markers=()), self._is_in_trial)
            self._left.extendleft(self._spoilt.take(chunk))
            return
        self._breaks.push(chunk)
        markers = (*chunk.markers, *chunk.triggers)
        for marker in self._read_markers(markers):
            if cue := next((c for c in (*self._left, *self._optional) if _is_start(c, marker.label)), None):
                self.is_external = True
                self._complete_at = marker.t + cue.seconds + TAIL
                self._left = deque(c for c in self._left if c is not cue and c.is_trial)
        if self.is_external and self._learns_from_rest:
            self._breaks.resume(math.inf, keep_wait=True)
        elif self.is_external and markers:
            until = max(self._complete_at, self._breaks.now) + LONG_WAIT
            self._breaks.resume(until, keep_wait=self._has_markers)
        self._has_markers |= bool(markers)

    def close(self) -> None:
        self._interim.close()
        for sensor in self._sensors.values():
            sensor.stop()

    async def run(self) -> list[Path]:
        """The recordings. They are saved also when this is cancelled."""
        self._recorder.start()
        try:
            while not self.finishing and not self._is_complete:
                if self._recorder.failure:
                    raise InputError(self._recorder.failure)
                if self._left and not self.hold and not self.is_external:
                    await self._present_until_held()
                else:
                    await asyncio.sleep(_POLL)
        finally:
            self.close()
            await off_loop(self._recorder.finish)
        if self._recorder.trouble or not self._recorder.paths:
            raise InputError(self._recorder.trouble or "no signal was recorded")
        return self._recorder.paths

    async def _present_until_held(self) -> None:
        changes, presenting = self._presenter.page_changes, asyncio.create_task(self._present())
        try:
            while not (presenting.done() or self.hold or self.finishing or self._recorder.failure):
                if self._presenter.page_changes != changes or self.is_external or self._end_block():
                    break
                await asyncio.wait([presenting], timeout=_POLL)
        finally:
            presenting.cancel()
            if self._presented:
                self._breaks.pause(after=self._complete_at)

    async def _present(self) -> None:
        await self._brief(self._left[0].decoder)
        await asyncio.sleep(0 if self._left[0].eyes_closed else LEAD)  # that block's notice is long enough
        if self.is_external:  # their first cue came at the last moment
            return
        self._presented = True
        self._breaks.resume()
        while self._left and not (self._presenter.page and self._left[0].decoder in self._unbriefed):
            self._unbriefed.discard(self._left[0].decoder)
            if not await self._record_cue(self._left[0]):
                return
            self._end_block()

    def _done_of(self, name: str) -> int:
        return self._planned[name] - sum(cue.is_trial and cue.decoder == name for cue in self._left)

    def _end_block(self) -> bool:
        """Drops the rest of a block whose verdict is sure. A trial that has begun is left out with them."""
        if not self._left:
            return False
        name = self._left[0].decoder
        done, planned = self._done_of(name), self._planned[name]
        # A movement cannot be taken back, and its response would be recorded as rest.
        is_moving = self._is_in_trial and self._config.decoders[name].decides.is_event
        if is_moving or not self._interim.may_end(name, done):
            return False
        self._interim.forget(name)
        left = deque(cue for cue in self._left if cue.decoder != name or cue.eyes_closed)
        self.total -= len(self._left) - len(left)
        self._left, self._planned[name] = left, done
        self._early_ends.append(f"“{name}” was sure after {done} of its {planned} trials.")
        return True

    async def _saved(self, until: float) -> list[Path]:
        """The recordings, once they hold the signal up to that time."""
        while self._breaks.now < until:  # noqa: ASYNC110
            await asyncio.sleep(_POLL)
        saved = self._recorder.save()
        while not saved.is_set():  # noqa: ASYNC110
            await asyncio.sleep(_POLL)
        return [*self._recorder.paths]

    async def _record_cue(self, cue: Cue) -> bool:
        """False if a dropout spoilt it."""
        responds_after = self._config.decoders[cue.decoder].decides.is_event
        if markers := await self._presenter.present(cue):
            start, end = markers[0].t, markers[0].t + markers[0].duration
            if not await self._spoilt.keeps(start, end, self._sensors.values()):
                self._breaks.pause(after=self._complete_at)
                await asyncio.sleep(TAIL * responds_after)  # or else the response would be recorded as rest
                return False
            if responds_after:
                self._spoilt.expect_response(cue, end, end + TAIL)
        self._breaks.keep_trial()
        for marker in markers:
            self._recorder.marker(marker)
        self._left.remove(cue)
        self._complete_at = self._breaks.now + TAIL
        self._rested = seconds_of([cue]) * cue.eyes_closed
        if cue.is_trial:
            saved = partial(self._saved, self._breaks.now + TAIL * responds_after)
            self._interim.consider(cue.decoder, self._done_of(cue.decoder), saved)
        return True

    async def _brief(self, decoder: str) -> None:
        """A break, unless this is the first block, and then what to do. Neither is recorded."""
        if not self._presenter.page or decoder not in self._unbriefed:
            return
        table, block = self._config.calibration, self._blocks.index(decoder) + 1
        text = paradigm_for(self._config.decoders[decoder]).briefing
        breaks = [(None, table.rest - self._rested)] * self._presented
        try:
            for words, seconds in [*breaks, (text, table.briefing)]:
                self.interlude = Interlude(words, block, len(self._blocks), time.monotonic() + seconds)
                while time.monotonic() < self.interlude.until:  # noqa: ASYNC110
                    await asyncio.sleep(_POLL)
        finally:
            self.interlude = None
        self._unbriefed.discard(decoder)
        self._breaks.forget_wait()

    def skip(self) -> None:
        """End the break or the briefing now."""
        if self.interlude:
            self.interlude = replace(self.interlude, until=0.0)


def _is_start(cue: Cue, label: str) -> bool:
    """Whether a stimulus program's marker starts a trial like this one. Any letter or level will do."""
    own = cue.marks[0][1] if cue.marks else ""
    prefix = own.removesuffix(cue.target or own)
    return bool(own) and (label == own or (prefix.endswith("/") and label.startswith(prefix)))
