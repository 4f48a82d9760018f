"""Persyst's .lay files. MNE fails on those that were anonymised, and on a path from Windows."""

import re
from pathlib import PureWindowsPath

import numpy as np

from bci_online.errors import InputError
from bci_online.io.description import describe
from bci_online.io.files.reading import Contents, Reading
from bci_online.io.files.sidecars import with_sidecars
from bci_online.signal.limits import MAX_SFREQ
from bci_online.signal.recording import Marker
from bci_online.text import text_of

_TYPES = {"0": "<i2", "7": "<i4"}
_PAIR = re.compile(r"(?m)^\s*(.+?) *= *(.*?) *$")


def read_persyst(reading: Reading) -> Contents:
    _, *parts = re.split(r"(?m)^\[(\w+)\] *$", text_of(reading.path))
    sections = dict(zip(map(str.lower, parts[::2]), parts[1::2], strict=True))
    facts = {key.lower(): value for key, value in _PAIR.findall(sections["fileinfo"])}
    channels = sorted((int(place), name) for name, place in _PAIR.findall(sections["channelmap"]))
    sfreq, gain = float(facts["samplingrate"]), float(facts["calibration"])
    if not 0 < sfreq <= MAX_SFREQ or len(channels) != int(facts["waveformcount"]):
        raise InputError("its SamplingRate is not plausible, or its ChannelMap does not name each waveform")
    names = [name.upper().partition("-REF")[0] for _, name in channels]
    path = reading.path.with_name(PureWindowsPath(facts["file"]).name)
    row = np.dtype((_TYPES[facts["datatype"]], (len(names),)))
    times = np.arange(path.stat().st_size // row.itemsize) / sfreq
    samples = np.multiply(np.fromfile(path, row, len(times)), gain) if reading.wants_samples else None
    comments = (
        line.strip().split(",", 4) for line in sections.get("comments", "").split("\n") if line.strip()
    )
    markers = [Marker(float(onset), text, float(duration)) for onset, duration, _, _, text in comments]
    markers = [marker for marker in markers if 0 <= marker.t <= len(times) / sfreq]
    markers = with_sidecars(reading, markers, len(times) / sfreq, sfreq)
    return Contents(describe(sfreq, len(names), names)[0], times, markers, samples)
