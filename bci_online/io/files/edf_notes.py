"""What MNE misreads in EDF+ and BDF+ files: pauses, and annotations that are run together."""

import re
from typing import Any

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.signal.recording import Marker
from bci_online.text import decoded

_NOTE = re.compile(rb"([+-]\d{1,15}(?:\.\d*)?)(?:\x15(\d{1,15}(?:\.\d*)?))?\x14(.*)", re.DOTALL)
_ONSET = r"[+-]\d[\d.]*(?:\x15[\d.]+)?"
# Nihon Kohden's exporter leaves out the zero that ends a note, so the next one's onset stands as a text.
_UNENDED = re.compile(rb"(?<=\x14)(?=%b\x14[^\0\x14])" % _ONSET.encode())


def noted_timing(raw: Any, sfreq: float) -> tuple[Floats, list[Marker]] | None:
    """The sample times and annotations of a file that MNE has read, if it has them wrong.

    Many recorders declare every file discontinuous, so look at when its records really start.
    """
    has_onsets = any(re.fullmatch(_ONSET, text) for text in raw.annotations.description)
    n_samples, records = raw.n_times, _notes_by_record(raw, b"+" if has_onsets else b"+D")
    if not records:
        return None
    if None in (firsts := [_NOTE.match(notes) for notes in records]):
        raise InputError(f"record {firsts.index(None) + 1} does not say when it starts")
    starts = np.array([float(first[1]) for first in firsts if first])
    record, within = np.divmod(np.arange(n_samples), n_samples // len(records))
    times = starts[record] - starts[0] + within / sfreq
    if np.abs(times - np.arange(n_samples) / sfreq).max() <= 0.001 and not has_onsets:
        return None
    found = map(_NOTE.fullmatch, _UNENDED.sub(b"\0", b"\0".join(records)).split(b"\0"))
    return times, [
        Marker(float(note[1]) - starts[0], decoded(text), float(note[2] or 0))
        for note in found
        if note
        for text in note[3].split(b"\x14")
        if text
    ]


def _notes_by_record(raw: Any, variant: bytes) -> list[bytes]:
    """What the annotation signals hold, in a file of that variant."""
    header = raw._raw_extras[0]
    edges, noted = np.cumsum([0, *header["n_samps"]]) * header["dtype_byte"], header["tal_idx"]
    with raw.filenames[0].open("rb") as file:
        if not file.read(256).startswith(variant, 195) or not len(noted):
            return []
        file.seek(header["data_offset"])
        records = (file.read(edges[-1]) for _ in range(header["n_records"]))
        return [b"\0".join(record[edges[i] : edges[i + 1]] for i in noted) for record in records]
