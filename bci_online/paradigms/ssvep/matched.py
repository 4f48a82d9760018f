"""The `auto` method: a matched filter for each target's response, over stretches of several lengths."""

from collections.abc import Mapping

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.methods.matched import N_HARMONICS, weigh_stretches
from bci_online.paradigms.shared.decoder import Block
from bci_online.paradigms.shared.evidence import STRETCHES, Evidence, stretch_steps
from bci_online.paradigms.ssvep.lines import Lines, Step
from bci_online.paradigms.ssvep.noise import in_alpha_band
from bci_online.paradigms.ssvep.reading import Reading
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.paradigms.ssvep.templates import Templates
from bci_online.signal.layout import Layout
from bci_online.signal.ring import RingBuffer

LONG_STRETCHES = (*STRETCHES, 6.0)
"""The response keeps its phase, so a faint one can be added up for longer than a window's scores can."""
GAIN = 1.4
"""With bursts discounted, false starts thin out so much faster than the budget takes them to."""
SIDELONG = 0.06
"""A light that is only in view draws a response too. So evidence counts as far as it grows faster than this
share of the person's known response."""
_SIDELONG_SECONDS = SIDELONG * np.array(LONG_STRETCHES)[:, None]
KEEPS_AT = 2.5
"""The standard deviations, in one second, by which signal must continue a response to keep it."""
MOST_SURPRISE = 2.0
"""How far from just enough a tenth of a second can count, so that no single one decides."""
PREDICTING_STRETCHES = STRETCHES.index(2.0) + 1
"""The stretches from which the next step is predicted. Over longer ones, a response's phase drifts."""
LEARNING_STRETCH, CLEAR = STRETCHES.index(2.8), 7.0
"""A stretch of this length with so much evidence improves its target's template."""


class MatchedReader:
    """Scores are each target's log-likelihood ratio against rest, over the window."""

    def __init__(self, settings: SsvepSettings, layout: Layout, arrays: Mapping[str, Array]) -> None:
        self.lines = Lines(settings, layout)
        self._step = settings.step
        self._lengths = np.append(
            stretch_steps(settings.step, LONG_STRETCHES), max(round(settings.window / settings.step), 1)
        )
        """In steps: the stretches, and then the window."""
        self._unlearned = 0
        self._to_learn_from: Floats | None = None
        self.use(arrays)
        self._expected = np.zeros_like(self._templates.white)
        longest, shape = int(self._lengths.max()), self._expected.shape
        self._sums = RingBuffer(longest, *shape, dtype=complex)
        self._seconds = RingBuffer(longest, *shape[:2])
        self._forget()
        self._templates.weigh(0, self._expected[0], np.zeros(shape[1]))  # or a lesson would load its kernel

    def use(self, arrays: Mapping[str, Array]) -> None:
        self._learn()
        self._templates = Templates(self.lines, arrays)
        self.lines.interference.expect(self._templates.calibrated)

    def prepare(self) -> None:
        self._learn()
        if (whitener := self.lines.prepare()) is not None:
            self._templates.prepare(whitener)

    def push(self, block: Block) -> Reading | None:
        self._learn()
        step = self.lines.push(block)
        bad = self.lines.span.bad
        if step.finds_hum:
            hum = self.lines.interference.hums[-1]
            self._templates.forget(hum.line // N_HARMONICS)
            bad = bad or hum.notice
        if block.restart or bad:
            self._forget()
        scores, evidence = self._read(step)
        return Reading(scores, scores, evidence, bad) if self.lines.span.is_full else None

    def _forget(self) -> None:
        self._sums.fill_with_zeros()
        self._seconds.fill_with_zeros()
        self._expected[:] = self._unlearned = 0

    def _read(self, step: Step) -> tuple[Floats, Evidence]:
        templates, support = self._templates, self._support(step)
        if step.whitener is not templates.whitener:
            templates.whiten(step.whitener)
        self._sums.write(step.sums[None])
        self._seconds.write(step.seconds[None])
        sums, seconds = self._sums.last(self._sums.capacity), self._seconds.last(self._sums.capacity)
        ratios, self._expected = weigh_stretches(
            sums,
            seconds,
            self._lengths,
            templates.white,
            templates.vague,
            templates.steady,
            PREDICTING_STRETCHES,
        )
        self._to_learn_from, stretches = ratios, ratios[:-1]
        self.lines.weights.undo_wander(stretches[: len(STRETCHES)].max(axis=0) > CLEAR)
        evidence = GAIN * stretches - _SIDELONG_SECONDS * templates.strengths
        if (suspect := self.lines.interference.suspect) is not None:
            # A target must now explain the signal better than the suspect does, which that one never can.
            evidence -= evidence[:, suspect, None].clip(min=0)
            support[suspect] *= not self.lines.interference.is_likely
            self._unlearned = 0
        return ratios[-1], Evidence(evidence, support, templates.handicaps)

    def _support(self, step: Step) -> Floats:
        """The newest step's match with what each target's best stretch predicted, phase and all."""
        match = np.vecdot(self._expected, step.sums).real.sum(axis=1)
        variance = np.vecdot(np.vecdot(self._expected, self._expected).real, step.seconds) / 2
        limit = MOST_SURPRISE * (0.1 / self._step) ** 0.5
        return (match / (np.sqrt(variance * self._step) * KEEPS_AT + 1e-12)).clip(1 - limit, 1 + limit)

    def _learn(self) -> None:
        """From the last step. It waits until that step's decision is out."""
        ratios, self._to_learn_from = self._to_learn_from, None
        if ratios is None:
            return
        self._templates.age(self._step)
        self._unlearned += 1
        target, length = int(ratios[LEARNING_STRETCH].argmax()), int(self._lengths[LEARNING_STRETCH])
        # The stretch must beat the shorter ones too, or the response has filled only its end.
        if self._unlearned < length or ratios[LEARNING_STRETCH, target] < max(
            CLEAR, ratios[:LEARNING_STRETCH].max()
        ):
            return
        sums, seconds = (each.last(length)[:, target].sum(axis=0) for each in (self._sums, self._seconds))
        # A burst of alpha that became a template would make the next one look surer.
        beyond = ~in_alpha_band(self.lines.frequencies[target])
        if self._templates.weigh(target, sums * beyond[:, None], seconds * beyond)[0] >= CLEAR:
            self._templates.learn(target, sums, seconds)
            self._unlearned = 0
