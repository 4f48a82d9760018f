"""A forearm in an armband of eight electrodes."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.shared.response import Response
from bci_online.paradigms.shared.simulated_head import SmoothedLevel

N_ELECTRODES = 8
_FIBRES = np.arange(48) / 48
"""Where the sources lie. Places and widths are shares of the way round the arm."""
_HEARD_OVER, _MUSCLE_WIDTH = 0.055, 0.08
_TONE, _NOISE, _STRONGEST, _BRACING = 1.5, 2.0, 70.0, 0.08
_REACH = 0.1
"""Seconds: the time constant with which a muscle follows a wish."""


class GestureResponse(Response[GestureSettings]):
    """A gesture works one muscle most, and two others less. `fist/0.5` is one at half the usual effort."""

    on_scalp = False

    def __init__(self, settings: GestureSettings, sfreq: float, rng: np.random.Generator) -> None:
        self.labels, self._rng = settings.labels, rng
        self.sensors = settings.channels or tuple(f"EMG{i + 1}" for i in range(N_ELECTRODES))
        self.turn = 0.0
        """How far the armband has been turned, in electrodes."""
        self._drives = {label: _drive(i) for i, label in enumerate(settings.classes)}
        self._levels = {label: SmoothedLevel(sfreq, _REACH) for label in settings.classes}

    def __call__(self, t: Floats, attending: str | None) -> Floats:
        efforts, n = self._efforts(attending or ""), len(self.sensors)
        drive = sum(
            level(efforts.get(label, 0.0), len(t)) * self._drives[label]
            for label, level in self._levels.items()
        )
        fibres = (_TONE + drive) * self._rng.standard_normal((len(t), len(_FIBRES)))
        gains = _around((np.arange(n) - self.turn) / n, _HEARD_OVER)
        return fibres @ gains + self._rng.normal(0, _NOISE, (len(t), n))

    def _efforts(self, attending: str) -> dict[str, float]:
        label, _, effort = attending.rpartition("/")
        return {label: float(effort)} if label in self._drives else {attending: 1.0}


def _drive(gesture: int) -> Floats:
    """It is the same arm in every session. Steps of the golden angle keep the main muscles apart."""
    places = 0.382 * gesture + np.array([0, *np.random.default_rng(gesture).random(2)])
    return _STRONGEST * (_BRACING + _around(places, _MUSCLE_WIDTH) @ [1, 0.5, 0.3])


def _around(places: Floats, width: float) -> Floats:
    """(n_fibres, n_places)."""
    return np.exp(-((((_FIBRES[:, None] - places + 0.5) % 1 - 0.5) / width) ** 2) / 2)
