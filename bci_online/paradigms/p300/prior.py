"""How likely each symbol is before any flash, given what has been typed."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.methods.ngram import NGram
from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.shared.spelling import BACKSPACE, typed_on
from bci_online.text import read_text

UNIFORM_SHARE = 0.1
"""Keeps names, digits and new words within reach."""
LONGEST_TEXT = 500_000
"""Characters, from the end of the file. It bounds the time that a start takes."""
REMEMBERED = 100


class Prior:
    """Uniform, unless the settings name a `language` file."""

    def __init__(self, settings: P300Settings) -> None:
        self._texts = [settings.text_of(symbol) for symbol in settings.decision_labels()]
        self._typed = ""
        self._model = None
        if settings.language:
            self._model = NGram(read_text(settings.language)[-LONGEST_TEXT:], self._texts)
            if not self._model.n_letters:
                raise InputError(f"language: {settings.language} holds none of the speller's symbols")

    def type(self, text: str) -> None:
        self._typed = typed_on(self._typed[-REMEMBERED:], text)

    def probabilities(self) -> Floats:
        uniform = np.full(len(self._texts), 1 / len(self._texts))
        if self._model is None:
            return uniform
        learned = np.array(self._model.probabilities(self._typed, self._texts))
        # No text shows how often its writer went back.
        learned = np.where([BACKSPACE in text for text in self._texts], uniform, learned) + 1e-300
        return (1 - UNIFORM_SHARE) * learned / learned.sum() + UNIFORM_SHARE * uniform
