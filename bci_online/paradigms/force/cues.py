"""Grips at three levels."""

from collections.abc import Iterator
from random import Random

import numpy as np

from bci_online.methods.deadband import at_rest
from bci_online.paradigms.force.settings import ForceSettings
from bci_online.paradigms.force.target import force_at
from bci_online.paradigms.shared.cues import Cue, Enough, Timing
from bci_online.paradigms.shared.trials import Trial
from bci_online.signal.recording import Recording


def cues(_settings: ForceSettings, timing: Timing, rng: Random) -> Iterator[Cue]:
    for cue in timing.cues(("0.3", "0.6", "1.0"), rng, 10, 2.5, 3.0):
        yield Cue(cue.target, cue.pause, cue.seconds, ((0.0, f"force/{cue.target}"),))


def enough(_settings: ForceSettings) -> Enough:
    """A correlation that just reaches the mark still gains from more grips, so there is no slack."""
    return Enough(5, slack=0.0)


def trials(settings: ForceSettings, run: Recording) -> list[Trial]:
    """The seconds in which there is force: the rest of the run may belong to another decoder."""
    if not (target := run.series(settings.target)):
        return []
    times = np.unique(run.times.round(1))
    force = force_at(target, times)
    known = np.isfinite(force)
    seconds = np.unique(np.floor(times[known][~at_rest(force[known])])) if known.sum() > 1 else ()
    return [Trial("", second, second + 1) for second in seconds]
