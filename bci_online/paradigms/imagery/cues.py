"""Trials of each class, and of rest."""

from collections.abc import Iterator
from random import Random

from bci_online.paradigms.imagery.settings import ImagerySettings
from bci_online.paradigms.shared.cues import Cue, Enough, Timing


def cues(settings: ImagerySettings, timing: Timing, rng: Random) -> Iterator[Cue]:
    return timing.cues(settings.labels, rng, 15, settings.trial or settings.window + 2, 2.0)


def enough(settings: ImagerySettings) -> Enough:
    return Enough(8, rest=30.0 if settings.rest else 0.0)
