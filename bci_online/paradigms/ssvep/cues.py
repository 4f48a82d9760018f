"""Looks at each target and at none, and the onsets of phase-locked targets."""

from collections.abc import Iterator
from random import Random

from bci_online.paradigms.shared.cues import Cue, Enough, Timing
from bci_online.paradigms.ssvep.locked import ONSET
from bci_online.paradigms.ssvep.settings import SsvepSettings


def cues(settings: SsvepSettings, timing: Timing, rng: Random) -> Iterator[Cue]:
    seconds = settings.trial or settings.window + (0.3 if settings.locked else 4)
    return timing.cues(settings.labels, rng, 8, seconds, 1.5 if settings.locked else 1.0)


def enough(settings: SsvepSettings) -> Enough | None:
    """Phase-locked targets gain from every trial, since each has a template of its own."""
    seconds = None if settings.trial else settings.window + 3
    return None if settings.locked else Enough(4, rest=15.0 if settings.rest else 0.0, seconds=seconds)


def online_cue(settings: SsvepSettings, timing: Timing, _rng: Random) -> Cue | None:
    return Cue(None, timing.pause or 1.5, settings.window + 0.3, ((0.0, ONSET),)) if settings.locked else None
