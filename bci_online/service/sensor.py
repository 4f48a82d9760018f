"""Records a second LSL stream, such as a force sensor, beside the signal of a calibration."""

import threading
from contextlib import closing

from bci_online.config.source import Source
from bci_online.io.lsl.discovery import StreamUnavailable, choose_signal, visible_streams
from bci_online.io.lsl.inlet import MAX_CHUNK, Inlet
from bci_online.io.recorder import Recorder

SILENCE = 2.0
_ANY_RATE = 1.0  # lets a sensor that declares no rate be chosen; its samples are placed by their stamps


class Sensor(threading.Thread):
    def __init__(self, name: str, scope: str, recorder: Recorder) -> None:
        super().__init__(name="sensor", daemon=True)
        self.trouble: str | None = f"looking for the target stream {name!r}"
        self._source, self._recorder = Source.model_validate({"name": name, "scope": scope}), recorder
        self._stopping = threading.Event()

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
                    self.trouble, quiet = None, 0.0
                elif (quiet := quiet + 0.1) > SILENCE:
                    raise StreamUnavailable("its stream sends no samples")
