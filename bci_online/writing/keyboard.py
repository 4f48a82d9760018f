"""What each key does to the text."""

import re
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

from bci_online.languages.letters import WORD as A_WORD
from bci_online.languages.letters import capitalised, joined, small
from bci_online.methods.words import CLOSING, FINAL, Words, unfinished
from bci_online.paradigms.shared.spelling import (
    BACKSPACE,
    CLEAR,
    DELETE_WORD,
    PAUSE,
    PHRASE,
    PHRASES,
    SPEAK,
    WORD,
    SpellerSettings,
    typed_on,
)
from bci_online.prediction.hints import Sources
from bci_online.writing.odds import Odds
from bci_online.writing.phrase_book import PhraseBook

RESUMING = 0.02
"""The chance at most that the pause key is wanted in a pause."""
PAUSING = 0.002
"""The share of that key while the phrase book is open."""


@dataclass(frozen=True)
class Edit:
    typed: str = ""
    """What to append. It may start with backspaces."""
    spoken: str | None = None


class Keyboard:
    """It keeps no text: it is given the present line, as delivered."""

    def __init__(self, settings: SpellerSettings, words: Words, book: PhraseBook | None = None) -> None:
        assert settings.keyboard
        self.book = book or PhraseBook(settings)
        self.book.close()
        self._settings, self._table = settings, settings.keyboard
        self._slots = [key for key in settings.keys if key.startswith(WORD)]
        self._texts = {key: settings.text_of(key) for key in settings.keys}
        self._words, self._language = words, self._table.language
        # On Turkish keys with no İ, the I must stand for it.
        casing = self._language if "İ" in self._texts.values() else ""
        self._letters = {
            key: small(text, casing)
            for key, text in self._texts.items()
            if len(text) == 1 and A_WORD.fullmatch(f"a{text}")
        }
        self._odds = Odds(settings, self._letters, words)
        self.is_paused = self.is_resuming = False
        """Resuming takes the pause key in two rounds in a row."""
        self._gave_key = True
        self._undo: deque[tuple[str, str]] = deque(maxlen=20)
        self._last_spoken: str | None = None
        self._cleared = ""
        """The line that the last key took away by speaking it."""

    def begin_round(self) -> None:
        self.is_resuming &= self._gave_key
        self._gave_key = False

    def forget_edits(self) -> None:
        self._undo.clear()
        self._cleared = ""

    def captions(self, line: str, sources: Sources = ()) -> dict[str, str]:
        """Of the keys that hold a word or a phrase. An empty one does nothing."""
        if self.book.is_open:
            return dict.fromkeys(set(self._texts) - {PAUSE}, "") | self.book.captions()
        before = line[: len(line) - len(unfinished(line))]
        words = [self._cased(word, before) for word in self._odds.offers(line, sources)]
        phrases = {f"{PHRASE}{i + 1}": text for i, text in enumerate(self._table.phrases)}
        return (
            dict(zip(self._slots, words + [""] * len(self._slots), strict=False))
            | phrases
            | self.book.captions()
        )

    def press(self, key: str, line: str, shown: Mapping[str, str] | None = None) -> Edit:
        """`shown` are the captions that the person saw, if they may differ from the line's."""
        self._gave_key = not self.is_paused or key == PAUSE
        if key == PAUSE:
            was_paused, self.is_paused = self.is_paused, not self.is_resuming
            self.is_resuming = was_paused and self.is_paused
        if key == PAUSE or self.is_paused:
            return Edit()
        if self.book.is_open or key == PHRASES:
            phrase, self._cleared = self.book.press(key), ""
            return self._edit(line, _with_phrase(line, phrase)) if phrase else Edit()
        cleared, self._cleared = self._cleared, line if key == SPEAK else ""
        if cleared and not line and self._texts[key] == BACKSPACE:  # it was spoken too soon
            return Edit(cleared)
        if key == SPEAK:  # with nothing written, it repeats the last sentence
            self._last_spoken = line.strip() or self._last_spoken
            return Edit("\n" * bool(line), self._last_spoken)
        return self._edit(line, self._after(key, line, shown), can_undo=self._texts[key] != BACKSPACE)

    def _edit(self, line: str, new: str, can_undo: bool = True) -> Edit:
        kept = next(
            (i for i, pair in enumerate(zip(line, new, strict=False)) if pair[0] != pair[1]),
            min(len(line), len(new)),
        )
        typed = BACKSPACE * (len(line) - kept) + new[kept:]
        if len(typed) > 1 and can_undo:
            self._undo.append((new, line))
        return Edit(typed)

    def prior(self, line: str, sources: Sources = ()) -> list[float]:
        keys = self._settings.keys
        if self.is_paused:
            return [(0.5 if self.is_resuming else RESUMING) * (key == PAUSE) for key in keys]
        if self.book.is_open:
            shown = self.book.captions()
            return [1 / len(shown) if key in shown else PAUSING * (key == PAUSE) for key in keys]
        return self._odds.of_keys(line, sources, self.captions(line, sources))

    def _after(self, key: str, line: str, shown: Mapping[str, str] | None) -> str:
        text, start = self._texts[key], unfinished(line)
        before = line[: len(line) - len(start)]
        if text == BACKSPACE:  # it takes back a whole suggestion, or a clear
            return self._undo.pop()[1] if self._undo and self._undo[-1][0] == line else line[:-1]
        if key in (CLEAR, DELETE_WORD):
            return "" if key == CLEAR else re.sub(r"\S*\s*$", "", line, count=1)
        if key.startswith((WORD, PHRASE)):
            caption = (self.captions(line) if shown is None else shown).get(key)
            if caption and key in self._slots:
                return before + caption + " " * (not caption.endswith("'"))
            return _with_phrase(line, caption) if caption else line
        if key in self._letters:
            word = joined(line[len(before) :], self._letters[key])
            return before + self._cased(word, before)
        if text == "-" and unfinished(line[:-1]) and line[-1] == " ":  # a suggestion has left that space
            return line[:-1] + text
        if start and text in (" ", "-", *CLOSING) and line.endswith(start):
            line = before + self._words.finished(start)
        if text in tuple(CLOSING) and not (line[-1:].isdigit() and text in ".,:"):
            return f"{line.rstrip()}{text} "
        return typed_on(line, text)

    def _cased(self, word: str, before: str) -> str:
        final = FINAL + ";" * (self._language == "el")  # which is its question mark
        is_first = re.search(rf"(^|[{final}] )[\s¿]*$", before)
        is_contracted_i = self._language == "en" and word.startswith("i'")
        return capitalised(word, self._language) if is_first or is_contracted_i else word


def _with_phrase(line: str, phrase: str) -> str:
    return f"{line}{' ' * bool(line[-1:].strip())}{phrase} "
