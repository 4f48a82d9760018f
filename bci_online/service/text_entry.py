"""Puts together all that serves one decoder that writes: its keyboard, its lines and its voice."""

from collections.abc import Callable

from bci_online.config.actuators import Actuator
from bci_online.config.file import Config
from bci_online.control.gate import Need
from bci_online.control.mappers.base import Mapper
from bci_online.control.mappers.text import TextMapper
from bci_online.control.route import Output, Route
from bci_online.outputs.speech import PageVoice, SpeechOutput
from bci_online.outputs.text import ActuatorText, PageText
from bci_online.paradigms.shared.spelling import SpellerSettings
from bci_online.service.publisher import Publisher
from bci_online.writing.mapper import KeyboardMapper
from bci_online.writing.sentence_store import SentenceStore
from bci_online.writing.vocabulary import Vocabulary


class TextEntry:
    """Speech goes with the first line. With no actuator that is the page's, which needs no arming."""

    def __init__(self, decoder: str, config: Config, store: SentenceStore, publisher: Publisher) -> None:
        self._settings = settings = config.decoders[decoder]
        keyboard = settings.keyboard if isinstance(settings, SpellerSettings) else None
        self.vocabulary, self.voice = Vocabulary(keyboard, store) if keyboard else None, PageVoice()
        tables = {name: table for name, table in config.actuators.items() if table.decoder == decoder}
        self.actuators = {
            name: ActuatorText(name, table, config.mqtt.prefix, publisher.command)
            for name, table in tables.items()
        }
        need: Need = "arming" if tables else "signal"
        tables = tables or {decoder: Actuator(decoder=decoder)}
        self._lines: list[ActuatorText | PageText] = [*self.actuators.values()] or [PageText()]
        self._mapper = self.mapper_for(next(iter(tables.values())), lambda: self._lines[0].transcript.text)
        outputs: list[list[Output]] = [[line] for line in self._lines]
        if self.vocabulary:
            outputs[0] += [SpeechOutput(decoder, self.vocabulary, publisher.speech), self.voice]
        self.routes = [
            Route(name, config, table, own, need, self._mapper)
            for (name, table), own in zip(tables.items(), outputs, strict=True)
        ]

    def mapper_for(self, table: Actuator, text: Callable[[], str]) -> Mapper:
        """One that writes on `text`, with this person's words."""
        if self.vocabulary and isinstance(self._settings, SpellerSettings):
            return KeyboardMapper(table, self._settings, self.vocabulary, text)
        return TextMapper(table, text)

    def begin_anew(self, person: str) -> None:
        """Forget all that was written, and learn that person's stored words."""
        self.voice.said = ""
        self._mapper.begin_anew()
        for line in self._lines:
            line.clear()
        if self.vocabulary:
            self.vocabulary.turn_to(person)
