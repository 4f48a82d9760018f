"""The `[decoders.NAME]` table of a c-VEP decoder, and its codes."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bci_online.arrays import Array
from bci_online.errors import InputError
from bci_online.methods.codes import gold, m_sequences
from bci_online.paradigms.shared.spelling import SpellerSettings, padded
from bci_online.text import read_text

UNNAMED_CODES = 32
MOST_CODES, LONGEST_CODE = 511, 2048
WORKING_RATE = 120.0


class CvepSettings(SpellerSettings):
    tunable = frozenset(
        {"symbols", "texts", "keyboard", "targets", "codes", "family", "confidence", "longest", "adapt"}
    )
    bridges = keeps_durations = True

    codes: Path | None = None
    """A file of your own codes, a line of 0s and 1s for each key."""
    family: Literal["gold", "m-sequence"] = "gold"
    """The codes to generate otherwise."""
    frame_rate: float = Field(60.0, ge=20, le=360)
    """The digits of a code shown each second: see docs/decoders.md."""
    targets: tuple[str, ...] | None = Field(None, min_length=2)
    """Names of keys that choose actions, in place of `symbols`."""
    confidence: float = Field(0.97, ge=0.5, lt=1)
    """How probable a key must be to be chosen."""
    longest: float = Field(8.0, ge=1, le=30)
    """The time with no choice after which a new round starts."""
    adapt: bool = True
    """Whether it keeps learning from chosen keys, until a restart."""

    @model_validator(mode="after")
    def _has_one_kind_of_keys(self) -> Self:
        if self.targets and (
            self.symbols or len(set(self.targets)) < len(self.targets) or not all(self.targets)
        ):
            raise ValueError("targets must be different names, and take the place of symbols and keyboard")
        return self

    @classmethod
    def _has_room_for_extras(cls, given: dict[str, Any]) -> bool:
        return given.get("codes") is None and str(given.get("family", "gold")).lower() == "gold"

    @property
    def output(self) -> Literal["text", "trigger"]:  # type: ignore[override]
        return "text" if self.symbols else "trigger"

    @property
    def samples_a_frame(self) -> int:
        return max(1, round(WORKING_RATE / self.frame_rate))

    @property
    def rate(self) -> float:
        """Of the samples that the model works on."""
        return self.frame_rate * self.samples_a_frame

    @property
    def labels(self) -> list[str]:
        return self.keys or list(self.targets or map(str, range(len(self.bits()))))

    def decision_labels(self) -> list[str] | None:
        try:
            return self.labels
        except InputError:  # while the config is checked, its paths are not yet taken from its folder
            return None

    def stimuli(self) -> dict[str, object]:
        return {"the keys' flicker": self.keys or self.targets}

    def showing(self, rows: Sequence[Sequence[str]]) -> Self:
        """A lone key could not be told from the flicker of all keys, which is one way of looking at none."""
        return super().showing(padded(rows, 2) if sum(map(len, rows)) == 1 else rows)

    def bits(self) -> Array:
        """(n_keys, n_frames)."""
        n = len(self.keys or self.targets or ())
        if self.codes is None:
            return _generated(self.family, n or UNNAMED_CODES, self.n_extras)
        given = _read(self.codes)
        if len(given) < n:
            raise InputError(f"{self.codes} has {len(given)} codes for {n} keys")
        return given[: n or None]


@lru_cache(maxsize=8)
def _generated(family: str, n: int, n_extras: int) -> Array:
    if n > MOST_CODES:
        raise InputError(f"{n} keys are too many; the most is {MOST_CODES}")
    return gold(n, n_extras) if family == "gold" else m_sequences(n)


@lru_cache(maxsize=8)  # the live service must not wait for the disk at each trial
def _read(path: Path) -> Array:
    lines = [
        (n, re.sub(r"[\s,;]", "", line.partition("#")[0]))
        for n, line in enumerate(read_text(path).split("\n"), 1)
    ]
    codes: dict[str, int] = {}
    for n, code in (pair for pair in lines if pair[1]):
        if set(code) != {"0", "1"}:
            raise InputError(f"{path}, line {n}: a code is made of both 0 and 1, and nothing else")
        if len(code) != len(next(iter(codes), code)) or len(code) > LONGEST_CODE:
            raise InputError(f"{path}, line {n}: all codes must be of one length, of at most {LONGEST_CODE}")
        if codes.setdefault(code, n) != n:
            raise InputError(f"{path}, line {n}: this code is also on line {codes[code]}")
    if not 2 <= len(codes) <= MOST_CODES:
        raise InputError(f"{path} has {len(codes)} codes; it needs from 2 to {MOST_CODES}, one a line")
    return np.array([list(map(int, code)) for code in codes], np.uint8)
