"""Which of a person's recordings calibrate, and which are then tested."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from bci_online.errors import InputError
from bci_online.paradigms.shared.trials import Trial
from bci_online.signal.recording import Recording, Series

Split = Literal["run", "day", "first-day", "given", "none"]
N_PARTS = 3
EXPLANATIONS: Mapping[Split, str] = {
    "run": "Each run is decoded with a profile from the person's other runs. "
    f"A single run is first cut into {N_PARTS} parts, between its trials.",
    "day": "Each day is decoded with a profile from the person's other days.",
    "first-day": "The later days are decoded with a profile from the person's first day.",
    "given": "The runs with “test” in their names are decoded with a profile from the person's others.",
    "none": "Every run is decoded with no profile.",
}


@dataclass(frozen=True)
class Fold:
    name: str
    calibration: Sequence[Recording]
    tests: Sequence[Recording]


def folds_of(
    by: Split, days: Mapping[Recording, str | None], trials: Callable[[Recording], Sequence[Trial]]
) -> list[Fold]:
    """`days` has the person's runs, in order."""
    runs = list(days)
    if by == "none":
        return [Fold("the runs", (), runs)]
    if by == "given":
        tests = [run for run in runs if "test" in run.name.casefold()]
        if len(tests) in (0, len(runs)):
            raise InputError(f"{'every' if tests else 'no'} run has 'test' in its name")
        return [Fold("the test runs", [run for run in runs if run not in tests], tests)]
    if by == "run":
        runs = runs if len(runs) > 1 else _parts(runs[0], trials(runs[0]))
        return [Fold(run.name, [other for other in runs if other is not run], [run]) for run in runs]
    if len(names := list(dict.fromkeys(days.values()))) < 2:
        raise InputError("there are no recordings of a second day")
    if by == "first-day":
        first = [run for run in runs if days[run] == names[0]]
        return [Fold("the later days", first, [run for run in runs if run not in first])]
    return [
        Fold(str(day), [run for run in runs if days[run] != day], [run for run in runs if days[run] == day])
        for day in names
    ]


def _parts(run: Recording, trials: Sequence[Trial]) -> list[Recording]:
    if len(trials) < N_PARTS:
        raise InputError(f"{run.name!r} is the only run, and has too few trials to cut it in parts")
    firsts = [len(trials) * n // N_PARTS for n in range(1, N_PARTS)]
    cuts = [min((trials[i - 1].end + trials[i].onset) / 2, trials[i].onset) for i in firsts]
    spans = pairwise([-np.inf, *cuts, np.inf])
    return [excerpt(run, *span, f"part {n} of {run.name}") for n, span in enumerate(spans, 1)]


def excerpt(run: Recording, start: float, stop: float, name: str) -> Recording:
    """A recording of its own, whose clock starts at zero."""
    rows = (start <= run.times) & (run.times < stop)
    if not rows.any():
        raise InputError(f"{name} holds no signal")
    zero = float(run.times[rows][0])
    markers = tuple(replace(each, t=each.t - zero) for each in run.markers if start <= each.t < stop)
    sensors = {key: Series(each.times - zero, each.values) for key, each in run.sensors.items()}
    return Recording(name, run.layout, run.samples[rows], run.times[rows] - zero, markers, sensors)
