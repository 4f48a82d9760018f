"""The response to a speller's flashes."""

from collections import deque

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.p300.settings import P300Settings
from bci_online.paradigms.shared.response import Response
from bci_online.paradigms.shared.simulated_head import ELECTRODES, scalp_pattern

LASTS = 0.8
"""Seconds after which a response has died away."""
_OCCIPITAL, _PARIETAL = scalp_pattern(0, -1, 0.4), scalp_pattern(0, -0.45, 0.4)


class P300Response(Response[P300Settings]):
    """A small occipital wave after every flash, and a parietal P300 if it held the attended symbol."""

    cued_by = "char/"

    def __init__(self, settings: P300Settings, sfreq: float, rng: np.random.Generator) -> None:
        self._codes = {
            symbol: (f"row/{r}", f"col/{c}")
            for r, row in enumerate(settings.symbols or (), 1)
            for c, symbol in enumerate(row, 1)
        }
        self.labels = list(self._codes)
        # A deque, since flashes are seen in one thread while samples are made in another.
        self._flashes: deque[tuple[float, bool]] = deque()

    def see(self, stimulus: str, t: float, attending: str | None) -> None:
        if stimulus.startswith(("row/", "col/")):
            self._flashes.append((t, stimulus in self._codes.get(attending or "", ())))

    def __call__(self, t: Floats, attending: str | None) -> Floats:
        while self._flashes and self._flashes[0][0] + LASTS < t[0, 0]:
            self._flashes.popleft()
        response = np.zeros((len(t), len(ELECTRODES)))
        for onset, attended in self._flashes.copy():
            since = t - onset
            response += (2.0 * _wave(since, 0.11, 0.02) - 2.5 * _wave(since, 0.17, 0.025)) * _OCCIPITAL
            if attended:
                response += 14.0 * _wave(since, 0.33, 0.055) * _PARIETAL
                response -= 5.0 * _wave(since, 0.2, 0.03) * _OCCIPITAL
        return response


def _wave(since: Floats, peak: float, width: float) -> Floats:
    return np.exp(-0.5 * ((since - peak) / width) ** 2)
