"""Pauses in EDF+ and BDF+ files, which MNE would close up, moving or losing every later marker."""

import re
from pathlib import Path

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.signal.recording import Marker
from bci_online.text import decoded

_BLOCK = 256  # bytes in the fixed header, and in that of each signal
_LABEL = 16
_BEFORE_COUNTS = 216  # bytes for each signal ahead of the samples-per-record fields
_NOTE = re.compile(rb"([+-]\d{1,15}(?:\.\d*)?)(?:\x15(\d{1,15}(?:\.\d*)?))?\x14(.*)", re.DOTALL)


def paused_timing(path: Path, n_samples: int, sfreq: float) -> tuple[Floats, list[Marker]] | None:
    """The sample times and annotations of a file that MNE has read, if it pauses.

    Many recorders declare every file discontinuous, so look at when its records really start.
    """
    records = _notes_by_record(path)
    if not records:
        return None
    starts = np.array([_start(notes, number) for number, notes in enumerate(records, 1)])
    record, within = np.divmod(np.arange(n_samples), n_samples // len(records))
    times = starts[record] - starts[0] + within / sfreq
    if np.abs(times - np.arange(n_samples) / sfreq).max() <= 0.001:
        return None
    found = (_NOTE.fullmatch(note) for notes in records for note in notes.split(b"\0") if note)
    return times, [
        Marker(float(note[1]) - starts[0], decoded(text), float(note[2] or 0))
        for note in found
        if note
        for text in note[3].split(b"\x14")
        if text
    ]


def _start(notes: bytes, number: int) -> float:
    if not (first := _NOTE.match(notes)):
        raise InputError(f"record {number} does not say when it starts")
    return float(first[1])


def _notes_by_record(path: Path) -> list[bytes]:
    """What the annotation signals of a discontinuous file hold."""
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if fixed[192:197] not in (b"EDF+D", b"BDF+D"):
            return []
        n_signals = _count(fixed[252:256])
        signals = file.read(_BLOCK * n_signals)
        counts = [_count(signals[_BEFORE_COUNTS * n_signals + 8 * i :][:8]) for i in range(n_signals)]
        edges = np.cumsum([0, *counts]) * (3 if path.suffix.lower() == ".bdf" else 2)
        noted = [i for i in range(n_signals) if signals[_LABEL * i + 4 : _LABEL * i + 15] == b"Annotations"]
        if not noted or not edges[-1]:
            return []
        n_records = (path.stat().st_size - file.tell()) // edges[-1]
        records = (file.read(edges[-1]) for _ in range(n_records))
        return [b"\0".join(record[edges[i] : edges[i + 1]] for i in noted) for record in records]


def _count(field: bytes) -> int:
    if not (digits := field.partition(b"\0")[0].strip().removeprefix(b"+")).isdigit():
        raise InputError(f"the header is damaged: {field!r} is not a count")
    return int(digits)
