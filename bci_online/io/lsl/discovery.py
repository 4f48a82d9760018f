"""Which of the visible streams a `[source]` table means. An ambiguous choice is refused, never guessed."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from bci_online.config.source import Source
from bci_online.errors import InputError
from bci_online.io.lsl.library import load_lsl, search_seconds

MARKER_SUFFIX, CUE_SUFFIX = "-markers", "-cues"
CUE_SOURCE = "bci-online-cues"
"""Starts the source_id of the cues that a service sends, which no service takes for a stimulus program's."""


class StreamUnavailable(InputError):
    """The stream is missing, ambiguous or lost. This can pass, so the service keeps looking."""


@dataclass(frozen=True)
class Stream:
    name: str
    type: str
    source_id: str
    host: str
    n_channels: int
    sfreq: float
    is_text: bool
    info: Any = field(default=None, compare=False, repr=False)

    @property
    def is_markers(self) -> bool:
        return self.is_text or self.sfreq <= 0 or self.type.casefold() in ("marker", "markers")

    @property
    def lacks_rate(self) -> bool:
        """It looks like a signal in all else."""
        return (
            self.sfreq <= 0
            and not self.is_text
            and self.type.casefold() in ("eeg", "emg", "exg", "ecog", "lfp")
        )

    def __str__(self) -> str:
        return f"{self.name!r} (type {self.type!r}, host {self.host!r}, source_id {self.source_id!r})"


_begun: list[Future[list[Stream]]] = []


def search_ahead(scope: str) -> None:
    """Begin the next `visible_streams` now, so that its waiting overlaps a slow start."""
    load_lsl(scope)
    _begun.append(ThreadPoolExecutor(1).submit(_search, scope, None))


def visible_streams(scope: str, seconds: float | None = None) -> list[Stream]:
    return _begun.pop().result() if _begun else _search(scope, seconds)


def _search(scope: str, seconds: float | None) -> list[Stream]:
    lsl = load_lsl(scope)
    found = [
        Stream(
            info.name(),
            info.type(),
            info.source_id(),
            info.hostname(),
            info.channel_count(),
            info.nominal_srate(),
            info.channel_format() == lsl.cf_string,
            info,
        )
        for info in lsl.resolve_streams(seconds or search_seconds())
    ]
    return sorted(found, key=str)


def choose_signal(streams: Sequence[Stream], source: Source) -> Stream:
    """The one stream that fits every key given. With no key, the only signal, or else the only EEG."""
    wanted = source.model_dump(include={"name", "type", "source_id"}, exclude_none=True)
    fitting = [
        stream
        for stream in streams
        if (not stream.is_markers or stream.lacks_rate or (wanted and source.sfreq and not stream.is_text))
        and source.name in (None, stream.name)
        and source.source_id in (None, stream.source_id)
        and (source.type or stream.type).casefold() == stream.type.casefold()
    ]
    fitting = [stream for stream in fitting if not stream.is_markers] or fitting
    if not wanted:
        fitting = [stream for stream in fitting if stream.type.casefold() == "eeg"] or fitting
    if not fitting:
        keys = " and ".join(f"{key} {value!r}" for key, value in wanted.items())
        raise StreamUnavailable(
            f"no LSL signal stream{keys and ' with ' + keys} was found; visible: {_listing(streams)}. "
            + ('For a stream on another machine, set source.scope = "network"' * (source.scope == "machine"))
        )
    if len(fitting) > 1:
        raise StreamUnavailable(
            f"several LSL streams fit: {_listing(fitting)}. Choose one with source.name or source.source_id"
        )
    if fitting[0].sfreq <= 0 and not source.sfreq:
        raise StreamUnavailable(f"the stream {fitting[0]} declares no rate; set source.sfreq")
    return fitting[0]


def choose_markers(streams: Sequence[Stream], source: Source, signal: Stream) -> Stream | None:
    """The named marker stream; else the signal's own; else the only one that is no other signal's."""
    streams = [stream for stream in streams if not stream.source_id.startswith(CUE_SOURCE)]
    markers = [
        stream for stream in streams if stream.is_markers and not stream.lacks_rate and stream != signal
    ]
    if source.markers:
        fitting = [stream for stream in streams if stream.name == source.markers and stream != signal]
    else:
        own = [stream for stream in markers if stream.name == signal.name + MARKER_SUFFIX]
        taken = {stream.name + MARKER_SUFFIX for stream in streams}
        fitting = own or [stream for stream in markers if stream.name not in taken]
    if len(fitting) > 1:
        raise StreamUnavailable(
            f"several marker streams fit, so none is used: {_listing(fitting)}. "
            "Close the stale one, or set source.markers"
        )
    return fitting[0] if fitting else None


def _listing(streams: Sequence[Stream]) -> str:
    return "; ".join(map(str, streams)) or "none"
