"""The response to a grip of the right hand."""

import math

import numpy as np
from scipy.signal import butter, sosfilt

from bci_online.arrays import Floats
from bci_online.paradigms.force.settings import ForceSettings
from bci_online.paradigms.shared.response import Response
from bci_online.paradigms.shared.simulated_head import Noise, SmoothedLevel, scalp_pattern

_REACH = 0.25
"""Seconds: the time constant with which the force approaches its goal."""


class ForceResponse(Response[ForceSettings]):
    """Over C3, broadband gamma rises with the force and beta falls. A sensor measures the force itself."""

    cued_by = "force/"

    def __init__(self, settings: ForceSettings, sfreq: float, rng: np.random.Generator) -> None:
        self.labels, self.sensors = ["0.0", "0.3", "0.6", "1.0"], (settings.target,)
        self._rng, self._force = rng, SmoothedLevel(sfreq, _REACH)
        self._beta = Noise(rng, sfreq, 21.0, 3.0)
        self._gamma = butter(
            2, (min(60, 0.25 * sfreq), min(200, 0.48 * sfreq)), "band", fs=sfreq, output="sos"
        )
        self._state = np.zeros((len(self._gamma), 2, 1))

    def __call__(self, t: Floats, attending: str | None) -> Floats:
        force = self._force(_goal(attending), len(t))
        effort = np.abs(force).clip(max=1.5)
        gamma, self._state = sosfilt(self._gamma, self._rng.standard_normal(t.shape), axis=0, zi=self._state)
        source = (2 + 24 * effort) * gamma + 10 * np.exp(-1.5 * effort) * self._beta(len(t))
        return np.hstack([source * scalp_pattern(-0.5, 0, 0.2), force])


def _goal(attending: str | None) -> float:
    try:
        goal = float(attending or 0)
    except ValueError:
        return 0.0
    return goal if math.isfinite(goal) else 0.0
