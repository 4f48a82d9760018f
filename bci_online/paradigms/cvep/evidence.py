"""How well each key explains a trial so far, against the ways of looking at none."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Array, Bools, Floats
from bci_online.jit import cached_njit
from bci_online.methods.reconvolution import Fit, events
from bci_online.paradigms.cvep.markers import Drop, shown
from bci_online.paradigms.cvep.noise import Noise, autocovariance
from bci_online.paradigms.cvep.settings import CvepSettings

SHORTEST = 0.4
NEAR = 2
"""Frames within which a shifted code is still that key's."""
MOST_STRAYS = 4096
NEGLIGIBLE = 30.0
"""The log odds by which a hypothesis is so far behind that it is not worth its exponential."""


class Templates:
    """What the fit expects of each code. After the first cycle and its response, they repeat."""

    def __init__(self, settings: CvepSettings, fit: Fit, strays: Bools) -> None:
        self._bits, self.fit, self._each = settings.bits(), fit, settings.samples_a_frame
        self.rate, self.strays, self.n_keys = settings.rate, strays, len(self._bits)
        self.cycle = cycle = self._bits.shape[1] * self._each
        settled = -(-(len(fit.kernels) + self._each) // cycle) * cycle
        self._table = self._made(settled + cycle, ())
        cycles = self._table[: max(strays.shape[1], 2), settled:]
        self.by_lag = autocovariance(cycles, self.rate)
        self.power = np.tensordot(cycles, cycles, ((0, 1), (0, 1))) / (len(cycles) * cycle)
        """(rank, rank): the mean outer product of a template's sample."""
        frames = cycles[: strays.shape[1]].reshape(*strays.T.shape, self._each, -1)
        self.steady = np.tile(frames.transpose(2, 3, 1, 0).reshape(self._each, -1, strays.size), 2).copy()
        """(samples a frame, rank, some codes at each frame of two cycles), in which a shift is a slice."""

    def of_keys(self, stop: int, drops: Sequence[Drop]) -> Floats:
        """(n_keys, n_samples, rank). If it ends before `stop`, its last cycle repeats."""
        return self._made(stop, drops) if drops else self._table

    def _made(self, n: int, drops: Sequence[Drop]) -> Floats:
        return self.fit.templates(events(shown(self._bits, n // self._each + 2, drops), self._each)[:, :n])


def stray_phases(bits: Array) -> Bools:
    """(n_frames, some codes): the shifts that give no key's code, nor nearly."""
    n_frames = bits.shape[1]
    keys = {np.roll(code, shift).tobytes() for code in bits for shift in range(-NEAR, NEAR + 1)}
    some = bits[: max(1, MOST_STRAYS // n_frames)]
    return np.array(
        [[np.roll(code, -shift).tobytes() not in keys for code in some] for shift in range(n_frames)]
    )


class Evidence:
    """A person who looks at no key has no response; or one to the flicker of all keys, from the corner
    of the eye; or one to some flicker that is no key's. The codes at wrong phases stand in for the last, and
    they are also what a marker that is badly late would give.
    """

    def __init__(self, templates: Templates, log_prior: Floats) -> None:
        """The prior is of each key, and lastly of none."""
        self._templates, self._log_prior = templates, log_prior
        self._noise = Noise(len(templates.fit.whitener), templates.by_lag, templates.rate)
        self._pieces: list[tuple[int, Floats, Floats, Bools]] = []
        self._drops: Sequence[Drop] = ()
        self._keys, self._strays = np.zeros(len(log_prior)), np.zeros(templates.strays.size)
        """Log likelihoods in white noise: of each key and their blend, and of each code at each phase."""
        self.n_samples = self._n_good = 0

    @property
    def is_ripe(self) -> bool:
        return self._n_good >= SHORTEST * self._templates.rate

    def add(self, signal: Floats, good: Bools, drops: Sequence[Drop]) -> None:
        """The next innovations, and whether each is good."""
        templates, start, n_good = self._templates, self.n_samples, good.tolist().count(True)
        weighted, precision = self._noise.weigh(signal, good)
        self._pieces.append((start, weighted, precision, good))
        self.n_samples, self._n_good = start + len(good), self._n_good + n_good
        energy = n_good * float(np.vdot(precision, templates.power))
        _fit_strays(weighted, energy, start, templates.steady, templates.strays.shape[1], self._strays)
        new = self._pieces[-1:]
        if len(drops) != len(self._drops):  # it may be told of one after its samples have come
            self._drops, self._keys[:], new = tuple(drops), 0.0, self._pieces
        expected = templates.of_keys(self.n_samples, self._drops)
        for piece in new:
            _fit_keys(*piece, expected, templates.cycle, self._keys)

    def posterior(self) -> Floats:
        """Of each key. What is missing from 1 is the probability of none."""
        return _normalise(
            self._keys, self._strays, self._templates.strays, self._noise.excess, self._log_prior
        )


@cached_njit(fastmath={"contract"})
def _fit_strays(
    weighted: Floats, energy: float, start: int, steady: Floats, n_codes: int, fits: Floats
) -> None:
    """Adds these samples to each code's fit at each phase. All are taken to have the same `energy`."""
    for i in range(len(fits)):
        fits[i] -= energy / 2
    for t in range(len(weighted)):
        frame, within = divmod(start + t, len(steady))
        for r in range(steady.shape[1]):
            value, expected = weighted[t, r], steady[within, r, frame * n_codes % len(fits) :]
            for i in range(len(fits)):
                fits[i] += expected[i] * value


@cached_njit()
def _fit_keys(
    start: int, weighted: Floats, precision: Floats, good: Bools, templates: Floats, cycle: int, fits: Floats
) -> None:
    n_keys, length, rank = templates.shape
    expected = np.empty((n_keys + 1, rank))
    for t in range(len(weighted)):
        place = start + t if start + t < length else length - cycle + (start + t) % cycle
        for r in range(rank):
            blend = 0.0
            for k in range(n_keys):
                expected[k, r] = templates[k, place, r]
                blend += expected[k, r]
            expected[n_keys, r] = blend / n_keys
        for r in range(rank if good[t] else 0):
            for k in range(n_keys + 1):
                left = weighted[t, r]
                for s in range(rank):
                    left -= precision[r, s] * expected[k, s] / 2
                fits[k] += expected[k, r] * left


@cached_njit()
def _normalise(keys: Floats, strays: Floats, counts: Bools, noise: float, log_prior: Floats) -> Floats:
    """Of the `strays`, only those that `counts` marks are ways of looking at no key."""
    posterior = np.empty(len(keys) - 1)
    top, n_strays = max(keys[-1] / noise, 0.0), 0
    for k in range(len(posterior)):
        top = max(top, keys[k] / noise + log_prior[k])
    for i, fit in enumerate(strays.flat):
        if counts.flat[i]:
            top, n_strays = max(top, fit / noise), n_strays + 1
    total = np.exp(-top) + np.exp(keys[-1] / noise - top)
    for i, fit in enumerate(strays.flat):
        if counts.flat[i] and fit / noise - top > -NEGLIGIBLE:
            total += np.exp(fit / noise - top) / n_strays
    total *= np.exp(log_prior[-1]) / 3
    for k in range(len(posterior)):
        posterior[k] = np.exp(keys[k] / noise + log_prior[k] - top)
        total += posterior[k]
    for k in range(len(posterior)):
        posterior[k] /= total
    return posterior
