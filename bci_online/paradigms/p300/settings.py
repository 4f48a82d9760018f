"""The `[decoders.NAME]` table of a P300 decoder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from bci_online.paradigms.shared.spelling import SpellerSettings, padded


class P300Settings(SpellerSettings):
    tunable = frozenset(
        {
            "symbols",
            "texts",
            "keyboard",
            "repetitions",
            "early_stop",
            "confidence",
            "language",
            "gap",
            "adapt",
        }
    )
    output = "text"
    bridges = True

    method: Literal["auto", "lda", "xdawn", "wctp", "ctp", "csp"] = "auto"
    """See docs/decoders.md."""
    repetitions: int = Field(15, ge=1, le=50)
    """The most that are flashed for one character."""
    early_stop: bool = True
    """Whether the flashes end once a key is sure."""
    confidence: float = Field(0.97, ge=0.5, lt=1)
    """How probable a key must be for that."""
    language: Path | None = None
    """A text file that teaches which letter comes next, if there is no `keyboard` and there are no modes.

    It is read at every start, and stays out of the profile."""
    gap: float = Field(1.5, ge=0.2, le=60)
    """The time without a flash that ends a character.

    It serves should the next `char` be lost, and must be above any pause between repetitions."""
    adapt: bool = True
    """Whether `auto` keeps learning from sure characters, until a restart."""
    target: str | None = None
    """The rare stimulus's label in an oddball recording, in place of `symbols`."""
    nontarget: str | None = None
    """The common stimulus's label."""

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
        return self

    def decision_labels(self) -> list[str]:
        return self.keys

    def stimuli(self) -> dict[str, object]:
        return {"the flashes of rows and columns": self.keys} if self.symbols else {}

    def showing(self, rows: Sequence[Sequence[str]]) -> Self:
        """Only a rare flash evokes a P300, so a small menu gets rows and columns that light nothing.

        A page is told the chances of its keys, so it need not wait for a `language` file to be learned.
        """
        return super().showing(padded(rows, 4)).model_copy(update={"language": None})
