"""A keyboard's keys to what they type and say."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bci_online.config.actuators import Actuator
from bci_online.control.intents import Intent, Speak, Type
from bci_online.control.mappers.base import Mapper, Phase
from bci_online.events import Event
from bci_online.paradigms.shared.spelling import PAUSE, SpellerSettings
from bci_online.writing.keyboard import Keyboard
from bci_online.writing.phrase_book import PhraseBook
from bci_online.writing.vocabulary import Vocabulary


class KeyboardMapper(Mapper):
    def __init__(
        self,
        table: Actuator,
        settings: SpellerSettings,
        vocabulary: Vocabulary,
        text: Callable[[], str],
        book: PhraseBook | None = None,
    ) -> None:
        """`text` gives what has been delivered."""
        super().__init__(table)
        self._settings, self._vocabulary, self._text, self._book = settings, vocabulary, text, book
        self._phase: Phase = "open"
        self.begin_anew()

    @property
    def _line(self) -> str:
        return self._text().rpartition("\n")[2]

    def begin_anew(self) -> None:
        self._keyboard = Keyboard(self._settings, self._vocabulary.words, self._book)
        self._captions: dict[str, str] = {}
        self._prior: dict[str, float] = {}
        self._book_view: dict[str, Any] | None = None
        self._weighed: object = None
        self._is_settled = False
        self._shown: dict[str, str] | None = None
        """The captions of the last round that flickered. Its decision may come in the next one's pause."""

    def interpret(self, events: Sequence[Event], is_live: bool) -> list[Intent]:
        intents: list[Intent] = []
        for event in events:
            if event.type == "decision" and event.label and (is_live or event.label == PAUSE):
                shown = self._shown if self._shown is not None else self._captions or None
                edit = self._keyboard.press(event.label, self._line, shown)
                self._shown, self._is_settled = None, False
                intents += [Speak(edit.spoken, event.t, is_new=bool(edit.typed))] if edit.spoken else []
                intents += [Type(edit.typed)] if edit.typed else []
        return intents

    def forget_edits(self) -> None:
        self._keyboard.forget_edits()

    def begin_round(self) -> None:
        self._keyboard.begin_round()
        self._weighed = None

    def follow_round(self, phase: Phase) -> None:
        self._phase = phase
        self._is_settled &= phase != "open"
        if phase == "shown":
            self._shown = self._captions

    def prior(self) -> Mapping[str, float]:
        if self._is_settled or self._phase == "shown":
            return self._prior
        keyboard, line, self._is_settled = self._keyboard, self._line, self._phase == "settled"
        hints = self._vocabulary.hinter.hints(line)
        state = line, keyboard.is_paused, keyboard.is_resuming, hints.sources, keyboard.book.captions()
        # The old captions stay for the moment that the model needs, so that they change only once.
        if state != self._weighed and (self._is_settled or not hints.is_awaited):
            self._weighed, self._captions = state, keyboard.captions(line, hints.sources)
            self._book_view = keyboard.book.view()
            self._prior = dict(zip(self._settings.keys, keyboard.prior(line, hints.sources), strict=True))
        return self._prior

    def view(self) -> dict[str, Any]:
        keyboard = self._keyboard
        state = {"captions": self._captions, "paused": keyboard.is_paused, "resuming": keyboard.is_resuming}
        return {"text": self._line, "keyboard": state | {"book": self._book_view}}
