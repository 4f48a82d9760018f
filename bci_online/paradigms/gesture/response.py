"""A forearm in an armband of eight electrodes."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.shared.response import Response
from bci_online.paradigms.shared.simulated_head import SmoothedLevel

N_ELECTRODES, N_MUSCLES = 8, 12
_SPREAD, _REACH = 0.7, 0.1
"""Electrodes over which a muscle is heard, and the seconds in which it follows a wish."""
_TONE, _STRONGEST, _NOISE = 3.0, 120.0, 2.0


class GestureResponse(Response[GestureSettings]):
    """Each gesture works some of the muscles round the arm. `fist/0.5` is one at half the usual effort."""

    on_scalp = False

    def __init__(self, settings: GestureSettings, sfreq: float, rng: np.random.Generator) -> None:
        self.labels, self._rng = settings.labels, rng
        self.sensors = settings.channels or tuple(f"EMG{i + 1}" for i in range(N_ELECTRODES))
        self.turn = 0.0
        """How far the armband has been turned, in electrodes."""
        anatomy = np.random.default_rng(0)  # the same arm in every session
        self._drives = {label: _STRONGEST * anatomy.random(N_MUSCLES) ** 4 for label in settings.classes}
        self._levels = {label: SmoothedLevel(sfreq, _REACH) for label in settings.classes}

    def __call__(self, t: Floats, attending: str | None) -> Floats:
        efforts = self._efforts(attending or "")
        drive = sum(
            level(efforts.get(label, 0.0), len(t)) * self._drives[label]
            for label, level in self._levels.items()
        )
        n = len(self.sensors)
        places = np.arange(N_MUSCLES)[:, None] * n / N_MUSCLES + self.turn
        gains = np.exp(-np.abs((places - np.arange(n) + n / 2) % n - n / 2) / _SPREAD)
        muscles = (_TONE + drive) * self._rng.standard_normal((len(t), N_MUSCLES))
        return muscles @ gains + self._rng.normal(0, _NOISE, (len(t), n))

    def _efforts(self, attending: str) -> dict[str, float]:
        label, _, effort = attending.rpartition("/")
        return {label: float(effort)} if label in self._drives else {attending: 1.0}
