"""Event-related potentials."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bci_online.arrays import Floats
from bci_online.paradigms.plots.drawing import electrode, guide, legend_above, stroke
from bci_online.paradigms.plots.study import Study
from bci_online.paradigms.shared.decoder import S


def draw_mean(axes: Axes, times: Floats, trials: Floats, index: int = 0, label: str | None = None) -> None:
    """The mean of (n_trials, n_times), in a band of one standard error."""
    mean, error = trials.mean(axis=0), trials.std(axis=0) / np.sqrt(max(len(trials) - 1, 1))
    axes.fill_between(times, mean - error, mean + error, color=stroke(index)["color"], alpha=0.18, lw=0)
    axes.plot(times, mean, label=label, **stroke(index))


def draw_potentials(
    figure: Figure,
    study: Study[S],
    conditions: Sequence[tuple[str, Floats]],
    times: Floats,
    picks: Sequence[int],
    xlabel: str,
) -> None:
    """A panel for each picked channel, with a line for each condition's name and epochs."""
    figure.set_figheight(3)
    panels = figure.subplots(1, len(picks), sharey=True, squeeze=False)[0]
    for axes, channel in zip(panels, picks, strict=True):
        guide(axes, x=0, y=0)
        for i, (name, epochs) in enumerate(conditions):
            draw_mean(axes, times, epochs[:, channel], i, f"{name} ({len(epochs)})")
        axes.set(title=electrode(study.channels[channel]), xlabel=xlabel, ylabel="Potential (µV)")
        axes.label_outer()
    legend_above(figure, panels[0])


def from_baseline(study: Study[S], epochs: Floats, start: float, until: float) -> tuple[Floats, Floats]:
    """The times of epochs that begin at `start`, and the epochs less their mean up to `until`."""
    times = start + np.arange(epochs.shape[-1]) / study.layout.sfreq
    return times, epochs - epochs[..., times <= until].mean(axis=-1, keepdims=True)
