"""Decides which of a calibration's trials a dropout has spoilt, so that they are presented again."""

import asyncio
import logging
import time
from collections.abc import Iterable

from bci_online.io.lsl.inlet import Chunk
from bci_online.paradigms.shared.cues import Cue
from bci_online.service.calibration.sensor import SensorRecorder
from bci_online.signal.dropouts import Dropouts

log = logging.getLogger(__name__)

MOST_REPEATS = 2
"""In a row. A link that spoils every trial must not keep the person at it for ever."""
LONGEST_AWAY = 1.0
"""Seconds of empty rows after which the cues wait for the signal."""
LONGEST_LAG = 10.0
"""Seconds for which a trial's last samples are waited for."""
_POLL = 0.02


class SpoiltTrials:
    def __init__(self) -> None:
        self.n_kept_spoilt = 0
        self.is_waiting = False
        """Whether the samples that come now may still belong to the trial that has just ended."""
        self._dropouts: Dropouts | None = None
        self._in_a_row = 0
        self._response: tuple[Cue, float, float] | None = None
        self._repeated: list[Cue] = []

    @property
    def has_signal(self) -> bool:
        return self._dropouts is not None and self._dropouts.seconds_away <= LONGEST_AWAY

    def connect(self, dropouts: Dropouts | None) -> list[Cue]:
        """The connection is lost, or new. Returns the trial whose response that has cut off, if any."""
        self._dropouts = dropouts
        return self._lose_response()

    def take(self, chunk: Chunk) -> list[Cue]:
        """Returns the trial whose response a dropout has spoilt, if any."""
        if dropouts := self._dropouts:
            dropouts.take(chunk.raw.astype(float), chunk.stamps)
            if self._response and dropouts.any_between(*self._response[1:]):
                return self._lose_response()
            if self._response and dropouts.newest > self._response[2]:
                self._response = None
        return []

    def expect_response(self, cue: Cue, start: float, end: float) -> None:
        """It follows a trial that is in the recording already, so losing it earns one more such trial."""
        self._response = cue, start, end

    async def keeps(self, start: float, end: float, sensors: Iterable[SensorRecorder]) -> bool:
        """Whether to keep the trial that has just ended."""
        is_whole = await self._is_whole(start, end) and not any(each.was_away(start, end) for each in sensors)
        if not is_whole and self._in_a_row < MOST_REPEATS:
            self._in_a_row += 1
            log.info("A dropout spoilt a trial, which is presented again")
            return False
        self._in_a_row = 0
        self.n_kept_spoilt += not is_whole
        return True

    async def _is_whole(self, start: float, end: float) -> bool:
        """It waits for the trial's last samples, since a gap shows only when the signal is back."""
        self.is_waiting, deadline = True, time.monotonic() + LONGEST_LAG
        try:
            while (dropouts := self._dropouts) and time.monotonic() < deadline:
                if dropouts.newest >= end - dropouts.tolerance:
                    return not dropouts.any_between(start, end)
                await asyncio.sleep(_POLL)
            return False
        finally:
            self.is_waiting = False

    def _lose_response(self) -> list[Cue]:
        response, self._response = self._response, None
        if response is None or any(cue is response[0] for cue in self._repeated):
            return []
        self._repeated.append(response[0])
        return [response[0]]
