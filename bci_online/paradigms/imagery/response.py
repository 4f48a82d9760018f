"""The response to an imagined movement."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.response import Response
from bci_online.paradigms.shared.simulated_head import Noise, SmoothedLevel, scalp_pattern

# Under C4, C3, Cz, FCz and CPz: the left hand, the right hand, the feet, and two more.
_SITES = ((0.5, 0.0), (-0.5, 0.0), (0.0, 0.0), (0.0, 0.3), (0.0, -0.3))
_SUPPRESSED = 0.25


class ImageryResponse(Response[ImagerySettings]):
    """A mu and a beta rhythm for each class, which fade while it is imagined. Its place picks the site."""

    def __init__(self, settings: ImagerySettings, sfreq: float, rng: np.random.Generator) -> None:
        classes = settings.classes
        self.labels = [*classes, settings.rest or "rest"]
        self._levels = {label: SmoothedLevel(sfreq, 0.2, 1.0) for label in classes}
        self._mu = Noise(rng, sfreq, 11, 1, len(classes))
        self._beta = Noise(rng, sfreq, 21, 3, len(classes))
        self._patterns = np.array([scalp_pattern(*_SITES[i % len(_SITES)], 0.2) for i in range(len(classes))])

    def __call__(self, t: Floats, attending: str | None) -> Floats:
        levels = [
            follow(_SUPPRESSED if k == attending else 1.0, len(t)) for k, follow in self._levels.items()
        ]
        return np.hstack(levels) * (8 * self._mu(len(t)) + 6 * self._beta(len(t))) @ self._patterns
