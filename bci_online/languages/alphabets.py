"""The letters and marks that a language's keyboard needs."""

import unicodedata
from collections import Counter
from functools import cache
from string import ascii_lowercase
from typing import NamedTuple

from bci_online.errors import InputError
from bci_online.languages.letters import HANGUL, WORD, strokes
from bci_online.languages.sources import WITHOUT_ALPHABET, exemplars, frequency_bands
from bci_online.languages.stored import stored

USUAL_SHARE, MOST_USUAL = 2e-4, 60
COMMON_BANDS, FIRST_FEW = 500, 2
_INDIC = "\u0900"
"""From here on, a sign that joins a letter is a vowel. Before, it is an accent."""
OWN_MARKS = {"ar": "،؟", "fa": "،؟", "ur": "،؟\u06d4", "bn": "।", "hi": "।", "el": ";", "es": "¿"}


class Alphabet(NamedTuple):
    usual: str
    """Recordings number the keys by their place, so this must never change."""
    rare: str
    marks: str
    """Its own punctuation."""


@cache
def alphabet(language: str) -> Alphabet:
    if language in WITHOUT_ALPHABET:
        raise InputError(f"{language!r} has too many characters for a keyboard; give the keys in symbols")
    return Alphabet(*_letters(language), OWN_MARKS.get(language, ""))


@cache
@stored
def commonest_first(language: str) -> str:
    """The usual letters, by how often they are among a word's first few. A suggestion gives the rest."""
    shares = Counter[str]()
    for frequency, words in frequency_bands(language)[:COMMON_BANDS]:
        starts = Counter("".join(strokes(word, language)[:FIRST_FEW] for word in words))
        shares.update({letter: frequency * n for letter, n in starts.items()})
    return "".join(sorted(alphabet(language).usual, key=lambda letter: -shares[letter]))


@stored
def _letters(language: str) -> tuple[str, str]:
    shares = Counter[str]()
    for frequency, words in frequency_bands(language):
        text = "".join(words).replace("'", "")
        shares.update({letter: frequency * text.count(letter) for letter in set(text)})
    total, latin = shares.total(), set(ascii_lowercase)
    usual = {letter for letter, share in shares.items() if share > USUAL_SHARE * total}
    if language == "ko":
        return HANGUL, ""
    standard = _standard_letters(language)
    if len(usual) > MOST_USUAL:
        usual = standard = standard.intersection(strokes("".join(shares), language))
    usual |= standard.intersection("\u03c2")  # which the lists fold
    is_latin = sum(shares[letter] for letter in latin) > total / 2
    usual = usual | latin if is_latin else usual - latin
    return "".join(sorted(usual)), "".join(sorted(standard - usual))


def _standard_letters(language: str) -> set[str]:
    base = strokes("".join(c for c in exemplars(language, "base") if len(c) == 1), language)
    signs = "".join(exemplars(language, "marks"))
    letters = {*base, *(sign for sign in signs if sign >= _INDIC)}
    return {c for c in letters if WORD.fullmatch(f"a{c}") and unicodedata.category(c) not in ("Lm", "Po")}
