"""Events that are kept in a file beside the recording: by BIDS, BciPy and Emotiv."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from glob import escape
from pathlib import Path

import numpy as np

from bci_online.errors import InputError, listing
from bci_online.io.files import bids
from bci_online.io.files.breaks import is_break, is_join
from bci_online.io.files.reading import Reading
from bci_online.io.markers import code_label
from bci_online.signal.recording import Marker
from bci_online.text import read_text

_EMOTIV_PARTS = re.compile(r"(\.(md|mc|pm|fe|bp))+$")
_BCIPY_RECORDING = re.compile(r"(?i)(raw_?data|eeg_data).*\.csv")
_SUGGESTS_EVENTS = re.compile(
    r"(?i)\.(evt|ev2|eve|mrk|vmrk|tse)|[._ -]([a-z]+[_ -]?)?(event|marker|trigger|annot)[a-z]*(\.\w+)?"
)
"""What follows the recording's own name."""
_Parser = Callable[[str], list[Marker]]
_MISSING = ("", "n/a")
_SAME_MOMENT = 1.5  # samples


def with_sidecars(reading: Reading, own: Sequence[Marker], duration: float, sfreq: float) -> list[Marker]:
    """The recording's own markers, and those beside it that it does not hold itself."""
    markers = list(own)
    for path, parse in sidecars(reading.path):
        try:
            events = parse(read_text(path))
        except (ValueError, csv.Error) as error:
            reading.warn(f"{path.name} may hold events, but they are left out: {error}")
            continue
        inside = [event for event in events if -1 / sfreq <= event.t <= duration + 1 / sfreq]
        if len(inside) < len(events):
            reading.warn(f"{len(events) - len(inside)} events of {path.name} lie outside the recording")
        if inside and reading.source.event_labels == "table":
            markers = [marker for marker in markers if is_break(marker)]
        twins = _twins(inside, markers, _SAME_MOMENT / sfreq)
        markers += [event for i, event in enumerate(inside) if i not in twins]
        reading.assumed.append(
            f"that the {len(inside)} events of {path.name} belong to it"
            + f", of which it holds {len(twins)} itself" * bool(twins)
        )
        if other := {f"{inside[i].label} for {twin}" for i, twin in twins.items() if twin != inside[i].label}:
            reading.left_out.append(f"the labels of {path.name}, which has {listing(sorted(other))}")
    return markers


def sidecars(recording: Path) -> Iterator[tuple[Path, _Parser]]:
    """The files that may hold its events, each with its reader."""
    stem = _EMOTIV_PARTS.sub("", recording.stem)
    known: dict[Path, _Parser] = {recording.with_name(f"{stem}_intervalMarker.csv"): _emotiv}
    if table := bids.table_of(recording, "events"):
        known[table] = _bids
    if _BCIPY_RECORDING.fullmatch(recording.name):
        known[recording.with_name("triggers.txt")] = _bcipy
    yield from ((path, parse) for path, parse in known.items() if path.is_file())
    shared = re.sub(r"(?i)[_-](exg|eeg|raw|data)$", "", stem)
    # The first only describes a BIDS table, and MNE reads the second.
    passed_over = ["_events.json", *[".vmrk"] * (recording.suffix.lower() == ".vhdr")]
    for path in sorted(recording.parent.glob(f"{escape(shared)}*")):
        rest = path.name.removeprefix(recording.stem if path.name.startswith(recording.stem) else shared)
        is_its = rest != path.name and path != recording and _SUGGESTS_EVENTS.fullmatch(rest)
        if is_its and path not in known and rest not in passed_over:
            yield path, _bids if path.suffix == ".tsv" else _unknown


def _unknown(text: str) -> list[Marker]:
    raise InputError("its form is unknown. Save it as a .tsv with the columns onset, duration and trial_type")


def _table(text: str, delimiter: str, onset: str, labels: Sequence[str]) -> list[Marker]:
    rows = csv.DictReader(text.split("\n"), delimiter=delimiter, restval="")
    if onset not in map(str.strip, rows.fieldnames or ()):
        raise InputError(f"it has no column {onset!r}")
    events = []
    for row in ({key.strip(): cell.strip() for key, cell in row.items() if key} for row in rows):
        if row.get(onset, "") not in _MISSING:
            label = next((row[key] for key in labels if row.get(key, "") not in _MISSING), "event")
            label = code_label(float(label)) if re.fullmatch(r"\d{1,15}\.0*", label) else label
            duration = 0.0 if row.get("duration", "") in _MISSING else _seconds(row["duration"])
            events.append(Marker(_seconds(row[onset]), label, max(duration, 0.0)))
    return events


_bids = partial(_table, delimiter="\t", onset="onset", labels=("trial_type", "value", "event_type"))
_emotiv = partial(_table, delimiter=",", onset="latency", labels=("marker_value", "type"))


def _bcipy(text: str) -> list[Marker]:
    """Lines of `symbol type seconds`. The symbol may be a space."""
    rows = [line.split()[-2:] for line in text.split("\n") if line.strip()]
    if any(len(row) < 2 for row in rows):
        raise InputError("its lines must be 'symbol type seconds'")
    offset = next((_seconds(value) for kind, value in rows if kind.startswith("offset")), 0.0)
    return [
        Marker(_seconds(t) + offset, kind) for kind, t in rows if not kind.startswith(("offset", "system"))
    ]


def _seconds(cell: str) -> float:
    with suppress(ValueError):
        if math.isfinite(seconds := float(cell.replace(",", "."))):
            return seconds
    raise InputError(f"{cell[:40]!r} is not a time")


def _twins(events: Sequence[Marker], markers: Sequence[Marker], tolerance: float) -> dict[int, str]:
    """The events that are among the markers already, each with its label there."""
    own = sorted((marker for marker in markers if not is_join(marker)), key=lambda marker: marker.t)
    times, taken = np.array([marker.t for marker in own]), set[int]()
    same: dict[int, str] = {}
    renamed: dict[int, str] = {}
    for found in (same, renamed):
        for i, event in enumerate(events):
            near = range(*times.searchsorted([event.t - tolerance, event.t + tolerance]))
            free = (j for j in near if j not in taken and (found is renamed or own[j].label == event.label))
            if i not in same and (j := next(free, None)) is not None:
                found[i] = own[j].label
                taken.add(j)
    # Events under other labels are the same ones only if that is the rule, and no coincidence.
    return same | renamed if 2 * (len(same) + len(renamed)) > min(len(events), len(own)) else same
