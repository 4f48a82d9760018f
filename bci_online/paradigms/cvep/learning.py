"""Learning from the trials that were decided, with the calibration as its judge."""

from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Floats
from bci_online.methods.reconvolution import solve
from bci_online.paradigms.cvep.evidence import Evidence, Templates, stray_phases
from bci_online.paradigms.cvep.ignoring import without
from bci_online.paradigms.cvep.settings import CvepSettings
from bci_online.paradigms.cvep.trial_signal import TrialSignal

REACH = 4.0
"""All lessons together count for at most this many calibrations."""
LOUDEST = 2.0
"""A trial with more than this many times the calibration's power counts no more than one with that."""
SLOWER, SLOWER_SECONDS = 2.0, 1.0
"""A choice has gone wrong if it took this many times as long as the calibration needs, and this much more."""
CONFIRM_WITHIN = 10
"""The calibration must do better twice within so many lessons. Once, it may be the one that is wrong."""


@dataclass(frozen=True, eq=False)
class Trial:
    recorded: TrialSignal
    prior: Floats
    evidence: Evidence


class Learner:
    """`templates` are those of the calibration and the lessons since.

    Lessons that have gone wrong would decide nothing, and so would never be put right by others. So each
    trial is decoded again with the calibration alone, and if that keeps doing better they are all dropped.
    """

    def __init__(self, settings: CvepSettings, moments: Floats, n_lags: int, n_channels: int) -> None:
        self._settings, self._strays = settings, stray_phases(settings.bits())
        self._calibration, self._n_lags, self._n_channels = moments, n_lags, n_channels
        self._ignored = np.zeros((n_channels, 0))
        self.templates = self._calibrated = self._solved(moments)
        self._lessons, self._left_to_confirm = np.zeros_like(moments), 0

    def show(self, settings: CvepSettings) -> None:
        """Turn to the codes of other keys, with all that has been learned."""
        learned = self.templates.fit if self.templates is not self._calibrated else None
        self._settings, self._strays = settings, stray_phases(settings.bits())
        self._calibrated = Templates(settings, self._calibrated.fit, self._strays)
        self.templates = Templates(settings, learned, self._strays) if learned else self._calibrated

    def ignore(self, directions: Floats) -> None:
        """The lessons stay, since a fault that they hold lies along these directions too."""
        self._ignored = directions
        self.templates = self._calibrated = self._solved(self._calibration)
        if self._lessons[0, 0]:
            self.templates = self._solved(self._calibration + self._lessons)

    def forget(self) -> None:
        self.templates, self._lessons[:] = self._calibrated, 0

    def review(self, trial: Trial, chosen: int | None) -> None:
        """Takes a trial that is over, with the key that was chosen in it."""
        if self.templates is not self._calibrated and self._calibration_does_better(trial, chosen):
            if self._left_to_confirm:
                self.forget()
            self._left_to_confirm = 0 if self._left_to_confirm else CONFIRM_WITHIN
        elif chosen is not None:
            self._left_to_confirm = max(self._left_to_confirm - 1, 0)
            lesson = trial.recorded.moments(self._settings, chosen)
            loudness = np.median(self._powers(lesson) / self._powers(self._calibration))
            self._lessons += lesson / max(loudness / LOUDEST, 1)
            self._lessons /= max(self._lessons[0, 0] / (REACH * self._calibration[0, 0]), 1)
            self.templates = self._solved(self._calibration + self._lessons)

    def _calibration_does_better(self, trial: Trial, chosen: int | None) -> bool:
        """Whether it ends up sure, and of another key or far sooner."""
        evidence, sure_at = Evidence(self._calibrated, trial.prior), np.inf
        for signal, good in trial.recorded.pieces:
            evidence.add(self._calibrated.fit.innovations(signal), good, trial.recorded.showing.drops)
            is_sure = evidence.is_ripe and evidence.posterior().max() >= self._settings.confidence
            sure_at = min(sure_at, evidence.n_samples) if is_sure else np.inf
        if sure_at == np.inf:
            return False
        is_late = evidence.n_samples > SLOWER * sure_at + SLOWER_SECONDS * self._settings.rate
        return is_late or evidence.posterior().argmax() != chosen

    def _powers(self, moments: Floats) -> Floats:
        return moments.diagonal()[-self._n_channels :] / moments[0, 0] + 1e-30

    def _solved(self, moments: Floats) -> Templates:
        if self._ignored.any():
            moments = without(moments, self._ignored, self._n_lags)
        return Templates(self._settings, solve(moments, self._n_lags, self._n_channels), self._strays)
