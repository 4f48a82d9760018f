"""Stands between a speller's decisions and its actuator: works the keyboard, and knows what was delivered."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from bci_online.calibration.people import People
from bci_online.config.file import Config
from bci_online.errors import InputError, without_errno
from bci_online.events import Command, Decision, Event, Heartbeat, Speech
from bci_online.io.loop import in_background
from bci_online.methods.words import Words
from bci_online.paradigms.shared.spelling import PAUSE, SpellerSettings, prior_marker
from bci_online.practice.run import Practice
from bci_online.writing.keyboard import Keyboard
from bci_online.writing.sentences import add_sentence, erase_sentences, read_sentences
from bci_online.writing.transcript import Transcript

LONGEST_PIECE = 16
"""Characters in one command, so that it fits a small device's buffer in any script."""


class Typist:
    """Serves one decoder. With no actuator, its text is delivered as decisions."""

    def __init__(self, name: str, config: Config, people: People) -> None:
        self.name, self._people = name, people
        self.actuator = next((own for own, table in config.actuators.items() if table.decoder == name), None)
        settings = config.decoders[name]
        self._settings = settings if isinstance(settings, SpellerSettings) and settings.keyboard else None
        self._transcript, self._rehearsal = Transcript(), Transcript()
        self._practice: Practice | None = None
        self._person: str | None = None
        self._told: object = None
        self._words: Words | None = None
        self._keyboard: Keyboard | None = None
        self._loading: Future[list[str]] | None = None
        self._disk: Future[Any] | None = None
        self._spoken: list[Speech] = []
        self._n_spoken, self._said = 0, ""
        self._captions: dict[str, str] = {}
        self.trouble: str | None = None
        if self._settings and self._settings.keyboard:
            self._words, self._learns = Words(self._settings.keyboard.language), self._settings.keyboard.learn

    @property
    def _written(self) -> Transcript:
        return self._rehearsal if self._practice else self._transcript

    def follow(self, person: str, practice: Practice | None) -> None:
        """One person's words are never offered to another."""
        practice = practice if practice and practice.decoder == self.name else None
        if practice is not self._practice:
            self._keyboard = Keyboard(self._settings, self._words) if self._settings else None
            self._practice, self._told = practice, None
        if person != self._person:
            self._person = person
            self._forget()
            self._loading = self._on_disk(read_sentences) if self._words else None
        if self._words and self._loading and self._loading.done():
            for sentence in self._loading.result() or ():
                self._words.learn(sentence)
            self._loading = self._told = None
        if practice:
            self._rehearsal.text = practice.task.view()["text"]

    def erase(self) -> None:
        self._forget()
        self._on_disk(erase_sentences)

    def begin_round(self) -> None:
        if self._keyboard:
            self._keyboard.begin_round()
            self._told = None

    def news(self) -> str | None:
        """A marker for the decoder, if the keys' probabilities may have changed."""
        keyboard, line = self._keyboard, self._written.line
        if not keyboard or self._told == (state := (line, keyboard.is_paused, keyboard.is_resuming)):
            return None
        self._told, self._captions = state, keyboard.captions(line)
        return prior_marker(self.name, keyboard.prior(line))

    def resolve(self, event: Event, can_deliver: bool) -> Iterator[Event]:
        """The event as the actuator needs it: a key becomes what it types, or nothing."""
        if event.type != "decision" or event.decoder != self.name or not event.label:
            yield event
            return
        typed = event.text or event.label
        if self._keyboard:
            edit = (
                self._keyboard.press(event.label, self._written.line)
                if can_deliver or event.label == PAUSE
                else None
            )
            typed = edit.typed if edit else ""
            if edit and edit.spoken:
                self._speak(edit.spoken, event, is_new=bool(typed))
        if can_deliver and not self.actuator and not self._practice:
            self._transcript.add(typed)
        size = LONGEST_PIECE if self._keyboard else len(typed)
        for start in range(0, len(typed), size):
            yield event.model_copy(update={"text": typed[start : start + size]}) if self._keyboard else event

    def take_speech(self) -> list[Speech]:
        spoken, self._spoken = self._spoken, []
        return spoken

    def sent(self, command: Command) -> None:
        if command.actuator == self.actuator:
            self._transcript.sent(command)

    def heard(self, actuator: str, beat: Heartbeat) -> None:
        if actuator == self.actuator:
            self._transcript.heard(beat)

    def view(self) -> dict[str, Any]:
        keyboard = self._keyboard
        if not keyboard:
            return {"text": self._written.text[-200:]}
        state = {"captions": self._captions, "paused": keyboard.is_paused, "resuming": keyboard.is_resuming}
        return {
            "text": self._written.line,
            "keyboard": state | {"spoken": self._n_spoken, "said": self._said},
        }

    def _speak(self, sentence: str, decision: Decision, is_new: bool) -> None:
        self._n_spoken, self._said = self._n_spoken + 1, sentence
        if self._practice or not (self._settings and self._settings.keyboard and self._words):
            return
        language = self._settings.keyboard.language
        self._spoken.append(Speech(decoder=self.name, t=decision.t, text=sentence, language=language))
        if is_new and self._learns:
            self._words.learn(sentence)
            self._on_disk(lambda folder: add_sentence(folder, sentence))

    def _forget(self) -> None:
        self._transcript.clear()
        self._said, self._loading, self._told = "", None, None
        if self._words:
            self._words.forget()
        if self._settings:
            self._keyboard = Keyboard(self._settings, self._words)

    def _on_disk(self, work: Callable[[Path], Any]) -> Future[Any]:
        """In the order asked, so that an erasure cannot overtake a sentence."""
        before, person = self._disk, self._person or ""

        def in_turn() -> Any:
            if before:
                before.exception()
            try:
                result = work(self._people.folder(person))
            except (OSError, InputError) as error:
                self.trouble = f"the person's sentences cannot be read or stored: {without_errno(error)}"
                return None
            self.trouble = None
            return result

        self._disk = in_background(in_turn)
        return self._disk
