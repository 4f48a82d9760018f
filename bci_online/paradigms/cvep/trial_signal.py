"""A trial's signal, gathered as it comes."""

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.methods.reconvolution import events, moments
from bci_online.paradigms.cvep.markers import Showing, shown
from bci_online.paradigms.cvep.sampler import Sampler
from bci_online.paradigms.cvep.settings import CvepSettings


class TrialSignal:
    def __init__(self, showing: Showing, sampler: Sampler) -> None:
        self.showing, self._sampler, self._n = showing, sampler, 0
        self.pieces: list[tuple[Floats, Bools]] = []
        """For each step: its samples after their past, and whether each is good."""

    def extend(self) -> bool:
        """Whether there was more."""
        signal, good = self._sampler.take(self.showing.onset, self._n, self.showing.end)
        if len(good):
            self.pieces.append((signal, good))
            self._n += len(good)
        return len(good) > 0

    def moments(self, settings: CvepSettings, code: int) -> Floats:
        past, each = self._sampler.n_past, settings.samples_a_frame
        signal = np.vstack([self.pieces[0][0][:past], *(signal[past:] for signal, _ in self.pieces)])
        happened = events(shown(settings.bits()[code], self._n // each + 2, self.showing.drops), each)
        return moments(
            signal, happened, np.concatenate([good for _, good in self.pieces]), self._sampler.n_lags
        )
