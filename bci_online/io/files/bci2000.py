"""BCI2000 .dat files. MNE reads the samples and the stimulus codes, but not the gains or the names."""

import math
import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from bci_online.config.source import Source
from bci_online.errors import InputError
from bci_online.io.description import describe
from bci_online.io.files.markers import trigger_markers
from bci_online.io.files.mne_loading import quiet_mne
from bci_online.signal.recording import Recording
from bci_online.text import decode_loosely

_FIRST_LINE = re.compile(rb"HeaderLen= *(\d{1,12}) +SourceCh= *([1-9]\d{0,8}) +StatevectorLen= *\d")
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?)(|muv|uv|mv|v|hz|khz)", re.IGNORECASE)
_FACTORS = {"mv": 1e3, "v": 1e6, "khz": 1e3}  # to microvolts and hertz
_LONGEST_STATE = 64  # bits


def read_bci2000(path: Path, source: Source) -> Recording:
    import mne

    header, n_channels = _header(path)
    gains, offsets = (_numbers(header, name, n_channels) for name in ("SourceChGain", "SourceChOffset"))
    sfreq = source.sfreq or _quantity("SamplingRate", "".join(_values(header, "SamplingRate")[:1]))
    if sfreq <= 0:
        raise InputError("SamplingRate must be above zero")
    with quiet_mne(path):
        values = mne.io.read_raw_bci2k(path, preload=True, verbose="warning").get_data()
    layout, factors = describe(sfreq, n_channels, _list(header, "ChannelNames"), unit=source.unit)
    samples = np.ascontiguousarray(values[:n_channels].T)
    samples -= offsets
    samples *= factors * gains
    times = np.arange(len(samples)) / sfreq
    markers = [marker for codes in values[n_channels:] for marker in trigger_markers(codes, times)]
    return Recording(path.name, layout, samples, times, tuple(markers))


def _header(path: Path) -> tuple[str, int]:
    """The header's text and the number of channels, checked where MNE would never finish."""
    with path.open("rb") as file:
        if not (first := _FIRST_LINE.search(file.readline(200))):
            raise InputError("not a BCI2000 file: its first line gives no HeaderLen and SourceCh")
        if int(first[1]) >= path.stat().st_size:
            raise InputError("the file ends within its header")
        file.seek(0)
        header = decode_loosely(file.read(int(first[1])))
    states = re.findall(r"(?m)^[ \t]*\S+[ \t]+\+?(\d+)[ \t]", header)
    if any(float(bits) > _LONGEST_STATE for bits in states):
        raise InputError(f"damaged: a state is longer than {_LONGEST_STATE} bits")
    return header, int(first[2])


def _values(header: str, name: str) -> list[str]:
    line = re.search(rf"\s{name}=(.*)", header)
    return line[1].partition("//")[0].split() if line else []


def _list(header: str, name: str) -> list[str]:
    """A list starts with its length, or with its labels in braces, and ends with a default and a range."""
    first, *rest = _values(header, name) or ["0"]
    if first == "{" and "}" in rest:
        length = rest.index("}")
        rest = rest[length + 1 :]
    else:
        length = int(first) if re.fullmatch(r"[0-9]{1,9}", first) else 0
    return ["" if text == "%" else unquote(text) for text in rest[:length]]


def _numbers(header: str, name: str, n_channels: int) -> list[float]:
    if len(texts := _list(header, name)) < n_channels:
        raise InputError(f"{name} has {len(texts)} values for {n_channels:,} channels")
    return [_quantity(name, text) for text in texts[:n_channels]]


def _quantity(name: str, text: str) -> float:
    match = _QUANTITY.fullmatch(text)
    try:
        value = float(match[1]) * _FACTORS.get(match[2].lower(), 1.0) if match else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"cannot read {text[:40]!r} in {name}")
    return value
