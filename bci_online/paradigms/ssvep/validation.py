"""What held-out calibration signal says of a sliding method: how prone to false starts, and how it drives."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.shared.budget import NEAR_MISS, near_miss_rate, threshold_for
from bci_online.paradigms.shared.decoder import Block, Model, Outcome
from bci_online.paradigms.shared.selections import find_selections, trials_by_label
from bci_online.paradigms.shared.trials import beats_chance, beats_guessing
from bci_online.paradigms.ssvep.figures import resting_spans, steering_figures
from bci_online.paradigms.ssvep.labelled import LabelledRun, LabelledTrial, has_window
from bci_online.paradigms.ssvep.reading import Reading
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.paradigms.ssvep.sliding import Steering


class Moment(NamedTuple):
    block: Block
    trial: LabelledTrial | None
    reading: Reading | None


@dataclass(frozen=True, eq=False)
class Replay:
    run: LabelledRun
    moments: Sequence[Moment]

    def windows(self, settings: SsvepSettings) -> Iterator[tuple[LabelledTrial, Reading]]:
        """The good windows that lie within a trial."""
        for block, trial, reading in self.moments:
            if trial and reading and not reading.bad and has_window(settings, trial, block.t):
                yield trial, reading

    def steer(self, settings: SsvepSettings, threshold: float, fixed: bool = False) -> Outcome:
        steering, run = Steering("", settings, threshold, fixed), self.run.run
        events = [event for block, _, reading in self.moments for event in steering.step(block, reading)]
        return Outcome(events, run.markers, len(run.blocks) * settings.step)


def validate(settings: SsvepSettings, replays: Sequence[Replay], probe: Replay | None) -> Model:
    """A model without arrays. `probe` is a run whose trials were cut short."""
    near_misses = _near_misses(settings, replays)
    threshold = threshold_for(settings.false_per_minute, near_misses)
    *outcomes, last = (replay.steer(settings, threshold) for replay in replays)
    last = replace(last, probe=probe.steer(settings, threshold) if probe else None)
    figures = steering_figures(settings, [*outcomes, last])
    figures["trials_by_target"] = trials_by_label(settings, [*outcomes, last])
    n_targets, commanded = len(settings.targets), (figures["trials_right"] or 0) / 100
    scores: dict[LabelledTrial, list[Floats]] = defaultdict(list)
    for trial, reading in (window for replay in replays for window in replay.windows(settings)):
        if trial.label < n_targets:
            scores[trial].append(reading.scores)
    n_right = sum(int(np.mean(own, axis=0).argmax()) == trial.label for trial, own in scores.items())
    if n_targets == 1:
        n_right = min(round(commanded * figures["trials"]), len(scores))
        above_chance = beats_chance(n_right, len(scores), 2)
    else:
        above_chance = beats_guessing(n_right, [trial.label for trial in scores])
    warnings = []
    if not above_chance:
        warnings.append("held-out accuracy is not above chance: check the electrodes and the frequencies")
    elif commanded < 0.5:
        warnings.append("fewer than half of the held-out trials gave their command within false_per_minute")
    return Model({}, {"near_misses": near_misses}, figures, above_chance, tuple(warnings))


def _near_misses(settings: SsvepSettings, replays: Sequence[Replay]) -> float:
    """Starts a minute at a low threshold, at rest with the eyes open or closed."""
    count, seconds = 0, 0.0
    for replay in replays:
        outcome = replay.steer(settings, NEAR_MISS, fixed=True)
        starts = [selection.start for selection in find_selections(outcome.events, settings.step)]
        for span in resting_spans(settings, outcome.markers):
            settled = span.settled(settings.window)
            count += sum(settled < t <= span.end for t in starts)
            seconds += span.end - settled
    return near_miss_rate(count, seconds / 60)
