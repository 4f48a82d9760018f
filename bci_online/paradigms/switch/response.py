"""The responses to a foot movement and to a jaw clench."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.shared.response import Response
from bci_online.paradigms.shared.simulated_head import Noise, SmoothedLevel, scalp_pattern
from bci_online.paradigms.switch.settings import SwitchSettings

REBOUND_PEAK, REBOUND_WIDTH = 1.0, 0.45
"""Seconds after the movement ends."""


class SwitchResponse(Response[SwitchSettings]):
    """At Cz: a negative slow potential and weaker beta during a movement, then a burst of beta."""

    def __init__(self, settings: SwitchSettings, sfreq: float, rng: np.random.Generator) -> None:
        self.labels = [settings.event]
        self._beta = Noise(rng, sfreq, 22.0, 2.0)
        self._effort, self._habit = SmoothedLevel(sfreq, 0.15), SmoothedLevel(sfreq, 0.8)
        self._moved_until = -np.inf

    def __call__(self, t: Floats, attending: str | None) -> Floats:
        moving = attending in self.labels
        if moving:
            self._moved_until = t[-1, 0]
        effort, habit = self._effort(float(moving), len(t)), self._habit(float(moving), len(t))
        burst = np.exp(-0.5 * ((t - self._moved_until - REBOUND_PEAK) / REBOUND_WIDTH) ** 2) * (not moving)
        beta = 3.0 * (1 - 0.8 * effort) * self._beta(len(t)) + 16.0 * burst * np.sin(2 * np.pi * 24 * t)
        return (beta - 40.0 * (effort - habit).clip(0)) * scalp_pattern(0, 0, 0.2)


class ClenchResponse(Response[SwitchSettings]):
    """Noise from both temples, which swamps every electrode as a firm clench does."""

    def __init__(self, settings: SwitchSettings, sfreq: float, rng: np.random.Generator) -> None:
        self.labels = [settings.event]
        self._fibres = Noise(rng, sfreq, min(60.0, sfreq / 4), 30.0, 2)
        self._effort = SmoothedLevel(sfreq, 0.05)
        self._microvolts = np.array([120 + 200 * scalp_pattern(side, 0.4, 0.7) for side in (-1, 1)])

    def __call__(self, t: Floats, attending: str | None) -> Floats:
        return self._effort(float(attending in self.labels), len(t)) * self._fibres(len(t)) @ self._microvolts
