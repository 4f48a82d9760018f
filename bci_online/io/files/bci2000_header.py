"""The text at the start of a BCI2000 file, which lays out its samples, its states and its parameters."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from bci_online.errors import InputError
from bci_online.text import decoded

_FIRST_LINE = re.compile(
    rb"HeaderLen= *(\d{1,12}) +SourceCh= *([1-9]\d{0,8}) +State[vV]ectorLen(?:gth)?= *(\d{1,6})"
    rb"(?: +DataFormat= *(\w+))?"
)
_FORMATS = {None: "<i2", b"int16": "<i2", b"int32": "<i4", b"float32": "<f4"}  # version 1.0 names none
_STATE = re.compile(r"(?m)^[ \t]*(\S+)[ \t]+(\d{1,12})[ \t]+\S+[ \t]+(\d{1,12})[ \t]+(\d{1,12})[ \t\r]*$")
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(|muv|uv|mv|v|hz|khz)", re.IGNORECASE)
_FACTORS = {"mv": 1e3, "v": 1e6, "khz": 1e3}  # to microvolts and hertz
_LONGEST_STATE = 64  # bits


@dataclass(frozen=True)
class State:
    first_bit: int
    n_bits: int


class Header:
    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            if not (first := _FIRST_LINE.search(file.readline(200))):
                raise InputError("not a BCI2000 file: its first line gives no HeaderLen and SourceCh")
            self.n_bytes, self.n_channels, state_bytes = map(int, first.groups()[:3])
            if self.n_bytes >= path.stat().st_size:
                raise InputError("the file ends within its header")
            file.seek(0)
            self._text = decoded(file.read(self.n_bytes))
        if first[4] not in _FORMATS:
            raise InputError(f"unknown DataFormat {first[4].decode()!r}")
        self.gains, self.offsets = self._numbers("SourceChGain"), self._numbers("SourceChOffset")
        self.row = np.dtype(
            [("values", _FORMATS[first[4]], (self.n_channels,)), ("states", "u1", (state_bytes,))]
        )
        lines = _STATE.findall(self._text.partition("[ Parameter")[0])
        self.states = {name: State(8 * int(byte) + int(bit), int(bits)) for name, bits, byte, bit in lines}
        for name, state in self.states.items():
            if state.n_bits > _LONGEST_STATE or state.first_bit + state.n_bits > 8 * state_bytes:
                raise InputError(f"damaged: a state is longer than its place ({name[:40]})")

    def quantity(self, name: str) -> float:
        return _quantity(name, "".join(self._words(name)[:1]))

    def texts(self, name: str) -> list[str]:
        """A list starts with its length, and ends with a default and a range."""
        length, words = _size(self._words(name))
        return [_text(word) for word in words[:length]]

    def first_columns(self, name: str, n_columns: int) -> list[list[str]]:
        """The start of each row of a matrix, or nothing if it holds other matrices."""
        n_rows, words = _size(self._words(name))
        width, words = _size(words)
        if width < n_columns or "{" in words or n_rows * width > len(words):
            return []
        return [[_text(word) for word in words[row * width :][:n_columns]] for row in range(n_rows)]

    def _words(self, name: str) -> list[str]:
        line = re.search(rf"\s{name}=(.*)", self._text.partition("\n")[2])
        return re.split(r"\s//", line[1])[0].split() if line else []

    def _numbers(self, name: str) -> list[float]:
        if len(texts := self.texts(name)) < self.n_channels:
            raise InputError(f"{name} has {len(texts)} values for {self.n_channels:,} channels")
        return [_quantity(name, text) for text in texts[: self.n_channels]]


def _size(words: list[str]) -> tuple[int, list[str]]:
    """A length, given as a number or as labels in braces, and the words after it."""
    first, *rest = words or ["0"]
    if first == "{" and "}" in rest:
        return rest.index("}"), rest[rest.index("}") + 1 :]
    return int(first) if re.fullmatch(r"[0-9]{1,9}", first) else 0, rest


def _text(word: str) -> str:
    return "" if word in ("%", "%0", "%00") else unquote(word.replace("%%", "%25"))


def _quantity(name: str, text: str) -> float:
    match = _QUANTITY.fullmatch(text)
    value = float(match[1]) * _FACTORS.get(match[2].lower(), 1.0) if match else math.nan
    if not math.isfinite(value):
        raise InputError(f"cannot read {text[:40]!r} in {name}")
    return value
