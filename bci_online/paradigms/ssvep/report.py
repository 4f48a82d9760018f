"""The steady-state response: its spectra, and where on the head it is."""

from contextlib import suppress

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.paradigms.plots.drawing import BLUE, LINE, SOFT, electrode, legend_above, short
from bci_online.paradigms.plots.scalp import draw_patterns
from bci_online.paradigms.plots.selection import SELECTION, cued_labels, cued_trials
from bci_online.paradigms.plots.study import Caption, Plot, Study
from bci_online.paradigms.shared.trials import Trial
from bci_online.paradigms.ssvep.settings import SsvepSettings

GRID = 0.125
"""Hertz between the points of a spectrum."""
SEGMENT = 2.0
N_CHANNELS, MOST_HEADS = 3, 8


class Spectra:
    """The mean spectrum, (n_channels, n_frequencies), for each flicker frequency and for rest."""

    def __init__(self, study: Study[SsvepSettings]) -> None:
        self._study, self._signals, self.n_trials = study, study.filtered(1, np.inf), 0
        self.labels: dict[float, list[str]] = {}
        for label in cued_labels(study):
            self.labels.setdefault(study.settings.targets[label].frequency, []).append(label)
        self.power = {frequency: self._mean(labels) for frequency, labels in sorted(self.labels.items())}
        self.rest: Floats | None = None
        with suppress(InputError):
            self.rest = self._mean([study.settings.rest]) if study.settings.rest else None

    def _mean(self, labels: list[str]) -> Floats:
        layout, (onsets, seconds) = self._study.layout, cued_trials(self._study, labels)
        start = Trial("", 0, seconds).settled(self._study.settings.window)
        epochs = self._study.epochs(self._signals, onsets, start, seconds)
        n = min(epochs.shape[-1], layout.samples_in(SEGMENT))
        self.frequencies, power = welch(epochs, layout.sfreq, nperseg=n, nfft=layout.samples_in(1 / GRID))
        self.n_trials += len(epochs)
        return power.mean(axis=0)

    def prominence(self, frequency: float) -> Floats:
        """For each channel, decibels by which the flicker stands above what lies 1 to 3 Hz either side."""
        power, distance = self.power[frequency], np.abs(self.frequencies - frequency)
        around = np.median(power[:, (distance >= 1) & (distance <= 3)], axis=1)
        return 10 * np.log10(power[:, distance.argmin()] / around)


def _spectra(figure: Figure, study: Study[SsvepSettings]) -> Caption:
    spectra = Spectra(study)
    best = np.argsort(-sum(map(spectra.prominence, spectra.power), np.zeros(1)))[:N_CHANNELS]
    top = min(max(2 * max(spectra.power) + 4, 30), 0.48 * study.layout.sfreq)
    shown = (spectra.frequencies >= min(4, min(spectra.power) - 1)) & (spectra.frequencies <= top)
    columns = min(len(spectra.power), 4)
    rows = -(-len(spectra.power) // columns)
    figure.set_figheight(1.1 + 2 * rows)
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()

    def curve(power: Floats) -> tuple[Floats, Floats]:
        return spectra.frequencies[shown], 10 * np.log10(power[best].mean(axis=0)[shown])

    for axes, (frequency, power) in zip(panels, spectra.power.items(), strict=False):
        harmonics = np.arange(frequency, top, frequency)
        span = axes.get_xaxis_transform()
        axes.vlines(harmonics, 0, 1, LINE, linewidth=4, transform=span, label="Flicker and its harmonics")
        axes.plot(*curve(power), color=BLUE, label="Attending")
        if spectra.rest is not None:
            axes.plot(*curve(spectra.rest), color=SOFT, linestyle="--", linewidth=1, label="At rest")
        labels = spectra.labels[frequency]
        name = short(labels[0], 14) if len(labels) == 1 else f"{len(labels)} phases"
        axes.set(title=f"{name}, at {frequency:g} Hz", xlabel="Frequency (Hz)", ylabel="dB re 1 µV²/Hz")
        axes.label_outer()
    for axes in panels[len(spectra.power) :]:
        axes.remove()
    legend_above(figure, panels[0])
    names = ", ".join(electrode(study.channels[i]) for i in best)
    return Caption(
        "The spectrum while attending to each target. A response is a peak on a grey line.",
        f"The mean of {spectra.n_trials} trials, at the channels that respond most ({names}).",
    )


def _patterns(figure: Figure, study: Study[SsvepSettings]) -> Caption:
    spectra = Spectra(study)
    patterns = [(f"{frequency:g} Hz", spectra.prominence(frequency)) for frequency in spectra.power]
    if len(patterns) > MOST_HEADS:
        patterns = [("Mean of all targets", np.mean([values for _, values in patterns], axis=0))]
    key = draw_patterns(figure, study.channels, patterns, "Signal to noise (dB)")
    return Caption(
        f"The strength of the response at each channel. {key}",
        "Power at the attended frequency over the median power 1 to 3 Hz either side, in its trials.",
    )


PLOTS = (*SELECTION, Plot("Spectra", _spectra), Plot("Scalp patterns", _patterns))
