"""Looks at each target and at none, and the onsets of phase-locked targets."""

from collections.abc import Iterator
from random import Random

from bci_online.paradigms.shared.cues import Cue, Timing
from bci_online.paradigms.ssvep.locked import ONSET
from bci_online.paradigms.ssvep.settings import SsvepSettings


def cues(settings: SsvepSettings, timing: Timing, rng: Random) -> Iterator[Cue]:
    seconds = settings.trial or settings.window + (0.3 if settings.locked else 4)
    return timing.cues(settings.labels, rng, 8, seconds, 1.5)


def online_cue(settings: SsvepSettings, timing: Timing, _rng: Random) -> Cue | None:
    return Cue(None, timing.pause or 1.5, settings.window + 0.3, ((0.0, ONSET),)) if settings.locked else None
