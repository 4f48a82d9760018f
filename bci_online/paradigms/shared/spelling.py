"""What the decoders that write have in common: their keys, and being told how likely each one is."""

import math
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import count, islice
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from bci_online.arrays import Floats
from bci_online.errors import listing
from bci_online.languages.alphabets import alphabet
from bci_online.languages.letters import capitalised
from bci_online.languages.sources import list_file
from bci_online.paradigms.shared.decoder import Settings
from bci_online.schema import Table, validate

BACKSPACE = "\b"
USUAL_TEXTS = {"_": " ", "<": BACKSPACE}
SPACE, DELETE, DELETE_WORD, SPEAK, CLEAR, PAUSE = "space", "delete", "delete-word", "speak", "clear", "pause"
WORD, PHRASE, BLANK = "word-", "phrase-", "blank-"
"""Followed by a number from 1. A blank is a place on a page that is never drawn, and never chosen."""
PHRASES = "phrases"
"""It opens the person's phrase book."""
HOLDER = "\u25cc"
"""In a key's name, it carries a sign that cannot stand alone."""
COLUMNS, MORE_COLUMNS, MANY_LETTERS = 8, 12, 50
GAUGED = 4
_STEPS_A_NAT, _FIRST_LEVEL, _OFF = 4, ord("#"), "!"


class KeyboardSettings(Table):
    language: str = "en"
    """Chooses the letters, words and voice."""
    suggestions: int = Field(6, ge=0, le=12)
    """How many keys offer words."""
    phrases: tuple[str, ...] = Field((), max_length=24)
    """Up to 24 texts that each get a key."""
    extra_keys: bool = True
    """Whether to add rare letters, comma, hyphen and phrase book; off by default with `codes` or
    m-sequences."""
    model: bool | Path = True
    """The language model: the usual one, a folder, or `false`."""
    prior: bool = True
    """Whether a likely key needs less evidence."""
    learn: bool = True
    """Whether spoken sentences are kept, to improve the suggestions."""

    def layout(self) -> list[list[str]]:
        """Markers name a key by its number, row or column. So a new kind of key can only go at the end."""
        letters = [*map(self.key_for, alphabet(self.language).usual)]
        columns = MORE_COLUMNS if len(letters) > MANY_LETTERS else COLUMNS
        groups = (
            [*(f"{WORD}{i + 1}" for i in range(self.suggestions)), DELETE, DELETE_WORD],
            [*letters, SPACE, *".?'1234567890"],
            [SPEAK, PAUSE, CLEAR, *(f"{PHRASE}{i + 1}" for i in range(len(self.phrases))), *self.extras()],
        )
        return [row for keys in groups for row in in_rows(keys, columns)]

    def extras(self) -> list[str]:
        _, rare, marks = alphabet(self.language)
        return [PHRASES, ",", "-", *marks, *map(self.key_for, rare)] * self.extra_keys

    def key_for(self, letter: str) -> str:
        """A letter stays small if its capital could be another's, as the dotless i's could."""
        if unicodedata.category(letter).startswith("M"):
            return HOLDER + letter
        capital = capitalised(letter, self.language)
        return capital if capital.lower()[0] == letter else letter


