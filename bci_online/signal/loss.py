"""How much of a live stream is lost on its way."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.signal.clock import Clock
from bci_online.signal.holes import HoleFinder
from bci_online.signal.layout import Layout

SPAN = 10.0
"""Seconds over which `share` is counted. It stands that long, so that the status does not flicker."""
NOTICEABLE, BEYOND_A_CRYSTAL = 0.001, 0.01
"""Shares of the samples. A rate that is lower by the second is no slow clock, but a hidden loss."""


class LossMeter:
    def __init__(self, layout: Layout) -> None:
        self.share = self.hidden = 0.0
        """Of the samples: those whose place is known, and those by which the rest still fall short."""
        self._sfreq, self._clock = layout.sfreq, Clock(layout.sfreq)
        self._columns = layout.signal_columns
        self._holes, self._rows, self._lost = HoleFinder(layout, self._columns), 0, 0

    def take(self, samples: Floats, stamps: Floats) -> None:
        samples, stamps = self._holes(samples, stamps)
        self._clock(stamps)
        self._rows += len(stamps)
        self._lost += int(np.isnan(samples[:, self._columns]).all(axis=1).sum())
        if self._rows >= SPAN * self._sfreq:
            self.settle()

    def settle(self) -> None:
        self.share, short = self._lost / max(self._rows, 1), 1 - self._clock.rate / self._sfreq
        self.hidden, self._rows, self._lost = short * (short > BEYOND_A_CRYSTAL), 0, 0

    @property
    def warning(self) -> str | None:
        if self.hidden:
            return (
                f"about {self.share + self.hidden:.0%} of samples are lost, and the stamps hide where, so "
                "the holes cannot be filled: send the amplifier's sample counter as a channel"
            )
        return (
            f"{self.share:.1%} of samples are lost; short holes are filled"
            if self.share > NOTICEABLE
            else None
        )
