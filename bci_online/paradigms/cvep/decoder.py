"""The c-VEP decoder as the engine sees it."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError, ProfileNeeded
from bci_online.events import Decision, Event, Scores
from bci_online.paradigms.cvep.evidence import Evidence
from bci_online.paradigms.cvep.figures import key_figures, results_of
from bci_online.paradigms.cvep.fitting import fit_codes
from bci_online.paradigms.cvep.learning import Learner, Trial
from bci_online.paradigms.cvep.markers import Showing
from bci_online.paradigms.cvep.sampler import Sampler
from bci_online.paradigms.cvep.settings import CvepSettings
from bci_online.paradigms.cvep.trial_signal import TrialSignal
from bci_online.paradigms.shared.decoder import Block, Decoder, Figures, Model, Outcome, Run
from bci_online.paradigms.shared.key_attention import KeyAttention
from bci_online.paradigms.shared.spelling import likeliest, read_prior
from bci_online.signal.layout import Layout


class CvepDecoder(Decoder[CvepSettings]):
    """Decides at most once a trial, as soon as it is sure. It never looks at which code a marker cues."""

    settings_type = CvepSettings

    def __init__(self, name: str, settings: CvepSettings, layout: Layout, model: Model | None) -> None:
        super().__init__(name, settings, layout, model)
        self._labels = settings.labels
        if model is None:
            raise ProfileNeeded("the c-VEP decoder needs a profile: calibrate first")
        self._sampler = Sampler(settings, layout, model.arrays["picks"])
        self._learner = Learner(
            settings, model.arrays["moments"], self._sampler.n_lags, len(model.arrays["picks"])
        )
        self._attention, self._prior = KeyAttention(), np.zeros(len(self._labels))
        self._trial: Trial | None = None
        self._over: tuple[Trial, int | None] | None = None
        self._posterior = np.zeros(len(self._labels))
        self._to_ignore: Floats | None = None

    def step(self, block: Block) -> list[Event]:
        self.prepare()
        self._sampler.push(block)
        if block.restart:
            self._trial = None
        for marker in block.markers:
            prior = read_prior(self.name, marker.label, len(self._labels), self.settings.n_extras)
            if prior is not None:
                self._prior = prior
            if self._trial:
                self._trial.recorded.showing.note(marker)
            if showing := Showing.begun_by(marker):
                self._end_trial(None)
                self.prepare()
                prior = self._attention.log_prior(self._prior)
                evidence = Evidence(self._learner.templates, prior)
                self._trial = Trial(TrialSignal(showing, self._sampler), prior, evidence)
        return self._judge(self._trial.recorded, self._trial.evidence, block) if self._trial else []

    def _judge(self, recorded: TrialSignal, evidence: Evidence, block: Block) -> list[Event]:
        if not recorded.extend():
            if block.t > recorded.showing.end:
                self._end_trial(None)
                self._posterior = np.zeros(len(self._labels))
            return []
        signal, good = recorded.pieces[-1]
        evidence.add(self._learner.templates.fit.innovations(signal), good, recorded.showing.drops)
        self._posterior = posterior = evidence.posterior()
        scores, best = dict(zip(self._labels, posterior.tolist(), strict=True)), int(posterior.argmax())
        events: list[Event] = [
            Scores(decoder=self.name, t=block.t, onset=recorded.showing.onset, scores=scores, bad=block.bad)
        ]
        if block.bad or not evidence.is_ripe or posterior[best] < self.settings.confidence:
            return events
        self._end_trial(best)
        label = self._labels[best]
        text = self.settings.other_text(label)
        decision = Decision(decoder=self.name, t=block.t, label=label, confidence=scores[label], text=text)
        return [*events, decision]

    def prepare(self) -> None:
        """Learning waits until here, so that it does not hold up the decision."""
        if self._over and self.settings.adapt:
            self._learner.review(*self._over)
        self._over = None
        if self._to_ignore is not None and not self._trial:  # a trial keeps the templates that it began with
            self._learner.ignore(self._to_ignore)
            self._to_ignore = None

    def afresh(self) -> "CvepDecoder":
        """It keeps its prior and its doubt, so that a slipping cap cannot open the keys to chance."""
        self._trial = self._over = None
        self._learner.forget()
        return self

    def ignore(self, directions: Floats) -> None:
        self._to_ignore = directions[self._sampler.picks]

    def showing(self, settings: CvepSettings) -> "CvepDecoder":
        self.prepare()  # a lesson needs the codes of its own page
        self.settings, self._labels, self._trial = settings, settings.labels, None
        self._prior, self._posterior = np.zeros((2, len(self._labels)))
        self._learner.show(settings)
        return self

    def _end_trial(self, chosen: int | None) -> None:
        if not self._trial:
            return
        if chosen is not None:
            self._attention.chose()
        elif self._trial.evidence.is_ripe:
            self._attention.passed(float(self._posterior.sum()))
        self._over, self._trial = (self._trial, chosen), None

    def gauge(self) -> tuple[dict[str, float], float]:
        return likeliest(self._labels, self._posterior), self.settings.confidence

    @classmethod
    def fit(cls, settings: CvepSettings, layout: Layout, runs: Sequence[Run]) -> Model:
        return fit_codes(settings, layout, runs)

    @classmethod
    def evaluate(cls, settings: CvepSettings, outcomes: Sequence[Outcome]) -> Figures:
        if not (results := results_of(settings, outcomes)):
            raise InputError("the recordings have no trials marked 'code/0', 'code/1', ...")
        return key_figures(results, len(settings.labels))
