"""How well each key explains a trial so far, against the ways of looking at none."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bci_online.arrays import Array, Bools, Floats
from bci_online.methods.reconvolution import Fit, events
from bci_online.paradigms.cvep.markers import Drop, shown
from bci_online.paradigms.cvep.settings import CvepSettings

IDLE = 0.5
"""With no prior from a keyboard: the probability that the person looks at no key."""
SHORTEST = 0.4
NOISE_TRUST, QUIETEST = 1.0, 0.7
"""The calibrated noise level is worth so many seconds of the trial, and is lowered to this share at most."""
NEAR = 2
"""Frames within which a shifted code is still that key's."""
MOST_STRAYS = 4096


class Templates:
    """What the fit expects of each code. After the first cycle and its response, they repeat."""

    def __init__(self, settings: CvepSettings, fit: Fit, strays: Bools) -> None:
        self._bits, self._fit, self._each = settings.bits(), fit, settings.samples_a_frame
        self.rate, self.rank = settings.rate, fit.kernels.shape[2]
        self._cycle = cycle = self._bits.shape[1] * self._each
        self._settled = -(-(len(fit.kernels) + self._each) // cycle) * cycle
        self._table = self._made(self._settled + cycle, ())
        self._strays = strays

    def of_keys(self, start: int, stop: int, drops: Sequence[Drop]) -> Floats:
        """(n_keys, stop - start, rank)."""
        if drops:
            return self._made(stop, drops)[:, start:]
        places = np.arange(start, stop)
        return self._table.take(np.minimum(places, self._settled + places % self._cycle), axis=1)

    def fit_of_strays(self, start: int, signal: Floats, good: Bools) -> Floats:
        """What these samples add to the log likelihood of each code at each wrong phase."""
        n, rows = len(signal), len(self._strays)
        places = self._settled + np.arange(start, start + self._cycle + n - 1) % self._cycle
        steady = self._table[:rows].take(places, axis=1)
        windows = sliding_window_view(steady.reshape(rows, -1), n * self.rank, axis=1)[
            :, :: self._each * self.rank
        ]
        energies = sliding_window_view(np.einsum("ktr,ktr->kt", steady, steady), n, axis=1)[:, :: self._each]
        return (windows @ signal.ravel() - energies @ (good / 2))[self._strays]

    def _made(self, n: int, drops: Sequence[Drop]) -> Floats:
        return self._fit.templates(events(shown(self._bits, n // self._each + 2, drops), self._each)[:, :n])


def stray_phases(bits: Array) -> Bools:
    """(some codes, n_frames): the shifts that give no key's code, nor nearly."""
    n_frames = bits.shape[1]
    keys = {np.roll(code, shift).tobytes() for code in bits for shift in range(-NEAR, NEAR + 1)}
    some = bits[: max(1, MOST_STRAYS // n_frames)]
    return np.array(
        [[np.roll(code, -shift).tobytes() not in keys for shift in range(n_frames)] for code in some]
    )


class Evidence:
    """A person who looks at no key has no response; or one to the flicker of all keys, from the corner
    of the eye; or one to some flicker that is no key's. The codes at wrong phases stand in for the last, and
    they are also what a marker that is badly late would give.
    """

    def __init__(self, templates: Templates, log_prior: Floats | None) -> None:
        self._templates, self._log_prior = templates, log_prior
        self._signal: list[Floats] = []
        self._good: list[Bools] = []
        self._drops: Sequence[Drop] = ()
        self._keys: Floats | float = 0.0
        self._strays: Floats | float = 0.0
        self._blend = self._power = 0.0
        self.n_samples = self._n_good = 0

    @property
    def is_ripe(self) -> bool:
        return self._n_good >= SHORTEST * self._templates.rate

    def add(self, innovations: Floats, good: Bools, drops: Sequence[Drop]) -> None:
        signal, start = innovations * good[:, None], self.n_samples
        self._signal.append(signal)
        self._good.append(good)
        self.n_samples, self._n_good = start + len(good), self._n_good + int(np.count_nonzero(good))
        self._power += float(np.vdot(signal, signal)) / signal.shape[1]
        self._strays = self._strays + self._templates.fit_of_strays(start, signal, good)
        if len(drops) != len(self._drops):  # it may be told of one after its samples have come
            self._drops, self._keys, self._blend = tuple(drops), 0.0, 0.0
            signal, good, start = np.vstack(self._signal), np.concatenate(self._good), 0
        keys = self._templates.of_keys(start, self.n_samples, self._drops) * good[:, None]
        keys, flat = keys.reshape(len(keys), -1), signal.ravel()
        blend = keys.sum(axis=0) / len(keys)
        self._keys = self._keys + keys @ flat - np.einsum("kt,kt->k", keys, keys) / 2
        self._blend += float(blend @ (flat - blend / 2))

    def posterior(self) -> Floats:
        """Of each key. What is missing from 1 is the probability of none."""
        trust = NOISE_TRUST * self._templates.rate
        noise = max((self._power + trust) / (self._n_good + trust), QUIETEST)
        keys, strays = np.asarray(self._keys) / noise, np.asarray(self._strays) / noise
        prior = self._log_prior
        if prior is None:
            prior = np.log(np.append(np.full(len(keys), (1 - IDLE) / len(keys)), IDLE))
        keys = keys + prior[:-1]
        top = max(keys.max(), strays.max(initial=0), self._blend / noise)
        odds = np.exp(keys - top)
        none = (
            math.exp(-top)
            + math.exp(self._blend / noise - top)
            + np.exp(strays - top).sum() / max(strays.size, 1)
        )
        return odds / (odds.sum() + math.exp(prior[-1]) * none / 3)
