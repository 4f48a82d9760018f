"""The channels at a glance, for a decoder of any kind."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch

from bci_online.arrays import Bools, Floats
from bci_online.paradigms.plots.drawing import BLUE, PALE, RED, legend_above
from bci_online.paradigms.plots.scalp import name_channels
from bci_online.paradigms.plots.study import Caption, Plot, Study
from bci_online.paradigms.shared.decoder import S
from bci_online.signal.holes import interpolated

SEGMENT = 2.0
HIGHEST = 130.0
LOWEST_RATE = 20.0
"""A slower stream holds features, whose spectra say little."""


def _overview(figure: Figure, study: Study[S]) -> Caption:
    names, sfreq = study.layout.ch_names, study.layout.sfreq
    left_out = np.array([name in study.left_out for name in names])
    origin = f"All {sum(run.duration for run in study.runs):.0f} s of signal, unfiltered."
    marked = " Channels that calibration left out are crossed." if left_out.any() else ""
    if not study.settings.reads_waveforms() or sfreq < LOWEST_RATE:
        spread = np.concatenate([interpolated(run.samples) for run in study.runs]).std(axis=0)
        _levels(figure.subplots(), study, spread, left_out, "Standard deviation")
        return Caption(f"How much each of the {len(names)} features varies.{marked}", origin)

    frequencies, power = _spectra(study)
    if len(names) > 24:
        figure.set_figheight(5)
    spectra, levels = figure.subplots(2, 1) if len(names) > 24 else figure.subplots(1, 2)
    shown = (frequencies > 0) & (frequencies <= min(HIGHEST, 0.48 * sfreq))
    decibels = 10 * np.log10(np.where(power > 1e-12 * power.max(), power, np.nan))[shown]
    for rows, label, style in (
        (~left_out, "A channel", {"color": PALE, "linewidth": 0.7}),
        (left_out, "Left out", {"color": RED, "linewidth": 0.9, "linestyle": "--"}),
    ):
        for line in spectra.plot(frequencies[shown], decibels[:, rows], **style)[:1] if rows.any() else ():
            line.set_label(label)
    typical = np.ma.median(np.ma.masked_invalid(decibels[:, ~left_out]), axis=1)
    spectra.plot(frequencies[shown], typical, color=BLUE, linewidth=2, label="Median")
    spectra.set(xlabel="Frequency (Hz)", ylabel="Power (dB re 1 µV²/Hz)", xlim=(0, None))
    legend_above(figure, spectra)
    band = (frequencies >= 1) & (frequencies <= 40)
    _levels(levels, study, np.sqrt(power[band].sum(axis=0) * frequencies[1]), left_out, "RMS, 1-40 Hz (µV)")
    return Caption(
        f"The spectrum and the amplitude of each channel.{marked}",
        f"{origin} Welch's method, with the median of {SEGMENT:g} s segments.",
    )


def _spectra(study: Study[S]) -> tuple[Floats, Floats]:
    """The frequencies, and (n_frequencies, n_channels) power."""
    sfreq = study.layout.sfreq
    n = min(study.layout.samples_in(SEGMENT), max(len(run.samples) for run in study.runs))
    runs = [run for run in study.runs if len(run.samples) >= n]
    power = [
        welch(interpolated(r.samples), sfreq, nperseg=n, noverlap=0, average="median", axis=0) for r in runs
    ]
    return power[0][0], np.average([each for _, each in power], 0, [run.duration for run in runs])


def _levels(axes: Axes, study: Study[S], levels: Floats, left_out: Bools, unit: str) -> None:
    """A wild channel runs off the top, so that it does not flatten the others."""
    places, top = np.arange(len(levels)), 1.2 * levels[~left_out].max() or 1.0
    axes.bar(places[~left_out], levels[~left_out], color=BLUE)
    axes.bar(places[left_out], levels[left_out], color="white", edgecolor=RED, hatch="xxx")
    for place in places[left_out]:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.text(place, top / 2, "✗ left out", color=RED, rotation=90, ha="center", va="center", bbox=box)
    axes.set(ylabel=unit, ylim=(0, top))
    name_channels(axes, study.layout.ch_names)


OVERVIEW = Plot[Any]("Channels", _overview)
