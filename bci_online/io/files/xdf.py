"""XDF files: one signal stream, and the markers and sensors that go with it."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from bci_online.arrays import Floats
from bci_online.config.source import Source
from bci_online.errors import InputError, listing
from bci_online.io.description import describe
from bci_online.io.files.counters import by_first_counter, names_counter
from bci_online.io.files.rate import sample_step
from bci_online.io.files.reading import Contents, Reading
from bci_online.io.files.sidecars import with_sidecars
from bci_online.io.files.timestamps import timing
from bci_online.io.files.xdf_clocks import in_seconds, on_clock_of
from bci_online.io.files.xdf_streams import Header, Stream, load_streams
from bci_online.io.markers import code_label, trigger_columns, trigger_markers
from bci_online.io.xdf_writer import EVENTS_TYPE
from bci_online.signal.limits import MAX_SFREQ
from bci_online.signal.recording import Marker, Series

_MARKER_TYPE = re.compile("marker|event|trigger|stim", re.IGNORECASE)
_BRAIN_TYPE = re.compile("eeg|ecog|lfp|dbs|meg", re.IGNORECASE)


def read_xdf(reading: Reading) -> Contents:
    source = reading.source
    loaded, is_ours = load_streams(reading, partial(_to_keep, reading.wants_samples))
    streams = [in_seconds(stream) for stream in loaded if stream.field("type") != EVENTS_TYPE]
    # We record the signal first and its markers as text. Any other stream is a sensor.
    named = [stream for stream in streams if stream.field("name") == source.name]
    signal = _choose_signal((named or streams)[:1] if is_ours else streams, source)
    times, sfreq = _timing(signal, reading)
    labels, types, units = map(signal.channel_fields, ("label", "type", "unit"))
    layout, factors = describe(sfreq, signal.n_channels, labels, types, units, source.unit)
    values = np.asarray(signal.values, float)
    columns = dict(zip(signal.kept, values.T, strict=True))

    others = [on_clock_of(signal, stream, reading) for stream in streams if stream is not signal]
    offered = [stream for stream in others if (stream.holds_text if is_ours else _holds_markers(stream))]
    chosen, markers = _choose_markers(offered, source), []
    for stream in chosen:
        markers += _markers(stream, signal.stamps[0], source.marker_channel - 1)
    for column in trigger_columns(layout.ch_names, types):
        markers += trigger_markers(columns[column], times)
    markers = with_sidecars(reading, markers, times.max(), sfreq)
    if others:
        reading.assumed.append(f"that the stream {signal.field('name')!r} is the signal")
    if unused := [stream.field("name") for stream in others if stream not in chosen]:
        reading.left_out.append(f"the streams {listing(unused)}, unless a decoder names one as its target")
    if not reading.wants_samples:
        counters = (columns[i] for i, name in enumerate(layout.ch_names) if names_counter(name))
        return Contents(layout, times, markers, None, counted=by_first_counter(counters))
    values *= factors
    sensors = _sensors([stream for stream in others if not stream.holds_text], signal.stamps[0])
    return Contents(layout, times, markers, values, sensors)


def _to_keep(wants_samples: bool, header: Header) -> Sequence[int] | None:
    """Of a stream with several channels of signal, a look at the file needs only triggers and counters."""
    if header.holds_text or header.n_channels == 1 or _MARKER_TYPE.search(header.field("type")):
        return None
    if wants_samples:
        return range(header.n_channels)
    labels, types = header.channel_fields("label"), header.channel_fields("type")
    names = describe(1, header.n_channels, labels)[0].ch_names
    return sorted(
        {*trigger_columns(names, types), *(i for i, name in enumerate(names) if names_counter(name))}
    )


def _timing(signal: Stream, reading: Reading) -> tuple[Floats, float]:
    times, sfreq = signal.stamps - signal.stamps[0], reading.source.sfreq or signal.sfreq
    if not np.isfinite(times).all():
        raise InputError(f"the time stamps of stream {signal.field('name')!r} are damaged")
    if not 0 < sfreq <= MAX_SFREQ:
        return timing(reading, signal.stamps, "s")
    with suppress(InputError):  # too few stamps to tell
        if len(times) > sfreq and not math.isclose(measured := 1 / sample_step(times), sfreq, rel_tol=0.1):
            reading.warn(f"the rate is {sfreq:g} Hz, but the stamps suggest {measured:.5g}; see source.sfreq")
    return times, sfreq


def _holds_markers(stream: Stream) -> bool:
    if stream.holds_text or _MARKER_TYPE.search(stream.field("type")):
        return True
    # Codes are whole numbers; the readings of a sensor with no fixed rate seldom are.
    return (
        stream.sfreq == 0 and stream.n_channels == 1 and np.array_equal(stream.values, stream.values.round())
    )


def _choose_signal(streams: list[Stream], source: Source) -> Stream:
    signals = [stream for stream in streams if not _holds_markers(stream)]
    if not signals:
        names = listing(stream.field("name") for stream in streams)
        raise InputError(f"no signal stream holds any samples; other streams: {names}")
    if len(signals) == 1:
        return signals[0]
    wanted = source.model_dump(include={"name", "type", "source_id"}, exclude_none=True)
    if not wanted and (likeliest := _likeliest_signal(signals)):
        return likeliest
    wanted = wanted or {"type": "EEG"}
    matches = [
        stream
        for stream in signals
        if all(stream.field(key).casefold() == value.casefold() for key, value in wanted.items())
    ]
    if len(matches) != 1:
        asked = " and ".join(f"{key} {value!r}" for key, value in wanted.items())
        found = "; ".join(
            f"{s.field('name')!r} (type {s.field('type')!r}, source_id {s.field('source_id')!r})"
            for s in signals
        )
        raise InputError(
            f"{len(matches) or 'no'} signal streams have {asked}; "
            f"choose one with source.name, source.type or source.source_id: {found}"
        )
    return matches[0]


def _likeliest_signal(signals: list[Stream]) -> Stream | None:
    """The only stream of type EEG, or of any brain type, or with more channels than a simple sensor."""
    for suited in (
        [stream for stream in signals if stream.field("type").casefold() == "eeg"],
        [stream for stream in signals if _BRAIN_TYPE.search(stream.field("type"))],
        [stream for stream in signals if stream.n_channels > 1],
    ):
        if len(suited) == 1:
            return suited[0]
    return None


def _sensors(streams: list[Stream], start: float) -> dict[str, Series]:
    """Each channel by its label, and each stream's first channel by the stream's name, which wins."""
    by_label: dict[str, Series] = {}
    by_name: dict[str, Series] = {}
    for stream in streams:
        times, labels = stream.stamps - start, stream.channel_fields("label")
        columns = [Series(times, column) for column in np.asarray(stream.values, float).T]
        by_name[stream.field("name")] = columns[0]
        if len(labels) == len(columns):
            by_label |= {label: column for label, column in zip(labels, columns, strict=True) if label}
    return by_label | by_name


def _choose_markers(streams: list[Stream], source: Source) -> list[Stream]:
    if source.markers is None or len(streams) <= 1:
        return streams
    if named := [stream for stream in streams if stream.field("name") == source.markers]:
        return named
    names = listing(stream.field("name") for stream in streams)
    raise InputError(f"source.markers is {source.markers!r}, but the marker streams are {names}")


def _markers(stream: Stream, start: float, column: int) -> list[Marker]:
    times = stream.stamps - start
    timed = [name.casefold() for name in stream.channel_fields("label")[1:2]] == ["duration"]
    if timed or column >= min(map(len, stream.values[:1]), default=0):  # as in our own recordings
        column = 0
    if stream.holds_text:
        labels = [row[column] for row in stream.values]
    else:
        codes = stream.values[:, column]
        is_sampled = 0 < stream.sfreq * np.ptp(times) / 2 < len(codes) and np.mean(np.diff(codes) == 0) > 0.9
        if is_sampled or (stream.sfreq > 0 and np.mean(codes == 0) > 0.5):  # a trigger line
            return trigger_markers(codes.astype(float), times)
        labels = [code_label(code) for code in codes]
    return [
        Marker(float(t), label, _seconds(row[1]) if timed and len(row) > 1 else 0.0)
        for t, label, row in zip(times, labels, stream.values, strict=True)
        if label and math.isfinite(t)
    ]


def _seconds(duration: str | float) -> float:
    """Anything but a length of time marks a moment."""
    with suppress(ValueError):
        if 0 < float(duration) < math.inf:
            return float(duration)
    return 0.0
