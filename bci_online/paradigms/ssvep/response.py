"""The response to a flickering target."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.shared.response import Response
from bci_online.paradigms.shared.simulated_head import SmoothedLevel, scalp_pattern
from bci_online.paradigms.ssvep.settings import SsvepSettings


class SsvepResponse(Response[SsvepSettings]):
    """The attended frequency and its second harmonic, over the occipital cortex."""

    def __init__(self, settings: SsvepSettings, sfreq: float, rng: np.random.Generator) -> None:
        self._targets = settings.targets
        self.labels = [*settings.targets, settings.rest or "rest"]
        self._strengths = {label: SmoothedLevel(sfreq, 0.15) for label in settings.targets}

    def __call__(self, t: Floats, attending: str | None) -> Floats:
        response = np.zeros_like(t)
        for label, target in self._targets.items():
            phase = 2 * np.pi * target.frequency * t
            strength = self._strengths[label](float(label == attending), len(t))
            response += strength * (10.0 * np.sin(phase) + 5.0 * np.sin(2 * phase))
        return response * scalp_pattern(0, -1, 0.3)
