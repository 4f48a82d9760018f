"""The `[decoders.NAME]` table of a P300 decoder."""

from collections import Counter
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from bci_online.errors import listing
from bci_online.paradigms.shared.decoder import Settings

BACKSPACE = "\b"
USUAL_TEXTS = {"_": " ", "<": BACKSPACE}


class P300Settings(Settings):
    tunable = frozenset(
        {"symbols", "texts", "repetitions", "early_stop", "confidence", "language", "gap", "adapt"}
    )
    output = "text"
    bridges = True

    method: Literal["auto", "lda", "xdawn", "wctp", "ctp", "csp"] = "auto"
    symbols: tuple[str | tuple[str, ...], ...] | None = None
    """The rows of the matrix: each a string of one-character symbols, or a list of symbols."""
    texts: dict[str, str] = Field(default_factory=dict)
    """What a symbol types, where that is not the symbol itself. It adds to `USUAL_TEXTS`."""
    repetitions: int = Field(15, ge=1, le=50)
    """The most that are flashed for one character."""
    early_stop: bool = True
    confidence: float = Field(0.97, ge=0.5, lt=1)
    """The posterior at which a character stops early."""
    language: Path | None = None
    """A text to learn the prior from. It is read at every start, and stays out of the profile."""
    gap: float = Field(1.5, ge=0.2, le=60)
    """Seconds without a flash that end a character, should the next `char` be lost."""
    adapt: bool = True
    """Whether `auto` goes on learning from the characters that it is sure of."""
    target: str | None = None
    nontarget: str | None = None
    """In place of `symbols`: the two labels of a plain oddball recording."""

    @model_validator(mode="after")
    def _is_a_matrix_or_two_labels(self) -> Self:
        if self.symbols is None:
            if not self.target or not self.nontarget or self.target == self.nontarget:
                raise ValueError('needs symbols, such as ["ABC", "DEF"], or two labels: target and nontarget')
            return self
        if self.target or self.nontarget:
            raise ValueError(
                "target and nontarget are for recordings with no matrix: leave them or symbols out"
            )
        labels = self.decision_labels()
        if len(labels) < 2 or not all(self.symbols) or not all(labels):
            raise ValueError("symbols needs at least two symbols, and no empty row or symbol")
        if repeated := [symbol for symbol, count in Counter(labels).items() if count > 1]:
            raise ValueError(f"symbols holds {listing(repeated)} more than once")
        if unusable := [symbol for symbol, text in self.texts.items() if symbol not in labels or not text]:
            raise ValueError(f"texts: {listing(unusable)} must be among the symbols, and type something")
        return self

    @property
    def grid(self) -> list[list[str]] | None:
        return [list(row) for row in self.symbols] if self.symbols else None

    def decision_labels(self) -> list[str]:
        return [symbol for row in self.symbols or () for symbol in row]

    def text_of(self, symbol: str) -> str:
        return self.texts.get(symbol) or USUAL_TEXTS.get(symbol, symbol)
