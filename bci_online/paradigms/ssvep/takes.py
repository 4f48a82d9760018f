"""Calibration's trials, and the blocks that belong to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bci_online.paradigms.shared.decoder import Block, Run
from bci_online.paradigms.shared.trials import Trial, assign_folds, require_signal
from bci_online.paradigms.shared.window import WindowState
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.signal.layout import Layout

N_FOLDS = 4


@dataclass(eq=False)
class Take:
    trial: Trial
    label: int
    """It counts through the targets, then rest."""
    fold: int = 0


@dataclass(frozen=True, eq=False)
class Labelled:
    """A run with those of its trials that hold a window of good signal."""

    run: Run
    takes: Sequence[Take]

    def __iter__(self) -> Iterator[tuple[Block, Take | None]]:
        """Each block, with the trial that began last."""
        upcoming, take = list(reversed(self.takes)), None
        for block in self.run.blocks:
            while upcoming and upcoming[-1].trial.onset < block.t:
                take = upcoming.pop()
            yield block, take


def has_window(settings: SsvepSettings, take: Take, t: float) -> bool:
    """Whether the window that ends at `t` lies in the settled part of a trial."""
    return take.trial.settled(settings.window) + settings.window - settings.step <= t <= take.trial.end


def label_runs(settings: SsvepSettings, layout: Layout, runs: Sequence[Run]) -> list[Labelled]:
    labelled = []
    for run in runs:
        trials = settings.trials_in(run.markers)
        takes = [Take(trial, settings.labels.index(trial.label)) for trial in trials]
        span, usable = WindowState(layout.samples_in(settings.window)), set()
        for block, take in Labelled(run, takes):
            span.push(block)
            if take and span.is_full and not span.bad and has_window(settings, take, block.t):
                usable.add(take)
        labelled.append(Labelled(run, [take for take in takes if take in usable]))
    takes = [take for each in labelled for take in each.takes]
    labels = [take.trial.label for take in takes]
    require_signal(settings.labels, labels, settings.window)
    for take, fold in zip(takes, assign_folds(labels, N_FOLDS), strict=True):
        take.fold = fold
    return labelled
