"""All that holds a person's words, so that they leave every place together."""

import uuid
from concurrent.futures import Future
from typing import Any

from bci_online.config.file import UNNAMED, Config
from bci_online.control.mappers.base import Mapper
from bci_online.events import Heartbeat
from bci_online.io.recorder import Recorder
from bci_online.people.folders import People
from bci_online.service.publisher import Publisher
from bci_online.service.recording_eraser import RecordingEraser
from bci_online.service.text_entry import TextEntry
from bci_online.voice.voices import Voices
from bci_online.writing.erasure import prior_for, writers
from bci_online.writing.phrase_store import PhraseStore
from bci_online.writing.phrases import PhraseFile
from bci_online.writing.sentence_store import SentenceStore

FINISH_SECONDS = 10.0


class Writing:
    def __init__(
        self, config: Config, people: People, recorder: Recorder | None, publisher: Publisher
    ) -> None:
        self._store, self._recorder, folder = SentenceStore(people), recorder, config.recorder.folder
        self._eraser = RecordingEraser(recorder, folder, writers(config)) if recorder and folder else None
        self._phrases = phrases = PhraseStore(people)
        self.entries = {
            name: TextEntry(name, config, self._store, phrases, publisher)
            for name, settings in config.decoders.items()
            if settings.decides.is_text
        }
        self._has_book = any(entry.has_book for entry in self.entries.values())
        self.routes = [route for entry in self.entries.values() for route in entry.routes]
        self._actuators = {n: line for entry in self.entries.values() for n, line in entry.actuators.items()}
        self._vocabularies = [entry.vocabulary for entry in self.entries.values() if entry.vocabulary]
        language = next((each.language for each in self._vocabularies), None)
        self.voices = Voices(config.voice, language, people) if language else None
        self.text_id: str | None = None
        """For the status. It changes whenever the text is cleared."""
        self._person: str | None = None

    @property
    def warnings(self) -> tuple[str | None, ...]:
        notices = dict.fromkeys(each.hinter.notice for each in self._vocabularies)
        notices |= dict.fromkeys(self.voices.warnings if self.voices else ())
        erasing = self._eraser.warning if self._eraser else None
        return self._store.trouble, self._phrases.trouble, erasing, *notices

    @property
    def phrases(self) -> PhraseFile | None:
        return self._phrases.file if self._has_book else None

    def save_phrases(self, person: str, text: str, version: str | None) -> Future[str | None]:
        return self._phrases.save(person, text, version)

    def follow(self, person: str, now: float) -> None:
        if person != self._person:
            self._clear(person, now)
        if self._has_book:
            self._phrases.tick(now)
        for vocabulary in self._vocabularies:
            vocabulary.tick()
        if self.voices:
            self.voices.tick(now)

    def heard(self, actuator: str, beat: Heartbeat) -> None:
        if actuator in self._actuators:
            self._actuators[actuator].heard(beat)

    def view(self, mapper: Mapper) -> dict[str, Any]:
        """The mapper's own, and what its keyboard has said."""
        view = mapper.view()
        if "keyboard" in view:
            entry = self.entries[mapper.table.decoder]
            view["keyboard"] |= vars(entry.voice) | {"undelivered": entry.undelivered}
        return view

    def erase(self, person: str, now: float) -> None:
        """Also on a rig that does not write: their words may come from another."""
        self._store.erase(person)
        self._phrases.erase(person)
        self._clear(person, now)
        if self._eraser:
            self._eraser.erase("" if person == UNNAMED else person)

    def finish(self) -> None:
        """Wait for the disk. It comes after the recorder's `finish`, which may still hand over an erasure."""
        for vocabulary in self._vocabularies:
            vocabulary.hinter.close()
        if self.voices:
            self.voices.finish(FINISH_SECONDS)
        self._store.finish(FINISH_SECONDS)
        self._phrases.finish(FINISH_SECONDS)
        for line in self._actuators.values():
            line.open_line.finish(FINISH_SECONDS)
        if self._eraser:
            self._eraser.finish(FINISH_SECONDS)

    def _clear(self, person: str, now: float) -> None:
        self._person = person
        self._phrases.turn_to(person)
        for entry in self.entries.values():
            entry.begin_anew(person)
        if self.voices:
            self.voices.turn_to(person)
        if self.entries:
            self.text_id = uuid.uuid4().hex[:8]
        if self.entries and self._recorder:  # the old line's prior may still be on its way there
            self._recorder.leaves_out = lambda marker: marker.t < now and bool(prior_for(marker.label))
