"""Movements, with a long rest after every fifth."""

from collections.abc import Iterator
from random import Random

from bci_online.paradigms.shared.cues import Cue, Enough, Timing
from bci_online.paradigms.shared.trials import Trial
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.signal.recording import Recording


def cues(settings: SwitchSettings, timing: Timing, rng: Random) -> Iterator[Cue]:
    trials, seconds, pause = (12, 1.0, 4.0) if settings.asks_for_muscle else (20, 2.0, 6.0)
    for i, cue in enumerate(timing.cues([settings.event], rng, trials, seconds, pause), 1):
        yield cue
        if i % 5 == 0:
            yield Cue(None, cue.pause, cue.pause, ())


def enough(settings: SwitchSettings) -> Enough:
    """Three quarters of a pause still hold the rebound."""
    if settings.asks_for_muscle:
        return Enough(8, rest=30.0)
    return Enough(10, rest=60.0, seconds=1.5, pause_share=0.75)


def trials(settings: SwitchSettings, run: Recording) -> list[Trial]:
    moves = [marker for marker in run.markers if marker.label == settings.event]
    return [Trial("", move.t, move.t + move.duration + max(settings.accept[1], 0)) for move in moves]
