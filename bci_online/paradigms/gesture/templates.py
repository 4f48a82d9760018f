"""What calibration learns: each gesture's pattern and strength, and how a pattern varies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from bci_online.arrays import Floats
from bci_online.paradigms.gesture.features import Frame
from bci_online.paradigms.gesture.turns import turned

FULL_EFFORT = 1.5
"""An effort of 1, in multiples of the comfortable one of calibration."""
FAINTEST = 0.5
"""The least that a gesture is taken to add to the resting amplitude, as a share of that."""
POSTURES = 8
"""Templates of rest. An arm that is held out has other muscles at work than one that lies."""
RESTLESS, CLEARANCE = 0.97, 1.2
"""A gesture must be this many times as strong as that quantile of the rest which resembles it."""
ALL_ROUND, UNRELATED = 0.4, 0.1
"""A few trials show little of how a pattern varies. So the scatter is shrunk by these shares towards its
average round the arm, and towards its diagonal."""
LEVEL_VARIANCE, GAIN_VARIANCE, LEAST_VARIANCE = 2.0, 0.02, 0.2
"""Of log power: added for the effort, added for each electrode's contact, and the least that is left."""


@dataclass(frozen=True, eq=False)
class Templates:
    centres: Floats
    """(n_gestures + n_postures, n_features)."""
    whitener: Floats
    """It makes the scatter about a centre alike in all directions."""
    resting: Floats
    """The amplitude at rest, as a scalar."""
    spans: Floats
    """What an effort of 1 adds to that, for each gesture."""
    restless: Floats
    """For each gesture, the effort that tells it from a restless arm."""


def fit_templates(gestures: Sequence[Sequence[Frame]], rest: Sequence[Frame], n_channels: int) -> Templates:
    patterns = [np.array([frame.pattern for frame in frames]) for frames in gestures]
    centres = np.array([own.mean(axis=0) for own in patterns])
    residuals = np.vstack([own - centre for own, centre in zip(patterns, centres, strict=True)])
    colouring = np.linalg.cholesky(_scatter(residuals, n_channels))
    whitener = np.linalg.inv(colouring)

    calm, amplitudes = np.array([each.pattern for each in rest]), np.array([each.amplitude for each in rest])
    whitened, resting = calm @ whitener.T, np.median(amplitudes)
    seeds = amplitudes.argsort()[((np.arange(POSTURES) + 0.5) / POSTURES * len(rest)).astype(int)]
    postures = scipy.cluster.vq.kmeans(whitened, whitened[seeds])[0] @ colouring.T

    usual = np.array([np.median([frame.amplitude for frame in frames]) for frames in gestures])
    spans = FULL_EFFORT * np.maximum(usual - resting, FAINTEST * resting)
    nearest = scipy.cluster.vq.vq(whitened, centres @ whitener.T)[0]
    rises = [np.quantile((amplitudes - resting) * (nearest == i), RESTLESS) for i in range(len(centres))]
    restless = CLEARANCE * np.array(rises) / spans
    return Templates(np.vstack([centres, postures]), whitener, np.array(resting), spans, restless)


def _scatter(residuals: Floats, n: int) -> Floats:
    own = residuals.T @ residuals / len(residuals)
    all_round = np.mean([turned(turned(own, i, n).T, i, n) for i in range(n)], axis=0)
    scatter: Floats = (1 - ALL_ROUND) * own + ALL_ROUND * all_round
    scatter = (1 - UNRELATED) * scatter + np.diag(UNRELATED * scatter.diagonal() + 1e-6)
    powers = scatter[:n, :n]
    lacking = max(LEAST_VARIANCE - (powers.diagonal().mean() - powers.mean()), 0)
    powers += LEVEL_VARIANCE + (GAIN_VARIANCE + lacking) * np.eye(n)
    return scatter
