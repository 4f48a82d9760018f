"""What each method is made of."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.switch.classifiers import Classifier, GainBlindLinear, Linear, Sparse, Svm
from bci_online.paradigms.switch.features import BandPowers, Features, KatzDimensions, Potentials, Rhythms
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.paradigms.switch.spatial import SpatialFilters


@dataclass(frozen=True)
class Recipe:
    spatial: Callable[[SpatialFilters], Floats]
    features: type[Features]
    classifier: type[Classifier]
    control: tuple[float, float]
    """Control windows end in this part of `accept`, where 0 is its start and 1 its end."""
    unsure: tuple[float, float]
    """Other windows that end in this part hold some of the response, and are not learned from."""


# With the default `accept`, the paper's control windows: 1.5 to 2.5 s after the movement.
_PAPER = Recipe(lambda filters: filters.laplacians()[:, :1], KatzDimensions, Sparse, (0.6, 1.0), (0.6, 1.0))
_RECIPES = {
    "katz-src": _PAPER,
    "bandpower-svm": replace(_PAPER, features=BandPowers, classifier=Svm),
    "rebound": Recipe(
        lambda filters: np.hstack([filters.laplacians(), filters.referenced()]),
        Rhythms,
        GainBlindLinear,
        control=(0.64, 0.88),
        unsure=(0.2, 1.6),
    ),
    "slow-potential": Recipe(
        SpatialFilters.channels, Potentials, Linear, control=(0.6, 0.75), unsure=(0.3, 1.2)
    ),
}


def recipes_of(settings: SwitchSettings) -> dict[str, Recipe]:
    """The detectors whose scores are added up.

    After a cued movement, the slow potential is largely a response to the cue, which self-paced use lacks.
    So `auto` takes it only to detect the onset.
    """
    automatic = ["rebound", "slow-potential"] if settings.anchor == "onset" else ["rebound"]
    return {name: _RECIPES[name] for name in (automatic if settings.method == "auto" else [settings.method])}
