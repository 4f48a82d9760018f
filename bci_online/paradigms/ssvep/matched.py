"""The `auto` method: a matched filter for each target's response, over stretches of several lengths."""

from collections.abc import Mapping

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.methods.matched import weigh_stretches
from bci_online.paradigms.shared.budget import share_out
from bci_online.paradigms.shared.decoder import Block
from bci_online.paradigms.shared.evidence import STRETCHES, Evidence, stretch_steps
from bci_online.paradigms.ssvep.lines import Lines, Step
from bci_online.paradigms.ssvep.noise import in_alpha_band
from bci_online.paradigms.ssvep.reading import Reading
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.paradigms.ssvep.templates import Templates
from bci_online.signal.layout import Layout

KEEPS_AT = 2.5
"""The standard deviations, in one second, by which signal must continue a response to keep it."""
MOST_SURPRISE = 2.0
"""How far from just enough a tenth of a second can count, so that no single one decides."""
FORETELLING = STRETCHES.index(2.0) + 1
"""The stretches from which the next step is foretold. Over longer ones, a response's phase drifts."""
LESSON, CLEAR = STRETCHES.index(2.8), 10.0
"""A stretch of this length with so much evidence improves its target's template."""


class MatchedReader:
    """Scores are each target's log-likelihood ratio against rest, over the window."""

    def __init__(self, settings: SsvepSettings, layout: Layout, arrays: Mapping[str, Array]) -> None:
        self.lines = Lines(settings, layout)
        self._step, self._window_samples = settings.step, layout.samples_in(settings.window)
        self._stretches = stretch_steps(settings.step)
        wanted = np.append(self._stretches, max(round(settings.window / settings.step), 1))
        self._lengths, self._rows = np.unique(wanted, return_inverse=True)
        self.use(arrays)
        self._expected = np.zeros_like(self._templates.white)
        self._sums = np.zeros((self._lengths[-1], *self._expected.shape), complex)
        self._seconds = np.zeros(self._sums.shape[:3])
        self._unlearned = 0

    def use(self, arrays: Mapping[str, Array]) -> None:
        self._templates = Templates(self.lines, arrays, self._window_samples)

    def push(self, block: Block) -> Reading | None:
        step = self.lines.push(block)
        if block.restart or self.lines.span.bad:
            self._sums[:] = self._seconds[:] = self._expected[:] = self._unlearned = 0
        scores, evidence = self.read(step)
        return Reading(scores, scores, evidence, self.lines.span.bad) if self.lines.span.is_full else None

    def read(self, step: Step) -> tuple[Floats, Evidence]:
        templates, support = self._templates, self._support(step)
        if step.whitener is not templates.whitener:
            templates.whiten(step.whitener)
        for history, newest in ((self._sums, step.sums), (self._seconds, step.seconds)):
            history[:-1], history[-1] = history[1:], newest
        ratios, means = weigh_stretches(
            self._sums, self._seconds, self._lengths, templates.white, templates.vague, templates.steady
        )
        scores, ratios = ratios[self._rows[-1]], ratios[self._rows[:-1]]
        self._expected = means[self._rows[ratios[:FORETELLING].argmax(axis=0)], np.arange(len(scores))]
        self._learn(ratios)
        self.lines.noise.excuse(ratios.max(axis=0) > CLEAR)
        return scores, Evidence(ratios - share_out(templates.strengths), support)

    def _support(self, step: Step) -> Floats:
        """The newest step's match with what the steps before it foretold, phase and all."""
        expected = self._expected
        match = (expected.conj() * step.sums).real.sum(axis=(1, 2))
        variance = ((expected.real**2 + expected.imag**2).sum(axis=2) * step.seconds).sum(axis=1) / 2
        support = match / (np.sqrt(variance * self._step) * KEEPS_AT + 1e-12)
        limit = MOST_SURPRISE * np.sqrt(0.1 / self._step)
        return support.clip(1 - limit, 1 + limit)

    def _learn(self, ratios: Floats) -> None:
        self._unlearned += 1
        target, length = int(ratios[LESSON].argmax()), self._stretches[LESSON]
        # The stretch must beat the shorter ones too, or the response has filled only its end.
        if self._unlearned < length or ratios[LESSON, target] < max(CLEAR, ratios[:LESSON].max()):
            return
        sums, seconds = self._sums[-length:, target].sum(axis=0), self._seconds[-length:, target].sum(axis=0)
        # A burst of alpha that became a template would make the next one look surer.
        beyond = ~in_alpha_band(self.lines.frequencies[target])
        if self._templates.weigh(target, sums * beyond[:, None], seconds * beyond)[0] >= CLEAR:
            self._templates.learn(target, sums, seconds)
            self._unlearned = 0
