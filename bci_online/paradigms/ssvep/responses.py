"""What calibration measures of the response to each target: its true frequency, and its template."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Array, Complexes, Floats
from bci_online.methods.matched import N_HARMONICS, align
from bci_online.paradigms.ssvep.labelled import LabelledRun, LabelledTrial
from bci_online.paradigms.ssvep.lines import Lines, Step
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.paradigms.ssvep.templates import Templates
from bci_online.signal.layout import Layout

OFFSETS = np.linspace(-0.015, 0.015, 151)
"""The shares of its nominal frequency by which a light is tried to be off."""
SURELY_OFF = 5.0
"""The log odds over the nominal frequency at which another is believed."""
TUNING_SECONDS, EXAMPLE_SECONDS = 4.0, 1.5


@dataclass(frozen=True, eq=False)
class Example:
    """A stretch of one target's response. Arrays begin with (n_harmonics,)."""

    trial: LabelledTrial
    sums: Complexes
    seconds: Floats
    plain: Complexes
    """`sums` with the whitening undone."""


class Look(NamedTuple):
    """The unbroken good signal of one trial of a target."""

    trial: LabelledTrial
    times: Floats
    steps: Sequence[Step]

    def parts(self, seconds: float, step: float) -> Iterator["Look"]:
        """Cut into parts of about that length."""
        n = len(self.steps)
        for part in np.array_split(np.arange(n), max(round(n * step / seconds), 1)):
            yield Look(self.trial, self.times[part], [self.steps[i] for i in part])


def measure_responses(
    settings: SsvepSettings, layout: Layout, runs: Sequence[LabelledRun]
) -> tuple[SsvepSettings, list[Example]]:
    """The settings with the frequency at which each response adds up best, and examples taken at those."""
    fine = settings.model_copy(update={"step": 0.1})  # a longer step would blur an offset
    nominal, vague = settings.frequencies, Templates(Lines(fine, layout), {}).vague
    # A light must stay nearer its own target's frequency than any other's.
    room = np.abs(nominal[:, None] - nominal + np.diag(nominal)).min(axis=1) / nominal / 2
    odds, examples = np.where(np.abs(OFFSETS) < room[:, None], 0.0, -np.inf), list[Example]()
    for look in _looks(fine, layout, runs):
        k = look.trial.label
        for part in look.parts(TUNING_SECONDS, fine.step):
            odds[k] += _offset_odds(part, nominal[k], vague[k])
        examples += _examples(fine, look)
    is_off = odds.max(axis=1) - odds[:, len(OFFSETS) // 2] > SURELY_OFF
    tuned = settings.retuned(nominal * (1 + OFFSETS[odds.argmax(axis=1)] * is_off))
    if is_off.any() or settings.step != fine.step:
        examples = [each for look in _looks(tuned, layout, runs) for each in _examples(tuned, look)]
    return tuned, examples


def _offset_odds(look: Look, nominal: float, vague: Floats) -> Floats:
    k, elapsed = look.trial.label, look.times - look.times[0]
    drift = np.outer(OFFSETS * nominal, np.arange(1, N_HARMONICS + 1))[..., None] * elapsed
    sums = np.einsum("oht,thc->ohc", np.exp(-2j * np.pi * drift), [step.sums[k] for step in look.steps])
    seconds = np.sum([step.seconds[k] for step in look.steps], axis=0)
    return (np.abs(sums) ** 2).sum(axis=2) @ (vague / (1 + vague * seconds))


def _examples(settings: SsvepSettings, look: Look) -> Iterator[Example]:
    for trial, _, steps in look.parts(EXAMPLE_SECONDS, settings.step):
        sums = np.sum([step.sums[trial.label] for step in steps], axis=0)
        seconds = np.sum([step.seconds[trial.label] for step in steps], axis=0)
        plain = np.linalg.solve(steps[len(steps) // 2].whitener[trial.label], sums[..., None])[..., 0]
        yield Example(trial, sums, seconds, plain)


def fit_templates(examples: Sequence[Example], n_targets: int) -> dict[str, Array]:
    """Nothing is learned unless every target has an example."""
    by_target = defaultdict(list)
    for example in examples:
        by_target[example.trial.label].append(example)
    if len(by_target) < n_targets:
        return {}
    templates = []
    for _, own in sorted(by_target.items()):
        weights, share = align(np.array([each.sums for each in own]), np.array([e.seconds for e in own]))
        templates.append(share[:, None] * np.einsum("nh,nhc->hc", weights, [each.plain for each in own]))
    parts = np.stack([np.real(templates), np.imag(templates)], axis=-1)
    return {"templates": parts, "harmonics_in_phase": np.array(True)}


def _looks(settings: SsvepSettings, layout: Layout, runs: Sequence[LabelledRun]) -> Iterator[Look]:
    def steps_of(run: LabelledRun) -> Iterator[tuple[LabelledTrial | None, float, Step]]:
        lines = Lines(settings, layout)
        for block, trial in run:
            step = lines.push(block)
            counts = trial and trial.cue.settled(settings.window) < block.t <= trial.cue.end
            yield trial if counts and step.seconds.any() and not block.restart else None, block.t, step

    for run in (each.until(each.trials[-1].cue.end) for each in runs if each.trials):
        for trial, group in groupby(steps_of(run), key=lambda each: each[0]):
            if trial and trial.label < len(settings.targets):
                _, times, steps = zip(*group, strict=True)
                yield Look(trial, np.array(times), steps)
