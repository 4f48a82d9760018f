"""The `[source]` table: where the signal comes from, and what the source leaves unsaid."""

import json
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bci_online.errors import InputError
from bci_online.schema import Table
from bci_online.signal.layout import Layout
from bci_online.signal.limits import MAX_LABEL
from bci_online.signal.recording import Marker, Recording


class Source(Table):
    name: str | None = None
    """The LSL stream's name; by default the only EEG stream is taken."""
    type: str | None = None
    """Chooses the stream by its type."""
    source_id: str | None = None
    """Chooses the stream by its id."""
    markers: str | None = None
    """The marker stream's name; by default `NAME-markers`, or else the only one."""
    marker_channel: int = Field(1, ge=1)
    """Its channel that holds the label."""
    marker_field: str | None = None
    """The field that holds the label, if markers are JSON."""
    marker_offset: float = Field(0.0, ge=-1, le=1)
    """How long after its marker a stimulus really appears."""
    event_labels: Literal["file", "table"] = "file"
    """Whether a recording's own markers count, or a table of events beside it."""
    labels: dict[str, str] = Field(default_factory=dict)
    """What the markers' texts or codes mean, such as `{ 769 = "left" }`."""
    cue: str | None = None
    """If set, `labels` only announce a trial, which starts at the next marker with this text."""
    duration: float | None = Field(None, gt=0)
    """How long each of `labels` lasts, whatever its marker says."""
    channels: tuple[str, ...] | None = Field(None, min_length=1)
    """Names for all channels, in order, replacing the source's own."""
    unit: Literal["V", "mV", "uV", "nV", "counts"] | None = None
    """Overrides the declared unit."""
    sfreq: float | None = Field(None, gt=0)
    """Overrides the declared sampling rate, in Hz."""
    mains: Literal[50, 60] | None = None
    """Overrides the detected mains frequency."""
    scope: Literal["machine", "network"] = "machine"
    """Where to look for streams."""

    @field_validator("labels", "cue", mode="before")
    @classmethod
    def _codes_as_digits(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {str(code): cls._codes_as_digits(label) for code, label in given.items()}
        return str(given) if type(given) is int else given

    @model_validator(mode="after")
    def _has_labels_to_act_on(self) -> Self:
        if not self.labels and (self.cue or self.duration):
            raise ValueError('cue and duration apply to labels, such as labels = { 769 = "left" }')
        return self

    def prepare(self, recording: Recording) -> Recording:
        """A recording with the channel names and markers that the engine would make of it."""
        markers = MarkerReader(self)(recording.markers)
        return replace(recording, layout=self.relabel(recording.layout), markers=markers)

    def relabel(self, layout: Layout) -> Layout:
        """The layout with the configured channel names, if there are any."""
        if self.channels is None:
            return layout
        if len(self.channels) != len(layout.ch_names):
            raise InputError(
                f"source.channels has {len(self.channels)} names for {len(layout.ch_names)} channels; "
                "it names them all, in order. To use only some, set `channels` in the decoder's table"
            )
        pairs = zip(layout.ch_names, self.channels, strict=True)
        auxiliary = frozenset(
            new for old, new in pairs if old in layout.auxiliary and layout.ch_names.count(old) == 1
        )
        return replace(layout, ch_names=self.channels, auxiliary=auxiliary)


class MarkerReader:
    """Turns a source's markers, in order and in any portions, into those that decoders see."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._announced: str | None = None

    def __call__(self, markers: Iterable[Marker]) -> tuple[Marker, ...]:
        source, read = self._source, []
        for marker in markers:
            label, duration = self._text(marker.label)[:MAX_LABEL], marker.duration
            meant = source.labels.get(label)
            if source.cue and meant is not None:
                self._announced = meant
                continue
            if label == source.cue:
                meant, self._announced = self._announced, None
            if meant is not None:
                label, duration = meant, source.duration or duration
            if math.isfinite(marker.t):
                read.append(Marker(marker.t + source.marker_offset, label, duration))
        return tuple(read)

    def _text(self, label: str) -> str:
        if (key := self._source.marker_field) and label.lstrip().startswith("{"):
            with suppress(ValueError, KeyError, RecursionError):
                label = str(json.loads(label, parse_float=str)[key])
        # A speller's symbol may be a space.
        return label if label in self._source.labels or label.endswith("/ ") else label.strip()
