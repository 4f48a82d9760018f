"""Records a second LSL stream, such as a force sensor, beside the signal of a calibration."""

import math
import threading
from contextlib import closing

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.source import Source
from bci_online.io.lsl.discovery import StreamUnavailable, choose_signal, visible_streams
from bci_online.io.lsl.inlet import MAX_CHUNK, Inlet
from bci_online.io.recorder import Recorder

SILENCE = 2.0
LONGEST_GAP = 0.5
"""Seconds of missing readings that a trial can do without."""
_ANY_RATE = 1.0  # lets a sensor that declares no rate be chosen; its samples are placed by their stamps


class SensorRecorder(threading.Thread):
    def __init__(self, name: str, scope: str, recorder: Recorder) -> None:
        super().__init__(name="sensor", daemon=True)
        self.trouble: str | None = f"looking for the target stream {name!r}"
        self._source, self._recorder = Source.model_validate({"name": name, "scope": scope}), recorder
        self._stopping = threading.Event()
        self._newest, self._gaps = math.inf, list[tuple[float, float]]()

    def was_away(self, start: float, end: float) -> bool:
        """In a span that has just ended. One that declares no rate is taken to send what it has."""
        is_away = self._newest < end - 2 * LONGEST_GAP  # its link may be the slower one
        return is_away or any(first < end and start < last for first, last in self._gaps)

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._record()
            except StreamUnavailable as error:
                self.trouble = f"the target {self._source.name!r} is no channel of the signal, and {error}"

    def _record(self) -> None:
        source = self._source.model_copy(update={"sfreq": _ANY_RATE})
        stream = choose_signal(visible_streams(source.scope), source)
        with closing(Inlet(stream, self._source if stream.sfreq else source)) as inlet:
            inlet.open_signal()
            quiet = 0.0
            while not self._stopping.is_set():
                if chunk := inlet.pull(MAX_CHUNK, 0.1):
                    self._recorder.sensor(inlet.header, chunk.raw, chunk.stamps)
                    if stream.sfreq > 1 / LONGEST_GAP:
                        self._note_gaps(chunk.stamps, LONGEST_GAP + 1 / stream.sfreq)
                    self.trouble, quiet = None, 0.0
                elif (quiet := quiet + 0.1) > SILENCE:
                    raise StreamUnavailable("its stream sends no samples")

    def _note_gaps(self, stamps: Floats, longest_step: float) -> None:
        times = np.array([self._newest, *stamps])
        self._gaps += [(times[i], times[i + 1]) for i in np.flatnonzero(np.diff(times) > longest_step)]
        self._newest = times[-1]
