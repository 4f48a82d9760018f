"""The front end of `auto`: each step's whitened Fourier coefficients at every harmonic of every target."""

import re
from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Complexes, Floats, Ints
from bci_online.jit import cached_njit
from bci_online.methods.matched import N_HARMONICS
from bci_online.methods.sinusoids import harmonics_of
from bci_online.methods.whitening import Autoregression
from bci_online.paradigms.shared.decoder import Block
from bci_online.paradigms.shared.window import WindowState
from bci_online.paradigms.ssvep import bands
from bci_online.paradigms.ssvep.interference import WIDTH, Interference
from bci_online.paradigms.ssvep.noise import LineWeights
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.signal.design import notch
from bci_online.signal.filters import FilterBank
from bci_online.signal.layout import Layout
from bci_online.signal.names import electrodes
from bci_online.signal.ring import RingBuffer

ORDER, BATCH, BACKGROUND = 0.08, 0.5, 40.0
"""Seconds that the noise model predicts from, that it learns from at once, and that it remembers."""
MOST_CHANNELS, MOST_COEFFICIENTS = 16, 256
"""A model of the noise cannot fill more from what it remembers."""
MAINS_SKIRT = 2.5
"""Hz beside the mains in which its changes of strength pass for a harmonic."""
_ROWS = ("o|i|oi", "poo|po", "ppo", "p", "cpp|cp")


@dataclass(frozen=True, eq=False)
class Step:
    """One step's share of the sums of `methods.matched`. Arrays begin with (n_targets, n_harmonics)."""

    sums: Complexes
    seconds: Floats
    whitener: Complexes
    """From the channels' complex amplitudes, in microvolts behind the filters, to the response `m`."""
    finds_hum: bool
    """The steps before this one held a hum, which is taken out from the next one on."""


class Lines:
    def __init__(self, settings: SsvepSettings, layout: Layout) -> None:
        self.picks = np.arange(len(layout.ch_names)) if settings.channels else posterior(layout.ch_names)
        self.span = WindowState(layout.samples_in(settings.window))
        frequencies, n_channels = settings.frequencies, len(self.picks)
        low_pass, self._stride = bands.anti_aliasing(frequencies, layout.sfreq)
        self._sfreq = sfreq = layout.sfreq / self._stride
        self.frequencies = lines = harmonics_of(frequencies, N_HARMONICS)
        mains = np.array(bands.mains_to_remove(frequencies, layout))
        top = min(bands.highest(frequencies), sfreq / 2, layout.highest)
        self.usable = (lines < top) & (np.abs(lines[..., None] - mains) > MAINS_SKIRT).all(axis=-1)
        self.usable[:, 0] = True
        self.weights = LineWeights(lines, self.usable, mains, sfreq, n_channels, settings.step)
        names = [layout.ch_names[i] for i in self.picks]
        self.interference = Interference(lines, list(settings.targets), names, settings.step)
        self._hum_notches: dict[int, FilterBank] = {}
        self._flatten = FilterBank([np.vstack([bands.flattening(frequencies, layout), low_pass])], n_channels)
        self._notch = FilterBank([bands.without_lines(lines[self.usable], sfreq)], n_channels)
        order = max(min(round(ORDER * sfreq), MOST_COEFFICIENTS // n_channels - 1), 1)
        self._radians = 2 * np.pi * lines / sfreq
        self._model = Autoregression(
            n_channels, order, BACKGROUND / BATCH, 2, self._radians, np.sqrt(sfreq) / 2
        )
        self.prepare = self._model.prepare
        self._batch = max(round(BATCH * sfreq), 2)
        room = order + self._batch + round(settings.step * sfreq) + 2
        self._signal, self._background = RingBuffer(room, n_channels), RingBuffer(room, n_channels)
        self._is_ready = False
        self._restart()

    def _restart(self) -> None:
        self._flatten.reset()
        self._notch.reset()
        self.weights.restart()
        for ring in (self._signal, self._background):
            ring.write(np.zeros((self._model.order, len(self.picks))))
        self._skip = self._count = self._unlearned = 0

    def push(self, block: Block) -> Step:
        if block.restart:
            self._restart()
        self.span.push(block)
        flat = self._flatten(block.samples.take(self.picks, axis=1))
        signal = np.ascontiguousarray(flat[self._skip :: self._stride, 0])
        self._skip = (self._skip - len(block.samples)) % self._stride
        self._signal.write(signal)
        self._learn(signal)
        white = self._model(self._signal.last(self._model.order + len(signal)))
        sums = self._sums_of(white)
        weights = self.weights(signal, white, sums, self._is_ready and not self.span.bad)
        seconds, whitener = weights * (len(white) / self._sfreq), self._model.response
        sums *= weights[..., None]
        if self.interference.hums:
            self.interference.follow(sums, seconds, whitener)
            is_kept = ~self.interference.lost
            sums, seconds = self._sums_of(self._without_hums(white)), seconds * is_kept
            sums *= (weights * is_kept)[..., None]
            for hum in self.interference.hums:
                hum.take_out(sums, whitener)
        self._count += len(white)
        return Step(sums, seconds, whitener, self.interference.search(sums, seconds, whitener))

    def _sums_of(self, white: Floats) -> Complexes:
        return _coefficients(white, self._radians, self._count, self._sfreq)

    def _without_hums(self, white: Floats) -> Floats:
        """To leave out a hum's own line is not enough: over a short stretch it leaks into the others."""
        self._hum_notches = {
            hum.line: self._hum_notches.get(hum.line)
            or FilterBank([notch(self.frequencies.item(hum.line), WIDTH, self._sfreq)[None]], len(self.picks))
            for hum in self.interference.hums
        }
        for bank in self._hum_notches.values():
            white = bank(white)[:, 0]
        return white

    def _learn(self, signal: Floats) -> None:
        self._background.write(self._notch(signal)[:, 0])
        self._unlearned = 0 if self.span.bad else self._unlearned + len(signal)
        if self._unlearned >= self._batch:
            self._model.learn(self._background.last(self._model.order + self._unlearned))
            self._unlearned, self._is_ready = 0, True


@cached_njit()
def _coefficients(white: Floats, radians: Floats, count: int, sfreq: float) -> Complexes:
    """Phases `count` from the last break, so that a steady response keeps its own from step to step."""
    sums = np.zeros((*radians.shape, white.shape[1]), np.complex128)
    for k in range(len(sums)):
        for h in range(sums.shape[1]):
            angle = -radians[k, h]
            wave = complex(np.cos(angle * count), np.sin(angle * count)) * sfreq**-0.5
            turn = complex(np.cos(angle), np.sin(angle))
            for t in range(len(white)):
                for c in range(white.shape[1]):
                    sums[k, h, c] += wave * white[t, c]
                wave *= turn
    return sums


def posterior(ch_names: tuple[str, ...]) -> Ints:
    """Of many channels, those nearest the visual cortex, or all of them if few names say where they are."""
    places = [
        (row, int(found[2] or 0), i)
        for i, site in enumerate(electrodes(ch_names))
        for row, prefix in enumerate(_ROWS)
        if (found := re.fullmatch(rf"({prefix})(?:z|(\d+)h?)", site))
    ]
    if len(ch_names) <= MOST_CHANNELS or len(places) < 4:
        return np.arange(len(ch_names))
    return np.sort([i for *_, i in sorted(places)[:MOST_CHANNELS]])
