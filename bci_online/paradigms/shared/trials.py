"""Cued trials: their spans and their folds."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from bci_online.errors import InputError, listing
from bci_online.signal.recording import Marker

REACTION = 1.0
"""Seconds after a cue in which the person may still be doing the last thing."""
GRACE = 0.5
"""Seconds after a trial in which a command still belongs to it."""


@dataclass(frozen=True)
class Trial:
    label: str
    onset: float
    end: float

    def settled(self, window: float) -> float:
        """When the person is taken to follow the cue. A short trial must still hold a window after that."""
        return self.onset + min(REACTION, max(self.end - self.onset - window, 0.0) / 2)


def find_trials(markers: Sequence[Marker], labels: Sequence[str], length: float | None = None) -> list[Trial]:
    """The trials with those labels. Each lasts `length`, or as its marker says, or until the next one.

    An inferred length is at most the usual one, so that a break between trials is not taken for a trial.
    """
    cues = [marker for marker in markers if marker.label in labels]
    gaps = [later.t - cue.t for cue, later in pairwise(cues)]
    usual = float(np.median(gaps)) if gaps else 0.0
    return [
        Trial(cue.label, cue.t, cue.t + (length or cue.duration or min(gap, usual)))
        for cue, gap in zip(cues, [*gaps, usual], strict=False)
    ]


def require_labels(labels: Sequence[str], markers: Iterable[Marker], *, every: bool = True) -> None:
    """Refuse recordings that lack any of the labels or, without `every`, all of them."""
    found = sorted({marker.label for marker in markers})
    missing = [label for label in labels if label not in found]
    if missing and (every or len(missing) == len(labels)):
        raise InputError(
            f"the recordings have no label {listing(missing)}; their labels are {listing(found)}"
        )


def require_signal(labels: Sequence[str], usable: Sequence[str], window: float) -> None:
    """Refuse a calibration in which a label is not among those of the `usable` trials."""
    if missing := [label for label in labels if label not in usable]:
        raise InputError(
            f"no trial of {listing(missing)} holds a {window:g} s window of good signal; "
            "check the electrodes, window and trial"
        )


def few_trials(labels: Sequence[str], usable: Sequence[str], enough: int) -> list[str]:
    """A warning, if any label has fewer than `enough` of the `usable` trials."""
    few = [label for label in labels if usable.count(label) < enough]
    return [f"fewer than {enough} usable trials of {listing(few)}: record more"] if few else []


def assign_folds(labels: Sequence[str], n_folds: int) -> list[int]:
    """A fold for each trial, given in order of time: each class is cut into contiguous blocks."""
    return [labels[:i].count(label) * n_folds // labels.count(label) for i, label in enumerate(labels)]


def beats_chance(n_right: int, n_trials: int, n_classes: float) -> bool:
    """A one-sided binomial test at 5%. Count trials, not windows, which are not independent."""
    return n_right > 0 and bool(scipy.special.bdtrc(n_right - 1, n_trials, 1 / n_classes) < 0.05)


def beats_guessing(n_right: int, labels: Sequence[object]) -> bool:
    """Whether that many of the trials with those labels beats always naming the commonest one."""
    return n_right > 0 and beats_chance(n_right, len(labels), len(labels) / max(map(labels.count, labels)))


def bits_per_selection(accuracy: float, n_classes: int) -> float:
    """Wolpaw's information transfer, and zero at or below chance."""
    if accuracy <= 1 / n_classes:
        return 0.0
    errors = (1 - accuracy) * math.log2((1 - accuracy) / (n_classes - 1)) if accuracy < 1 else 0.0
    return math.log2(n_classes) + accuracy * math.log2(accuracy) + errors


def percent(flags: Sequence[bool]) -> float | None:
    return round(100 * float(np.mean(flags)), 1) if len(flags) else None
