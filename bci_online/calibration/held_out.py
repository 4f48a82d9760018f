"""Decodes every part of a calibration with a profile that was fitted without that part.

The configs here hold one decoder, and the runs are already relabelled.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from bci_online.arrays import Bools
from bci_online.calibration.fitting import calibrate
from bci_online.config.file import Config
from bci_online.engine.core import decode
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Outcome, Settings
from bci_online.paradigms.shared.trials import assign_folds
from bci_online.signal.recording import Recording

WARM_UP, RUN_OUT = 20.0, 2.0
"""Seconds decoded before a block, for filters and baselines to settle, and after it, for its last epoch."""


@dataclass(frozen=True)
class Stretch:
    run: Recording
    fold: int
    start: float = -np.inf
    stop: float = np.inf

    def holds(self, t: Any) -> Any:
        return (self.start <= t) & (t < self.stop)


def cross_decoded(
    config: Config, stretches: Sequence[Stretch], also: Sequence[Recording] = ()
) -> list[Outcome]:
    """Every refit is on `also` too."""
    profiles = {}
    for fold in sorted({stretch.fold for stretch in stretches}):
        others = [stretch for stretch in stretches if stretch.fold != fold]
        runs = dict.fromkeys(stretch.run for stretch in others)
        profiles[fold] = calibrate(
            config, [*also, *(_joined([s for s in others if s.run is run]) for run in runs)]
        )
    return [decoded(config, stretch, profiles[stretch.fold]) for stretch in stretches]


def _joined(stretches: Sequence[Stretch]) -> Recording:
    """Stretches of one run. Their stamps are kept, so the engine sees the gaps between them."""
    return _part(stretches, np.any([each.holds(each.run.times) for each in stretches], axis=0))


def _part(stretches: Sequence[Stretch], rows: Bools) -> Recording:
    run = stretches[0].run
    markers = tuple(marker for marker in run.markers if any(each.holds(marker.t) for each in stretches))
    return replace(run, samples=run.samples[rows], times=run.times[rows], markers=markers)


def decoded(config: Config, stretch: Stretch, profile: Profile) -> Outcome:
    wider = replace(stretch, start=stretch.start - WARM_UP, stop=stretch.stop + RUN_OUT)
    part = _part([stretch], wider.holds(stretch.run.times))
    events = [e for e in decode(config, part, profile) if stretch.holds(getattr(e, "onset", None) or e.t)]
    [settings] = config.decoders.values()
    return Outcome(events, part.markers, stretch.run.duration, stretch.run.series(settings.target_name()))


def in_blocks(settings: Settings, runs: Sequence[Recording], n_folds: int) -> list[Stretch]:
    """Each label's trials are cut into contiguous blocks, so that every refit sees every label."""
    by_run = [paradigm_of(settings.kind).trials(settings, run) for run in runs]
    folds = iter(assign_folds([unit.label for units in by_run for unit in units], n_folds))
    stretches = []
    for run, units in zip(runs, by_run, strict=True):
        own = [next(folds) for _ in units] or [0]
        stretches.append(Stretch(run, own[0]))
        for (before, unit), fold in zip(pairwise(units), own[1:], strict=True):
            if fold != stretches[-1].fold:
                cut = min((before.end + unit.onset) / 2, unit.onset)
                stretches[-1:] = replace(stretches[-1], stop=cut), Stretch(run, fold, cut)
    if len({stretch.fold for stretch in stretches}) < 2:
        raise InputError("there are too few trials to split")
    return stretches
