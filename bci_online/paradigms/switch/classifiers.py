"""From features to a score. Each is fitted to plain arrays, and built from them."""

from abc import ABC, abstractmethod

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.methods.dictionary import Dictionary
from bci_online.methods.relevance import relevance_discriminant
from bci_online.paradigms.switch.settings import SwitchSettings

Arrays = dict[str, Array]

MOST_NOISE_WINDOWS = 1000
MOST_CONTROL_WINDOWS = 100
IDLE_PER_CONTROL = 5
"""The same in validation and in the final fit, or the threshold would not carry over."""
GAIN_CHANGE = 1.0
"""A change of log power on all channels at once that the rebound detector is to take in its stride."""


class Classifier(ABC):
    def __init__(self, arrays: Arrays, settings: SwitchSettings) -> None:
        self._arrays = arrays

    @classmethod
    @abstractmethod
    def fit(cls, control: Floats, idle: Floats, prior: Floats) -> Arrays:
        """Learn from the features of both kinds of window. `prior` rates each spatial filter."""

    @abstractmethod
    def __call__(self, features: Floats) -> float:
        """Higher for control."""

    def unrest(self, features: Floats) -> float:
        """How much the features that it heeds are moving, whichever way. It is 0 if it cannot tell."""
        return 0.0


class Linear(Classifier):
    """Idle calibration windows score 0 on average, and control windows 1."""

    shrinkage = 0.05
    """Light, because the potentials of neighbouring channels and moments differ by little."""

    @classmethod
    def fit(cls, control: Floats, idle: Floats, prior: Floats) -> Arrays:
        noise = _spaced(idle, min(len(idle), MOST_NOISE_WINDOWS))
        nuisances = cls._nuisances(idle.shape[1:])
        weights, bias = relevance_discriminant(control.mean(axis=0), noise, prior, nuisances, cls.shrinkage)
        return {"weights": weights, "bias": np.array(bias)}

    @staticmethod
    def _nuisances(shape: tuple[int, ...]) -> Floats:
        return np.empty((0, *shape))

    def __call__(self, features: Floats) -> float:
        return float(np.vdot(self._arrays["weights"], features) + self._arrays["bias"])


class GainBlindLinear(Linear):
    """For log powers: a rise in every band and channel at once is drift or muscle, whenever it began."""

    shrinkage = 1.0

    @staticmethod
    def _nuisances(shape: tuple[int, ...]) -> Floats:
        return GAIN_CHANGE * np.eye(shape[0])[:, :, None, None] * np.ones(shape)

    def unrest(self, features: Floats) -> float:
        beyond_gain = features - features.mean()
        return float(np.square(self._arrays["weights"] * beyond_gain).sum())


class Sparse(Classifier):
    """The non-control residual minus the control residual."""

    def __init__(self, arrays: Arrays, settings: SwitchSettings) -> None:
        self._dictionary = Dictionary(arrays["atoms"], arrays["labels"], settings.solver)

    @classmethod
    def fit(cls, control: Floats, idle: Floats, prior: Floats) -> Arrays:
        atoms, labels = _in_fixed_ratio(control, idle)
        return {"atoms": atoms, "labels": labels}

    def __call__(self, features: Floats) -> float:
        idle, control = self._dictionary.residuals(features)
        return float(idle - control)


class Svm(Classifier):
    """The decision function of a support vector machine with a Gaussian kernel."""

    @classmethod
    def fit(cls, control: Floats, idle: Floats, prior: Floats) -> Arrays:
        from sklearn.svm import SVC  # late, so that decoding does without it

        rows, labels = _in_fixed_ratio(control, idle)
        scale = 1 / (rows.std(axis=0) + 1e-12) / np.sqrt(rows.shape[1])
        svm = SVC(gamma=1.0, class_weight="balanced").fit(rows * scale, labels)
        return {
            "scale": scale,
            "vectors": svm.support_vectors_,
            "weights": svm.dual_coef_[0],
            "bias": svm.intercept_[0],
        }

    def __call__(self, features: Floats) -> float:
        distances = np.sum((self._arrays["vectors"] - features * self._arrays["scale"]) ** 2, axis=1)
        return float(self._arrays["weights"] @ np.exp(-distances) + self._arrays["bias"])


def _in_fixed_ratio(control: Floats, idle: Floats) -> tuple[Floats, Array]:
    n = max(1, min(len(control), len(idle) // IDLE_PER_CONTROL, MOST_CONTROL_WINDOWS))
    rows = np.concatenate([_spaced(idle, n * IDLE_PER_CONTROL), _spaced(control, n)])
    return rows, np.repeat([0, 1], [n * IDLE_PER_CONTROL, n])


def _spaced(rows: Floats, n: int) -> Floats:
    return rows[np.arange(n) * len(rows) // n]
