"""Keeps a calibration's breaks out of its recording.

A fit takes all signal for the person at work: its median is their usual amplitude, and a switch takes
whatever is unlabelled for rest. But in a break they talk, stretch, or take the cap off.
"""

import math
from collections import deque

from bci_online.io.lsl.inlet import Chunk
from bci_online.io.recorder import Recorder

LEAD = 2.0
"""Seconds of signal before the first cue, and after a break: filters settle, and listeners connect."""
LONG_WAIT = 15.0
"""Seconds without a cue that make a break."""


class BreakCutter:
    """Until the first cue it records everything, for a run of the user's own may have none."""

    def __init__(self, recorder: Recorder) -> None:
        self.now = 0.0
        """The time of the newest sample."""
        self._recorder = recorder
        self._start, self._until = math.inf, math.inf
        self._has_begun = False
        self._lead: deque[Chunk] = deque()
        self._trial: list[Chunk] = []

    def push(self, chunk: Chunk, in_trial: bool = False) -> None:
        """A trial's signal is held back until `keep_trial`."""
        self.now, self._start = chunk.stamps[-1], min(self._start, chunk.stamps[0])
        if in_trial:
            self._trial.append(chunk)
            return
        if self.now <= self._until:
            self._write(chunk)
        if self.now > self._until or not self._has_begun:
            self._lead.append(chunk)
            while abs(self.now - self._lead[0].stamps[-1]) > LEAD:
                self._lead.popleft()

    def keep_trial(self) -> None:
        for chunk in self._trial:
            self._write(chunk)
        self._trial.clear()

    def resume(self, until: float = math.inf, keep_wait: bool = False) -> None:
        """Record from `LEAD` seconds ago. The first time, a long wait before that is taken back."""
        if not self._has_begun and (keep_wait or self.now - self._start <= LONG_WAIT):
            self._lead.clear()  # it is in the file already
        elif not self._has_begun:
            self._recorder.start_over()
        self._has_begun, self._until = True, until
        self._trial.clear()  # what came while the last cue was being taken down
        while self._lead:
            self._write(self._lead.popleft())

    def forget_wait(self) -> None:
        """However short, the wait before the first cue is to be taken back."""
        self._start = -math.inf

    def pause(self, after: float) -> None:
        """A break begins at that time, or at once if it cuts a trial short."""
        self._until = -math.inf if self._trial else min(self._until, after)
        self._trial.clear()

    def reconnect(self) -> None:
        """What is held back belongs to a stream that has gone."""
        self._lead.clear()
        self._trial.clear()

    def _write(self, chunk: Chunk) -> None:
        self._recorder.signal(chunk.raw, chunk.stamps, chunk.markers)
