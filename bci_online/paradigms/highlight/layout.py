"""Where the keys lie, and which of them are lit together."""

import math
from collections.abc import Collection, Sequence
from itertools import product

from bci_online.languages.alphabets import commonest_first
from bci_online.paradigms.shared.spelling import (
    CLEAR,
    COLUMNS,
    DELETE,
    DELETE_WORD,
    MANY_LETTERS,
    MORE_COLUMNS,
    PAUSE,
    PHRASE,
    PHRASES,
    SPACE,
    SPEAK,
    WORD,
    KeyboardSettings,
    in_rows,
)

RANKS = {DELETE: 2, SPEAK: 5, SPACE: 9, ".": 14, "?": 20}
"""Their places among the letters, by how often they are needed beside suggestions."""
BOOK_COLUMNS = 4
"""As the page draws the phrase book."""


def quickest_layout(keyboard: KeyboardSettings) -> list[list[str]]:
    """The suggestions, then letters with the commonest nearest to the top left, then all else.

    Only the suggestions follow the text. Every other key keeps its place, so that it can be learned.
    """
    ranked = [*map(keyboard.key_for, commonest_first(keyboard.language)), "'"]
    for key, rank in RANKS.items():
        ranked.insert(rank, key)
    columns = MORE_COLUMNS if len(ranked) > MANY_LETTERS else COLUMNS
    letters: list[list[str]] = [[] for _ in range(math.ceil(len(ranked) / columns) + 1)]
    soonest = sorted(product(range(len(letters)), range(columns)), key=sum)
    for key, (row, _) in zip(ranked, soonest, strict=False):
        letters[row].append(key)
    words = [f"{WORD}{i + 1}" for i in range(keyboard.suggestions)]
    phrases = [f"{PHRASE}{i + 1}" for i in range(len(keyboard.phrases))]
    marks = [key for key in keyboard.extras() if key != PHRASES]
    rest = [*[PHRASES] * keyboard.extra_keys, *phrases, DELETE_WORD, CLEAR, PAUSE, *marks, *"1234567890"]
    return [*in_rows(words, columns), *letters, *in_rows(rest, columns)]


def rows_to_light(grid: Sequence[Sequence[str]], usable: Collection[str]) -> list[list[str]]:
    """Keys that do nothing are passed over. Where letters are among those, the rest close up."""
    keys = [key for row in grid for key in row]
    if all(key in usable for key in keys if len(key) == 1):
        return [kept for row in grid if (kept := [key for key in row if key in usable])]
    borrowed = [key for key in keys if key in usable and len(key) == 1]
    named = [key for key in keys if key in usable and len(key) > 1]
    return [*in_rows(borrowed, BOOK_COLUMNS), *in_rows(named, BOOK_COLUMNS)]
