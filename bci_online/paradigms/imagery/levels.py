"""Where a class's margin starts to count as evidence, given a budget of false selections.

A calibration holds a few dozen independent windows: too few to count rare events, but enough for a mean
and a spread. So the margin of an absent class is taken to be a Gaussian process, and Rice's formula gives
how often it crosses a level.
"""

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.evidence import WindowEvidence

PACE = 4
"""Evidence builds as if a window were this many times shorter, or a selection would outlast a cue."""
THRESHOLD = 4.0
CROSSINGS, SELECTS_AT = 20.0, 2.0
"""At that pace and threshold, `Selector` fires on noise as if at a level of `SELECTS_AT` spreads, with
this many crossings of the centre a minute for a window of one second."""


def levels(settings: ImagerySettings, separation: Floats) -> Floats:
    """In spreads above the centre. A class that stands far out need not spend the budget."""
    crossings = CROSSINGS / settings.window * len(settings.classes)
    return np.maximum(np.sqrt(2 * np.log(max(crossings / settings.false_per_minute, 1.0))), separation / 2)


def evidence_of(settings: ImagerySettings, arrays: dict[str, Array]) -> WindowEvidence:
    centre = arrays["centre"] + (levels(settings, arrays["separation"]) - SELECTS_AT) * arrays["spread"]
    return WindowEvidence(centre, arrays["spread"], settings.step, settings.window / PACE)
