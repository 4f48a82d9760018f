"""A calibration's signal and events on one line of time, and its folds."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bci_online.arrays import Bools, Ints
from bci_online.paradigms.shared.decoder import Run
from bci_online.paradigms.shared.window import WindowState
from bci_online.paradigms.switch.features import WINDOW
from bci_online.paradigms.switch.settings import SwitchSettings
from bci_online.paradigms.switch.spatial import SpatialFilters
from bci_online.signal.layout import Layout

N_FOLDS = 8
_BETWEEN_RUNS = 1000.0


class JoinedRuns:
    """The calibration runs laid end to end, far apart, with one row for each block."""

    def __init__(self, settings: SwitchSettings, layout: Layout, runs: Sequence[Run]) -> None:
        self.settings, self.layout = settings, layout
        self.blocks = [block for run in runs for block in run.blocks]
        span = WindowState(layout.samples_in(WINDOW))
        self.usable = np.array([span.push(block) and not span.bad for block in self.blocks], bool)
        times, anchors, start = [], [], 0.0
        self.spans: list[tuple[float, float]] = []
        """When each event is labelled to begin and end."""
        for run in (run for run in runs if run.blocks):
            times += [start + block.t for block in run.blocks]
            anchors += [
                t for t in start + settings.anchors(run.markers) if t + settings.accept[1] <= times[-1]
            ]
            events = [marker for marker in run.markers if marker.label == settings.event]
            self.spans += [(start + each.t, start + each.t + each.duration) for each in events]
            start = times[-1] + _BETWEEN_RUNS
        self.times, self.anchors = np.array(times), np.array(anchors)

    @cached_property
    def filters(self) -> SpatialFilters:
        return SpatialFilters(self.layout, self.blocks, self.within((0, 1)))

    def within(self, part: tuple[float, float]) -> Bools:
        """The usable windows that end in that part of any event's `accept`, or nearest to a narrow part."""
        first, last = self.settings.accept
        reach = max((part[1] - part[0]) * (last - first), self.settings.step) / 2
        inside = np.zeros(len(self.times), bool)
        for middle in self.anchors + first + np.mean(part) * (last - first):
            inside |= np.abs(self.times - middle) <= reach + 1e-6
        return inside & self.usable


def folds(usable: Bools, control: Bools) -> list[Ints]:
    """Contiguous blocks. Events weigh as much as time, or a long idle run would crowd them into one."""
    rows = np.flatnonzero(usable)
    progress = np.cumsum(1 / max(len(rows), 1) + control[rows] / max(control.sum(), 1))
    blocks = np.split(rows, np.searchsorted(progress, np.linspace(0, 2, N_FOLDS + 1)[1:-1]))
    return [block for block in blocks if len(block)]
