"""Looks at cued keys, and rounds of the person's own choice."""

from collections.abc import Iterator
from random import Random
from typing import Any

from bci_online.paradigms.cvep.markers import cued
from bci_online.paradigms.cvep.settings import CvepSettings
from bci_online.paradigms.cvep.verdict import ENOUGH
from bci_online.paradigms.shared.cues import Cue, Enough, Timing, rounds
from bci_online.paradigms.shared.trials import Trial
from bci_online.signal.recording import Recording


def cues(settings: CvepSettings, timing: Timing, rng: Random) -> Iterator[Cue]:
    n, labels = timing.trials or 20, settings.labels
    for _, label in zip(range(n), rounds(labels, n, rng), strict=False):
        pause = (timing.pause or 1.0) * rng.uniform(0.8, 1.2)
        yield Cue(label, pause, timing.seconds or 4.2, ((0.0, f"code/{labels.index(label)}"),))


def enough(_settings: CvepSettings) -> Enough:
    return Enough(ENOUGH, of_each=False, seconds=2.75)


def online_cue(settings: CvepSettings, timing: Timing, _rng: Random) -> Cue:
    return Cue(None, timing.pause or 1.0, settings.longest, ((0.0, "code"),))


def for_scene(settings: CvepSettings) -> dict[str, Any]:
    return {"codes": ["".join(map(str, code)) for code in settings.bits()]}


def trials(settings: CvepSettings, run: Recording) -> list[Trial]:
    return [Trial("", each.onset, each.end) for each in cued(run.markers, len(settings.labels))]
