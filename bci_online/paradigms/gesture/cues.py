"""Trials of each gesture, and of rest."""

from collections.abc import Iterator
from random import Random

from bci_online.paradigms.gesture.settings import GestureSettings
from bci_online.paradigms.shared.cues import Cue, Enough, Timing


def cues(settings: GestureSettings, timing: Timing, rng: Random) -> Iterator[Cue]:
    return timing.cues(settings.labels, rng, 8, settings.trial or 3.0, 2.0)


def enough(_settings: GestureSettings) -> Enough:
    """Fewer trials would not show how much a gesture varies from one time to the next."""
    return Enough(4, rest=10.0)
