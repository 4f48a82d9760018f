"""A plot, and what it is made from: a decoder's signal, its labels and its judged events."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Generic, NamedTuple

import numpy as np
from scipy.signal import sosfiltfilt

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.paradigms.shared.decoder import Outcome, S
from bci_online.signal.clock import Clock
from bci_online.signal.filters import band_pass
from bci_online.signal.holes import interpolated
from bci_online.signal.layout import Layout
from bci_online.signal.recording import Recording

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ARTEFACT = 3.0
"""An epoch whose range is this many times the median one stays out of averages."""


@dataclass(frozen=True, eq=False)
class Judged:
    """Events that say how good a decoder is, and in words where they come from."""

    outcomes: Sequence[Outcome]
    origin: str


@dataclass(frozen=True, eq=False)
class Study(Generic[S]):
    name: str
    settings: S
    kept: Sequence[str] | None
    """The profile's channels."""
    load: Callable[[], list[Recording]]
    judge: Callable[["Study[S]"], Judged]

    @cached_property
    def runs(self) -> list[Recording]:
        """Cut to the decoder's channels, with those that calibration left out."""
        return self.load()

    @property
    def layout(self) -> Layout:
        return self.runs[0].layout

    @cached_property
    def times(self) -> list[Floats]:
        """Each run's stamps, repaired as the engine repairs them."""
        return [Clock(self.layout.sfreq)(np.array(run.times, np.float64))[0] for run in self.runs]

    @cached_property
    def left_out(self) -> set[str]:
        kept = self.layout.indices(self.layout.has(self.kept or self.layout.ch_names))
        return {name for i, name in enumerate(self.layout.ch_names) if i not in kept}

    @cached_property
    def channels(self) -> list[str]:
        """The channels that the decoder uses, less any that never change."""
        varies = np.any([np.fmax.reduce(run.samples) > np.fmin.reduce(run.samples) for run in self.runs], 0)
        names = [name for name, ok in zip(self.layout.ch_names, varies, strict=True) if ok]
        if used := [name for name in names if name not in self.left_out]:
            return used
        raise InputError("every channel is flat or missing")

    @property
    def judged(self) -> Judged:
        if isinstance(self._judgement, Exception):
            raise self._judgement
        return self._judgement

    @cached_property
    def _judgement(self) -> Judged | Exception:
        """A failure is kept too, so that each plot does not pay for it again."""
        try:
            return self.judge(self)
        except Exception as error:
            return error

    def filtered(self, low: float, high: float) -> list[Floats]:
        """Each run's `channels`, band-passed with no delay. Missing samples stay NaN."""
        if 2.1 * low >= self.layout.sfreq:
            raise InputError(f"a signal at {self.layout.sfreq:g} Hz holds nothing above {low:g} Hz")
        sos, picks = band_pass(low, high, self.layout.sfreq, 2), self.layout.indices(self.channels)
        signals = []
        for run in self.runs:
            samples = run.samples[:, picks]
            padding = min(self.layout.samples_in(1 / low), len(samples) - 1)
            passed = sosfiltfilt(sos, interpolated(samples), axis=0, padlen=padding)
            signals.append(np.where(np.isfinite(samples), passed, np.nan))
        return signals

    def epochs(
        self, signals: Sequence[Floats], onsets: Sequence[Sequence[float] | Floats], start: float, stop: float
    ) -> Floats:
        """(n_epochs, n_channels, n_times) around each run's onsets, less the broken and the far too large."""
        n, whole = self.layout.samples_in(stop - start), []
        for signal, times, own in zip(signals, self.times, onsets, strict=True):
            for onset in own:
                first = int(times.searchsorted(onset + start - 0.5 / self.layout.sfreq))
                if first + n <= len(times) and abs(times[first + n - 1] - onset - stop) < 0.1:
                    whole.append(signal[first : first + n].T)
        if not (whole := [epoch for epoch in whole if np.isfinite(epoch).all()]):
            raise InputError("no labelled trial has unbroken signal around it")
        ranges = np.array([np.ptp(epoch, axis=1).max() for epoch in whole])
        return np.array([whole[i] for i in np.flatnonzero(ranges <= ARTEFACT * np.median(ranges))])


class Caption(NamedTuple):
    shows: str
    """What is drawn. It is the alt text too."""
    origin: str
    """What it is computed from."""


@dataclass(frozen=True)
class Plot(Generic[S]):
    title: str
    draw: Callable[["Figure", Study[S]], tuple[str, str]]
    wide: bool = True
