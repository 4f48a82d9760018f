"""From a budget of false starts to the evidence that a start needs.

False starts thin out exponentially as the threshold rises, at much the same slope in everyone. A calibration
is too short to count rare ones, so it counts near misses, which say how prone to them this person is.
"""

import math

import numpy as np

from bci_online.arrays import Floats

SCALE = 1.9
"""The rise in threshold that divides the false starts by e."""
NEAR_MISS, USUAL_NEAR_MISSES = 4.0, 3.5
"""A threshold that rest often crosses, and how many times a minute it usually does."""
USUAL_MINUTES = 2.0
"""How much of a person's own rest the usual rate counts for."""
UNKNOWN_NEAR_MISSES = 4.5
"""It stands in for a person who has not been measured."""
LEAST_THRESHOLD = 2.0


def near_miss_rate(count: int, minutes: float) -> float:
    return (count + USUAL_NEAR_MISSES * USUAL_MINUTES) / (minutes + USUAL_MINUTES)


def threshold_for(false_per_minute: float, near_misses: float = UNKNOWN_NEAR_MISSES) -> float:
    return max(NEAR_MISS + SCALE * math.log(near_misses / false_per_minute), LEAST_THRESHOLD)


def share_out(strengths: Floats) -> Floats:
    """What to add to each class's threshold. The total of false starts stays the same.

    A higher threshold hardly delays a strong response, so the weak ones get most of the budget.
    """
    return SCALE * np.log(strengths * np.mean(1 / strengths))
