"""The simulated person's electrodes, and the stuff that their signals are made of."""

import numpy as np
import scipy

from bci_online.arrays import Floats

# Seen from above, in head radii: x to the right, y to the nose.
ELECTRODES = {
    "Fp1": (-0.3, 0.95), "Fz": (0.0, 0.5), "FCz": (0.0, 0.25), "C3": (-0.5, 0.0),
    "C1": (-0.25, 0.0), "Cz": (0.0, 0.0), "C2": (0.25, 0.0), "C4": (0.5, 0.0),
    "CPz": (0.0, -0.25), "Pz": (0.0, -0.5), "PO7": (-0.6, -0.8), "POz": (0.0, -0.75),
    "PO8": (0.6, -0.8), "O1": (-0.3, -0.95), "Oz": (0.0, -1.0), "O2": (0.3, -0.95),
}  # fmt: skip
POSITIONS = np.array(list(ELECTRODES.values()))


def scalp_pattern(x: float, y: float, spread: float) -> Floats:
    """How strongly each electrode sees a source below that point."""
    return np.exp(-np.sum((POSITIONS - (x, y)) ** 2, axis=1) / (2 * spread**2))


class Noise:
    """Unit-variance noise around one frequency, which carries on from call to call."""

    def __init__(
        self, rng: np.random.Generator, sfreq: float, centre: float, width: float, n: int = 1
    ) -> None:
        self._rng, self._state = rng, np.zeros((1, n), complex)
        self._pole = np.exp(2 * np.pi * (1j * centre - width) / sfreq)
        self._gain = np.sqrt((1 - abs(self._pole) ** 2) * (2 if centre else 1))

    def __call__(self, n_samples: int) -> Floats:
        white = self._rng.standard_normal((n_samples, self._state.shape[1]))
        coloured, self._state = scipy.signal.lfilter(
            [self._gain], [1, -self._pole], white, axis=0, zi=self._state
        )
        return coloured.real


class Rhythm:
    """A unit-variance oscillation that waxes and wanes, and whose frequency, and so its phase, wanders."""

    _WANDER_HERTZ, _WAXING = 0.8, 0.6

    def __init__(self, rng: np.random.Generator, sfreq: float, centre: float) -> None:
        self._sfreq, self._centre, self._phase = sfreq, centre, 0.0
        self._wander, self._waxing = (Noise(own, sfreq, 0, 0.4) for own in rng.spawn(2))

    def __call__(self, n_samples: int) -> Floats:
        hertz = self._centre + self._WANDER_HERTZ * self._wander(n_samples)
        phases = self._phase + 2 * np.pi * np.cumsum(hertz, axis=0) / self._sfreq
        self._phase = float(phases[-1, 0]) % (2 * np.pi)
        envelope = np.exp(self._WAXING * self._waxing(n_samples) - self._WAXING**2)
        return np.sqrt(2) * envelope * np.sin(phases)


class SmoothedLevel:
    """A level that approaches its goal exponentially, and carries on from call to call."""

    def __init__(self, sfreq: float, seconds: float, level: float = 0.0) -> None:
        self._samples, self.level = seconds * sfreq, level

    def __call__(self, goal: float, n_samples: int) -> Floats:
        levels = goal + (self.level - goal) * np.exp(-np.arange(1, n_samples + 1)[:, None] / self._samples)
        self.level = float(levels[-1, 0])
        return levels