class SpellerSettings(Settings):
    question_seconds: ClassVar[float] = 25.0
    """How long a mode's question waits for one of these keys, unless a round of them is longer."""

    symbols: tuple[str | tuple[str, ...], ...] | None = None
    """Your own rows of keys, each a string of characters or a list."""
    texts: dict[str, str] = Field(default_factory=dict)
    """What a symbol types, if not itself; `_` is already a space and `<` a backspace."""
    keyboard: KeyboardSettings | None = None
    """This table, even if empty, turns on the keyboard: see docs/keyboard.md."""

    @model_validator(mode="before")
    @classmethod
    def _lay_out(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("keyboard") is None or given.get("symbols"):
            return given
        keyboard = validate(KeyboardSettings, given["keyboard"], "keyboard")
        if "extra_keys" not in keyboard.model_fields_set and not cls._has_room_for_extras(given):
            keyboard = keyboard.model_copy(update={"extra_keys": False})
        return given | {"keyboard": keyboard, "symbols": cls._layout(keyboard)}

    @classmethod
    def _layout(cls, keyboard: KeyboardSettings) -> list[list[str]]:
        return keyboard.layout()

    @classmethod
    def _has_room_for_extras(cls, given: dict[str, Any]) -> bool:
        """Whether further keys leave the stimuli of the others as they are."""
        return True

    @model_validator(mode="after")
    def _has_sound_keys(self) -> Self:
        if self.symbols is None:
            return self
        labels = self.keys
        if len(labels) < 2 or not all(self.symbols) or not all(labels):
            raise ValueError("symbols needs at least two symbols, and no empty row or symbol")
        if repeated := [symbol for symbol, n in Counter(labels).items() if n > 1]:
            raise ValueError(f"symbols holds {listing(repeated)} more than once")
        if unusable := [symbol for symbol, text in self.texts.items() if symbol not in labels or not text]:
            raise ValueError(f"texts: {listing(unusable)} must be among the symbols, and type something")
        if self.keyboard:
            phrases = [f"{PHRASE}{i + 1}" for i, text in enumerate(self.keyboard.phrases) if text.strip()]
            if empty := [key for key in labels if key.startswith(PHRASE) and key not in phrases]:
                raise ValueError(f"keyboard.phrases has no text for {listing(empty)}")
            if keyless := [key for key in phrases if key not in labels]:
                raise ValueError(f"keyboard.phrases cannot all be chosen: add {listing(keyless)} to symbols")
            list_file(self.keyboard.language)
        return self

    @property
    def grid(self) -> list[list[str]] | None:
        return [list(row) for row in self.symbols] if self.symbols else None

    @property
    def keys(self) -> list[str]:
        return [symbol for row in self.symbols or () for symbol in row]

    @property
    def n_extras(self) -> int:
        """The extra keys are the last, from the phrase book on. A recording may lack them."""
        keys = self.keys if self.keyboard else []
        return len(keys) - keys.index(PHRASES) if PHRASES in keys else 0

    def key_called(self, name: str) -> str:
        """Stored recordings call the Turkish İ by the name I."""
        return "İ" if name == "I" and "İ" in self.keys and name not in self.keys else name

    def showing(self, rows: Sequence[Sequence[str]]) -> Self:
        """These settings for a page with other keys."""
        return self.model_copy(update={"symbols": tuple(map(tuple, rows))})

    def text_of(self, label: str) -> str:
        named = {SPACE: " ", DELETE: BACKSPACE} if self.keyboard else {}
        usual = USUAL_TEXTS.get(label) or label.removeprefix(HOLDER) or label
        return self.texts.get(label) or named.get(label) or usual

    def other_text(self, label: str) -> str | None:
        """A decision's `text`: what a symbol types, unless that is the symbol itself."""
        return text if self.symbols and (text := self.text_of(label)) != label else None


def in_rows(keys: list[str], columns: int) -> list[list[str]]:
    return [keys[i : i + columns] for i in range(0, len(keys), columns)]


def likeliest(keys: Sequence[str], posterior: Floats) -> dict[str, float]:
    """The few that a gauge has room for."""
    return {keys[i]: float(posterior[i]) for i in np.argsort(-posterior, kind="stable")[:GAUGED]}


def padded(rows: Sequence[Sequence[str]], side: int) -> list[list[str]]:
    """With blanks, where they are fewer or shorter than a square of that side."""
    if len(rows) >= side and len(rows[0]) >= side:
        return [list(row) for row in rows]
    blanks = (f"{BLANK}{i}" for i in count(1))
    return [[*row, *islice(blanks, max(side - len(row), 0))] for row in [*rows, *[()] * (side - len(rows))]]


def typed_on(text: str, typed: str) -> str:
    for character in typed:
        text = text[:-1] if character == BACKSPACE else text + character
    return text


def prior_marker(decoder: str, probabilities: Sequence[float]) -> str:
    """Each key's probability as one character. They hold for a person who is there, and what they lack of
    1 is that of no key even then.

    As a marker it is recorded, so a recording decodes as it did live.
    """
    levels = (min(round(-_STEPS_A_NAT * math.log(p)), 90) if p > 0 else None for p in probabilities)
    return f"prior/{decoder}/" + "".join(
        _OFF if level is None else chr(_FIRST_LEVEL + level) for level in levels
    )


def read_prior(decoder: str, label: str, n_keys: int, n_extras: int = 0) -> Floats | None:
    """If it is such a marker: the logarithms of the keys' probabilities."""
    levels = label.removeprefix(f"prior/{decoder}/")
    if levels == label or len(levels) not in (n_keys, n_keys - n_extras):
        return None
    levels = levels.ljust(n_keys, _OFF)  # the keyboard had no extra keys
    return np.array([-np.inf if c == _OFF else (_FIRST_LEVEL - ord(c)) / _STEPS_A_NAT for c in levels])
