"""One value for each channel: on a head where the electrodes are known, and as bars otherwise."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bci_online.arrays import Floats
from bci_online.paradigms.plots.drawing import BLUE, WIDTH, electrode, guide
from bci_online.signal.montage import positions
from bci_online.signal.names import canonical, electrodes

FEWEST_ON_A_HEAD = 5
MOST_NAMES = 70


def draw_patterns(
    figure: Figure,
    ch_names: Sequence[str],
    patterns: Sequence[tuple[str, Floats]],
    unit: str,
    colours: str = "RdBu_r",
) -> str:
    """Draws the titled patterns on one scale, and returns a sentence on how to read them."""
    points = _from_above(positions(ch_names))
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    placed = placed[np.unique(points[placed], axis=0, return_index=True)[1]]
    if len(placed) < max(FEWEST_ON_A_HEAD, 0.7 * len(ch_names)):
        _bars(figure, ch_names, patterns, unit)
        return "Bars, since too few channels have a known place on the head."

    from mne.viz import plot_topomap

    figure.set_figheight(min(2.7, WIDTH / len(patterns) + 0.4))
    limit = max(float(np.abs(values[placed]).max()) for _, values in patterns) or 1.0
    panels = figure.subplots(1, len(patterns), squeeze=False)[0]
    for axes, (title, values) in zip(panels, patterns, strict=True):
        image, _ = plot_topomap(
            values[placed],
            points[placed],
            axes=axes,
            sphere=1.0,
            extrapolate="local",
            cmap=colours,
            vlim=(-limit, limit),
            sensors="k.",
            contours=4,
            res=96,
            show=False,
        )
        axes.set_title(title)
    figure.colorbar(image, ax=panels, label=unit, shrink=0.8, aspect=14, pad=0.02)
    return "The nose is up, dots are electrodes, and dashed contours are negative."


def name_channels(axes: Axes, ch_names: Sequence[str]) -> None:
    """Names along the x axis, thinned out where they would overlap."""
    shown = range(0, len(ch_names), -(-len(ch_names) // MOST_NAMES))
    labels = [electrode(ch_names[i]) for i in shown]
    upright = len(labels) * max(map(len, labels)) <= 50
    axes.set_xticks(shown, labels, rotation=0 if upright else 90, fontsize=7.5 if len(labels) > 24 else 9)
    axes.set_xlim(-0.7, len(ch_names) - 0.3)


def pick_channels(ch_names: Sequence[str], usual: Sequence[str], strength: Floats) -> list[int]:
    """Those of the `usual` channels that are there or, with none of them, as many of the strongest."""
    spellings = electrodes(ch_names)
    found = [spellings.index(canonical(name)) for name in usual if canonical(name) in spellings]
    return found or sorted(np.argsort(-strength)[: len(usual)].tolist())


def _from_above(points: Floats) -> Floats:
    """The azimuthal equidistant projection, with the sphere's equator on the unit circle."""
    radius = np.arccos(np.clip(points[:, 2], -1, 1)) / (np.pi / 2)
    azimuth = np.arctan2(points[:, 1], points[:, 0])
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


def _bars(figure: Figure, ch_names: Sequence[str], patterns: Sequence[tuple[str, Floats]], unit: str) -> None:
    stacked = len(ch_names) > 6
    figure.set_figheight(1.8 + 1.1 * len(patterns) if stacked else 2.6)
    shape = (len(patterns), 1) if stacked else (1, len(patterns))
    panels: Any = figure.subplots(*shape, sharex=stacked, sharey=True, squeeze=False).ravel()
    for axes, (title, values) in zip(panels, patterns, strict=True):
        axes.bar(range(len(values)), values, color=BLUE)
        axes.set_title(title)
        guide(axes, y=0)
        name_channels(axes, ch_names)
        if not stacked and len(patterns) > 2:
            axes.tick_params("x", labelrotation=90)
    figure.supylabel(unit, fontsize=9)
