"""Cuts a stream into each decoder's blocks. Decoding and calibration both see the signal through this."""

from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.file import Config
from bci_online.errors import InputError, listing
from bci_online.paradigms.shared.decoder import Block, Settings
from bci_online.signal.cap.bridge import ConstantInputFiller
from bci_online.signal.cap.changes import Changes
from bci_online.signal.cap.repair import CapRepair
from bci_online.signal.clock import Clock
from bci_online.signal.holes import HoleFinder
from bci_online.signal.layout import Layout
from bci_online.signal.limits import MAX_DECODER_CHANNELS, MAX_MARKERS_A_STEP
from bci_online.signal.names import canonical, electrodes
from bci_online.signal.quality import LOWEST_WAVEFORM_RATE, Quality
from bci_online.signal.recording import Marker
from bci_online.signal.resampling import Resampler
from bci_online.signal.ring import RingBuffer
from bci_online.signal.stream_check import StreamCheck

MAX_WAITING_MARKERS = 10_000
_TIME = attrgetter("t")


def input_channels(settings: Settings, stream: Layout, decoders: Iterable[Settings]) -> Sequence[str]:
    """The channels that a decoder asks for, or else all that suit it, less the targets of all `decoders`."""
    names = settings.channels or _suitable(settings, stream, decoders)
    if len(names) > MAX_DECODER_CHANNELS:
        raise InputError(
            f"{len(names)} channels are too many; choose up to {MAX_DECODER_CHANNELS} in channels"
        )
    return names


def _suitable(settings: Settings, stream: Layout, decoders: Iterable[Settings]) -> Sequence[str]:
    targets = {canonical(name) for each in decoders if (name := each.target_name())}
    names = [name for name in stream.ch_names if canonical(name) not in targets]
    if settings.reads_waveforms():
        brain = [name for name in stream.brain_channels if name in names]
        muscles = [name for name in stream.muscle_channels if name in names and settings.takes_emg]
        names = muscles if settings.prefers_emg else brain or muscles
    else:  # some formats declare everything that is not a voltage to be auxiliary
        names = [name for name in names if name not in stream.auxiliary] or names
    if not names:
        raise InputError(f"none of {listing(stream.ch_names)} looks like brain signal; set channels")
    return names


def stream_check_for(config: Config, stream: Layout, played: bool = False) -> StreamCheck | None:
    """The checks on a live stream, if any decoder takes it for waveforms.

    Decoders that can bridge a channel are those that read EEG. EMG may well be white, or never negative.
    """
    tables = config.signal_decoders.values()
    readers = [each for each in tables if each.reads_waveforms() and stream.sfreq >= LOWEST_WAVEFORM_RATE]
    on_scalp, wanted = [each for each in readers if each.bridges], set[str]()
    for settings in on_scalp or readers:
        with suppress(InputError):  # which is the engine's to report
            wanted.update(electrodes(settings.channels or _suitable(settings, stream, tables)))
    names = zip(map(canonical, stream.ch_names), electrodes(stream.ch_names), strict=True)
    picks = [i for i, spellings in enumerate(names) if wanted.intersection(spellings)]
    return StreamCheck(stream.sfreq, picks, bool(on_scalp), config.safety.silence, played) if picks else None


