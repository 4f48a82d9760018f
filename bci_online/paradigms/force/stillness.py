"""Keeps the output at rest until a grip has clearly begun."""

from dataclasses import replace

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.methods.deadband import Deadband, at_rest

STAY, LATEST_START, UNLIKE_START = 0.7, 1.3, 2.0
"""In widths of the fitted deadband: where a grip ends, the most that it takes to start one, and what it takes
if the features are unlike any grip's. A higher start would miss light grips."""
RESTLESS, PRICE = 0.99, 0.1
"""The quantile of rest that a start should exceed, and the share by which the squared error may grow."""
USUAL, UNLIKE = 0.95, 1.3
"""Features are unlike a grip's if they miss by this many times that quantile of calibration's grips."""


class Stillness:
    """A deadband that is harder to leave than to stay out of.

    `grips` has three rows: each feature's intercept and slope against the estimate, and its weight.
    """

    def __init__(self, curve: Deadband, start: float, grips: Floats) -> None:
        self._curve = replace(curve, width=STAY * curve.width)
        self._start, self._unlike_start, self._grips = start, UNLIKE_START * curve.width, grips
        self._is_moving = False

    @property
    def threshold(self) -> float:
        """How far from rest an estimate must be now."""
        return self._curve.width if self._is_moving else self._start

    def __call__(self, estimate: float, features: Array) -> float:
        distance = abs(estimate - self._curve.rest)
        self._is_moving = distance > self.threshold and (
            self._is_moving or distance > self._unlike_start or self._is_like_a_grip(estimate, features)
        )
        return float(self._curve(np.array(estimate))) if self._is_moving else self._curve.rest

    def _is_like_a_grip(self, estimate: float, features: Array) -> bool:
        intercepts, slopes, weights = self._grips
        return bool((features - intercepts - slopes * estimate) ** 2 @ weights <= 1)


def fit_stillness(curve: Deadband, estimates: Floats, truth: Floats, features: Array) -> tuple[float, Floats]:
    """Its `start` and `grips`, from held-out estimates and the (n_frames, n_features) that gave them."""
    is_rest = at_rest(truth)
    near_grip = np.convolve(~is_rest, np.ones(3), "same") > 0
    grips = _fit_grips(estimates[near_grip], features[near_grip])

    def error(start: float) -> float:
        return float(np.mean(([*map(Stillness(curve, start, grips), estimates, features)] - truth) ** 2))

    jitter = np.quantile(np.abs(estimates - curve.rest)[is_rest], RESTLESS)
    starts = np.linspace(np.clip(jitter, curve.width, LATEST_START * curve.width), curve.width, 4).tolist()
    affordable = (1 + PRICE) * error(curve.width)
    return next(start for start in starts if error(start) <= affordable), grips


def _fit_grips(estimates: Floats, features: Array) -> Floats:
    terms = np.column_stack([np.ones(len(estimates)), estimates])
    line = np.linalg.lstsq(terms, features)[0]
    squares = (features - terms @ line) ** 2
    weights = 1 / (squares.mean(axis=0) + 1e-9)
    return np.vstack([line, weights / (UNLIKE * np.quantile(squares @ weights, USUAL) + 1e-9)])
