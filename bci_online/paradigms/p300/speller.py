"""Gathers scored flashes into characters, and says when one of them is decided."""

from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.paradigms.p300.evidence import Likelihood
from bci_online.paradigms.p300.markers import lit_by
from bci_online.paradigms.p300.prior import Prior
from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.shared.key_attention import KeyAttention
from bci_online.paradigms.shared.spelling import read_prior

ATTENDING_EARLY, ATTENDING = 0.99, 0.9
"""How sure the speller must be that they attend at all: to stop early, and to type its best guess at the end.
The first is higher, since every flash gives chance another try."""
LEADING = 0.5
"""A guess that is more likely wrong than right would cost more choices than it saves."""


@dataclass(frozen=True, eq=False)
class Flash:
    """One with bad signal has no score and no epoch."""

    t: float
    code: str
    standard: float | None = None
    noise: float = 1.0
    epoch: Floats | None = None


@dataclass(frozen=True, eq=False)
class ChosenSymbol:
    """A symbol, with the good epochs behind it and the labels that it gives them."""

    symbol: str
    confidence: float
    epochs: list[Floats]
    is_target: Bools


class Speller:
    """A posterior over the symbols and one more hypothesis: that no flash is a target."""

    def __init__(self, settings: P300Settings, full_response: float, attention: KeyAttention) -> None:
        self._settings, self._full_response, self._attention = settings, full_response, attention
        self.symbols = settings.decision_labels()
        self._lit = {code: np.append(lit, False) for code, lit in lit_by(settings).items()}
        self._n_extras = settings.n_extras
        self._prior = Prior(settings)
        self.keyboard_prior: Floats | None = None
        """A keyboard's log prior, which replaces ours from the next character on."""
        self.choices: list[ChosenSymbol] = []
        """Made, and not yet taken away."""
        self._flashes: list[Flash] = []
        self._has_chosen, self._n_flashed = False, 1
        self.begin(-np.inf)

    @property
    def posterior(self) -> Floats:
        """Of each symbol. What is missing from 1 is the probability that the person does not attend."""
        logarithms = self._log_prior + self._likelihood.logarithms()
        odds = np.exp(logarithms - logarithms.max())
        return odds[:-1] / odds.sum()

    @property
    def _has_evidence(self) -> bool:
        """Whether a repetition's worth of flashes had good signal. With fewer, the prior would decide."""
        return sum(flash.standard is not None for flash in self._flashes) >= self._n_flashed

    def hear_prior(self, decoder: str, label: str) -> None:
        """Any other marker is ignored."""
        if (prior := read_prior(decoder, label, len(self.symbols), self._n_extras)) is not None:
            self.keyboard_prior = prior

    def begin(self, t: float) -> None:
        """Drop whatever is under way, and take flashes from `t` on."""
        if self._has_evidence and not self._has_chosen:
            self._attention.passed(float(self.posterior.sum()))
        self._began = self._latest = t
        self._flashes, self._over, self._has_chosen = [], False, False
        keys = np.log(self._prior.probabilities()) if self.keyboard_prior is None else self.keyboard_prior
        self._log_prior = self._attention.log_prior(keys)
        self._likelihood = Likelihood(len(self._log_prior), self._full_response)
        # A recording of a keyboard with no extra keys never flashes a row that holds only those.
        present = np.isfinite(self._log_prior)
        present[: len(self.symbols) - self._n_extras] = True
        self._n_flashed = sum(bool(present[lit].any()) for lit in self._lit.values())

    def announce(self, t: float) -> None:
        """A `char` marker, which may come after some of its flashes."""
        if t <= (self._flashes[0].t if self._flashes else self._began):
            return  # a pause has already given it away
        own = [flash for flash in self._flashes if flash.t >= t]
        if own and self._over:
            return
        if not own:
            self.finish()
        self.begin(t)
        for flash in own:
            self.add(flash)

    def add(self, flash: Flash) -> None:
        if flash.code not in self._lit or flash.t < self._began:
            return
        if self._flashes and flash.t - self._latest > self._settings.gap:
            self.finish()
            self.begin(self._latest + self._settings.gap)
        self._latest = max(self._latest, flash.t)
        if self._over:
            return
        self._flashes.append(flash)
        self._likelihood.add(flash.t, self._lit[flash.code], flash.standard, flash.noise)
        if len(self._flashes) >= self._settings.repetitions * self._n_flashed:
            self.finish()
            self._over = True
        elif self._settings.early_stop:
            posterior = self.posterior
            if posterior.sum() >= ATTENDING_EARLY and posterior.max() >= self._settings.confidence:
                self._choose()

    def finish(self) -> None:
        """No more flashes are expected: type the best guess, unless the person seems not to attend."""
        posterior = self.posterior
        is_sound = posterior.sum() >= ATTENDING and posterior.max() >= LEADING
        if not self._over and self._has_evidence and is_sound:
            self._choose()

    def _choose(self) -> None:
        best = int(self.posterior.argmax())
        epochs = [flash.epoch for flash in self._flashes if flash.epoch is not None]
        is_target = np.array([self._lit[f.code][best] for f in self._flashes if f.epoch is not None])
        self.choices.append(ChosenSymbol(self.symbols[best], float(self.posterior[best]), epochs, is_target))
        self._prior.type(self._settings.text_of(self.symbols[best]))
        self._attention.chose()
        self._over = self._has_chosen = True
