"""All that holds a person's words, so that they leave every place together."""

import uuid

from bci_online.calibration.people import People
from bci_online.config.file import UNNAMED, Config
from bci_online.io.recorder import Recorder
from bci_online.practice.run import Practice
from bci_online.service.recording_eraser import RecordingEraser
from bci_online.service.sentence_store import SentenceStore
from bci_online.service.typist import Typist
from bci_online.writing.erasure import prior_for

FINISH_SECONDS = 10.0


class Writing:
    def __init__(self, config: Config, people: People, recorder: Recorder | None) -> None:
        is_writer = {name: settings.output == "text" for name, settings in config.decoders.items()}
        self._store, self._recorder, folder = SentenceStore(people), recorder, config.recorder.folder
        self._eraser = RecordingEraser(recorder, folder, is_writer) if recorder and folder else None
        self.typists = {name: Typist(name, config, self._store) for name, does in is_writer.items() if does}
        self.text_id: str | None = None
        """For the status. It changes whenever the text is cleared."""
        self._person: str | None = None

    @property
    def warnings(self) -> tuple[str | None, ...]:
        return self._store.trouble, self._eraser.warning if self._eraser else None

    def follow(self, person: str, practice: Practice | None, now: float) -> None:
        if person != self._person:
            self._clear(person, now)
        for typist in self.typists.values():
            typist.follow(practice)
        self._store.tick()
        if self._eraser:
            self._eraser.tick()

    def erase(self, person: str, now: float) -> None:
        """Also on a rig that does not write: their words may come from another."""
        self._store.erase(person)
        self._clear(person, now)
        if self._eraser:
            self._eraser.erase("" if person == UNNAMED else person)

    def finish(self) -> None:
        """Wait for the disk. It comes after the recorder's `finish`, which may still hand over an erasure."""
        self._store.finish(FINISH_SECONDS)
        for typist in self.typists.values():
            typist.finish(FINISH_SECONDS)
        if self._eraser:
            self._eraser.finish(FINISH_SECONDS)

    def _clear(self, person: str, now: float) -> None:
        self._person = person
        for typist in self.typists.values():
            typist.begin_anew(person)
        if self.typists:
            self.text_id = uuid.uuid4().hex[:8]
        if self.typists and self._recorder:  # the old line's prior may still be on its way there
            self._recorder.leaves_out = lambda marker: marker.t < now and bool(prior_for(marker.label))
