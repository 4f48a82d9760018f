"""Event-related desynchronisation and synchronisation (ERD/ERS): power against that before the cue."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from scipy.signal import spectrogram

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.paradigms.plots.drawing import INK, electrode, short
from bci_online.paradigms.plots.scalp import pick_channels
from bci_online.paradigms.plots.study import Caption, Study
from bci_online.paradigms.shared.decoder import S

MU, BETA, SHOWN = (8, 13), (16, 30), (4, 40)
BASELINE = (-1.5, -0.25)
"""Seconds from the cue."""
WINDOW, HOP = 0.5, 0.1
FEWEST_TO_AVERAGE = 8
"""With this many channels, they are referred to their common average."""
UNIT = "Change in power (%)"


@dataclass(frozen=True, eq=False)
class Rhythms:
    label: str
    seconds: float
    """How long the cue lasts."""
    n_trials: int
    frequencies: Floats
    times: Floats
    change: Floats
    """(n_channels, n_frequencies, n_times), in percent."""

    def within(self, band: tuple[float, float], start: float, stop: float) -> Floats:
        """Each channel's mean change."""
        rows = (self.frequencies >= band[0]) & (self.frequencies <= band[1])
        return self.change[:, rows][..., (self.times >= start) & (self.times <= stop)].mean(axis=(1, 2))


def motor_signals(study: Study[S]) -> list[Floats]:
    if study.layout.sfreq < 2 * BETA[1]:
        raise InputError(f"a signal at {study.layout.sfreq:g} Hz does not hold the beta band")
    signals = study.filtered(2, SHOWN[1] + 5)
    if len(study.channels) < FEWEST_TO_AVERAGE:
        return signals
    return [signal - signal.mean(axis=1, keepdims=True) for signal in signals]


def measure(
    study: Study[S],
    signals: Sequence[Floats],
    label: str,
    onsets: Sequence[Sequence[float]],
    seconds: float,
    after: float,
) -> Rhythms:
    """The trials that start at `onsets` and last `seconds`, and `after` seconds more."""
    layout, start = study.layout, BASELINE[0] - WINDOW / 2
    epochs = study.epochs(signals, onsets, start, seconds + after + WINDOW / 2)
    n = layout.samples_in(WINDOW)
    power = np.zeros(1)
    for epoch in epochs:
        frequencies, times, own = spectrogram(
            epoch, layout.sfreq, "hann", n, n - layout.samples_in(HOP), 2 * n, detrend=False
        )
        shown = (frequencies >= SHOWN[0]) & (frequencies <= SHOWN[1])
        power = power + own[:, shown]
    before = power[..., times + start <= BASELINE[1]].mean(axis=-1, keepdims=True)
    return Rhythms(label, seconds, len(epochs), frequencies[shown], times + start, 100 * (power / before - 1))


def draw_maps(figure: Figure, study: Study[S], classes: Sequence[Rhythms]) -> Caption:
    strength = np.max([np.abs(each.change).mean(axis=(1, 2)) for each in classes], axis=0)
    picks = pick_channels(study.channels, ("C3", "Cz", "C4"), strength)
    figure.set_figheight(0.9 + 2 * len(classes))
    panels = figure.subplots(len(classes), len(picks), sharex=True, sharey=True, squeeze=False)
    scale = TwoSlopeNorm(0, -100, 200)
    for row, each in zip(panels, classes, strict=True):
        for axes, i in zip(row, picks, strict=True):
            image = axes.pcolormesh(
                each.times, each.frequencies, each.change[i], cmap="RdBu", norm=scale, shading="gouraud"
            )
            axes.contour(each.times, each.frequencies, each.change[i], [-50], colors=INK, linewidths=0.6)
            axes.axvline(0, color=INK, linewidth=0.9)
            axes.axvline(each.seconds, color=INK, linewidth=0.9, linestyle=":")
            axes.set(xlabel="Time from the cue (s)", ylabel="Frequency (Hz)")
            axes.set_title(f"{short(each.label, 14)} at {electrode(study.channels[i])}")
            axes.label_outer()
    figure.colorbar(image, ax=panels, label=UNIT, ticks=[-100, -50, 0, 100, 200], extend="max", pad=0.02)
    return Caption(
        "Power by time and frequency. Red is a drop (ERD), outlined where power halves, and blue is a rise "
        "(ERS). The cue lasts from the solid line to the dotted one.",
        origin(study, classes),
    )


def origin(study: Study[S], classes: Sequence[Rhythms]) -> str:
    reference = ", with a common average reference" * (len(study.channels) >= FEWEST_TO_AVERAGE)
    return (
        f"The mean power of {sum(each.n_trials for each in classes)} trials in {WINDOW:g} s windows, against "
        f"{-BASELINE[0]:g} to {-BASELINE[1]:g} s before the cue{reference}."
    )
