"""From features to scores, on the plain arrays of a profile."""

from collections.abc import Callable

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.methods.csp import log_variances
from bci_online.methods.dictionary import Dictionary
from bci_online.paradigms.imagery.settings import ImagerySettings

WHICH, WHETHER = "which", "whether"
"""The prefixes of the stages' arrays: which class the rhythms show, and whether it is likelier than rest."""


class Classifier:
    def __init__(self, settings: ImagerySettings, arrays: dict[str, Array]) -> None:
        self._which = _stage(settings, arrays, WHICH)
        self._whether = _stage(settings, arrays, WHETHER) if settings.rest else None
        self._never_rest = np.append(np.zeros(len(settings.classes)), -np.inf)

    def __call__(self, features: Floats) -> tuple[Floats, Floats]:
        """Each class's score, and its margin over its strongest rival, which may be rest."""
        which, whether = self._which(features), self._whether(features) if self._whether else self._never_rest
        second, best = sorted([-np.inf, *which.tolist()])[-2:]
        rivals = np.where(which == best, second, best)
        return which, np.minimum(which - rivals, whether[:-1] - whether[-1])


def _stage(settings: ImagerySettings, arrays: dict[str, Array], name: str) -> Callable[[Floats], Floats]:
    if settings.method == "csp-src":
        filters = arrays[f"{name}_filters"]
        dictionary = Dictionary(arrays[f"{name}_atoms"], arrays[f"{name}_labels"], settings.solver)
        return lambda covariance: -dictionary.residuals(log_variances(covariance, filters))
    weights, biases = arrays[f"{name}_weights"], arrays[f"{name}_biases"]
    return lambda features: features @ weights + biases
