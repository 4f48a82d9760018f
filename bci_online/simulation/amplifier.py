"""Puts a simulated person on a real LSL outlet, in real time. They see the service's cues over LSL too."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from bci_online.io.lsl.discovery import CUE_SUFFIX, visible_streams
from bci_online.io.lsl.library import load_lsl
from bci_online.io.lsl.outlet import CHUNK_SECONDS
from bci_online.simulation.faults import FaultyOutlet
from bci_online.simulation.person import Person


class Amplifier:
    """Streams for as long as its `with` block runs."""

    def __init__(self, name: str, person: Person, faults: Sequence[str] = ()) -> None:
        self._name, self._person, self._outlet = name, person, FaultyOutlet(name, person.layout, faults)
        self._lsl = load_lsl()
        self._cues: Any = None
        self._stopping = threading.Event()
        self._threads = [threading.Thread(target=job, daemon=True) for job in (self._stream, self._find_cues)]

    def __enter__(self) -> "Amplifier":
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()
        del self._outlet, self._cues

    def _stream(self) -> None:
        person, clock = self._person, self._outlet.clock
        offsets = np.arange(person.layout.samples_in(CHUNK_SECONDS)) / person.layout.sfreq
        person.samples(len(offsets))  # the first call loads SciPy, which would start the stream late
        origin = clock() - person.now
        while not self._stopping.wait(origin + person.now + offsets[-1] - clock()):
            self._watch_cues(origin)
            stamps = origin + person.now + offsets
            self._outlet.push(person.samples(len(offsets)), stamps)

    def _watch_cues(self, origin: float) -> None:
        try:
            while self._cues and (sample := self._cues.pull_sample(0.0))[0]:
                self._person.see(sample[0][0], sample[1] - origin)
        except self._lsl.util.LostError:
            self._cues = None

    def _find_cues(self) -> None:
        while not self._stopping.wait(0.1):
            for stream in visible_streams("machine") if self._cues is None else ():
                if stream.name == self._name + CUE_SUFFIX:
                    with suppress(self._lsl.util.LostError, self._lsl.util.TimeoutError):
                        inlet = self._lsl.StreamInlet(stream.info, recover=False)
                        inlet.info(2.0)
                        inlet.open_stream(2.0)
                        self._cues = inlet
