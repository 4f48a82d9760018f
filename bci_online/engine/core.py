"""The synchronous core: samples and markers in, events out. It has no sockets, threads or wall clock."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bci_online.config.file import Config, chosen_decoders
from bci_online.config.pages import PAGE_MARKER, ModePage
from bci_online.config.source import MarkerReader
from bci_online.engine.blocks import BlockCutter, DecoderFeed, input_channels
from bci_online.engine.profile import Fitted, Profile
from bci_online.errors import DecoderError, InputError
from bci_online.events import Event
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.button import press_marker
from bci_online.paradigms.shared.decoder import Block, Decoder
from bci_online.signal.cap.changes import Changes
from bci_online.signal.cap.repair import CapRepair
from bci_online.signal.layout import Layout, same_rate
from bci_online.signal.limits import check_signal
from bci_online.signal.recording import Marker, Recording
from bci_online.signal.resampling import PASS_BAND

UNLIKE = "the cap seems to sit differently from the calibration's; a Check shows whether that matters"
TOO_LARGE = "its window does not fit in the memory; use fewer channels, a shorter window or a lower rate"


class Engine:
    """Runs every decoder of a config on one stream. The events do not depend on how it was chunked."""

    def __init__(
        self,
        config: Config,
        layout: Layout,
        profile: Profile | None = None,
        *,
        only: Collection[str] | None = None,
        compares_cap: bool = True,
    ) -> None:
        """With `only`, it runs just those decoders. Made-up signal is like no cap, and is not compared."""
        check_signal(len(layout.ch_names), layout.sfreq)
        layout = config.source.relabel(layout)
        if profile:
            profile.check_config(config)
            used = replace(
                profile, decoders={name: profile.decoders[name] for name in config.signal_decoders}
            )
            used.check_stream(layout)
        self._read_markers = MarkerReader(config.source)
        self.bad: dict[str, str] = {}
        """What is wrong with the newest signal of each decoder that has bad signal."""
        self._decoders: dict[str, Decoder[Any]] = {}
        self._feeds: dict[str, DecoderFeed] = {}
        sfreq, mains = (profile.sfreq, profile.mains) if profile else (layout.sfreq, None)
        alike = same_rate(sfreq, layout.sfreq)
        resampled = layout if alike else replace(layout, sfreq=sfreq)
        highest = np.inf if alike else PASS_BAND * layout.sfreq
        self._resampling = (
            None if alike else f"the signal is resampled from {layout.sfreq:g} to the profile's {sfreq:g} Hz"
        )
        for name, settings in chosen_decoders(config, None).items():
            if only is not None and name not in only:
                continue
            fitted = profile.decoders[name] if profile else None
            try:
                channels = (
                    fitted.channels if fitted else input_channels(settings, layout, config.decoders.values())
                )
                usual = np.array(fitted.amplitudes) if fitted else None
                repair = (
                    _repair_for(fitted, resampled, config.safety.bridge, compares_cap) if fitted else None
                )
                self._feeds[name] = DecoderFeed(resampled, channels, settings, usual, repair)
                # A profile's arrays are sized for its own rate, which may differ in the last digit.
                own = Layout(sfreq, tuple(channels), mains=config.source.mains or mains, highest=highest)
                model = fitted.model if fitted else None
                self._decoders[name] = paradigm_of(settings.kind).decoder(name, settings, own, model)
            except InputError as error:
                raise type(error)(f"decoders.{name}: {error}") from None
            except MemoryError:
                raise InputError(f"decoders.{name}: {TOO_LARGE}") from None
        self._pages = config.pages if only is None else {}
        self._own_settings, self._shown = config.decoders, dict(config.decoders)
        self._idle: set[str] = set()
        """The decoders that the open page does not use."""
        self._told = {name: Changes(feed.changes.order) for name, feed in self._feeds.items()}
        """The cap that each decoder is set up for."""
        enabled = [(table.enable, table.decoder) for table in config.actuators.values() if table.enable]
        self._switches = {switch for switch, _ in enabled}
        self._enabled_by = {(press_marker(switch), driver) for switch, driver in enabled}
        self._cutter = BlockCutter(layout, self._feeds)

    @property
    def wanted(self) -> int:
        """The number of samples until a decoder takes its next step. A reader can sleep until then."""
        return self._cutter.wanted

    @property
    def repairs(self) -> list[str]:
        """How the cap differs from the calibration's, and what is done about it, in a carer's words."""
        found = (each for feed in self._repaired for each in feed.changes.faults(feed.layout.ch_names))
        return list(dict.fromkeys(map("; ".join, found)))

    @property
    def doubt(self) -> str | None:
        """If the cap differs in some other way, which may do no harm."""
        return UNLIKE if any(feed.changes.is_unlike for feed in self._repaired) else None

    @property
    def uncompared(self) -> list[str]:
        """The decoders whose cap has not been compared with the calibration's, or not yet."""
        return [name for name, feed in self._feeds.items() if not (feed.repair and feed.repair.has_compared)]

    @property
    def _repaired(self) -> list[DecoderFeed]:
        return [feed for feed in self._feeds.values() if not (feed.repair and feed.repair.refusal)]

    @property
    def notice(self) -> str | None:
        """Lasting trouble that decoding works around, the decoders' first."""
        notices = [*(decoder.notice for decoder in self._running.values()), self.doubt, self._resampling]
        return "; ".join(dict.fromkeys(filter(None, notices))) or None

    @property
    def _running(self) -> dict[str, Decoder[Any]]:
        return {name: decoder for name, decoder in self._decoders.items() if name not in self._idle}

    def gauges(self) -> dict[str, tuple[dict[str, float], float]]:
        """Each decoder's evidence and threshold, where it has them."""
        return {name: gauge for name, decoder in self._running.items() if (gauge := decoder.gauge())}

    def prepare(self) -> None:
        """Optional, between chunks: do ahead what the next steps would have to do. It changes no event."""
        for feed in self._feeds.values():
            if feed.repair:
                feed.repair.prepare()
        for name, decoder in self._running.items():
            try:
                decoder.prepare()
            except Exception as error:
                raise DecoderError(f"decoder {name!r} failed: {error!r}") from error

    def push(self, samples: ArrayLike, times: ArrayLike, markers: Iterable[Marker] = ()) -> list[Event]:
        """Take (n_samples, n_channels) microvolts with their stamps in seconds, and return the new events."""
        return [event for _, events in self.steps(samples, times, markers) for event in events]

    def steps(
        self, samples: ArrayLike, times: ArrayLike, markers: Iterable[Marker] = ()
    ) -> Iterator[tuple[str, list[Event]]]:
        """`push`, one decoder's step at a time, in the config's order. It must be run to its end."""
        rows, stamps = np.asarray(samples, np.float64), np.asarray(times, np.float64)
        for name, block in self._cutter.push(rows, stamps, self._read_markers(markers)):
            try:
                made = self._step(name, block)
            except Exception as error:
                raise DecoderError(f"decoder {name!r} failed: {error!r}") from error
            bad = block.bad if name in self._idle else self._decoders[name].trouble(block)
            if bad:
                made = [event for event in made if event.type != "decision"]  # whoever wrote the decoder
            if bad and not (block.is_loud and any(each.is_straining for each in self._running.values())):
                self.bad[name] = bad
            else:
                self.bad.pop(name, None)
            yield name, made

    def _step(self, name: str, block: Block) -> list[Event]:
        was_idle = name in self._idle
        is_rewired = self._follow_cap(name)
        for marker in block.markers:
            if self._pages and marker.label.startswith(PAGE_MARKER):
                self._turn_to(self._pages.get(marker.label.removeprefix(PAGE_MARKER)), name)
        if name in self._idle:
            if self._own_settings[name].follows_rest:  # or it would take their first command for rest
                self._decoders[name].step(replace(block, restart=True) if is_rewired else block)
            return []
        if was_idle or any((marker.label, name) in self._enabled_by for marker in block.markers):
            self._decoders[name].expect_use()
        made = self._decoders[name].step(replace(block, restart=True) if is_rewired or was_idle else block)
        if name in self._switches and made and made[-1].type == "decision":
            self._cutter.queue(Marker(block.t, press_marker(name)))  # as the service does for a button
        return made

    def _follow_cap(self, name: str) -> bool:
        """True if the decoder starts afresh, since what it has learned today came from other wiring."""
        told, repair = self._told[name], self._feeds[name].repair
        if not repair or repair.changes is told:
            return False
        changes, old = repair.changes, self._decoders[name]
        self._told[name] = changes
        if is_rewired := (changes.order, changes.reference) != (told.order, told.reference):
            self._decoders[name] = old.afresh()
        if is_rewired or changes.lost != told.lost:
            self._decoders[name].ignore(changes.unknown)
        return is_rewired

    def _turn_to(self, page: ModePage | None, name: str) -> None:
        """With no page, every decoder runs on its own settings."""
        if page and name not in page.decoders:
            self._idle.add(name)
            return
        self._idle.discard(name)
        settings = page.settings if page and page.decoder == name else self._own_settings[name]
        if settings is not self._shown[name]:
            self._decoders[name], self._shown[name] = self._decoders[name].showing(settings), settings


def _repair_for(fitted: Fitted, stream: Layout, may_repair: bool, compares: bool) -> CapRepair | None:
    if fitted.estimates is None:
        return None
    layout, missing = Layout(stream.sfreq, fitted.channels), stream.lacks(fitted.channels)
    return CapRepair(
        layout, np.array(fitted.amplitudes), fitted.estimates, fitted.needed, missing, may_repair, compares
    )


def decode(config: Config, recording: Recording, profile: Profile | None = None) -> Iterator[Event]:
    """The events of a whole recording, as the service would have made them."""
    engine = Engine(config, recording.layout, profile)
    return (event for chunk in recording.chunks() for event in engine.push(*chunk))
