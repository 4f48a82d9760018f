"""The modes of a rig with one switch, on a clock of their own, so that a day of presses takes a second."""

import math
from collections.abc import Callable, Iterable

from bci_online.calibration.cues import online_cue
from bci_online.config.actuators import Actuator
from bci_online.config.file import Config
from bci_online.config.pages import ModePage, has_keys, page_marker
from bci_online.control.mappers.menu import MenuMapper
from bci_online.engine.signal_free import SignalFreeEngine
from bci_online.methods.words import Words
from bci_online.paradigms.shared.button import press_marker
from bci_online.paradigms.shared.cues import END
from bci_online.paradigms.shared.highlight import ROUND, Lit
from bci_online.paradigms.shared.spelling import SPEAK, prior_marker, typed_on
from bci_online.prediction.hints import Sources
from bci_online.signal.recording import Marker
from bci_online.simulation.day import key_towards
from bci_online.simulation.presser import Presser
from bci_online.simulation.writer import next_key
from bci_online.writing.keyboard import Keyboard

TICK, IDLE_TICK, GIVE_UP = 0.025, 0.25, 3600.0


class SwitchRig:
    """`strays` are the rising times of the presses that nobody meant. `sources` predict from a line."""

    def __init__(
        self,
        config: Config,
        presser: Presser,
        words: Words,
        strays: Iterable[float] = (),
        sources: Callable[[str], Sources] = lambda _: (),
    ) -> None:
        settings = config.decoders[config.key_decoder or ""]
        assert has_keys(settings)
        self.presser, self.now, self.line, self.wrong = presser, 0.0, "", 0
        self.done: list[str] = []
        """Every key that was chosen."""
        self.said: list[str] = []
        self.calls = 0
        self._config, self._settings, self._pages, self._sources = config, settings, config.pages, sources
        self._engine, self._keyboard = SignalFreeEngine(config), Keyboard(settings, words)
        self._strays = iter(strays)
        self._stray_at = next(self._strays, math.inf)
        self.open(next(iter(config.modes)))

    def open(self, page: str) -> None:
        self.page, self._used_at = self._pages[page], self.now
        self._mark(page_marker(self.page))

    def idle(self, seconds: float) -> None:
        until = self.now + seconds
        while self.now < until:
            self._round(None, until)

    def choose(self, key: str) -> None:
        """On whichever page has it. They find their way back from any mistake."""
        self._work(lambda page: key in _keys_of(page), lambda: key, lambda chosen: chosen == key)

    def say(self, sentence: str) -> None:
        def key() -> str:
            return next_key(self._settings, sentence, self.line, self._captions(), self._keyboard.is_paused)

        def is_said(chosen: str | None) -> bool:
            return chosen == SPEAK and "".join(self.said[-1:]).lower() == sentence.lower()

        self._work(lambda page: page.has_keyboard, key, is_said)

    def _work(
        self,
        is_goal: Callable[[ModePage], bool],
        key: Callable[[], str],
        is_done: Callable[[str | None], bool],
    ) -> None:
        until = self.now + GIVE_UP
        while not is_done(self._round(key_towards(self._pages, self.page.name, is_goal) or key(), until)):
            if self.now >= until:
                raise TimeoutError("the simulated person has given up")

    def _round(self, wanted: str | None, until: float) -> str | None:
        keys, switch = self._begin_round(), self._config.source_of(self.page.decoder)
        number, closes_at = keys.index(wanted) if wanted else None, self._used_at + self.page.timeout
        until, events = min(until, closes_at), self._engine.step(self.now)
        while (stimulus := self._engine.stimulus) and self.now < until:
            lit = Lit.of(stimulus)
            idle = math.inf if lit.role == "asleep" else IDLE_TICK
            self.now = min(self.now + (TICK if wanted else idle), self._stray_at, until)
            if self.presser.step(lit, number, self.now) or self.now >= self._stray_at:
                self._mark(press_marker(switch))
            self._pass_strays()
            events = self._engine.step(self.now)
        self._mark(END)
        if key := next((event.label for event in events if event.type == "decision"), None):
            self.wrong += key != wanted
            self._carry_out(key)
        elif self.now >= closes_at:
            self.open(self.page.then)
        return key

    def _begin_round(self) -> list[str]:
        page, keys = self.page, _keys_of(self.page)
        prior = dict(MenuMapper(Actuator(decoder=page.decoder), page).prior())
        if page.has_keyboard:
            self._keyboard.begin_round()
            own = self._keyboard.prior(self.line, self._sources(self.line))
            prior |= zip(self._settings.keys, own, strict=True)
        cue = online_cue(self._config, self.presser.rng, page)
        self.now += cue.pause if cue else 0.0
        self.presser.step(None, None, self.now)
        self._pass_strays()
        self._mark(prior_marker(page.decoder, [prior[key] for key in keys]))
        self._mark(ROUND)
        return keys

    def _carry_out(self, label: str) -> None:
        self.done.append(label)
        self._used_at = self.now
        if key := self.page.keys.get(label):
            self.said += [key.say] if key.say else []
            self.calls += key.call
            self.open(key.open or self.page.name)
        else:
            edit = self._keyboard.press(label, self.line, self._captions())
            self.said += [edit.spoken] if edit.spoken else []
            self.line = typed_on(self.line, edit.typed).rpartition("\n")[2]

    def _captions(self) -> dict[str, str]:
        return self._keyboard.captions(self.line, self._sources(self.line))

    def _pass_strays(self) -> None:
        while self._stray_at <= self.now:
            self._stray_at = next(self._strays, math.inf)

    def _mark(self, label: str) -> None:
        self._engine.hear(Marker(self.now, label))


def _keys_of(page: ModePage) -> list[str]:
    return list(page.settings.decision_labels() or ())
