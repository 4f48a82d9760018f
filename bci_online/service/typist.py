"""Stands between a speller's decisions and its actuator: works the keyboard, and knows what was delivered."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from typing import Any, TypeGuard

from bci_online.config.file import Config
from bci_online.events import Command, Decision, Event, Heartbeat, Speech
from bci_online.methods.words import Words
from bci_online.paradigms.shared.spelling import CLEAR, PAUSE, SpellerSettings, prior_marker
from bci_online.practice.run import Practice
from bci_online.service.open_line import OpenLine
from bci_online.service.sentence_store import SentenceStore
from bci_online.writing.keyboard import Edit, Keyboard
from bci_online.writing.transcript import Transcript

LONGEST_PIECE = 16
"""Characters in one command, so that it fits a small device's buffer in any script."""


class Typist:
    """Serves one decoder. With no actuator, its text is delivered as decisions."""

    def __init__(self, name: str, config: Config, store: SentenceStore) -> None:
        self.name, self._store = name, store
        self.actuator = next((own for own, table in config.actuators.items() if table.decoder == name), None)
        settings = config.decoders[name]
        self._settings = settings if isinstance(settings, SpellerSettings) and settings.keyboard else None
        self._open_line = OpenLine(config.mqtt.prefix, self.actuator) if self.actuator else None
        self._transcript = Transcript(is_open=bool(self._open_line and self._open_line.is_open))
        self._practice: Practice | None = None
        self._person = ""
        self._told: object = None
        self._words: Words | None = None
        self._keyboard: Keyboard | None = None
        self._loading: Future[list[str]] | None = None
        self._spoken: list[Speech] = []
        self._n_spoken, self._said = 0, ""
        self._captions: dict[str, str] = {}
        if self._settings and self._settings.keyboard:
            self._words, self._learns = Words(self._settings.keyboard.language), self._settings.keyboard.learn

    @property
    def _text(self) -> str:
        return self._practice.task.view()["text"] if self._practice else self._transcript.text

    @property
    def _line(self) -> str:
        return self._text.rpartition("\n")[2]

    def begin_anew(self, person: str) -> None:
        """Forget all that was written, and learn that person's stored words."""
        if self.actuator:
            self._transcript.clear()
        else:
            self._transcript = Transcript()
        self._person, self._said, self._told, self._captions = person, "", None, {}
        if self._settings and self._words:
            self._words.forget()
            self._keyboard, self._loading = Keyboard(self._settings, self._words), self._store.read(person)

    def follow(self, practice: Practice | None) -> None:
        practice = practice if practice and practice.decoder == self.name else None
        if practice is not self._practice:
            self._keyboard = Keyboard(self._settings, self._words) if self._settings else None
            self._practice, self._told = practice, None
        if self._words and self._loading and self._loading.done():
            for sentence in self._loading.result():
                self._words.learn(sentence)
            self._loading = self._told = None

    def begin_round(self) -> None:
        if self._keyboard:
            self._keyboard.begin_round()
            self._told = None

    def news(self) -> str | None:
        """A marker for the decoder, if the keys' probabilities may have changed."""
        keyboard, line = self._keyboard, self._line
        if not keyboard or self._told == (state := (line, keyboard.is_paused, keyboard.is_resuming)):
            return None
        self._told, self._captions = state, keyboard.captions(line)
        return prior_marker(self.name, keyboard.prior(line))

    def has_work(self, events: Sequence[Event]) -> bool:
        return self._transcript.is_due or any(map(self._is_key, events))

    def written(self, events: Sequence[Event], can_deliver: bool, now: float) -> list[Event]:
        """The events as the actuator needs them: a key becomes what it types, or nothing.

        An actuator obeys nothing while disarmed, so only now can it be rid of a line that was cleared.
        """
        first = ""
        if self.actuator and can_deliver and not self._practice and self.has_work(events):
            can_deliver = not self._transcript.is_blocked
            first = self._transcript.catching_up * can_deliver
        written = list(_in_pieces(Decision(decoder=self.name, t=now, label=CLEAR), first))
        for event in events:
            written += self._press(event, can_deliver) if self._is_key(event) else [event]
        return written

    def take_speech(self) -> list[Speech]:
        spoken, self._spoken = self._spoken, []
        return spoken

    def sent(self, command: Command) -> None:
        if command.actuator == self.actuator:
            self._transcript.sent(command)
            self._keep_line()

    def heard(self, actuator: str, beat: Heartbeat) -> None:
        if actuator == self.actuator:
            self._transcript.heard(beat)
            self._keep_line()

    def finish(self, seconds: float) -> None:
        if self._open_line:
            self._open_line.finish(seconds)

    def view(self) -> dict[str, Any]:
        keyboard = self._keyboard
        if not keyboard:
            return {"text": self._text[-200:]}
        state = {"captions": self._captions, "paused": keyboard.is_paused, "resuming": keyboard.is_resuming}
        return {
            "text": self._line,
            "keyboard": state | {"spoken": self._n_spoken, "said": self._said},
        }

    def _is_key(self, event: Event) -> TypeGuard[Decision]:
        return event.type == "decision" and event.decoder == self.name and bool(event.label)

    def _press(self, decision: Decision, can_deliver: bool) -> list[Event]:
        key = decision.label or ""
        typed = decision.text or key
        if self._keyboard:
            edit = self._keyboard.press(key, self._line) if can_deliver or key == PAUSE else Edit()
            typed = edit.typed
            if edit.spoken:
                self._speak(edit.spoken, decision, is_new=bool(typed))
        elif not can_deliver:
            return []
        if can_deliver and not self.actuator and not self._practice:
            self._transcript.add(typed)
        return list(_in_pieces(decision, typed)) if self._keyboard else [decision]

    def _speak(self, sentence: str, decision: Decision, is_new: bool) -> None:
        self._n_spoken, self._said = self._n_spoken + 1, sentence
        if self._practice or not (self._settings and self._settings.keyboard and self._words):
            return
        language = self._settings.keyboard.language
        self._spoken.append(Speech(decoder=self.name, t=decision.t, text=sentence, language=language))
        if is_new and self._learns:
            self._words.learn(sentence)
            self._store.add(self._person, sentence)

    def _keep_line(self) -> None:
        if self._open_line:
            self._open_line.keep(self._transcript.is_open)


def _in_pieces(decision: Decision, typed: str) -> Iterator[Event]:
    for start in range(0, len(typed), LONGEST_PIECE):
        yield decision.model_copy(update={"text": typed[start : start + LONGEST_PIECE]})
