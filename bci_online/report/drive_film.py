"""A replayed drive as an animated picture, seen from above with the chair pointing up."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from bci_online.control.assist.view import REACH
from bci_online.errors import InputError
from bci_online.report.drive_replay import ReplayedStep

FRAMES_A_SECOND = 5
MOST_FRAMES = 1500


def save_film(steps: Sequence[ReplayedStep], path: Path) -> None:
    """The times at which no action was held are left out."""
    frames = {int(step.t * FRAMES_A_SECOND): step for step in steps}.values()
    if not 0 < len(frames) <= MOST_FRAMES:
        raise InputError(
            f"that is {len(frames) / FRAMES_A_SECOND:.0f} s of driving; choose some, "
            f"up to {MOST_FRAMES // FRAMES_A_SECOND} s, with --start and --end"
        )
    figure, writer = Figure(figsize=(4.8, 5.2)), PillowWriter(FRAMES_A_SECOND)
    axes = figure.add_axes((0, 0, 1, 0.9))
    try:
        with writer.saving(figure, path, dpi=80):
            for step in frames:
                _draw(axes, step)
                writer.grab_frame()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _draw(axes: Axes, step: ReplayedStep) -> None:
    view = step.view
    axes.clear()
    for sector in view.unseen:
        start, end = (math.degrees(bearing) + 90 for bearing in sector)
        axes.add_patch(Wedge((-view.scanner[1], view.scanner[0]), REACH, start, end, color="0.9"))
    axes.fill(*_chair_up(view.outline), color="tab:blue")
    axes.plot(*_chair_up(view.path), color="tab:green")
    axes.plot(*_chair_up(view.points), "k.", markersize=3)
    axes.set(xlim=(-REACH, REACH), ylim=(-REACH, REACH), aspect="equal")
    axes.set_axis_off()
    heading = f"{step.t:.1f} s: {view.action}, {view.linear:.2f} m/s, {view.angular:.2f} rad/s"
    axes.set_title(f"{heading}\n{view.reason or ''}", fontsize=10)


def _chair_up(points: Sequence[tuple[float, float]]) -> tuple[np.ndarray, np.ndarray]:
    ahead, left = np.reshape(points, (-1, 2)).T
    return -left, ahead
