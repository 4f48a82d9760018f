"""Calibration's trials, and the blocks that belong to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from bci_online.paradigms.shared.decoder import Block, Run
from bci_online.paradigms.shared.trials import Trial, assign_folds, require_signal
from bci_online.paradigms.shared.window import WindowState
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.signal.layout import Layout

N_FOLDS = 4


@dataclass(eq=False)
class LabelledTrial:
    cue: Trial
    label: int
    """It counts through the targets, then rest."""
    fold: int = 0


@dataclass(frozen=True, eq=False)
class LabelledRun:
    """A run with those of its trials that hold a window of good signal."""

    run: Run
    trials: Sequence[LabelledTrial]

    def __iter__(self) -> Iterator[tuple[Block, LabelledTrial | None]]:
        """Each block, with the trial that began last."""
        upcoming, trial = list(reversed(self.trials)), None
        for block in self.run.blocks:
            while upcoming and upcoming[-1].cue.onset < block.t:
                trial = upcoming.pop()
            yield block, trial

    def until(self, t: float) -> "LabelledRun":
        """What follows, such as another decoder's trials, need not be read."""
        blocks = list(takewhile(lambda block: block.times[0] <= t, self.run.blocks))
        return LabelledRun(replace(self.run, blocks=blocks), self.trials)


def has_window(settings: SsvepSettings, trial: LabelledTrial, t: float) -> bool:
    """Whether the window that ends at `t` lies in the settled part of a trial."""
    return trial.cue.settled(settings.window) + settings.window - settings.step <= t <= trial.cue.end


def label_runs(settings: SsvepSettings, layout: Layout, runs: Sequence[Run]) -> list[LabelledRun]:
    labelled = []
    for run in runs:
        cues = settings.trials_in(run.markers)
        trials = [LabelledTrial(cue, settings.labels.index(cue.label)) for cue in cues]
        state, usable = WindowState(layout.samples_in(settings.window)), set()
        for block, trial in LabelledRun(run, trials):
            state.push(block)
            if trial and state.is_full and not state.bad and has_window(settings, trial, block.t):
                usable.add(trial)
        labelled.append(LabelledRun(run, [trial for trial in trials if trial in usable]))
    trials = [trial for each in labelled for trial in each.trials]
    labels = [trial.cue.label for trial in trials]
    require_signal(settings.labels, labels, settings.window)
    for trial, fold in zip(trials, assign_folds(labels, N_FOLDS), strict=True):
        trial.fold = fold
    return labelled
