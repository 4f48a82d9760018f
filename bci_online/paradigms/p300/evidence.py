"""From a method's raw scores to the likelihood of each symbol."""

from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Bools, Floats

LEAST_SEPARATION = 0.01
OUTLIER = 3.0
"""Spreads beyond either class at which a score is more likely an artefact than a response."""
MEDIAN_ERROR = 0.6745
"""Of a Gaussian, in spreads."""
RECOVERY = 0.2
"""Seconds: the time constant with which the response returns after a target."""
STARTLE, STARTLED_WEIGHT = 0.5, 0.5
"""The start of flashing evokes a response of its own, so its first seconds count for less."""
SIZES, LOG_CHANCES = np.array([[1.03], [0.5]]), np.log([[0.95], [0.05]])
"""Of a character's responses. The first allows for a scale from fits that each lacked a fifth of the flashes.
Without the second, someone who tires would pass for someone who does not attend."""
BASELINE_TRUST, SPREAD_TRUST = 50, 24
"""What the calibrated baseline and spread are worth, in flashes of the character under way."""


def recovered(since_target: Floats) -> Floats:
    """The share of a full response that a target evokes, so many seconds after the last one."""
    return -np.expm1(-np.abs(since_target) / RECOVERY)


@dataclass(frozen=True)
class ScoreScale:
    """Raw scores as two Gaussians of one `spread`: non-targets at `baseline`, and targets above them."""

    baseline: float
    spread: float
    separation: float
    """Of the mean target, in spreads."""
    full: float
    """Of a target whose response has fully recovered."""

    @classmethod
    def fit(cls, scores: Floats, noises: Floats, is_target: Bools, onsets: Floats) -> "ScoreScale":
        """The scores must be held-out ones, or the speller would be too sure of itself."""
        # Unclipped, a few artefacts would make the response seem too faint ever to type with.
        middles = np.where(is_target, np.median(scores[is_target]), np.median(scores[~is_target]))
        errors = (scores - middles) / np.sqrt(noises)
        limit = OUTLIER * np.median(np.abs(errors)) / MEDIAN_ERROR
        scores = middles + errors.clip(-limit, limit) * np.sqrt(noises)
        target, other = (np.average(scores[own], weights=1 / noises[own]) for own in (is_target, ~is_target))
        spread = np.sqrt(np.mean((scores - np.where(is_target, target, other)) ** 2 / noises)) + 1e-30
        separation = float(max((target - other) / spread, LEAST_SEPARATION))
        usual_share = float(recovered(np.diff(onsets[is_target], prepend=-np.inf)).mean())
        return cls(float(other), float(spread), separation, separation / usual_share)

    def standard(self, score: float) -> float:
        return (score - self.baseline) / self.spread

    def log_ratio(self, standard: float, noise: float) -> float:
        """The log-likelihood ratio of target to non-target, for one flash by itself."""
        return self.separation * (standard - self.separation / 2) / noise


class Likelihood:
    """How well each hypothesis explains the standard scores of one character.

    Their baseline and spread are integrated out, so that drift or a noisy spell does not pass for evidence.
    """

    def __init__(self, n_hypotheses: int, full: float) -> None:
        self._full, self._count, self._precision = full, 0.0, 0.0
        self._errors, self._squares = np.zeros((2, len(SIZES), n_hypotheses))
        self._lit_at = np.full(n_hypotheses, -np.inf)
        self._first = np.inf

    def add(self, t: float, lit: Bools, standard: float | None, noise: float) -> None:
        """A flash that is a target under the hypotheses in `lit`. One with no score was still seen."""
        self._first = min(self._first, t)
        if standard is not None:
            expected = SIZES * self._full * lit * recovered(t - self._lit_at)
            limit = OUTLIER * noise**0.5
            errors = min(max(standard, -limit), self._full + limit) - expected
            weight = STARTLED_WEIGHT if t - self._first < STARTLE else 1.0
            self._count += weight
            self._precision += weight / noise
            self._errors += weight / noise * errors
            self._squares += weight / noise * errors**2
        self._lit_at[lit] = t

    def logarithms(self) -> Floats:
        """Up to a constant."""
        scatter = self._squares - self._errors**2 / (self._precision + BASELINE_TRUST)
        by_size = -(self._count + SPREAD_TRUST) / 2 * np.log1p(scatter / SPREAD_TRUST)
        return np.logaddexp.reduce(by_size + LOG_CHANCES)
