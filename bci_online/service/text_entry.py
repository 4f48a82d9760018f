"""Puts together all that serves one decoder that writes: its keyboard, its lines and its voice."""

from collections.abc import Callable

from bci_online.config.actuators import Actuator
from bci_online.config.file import Config
from bci_online.control.mappers.base import Mapper
from bci_online.control.mappers.text import TextMapper
from bci_online.control.route import Output, Route
from bci_online.outputs.speech import PageVoice, SpeechOutput
from bci_online.outputs.text import ActuatorText, PageText
from bci_online.paradigms.shared.spelling import PHRASES, SpellerSettings
from bci_online.service.publisher import Publisher
from bci_online.writing.mapper import KeyboardMapper
from bci_online.writing.phrase_book import PhraseBook
from bci_online.writing.phrase_store import PhraseStore
from bci_online.writing.sentence_store import SentenceStore
from bci_online.writing.vocabulary import Vocabulary


class TextEntry:
    """They write on the first actuator that is permitted, or else on the page. So speech waits for none."""

    def __init__(
        self, decoder: str, config: Config, store: SentenceStore, phrases: PhraseStore, publisher: Publisher
    ) -> None:
        self._settings = settings = config.decoders[decoder]
        keyboard = settings.keyboard if isinstance(settings, SpellerSettings) else None
        self.vocabulary, self.voice = Vocabulary(keyboard, store) if keyboard else None, PageVoice()
        self.speech: list[Output] = []
        if self.vocabulary:
            self.speech = [SpeechOutput(decoder, self.vocabulary, publisher.speech), self.voice]
        tables = {
            n: each for n, each in config.actuators.items() if each.decoder == decoder and config.writes(n)
        }
        self.actuators = {
            name: ActuatorText(name, table, config.mqtt.address().rig, publisher.command)
            for name, table in tables.items()
        }
        own = Actuator(decoder=decoder)
        self._page = PageText(self._actuator_in_use)
        book = None
        if keyboard and isinstance(settings, SpellerSettings) and PHRASES in settings.keys:
            worked = (each.actions for each in config.actuators.values() if each.decoder == decoder)
            book = PhraseBook(settings, lambda: phrases.file.topics, set().union(*worked))
        self.has_book = book is not None
        self._mapper = self.mapper_for(own, lambda: self._page.text, book)
        self._mapper.ignored = config.menu_keys
        self._to_actuators = [
            Route(name, config, table, [self.actuators[name]], mapper=self._mapper)
            for name, table in tables.items()
        ]
        self.own_route = Route(decoder, config, own, [self._page, *self.speech], "signal", self._mapper)
        self.routes = [*self._to_actuators, self.own_route]
        self._written_on: ActuatorText | None = None

    @property
    def undelivered(self) -> str | None:
        """An actuator that ought to get what is written now, and does not."""
        gates = (route.gate for route in self._to_actuators)
        return next((gate.name for gate in gates if gate.is_in_mode and not gate.is_permitted), None)

    def follow_mode(self) -> None:
        """If the keys now write on another line, `delete` must not bring the last one's text to it."""
        before, self._written_on = self._written_on, self._actuator_in_use()
        if before is not self._written_on and isinstance(self._mapper, KeyboardMapper):
            self._mapper.forget_edits()

    def _actuator_in_use(self) -> ActuatorText | None:
        gates = [route.gate for route in self._to_actuators if route.gate.is_in_mode]
        return self.actuators[max(gates, key=lambda gate: gate.is_permitted).name] if gates else None

    def mapper_for(self, table: Actuator, text: Callable[[], str], book: PhraseBook | None = None) -> Mapper:
        """One that writes on `text`, with this person's words."""
        if self.vocabulary and isinstance(self._settings, SpellerSettings):
            return KeyboardMapper(table, self._settings, self.vocabulary, text, book)
        return TextMapper(table, text)

    def begin_anew(self, person: str) -> None:
        """Forget all that was written, and learn that person's stored words."""
        self.voice.forget()
        self._mapper.begin_anew()
        self._page.clear()
        for line in self.actuators.values():
            line.clear()
        if self.vocabulary:
            self.vocabulary.turn_to(person)
