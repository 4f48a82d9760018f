"""The P300 decoder as the engine sees it."""

from collections.abc import Sequence

import numpy as np

from bci_online.errors import ProfileNeeded
from bci_online.events import Decision, Event, Scores
from bci_online.paradigms.p300.evidence import ScoreScale
from bci_online.paradigms.p300.figures import speller_figures
from bci_online.paradigms.p300.fitting import fit_speller
from bci_online.paradigms.p300.markers import is_flash, starts_character
from bci_online.paradigms.p300.scorers import SCORERS
from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.p300.speller import ChosenSymbol, Flash, Speller
from bci_online.paradigms.shared.decoder import Block, Decoder, Figures, Model, Outcome, Run
from bci_online.paradigms.shared.epochs import Epoch
from bci_online.paradigms.shared.key_attention import KeyAttention
from bci_online.paradigms.shared.spelling import likeliest
from bci_online.signal.layout import Layout

SURE_ENOUGH_TO_LEARN = 0.9
"""A character that is less probable may be wrong, and would teach the wrong flashes."""


class P300Decoder(Decoder[P300Settings]):
    """Scores every flash and, given a matrix, decides at most once a character."""

    settings_type = P300Settings

    def __init__(self, name: str, settings: P300Settings, layout: Layout, model: Model | None) -> None:
        super().__init__(name, settings, layout, model)
        if model is None:
            raise ProfileNeeded("the P300 decoder needs a profile: calibrate first")
        self._scorer = SCORERS[settings.method](model.arrays)
        self._epochs = self._scorer.epochs(layout)
        self._scale = ScoreScale(**model.params["scale"])
        self._attention = KeyAttention()
        self._speller = Speller(settings, self._scale.full, self._attention) if settings.symbols else None
        self._now = self._heard_at = -np.inf

    def step(self, block: Block) -> list[Event]:
        if self._speller and block.t < self._now:
            self._speller.begin(-np.inf)  # the clock was set back
        self._now = block.t
        for marker in block.markers:
            if self._speller:
                self._speller.hear_prior(self.name, marker.label)
        # `char` waits in line with the flashes, so that those before it are counted first.
        markers = [m for m in block.markers if is_flash(self.settings, m.label) or starts_character(m.label)]
        events: list[Event] = []
        for epoch in self._epochs.push(block, markers):
            if is_flash(self.settings, epoch.marker.label):
                events.append(self._score(epoch))
            elif self._speller and epoch.marker.t <= block.t:
                self._speller.announce(epoch.marker.t)
        if not self._speller:
            return events
        # Silence is judged by arrival: markers that are all late are no pause.
        if markers or block.restart:
            self._heard_at = block.t
        elif block.t - self._heard_at > self.settings.gap and not self._epochs.waiting:
            self._speller.finish()
            self._heard_at = np.inf
        while self._speller.choices and not block.bad:
            events.append(self._decide(self._speller.choices.pop(0)))
        return events

    def _score(self, epoch: Epoch) -> Scores:
        t, code = epoch.marker.t, epoch.marker.label
        flash, score = Flash(t, code), 0.0
        if epoch.samples is not None:
            standard = self._scale.standard(self._scorer.score(epoch.samples))
            noise = self._scorer.noise(epoch.samples)
            score = self._scale.log_ratio(standard, noise)
            if not epoch.bad:
                flash = Flash(t, code, standard, noise, epoch.samples)
        if self._speller and t <= self._now:
            self._speller.add(flash)
        return Scores(decoder=self.name, t=self._now, onset=t, scores={"target": score}, bad=epoch.bad)

    def _decide(self, choice: ChosenSymbol) -> Decision:
        if self.settings.adapt and choice.epochs and choice.confidence >= SURE_ENOUGH_TO_LEARN:
            self._scorer.learn(np.array(choice.epochs), choice.is_target)
        text = self.settings.other_text(choice.symbol)
        return Decision(
            decoder=self.name, t=self._now, label=choice.symbol, confidence=choice.confidence, text=text
        )

    def showing(self, settings: P300Settings) -> "P300Decoder":
        self.settings, self._speller = settings, Speller(settings, self._scale.full, self._attention)
        self._speller.begin(self._now)  # the last page's flashes are still being scored
        return self

    def afresh(self) -> "P300Decoder":
        """The speller stays, or the rest of a character that is already decided would type it again."""
        self._scorer = type(self._scorer)(self._scorer.arrays)
        return self

    def gauge(self) -> tuple[dict[str, float], float] | None:
        if not self._speller:
            return None
        return likeliest(self._speller.symbols, self._speller.posterior), self.settings.confidence

    @classmethod
    def fit(cls, settings: P300Settings, layout: Layout, runs: Sequence[Run]) -> Model:
        return fit_speller(settings, layout, runs)

    @classmethod
    def evaluate(cls, settings: P300Settings, outcomes: Sequence[Outcome]) -> Figures:
        return speller_figures(settings, outcomes)
