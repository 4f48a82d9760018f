"""Runs the decoders that read markers alone, such as a button's. They go on when there is no amplifier."""

from typing import Any

import numpy as np

from bci_online.config.file import Config
from bci_online.config.pages import PAGE_MARKER
from bci_online.events import Event
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Block, Decoder
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Marker

_NO_CHANNELS, _NO_SAMPLE = Layout(1.0, ()), np.empty((1, 0))


class SignalFreeEngine:
    def __init__(self, config: Config) -> None:
        self._own = {name: each for name, each in config.decoders.items() if not each.reads_signal}
        self._pages, self._shown = config.pages if self._own else {}, dict(self._own)
        self._markers: list[Marker] = []
        self.begin_anew()

    @property
    def stimulus(self) -> str | None:
        """The marker of what a decoder wants shown now."""
        return next(filter(None, (decoder.stimulus for decoder in self._decoders.values())), None)

    def begin_anew(self) -> None:
        """Forget what was learned of the person."""
        self._decoders: dict[str, Decoder[Any]] = {
            name: paradigm_of(each.kind).decoder(name, each, _NO_CHANNELS, None)
            for name, each in self._shown.items()
        }

    def hear(self, marker: Marker) -> None:
        if not marker.label.startswith(PAGE_MARKER):
            self._markers.append(marker)
            return
        page = self._pages.get(marker.label.removeprefix(PAGE_MARKER))
        for name, own in self._own.items():
            settings = page.settings if page and page.decoder == name else own
            if settings is not self._shown[name]:
                self._decoders[name], self._shown[name] = self._decoders[name].showing(settings), settings

    def step(self, now: float) -> list[Event]:
        block = Block(_NO_SAMPLE, np.array([now]), tuple(self._markers))
        self._markers.clear()
        return [event for decoder in self._decoders.values() for event in decoder.step(block)]