class DecoderFeed:
    """One decoder's place in the stream: its channels, its pace and the markers that it has yet to see."""

    def __init__(
        self,
        stream: Layout,
        channels: Sequence[str],
        settings: Settings,
        usual: Floats | None,
        repair: CapRepair | None = None,
    ) -> None:
        self.layout = Layout(stream.sfreq, tuple(channels))
        self.stride = max(settings.step * stream.sfreq, 1.0)
        self.markers: list[Marker] = []
        self.keeps_durations = settings.keeps_durations
        self.repair, self.reads_waveforms = repair, settings.reads_waveforms()
        self.picks = np.array(stream.indices(stream.has(channels) if repair else channels))
        self._quality = Quality(self.layout, usual, self.reads_waveforms, settings.prefers_emg)
        self._unused = (
            ConstantInputFiller() if usual is None and settings.bridges and not settings.channels else None
        )
        self.restart_at(0)

    @property
    def changes(self) -> Changes:
        """How the cap differed from the calibration's in the newest block, or else its dead channels."""
        return self.repair.changes if self.repair else self._unused.changes if self._unused else Changes()

    def restart_at(self, index: int) -> None:
        self._origin, self._blocks = index, 0
        self.start, self.stop = index, index + round(self.stride)

    def cut(self, rows: Floats, times: Floats) -> Block:
        samples = rows.take(self.picks, axis=1)
        if self.repair:
            samples, bad = self.repair(samples, restart=self._blocks == 0)
        else:
            if self._unused:
                self._unused(samples)
            self._quality.take(samples)
            bad = self._quality.trouble()
        due = bisect_right(self.markers, times[-1], key=_TIME)
        markers = tuple(self.markers[:due])
        if due > MAX_MARKERS_A_STEP:
            markers, bad = (), f"more than {MAX_MARKERS_A_STEP:,} markers came in one step"
        block = Block(samples, times.copy(), markers, bad, restart=self._blocks == 0)
        del self.markers[:due]
        self._blocks += 1
        # Counted from the origin, so that a step of 25.6 samples does not drift.
        self.start, self.stop = self.stop, self._origin + round((self._blocks + 1) * self.stride)
        return block


class BlockCutter:
    """Finds holes, repairs the stamps and resamples, into one ring buffer that all the feeds read."""

    def __init__(self, stream: Layout, feeds: Mapping[str, DecoderFeed]) -> None:
        self._feeds, self._width = feeds, len(stream.ch_names)
        waveforms = {int(i) for feed in feeds.values() if feed.reads_waveforms for i in feed.picks}
        self._holes, self._clock = HoleFinder(stream, sorted(waveforms)), Clock(stream.sfreq)
        sfreq = next(iter(feeds.values())).layout.sfreq
        self._resampler = Resampler(stream.sfreq, sfreq) if sfreq != stream.sfreq else None
        capacity = int(max(feed.stride for feed in feeds.values())) + 2
        self._samples, self._times = RingBuffer(capacity, self._width), RingBuffer(capacity)

    @property
    def wanted(self) -> int:
        """The number of samples that completes the next block."""
        return self._resampler.needed_for(self._lacking) if self._resampler else self._lacking

    @property
    def _lacking(self) -> int:
        return min(feed.stop for feed in self._feeds.values()) - self._times.count

    def push(self, samples: Floats, stamps: Floats, markers: Iterable[Marker]) -> Iterator[tuple[str, Block]]:
        """The blocks that these samples complete, in order of time, each with its feed's name."""
        if samples.shape != (len(stamps), self._width):
            raise InputError(f"expected samples of shape {(len(stamps), self._width)}, got {samples.shape}")
        for marker in markers:
            self.queue(marker)
        samples, stamps = self._holes(samples, stamps)
        times, found = self._clock(stamps)
        if self._resampler:
            samples, times, found = self._resampler(samples, times, found)
        breaks, done = found.tolist()[::-1], 0
        while done < len(times) or breaks:
            if breaks and breaks[-1] == done:
                breaks.pop()
                for feed in self._feeds.values():
                    feed.restart_at(self._times.count)
            until = min(done + self._lacking, breaks[-1] if breaks else len(times))
            self._samples.write(samples[done:until])
            self._times.write(times[done:until])
            done = until
            for name, feed in self._feeds.items():
                if feed.stop == self._times.count:
                    span = feed.start, feed.stop
                    yield name, feed.cut(self._samples.read(*span), self._times.read(*span))

    def queue(self, marker: Marker) -> None:
        for feed in self._feeds.values():
            insort(feed.markers, marker if feed.keeps_durations else replace(marker, duration=0.0), key=_TIME)
            del feed.markers[MAX_WAITING_MARKERS:]
