"""A matched filter for a periodic response of unknown phase, in white noise.

Over a stretch, the whitened Fourier coefficients of harmonic `h` add up to `S = T m + sqrt(T) n`, where `n`
is standard complex noise over the channels and `T` is the stretch's seconds, weighted by how quiet they were.
The response is `m = sqrt(steady) exp(i h theta) b + e`. The template `b` holds each channel's amplitude and
delay. One phase `theta` serves all harmonics, since a response keeps its shape. The Gaussian `e` has the
covariance `vague I + (1 - steady) b b^H`, so with no template this is a test of power in any direction.
"""

import numpy as np

from bci_online.arrays import Array, Complexes, Floats, Ints
from bci_online.jit import cached_njit

N_HARMONICS, N_PHASES = 4, 24
TURNS = np.exp(2j * np.pi * np.outer(np.arange(N_PHASES), np.arange(1, N_HARMONICS + 1)) / N_PHASES)
"""exp(i h theta) for each phase that is tried and each harmonic."""
USUAL_STEPS = 8
"""How many steps the usual noise counts for, beside those of a stretch that measures its own."""


def weigh(
    sums: Complexes, seconds: Floats, template: Complexes, vague: Floats, steady: float
) -> tuple[float, Complexes, Complexes]:
    """The log-likelihood ratio against noise alone, and the posterior means of `m` and `exp(i h theta)`.

    `sums` and `template` are (n_harmonics, n_channels); `seconds` and `vague` are (n_harmonics,).
    """
    packed = np.ascontiguousarray  # so that numba compiles it for one layout only
    return _weigh(packed(sums), packed(seconds), packed(template), packed(vague), float(steady))


@cached_njit()
def weigh_stretches(
    sums: Complexes,
    seconds: Floats,
    lengths: Ints,
    templates: Complexes,
    vague: Floats,
    steady: Floats,
    n_recent: int,
) -> tuple[Floats, Complexes]:
    """`weigh` for each target, over the last so many steps for each of the `lengths`, with bursts discounted.

    `sums` and `seconds` hold each step's share, the newest last. Returns the ratios (n_lengths, n_targets),
    and each target's posterior mean of `m` in the best of the first `n_recent` stretches.
    """
    totals, times = add_up(sums, seconds, lengths)
    _discount_bursts(sums, seconds, lengths, totals, times)
    ratios, means = np.empty(times.shape[:2]), np.empty_like(templates)
    for k in range(len(templates)):
        for n in range(len(lengths)):
            ratios[n, k] = _weigh_phases(totals[n, k], times[n, k], templates[k], vague[k], steady[k])[0]
        n = int(ratios[:n_recent, k].argmax())
        best = _weigh(totals[n, k], times[n, k], templates[k], vague[k], steady[k])[1]
        for h, c in np.ndindex(best.shape):
            means[k, h, c] = best[h, c]
    return ratios, means


@cached_njit(fastmath={"reassoc", "contract"})
def _discount_bursts(
    sums: Complexes, seconds: Floats, lengths: Ints, totals: Complexes, times: Floats
) -> None:
    """Divides each total by the variance of its steps along its own direction, where that is more than 1.

    A response adds the same at every step, and a burst of a rhythm or a muscle does not. A burst comes from
    one place, so a mean over all directions would hide it.
    """
    n_channels = sums.shape[3]
    for n, k, h in np.ndindex(times.shape):
        total, power = totals[n, k, h], 0.0
        for c in range(n_channels):
            power += total[c].real ** 2 + total[c].imag ** 2
        if power <= n_channels * times[n, k, h]:  # no more than noise
            continue
        scatter, count = -power / times[n, k, h], -1
        for i in range(len(sums) - lengths[n], len(sums)):
            if seconds[i, k, h] > 0:
                along = 0j
                for c in range(n_channels):
                    along += total[c].conjugate() * sums[i, k, h, c]
                scatter += (along.real**2 + along.imag**2) / (power * seconds[i, k, h])
                count += 1
        share = (count + USUAL_STEPS) / (max(float(scatter), count) + USUAL_STEPS)
        for c in range(n_channels):
            total[c] *= share
        times[n, k, h] *= share


@cached_njit()
def add_up(sums: Complexes, seconds: Floats, lengths: Ints) -> tuple[Complexes, Floats]:
    """Each step's `sums` and `seconds`, added over the last so many steps for each of the `lengths`."""
    totals = np.empty((len(lengths), *sums.shape[1:]), np.complex128)
    times = np.empty((len(lengths), *seconds.shape[1:]))
    _add_last(sums.reshape(len(sums), -1), lengths, totals.reshape(len(lengths), -1))
    _add_last(seconds.reshape(len(sums), -1), lengths, times.reshape(len(lengths), -1))
    return totals, times


@cached_njit()
def _add_last(rows: Array, lengths: Ints, totals: Array) -> None:
    total = np.zeros(rows.shape[1], rows.dtype)
    for age in range(1, len(rows) + 1):
        for i in range(len(total)):
            total[i] += rows[len(rows) - age, i]
        for n in range(len(lengths)):
            for i in range(len(total) if lengths[n] == age else 0):
                totals[n, i] = total[i]


@cached_njit()
def _weigh(
    sums: Complexes, seconds: Floats, template: Complexes, vague: Floats, steady: float
) -> tuple[float, Complexes, Complexes]:
    ratio, chances = _weigh_phases(sums, seconds, template, vague, steady)
    means, turns = np.empty(sums.shape, np.complex128), np.zeros(len(sums), np.complex128)
    for h in range(len(sums)):
        match, _, _, across, along = _compare(sums[h], seconds[h], template[h], vague[h], steady)
        for p in range(N_PHASES):
            turns[h] += chances[p] * TURNS[p, h]
        size = (1 - steady) / (across * along) * match + np.sqrt(steady) / along * turns[h]
        for c in range(sums.shape[1]):
            means[h, c] = vague[h] / across * sums[h, c] + size * template[h, c]
    return ratio, means, turns


@cached_njit()
def _weigh_phases(
    sums: Complexes, seconds: Floats, template: Complexes, vague: Floats, steady: float
) -> tuple[float, Floats]:
    """One stretch's ratio for one target, and the posterior probability of each phase."""
    ratio, odds = 0.0, np.zeros(N_PHASES)
    for h in range(len(sums)):
        match, power, snr, across, along = _compare(sums[h], seconds[h], template[h], vague[h], steady)
        ratio += (vague[h] * power + (1 - steady) * (match * match.conjugate()).real / along) / across
        ratio -= steady * snr * seconds[h] / along + (sums.shape[1] - 1) * np.log(across) + np.log(along)
        pull = 2 * np.sqrt(steady) / along * match.conjugate()
        for p in range(N_PHASES):
            odds[p] += (pull * TURNS[p, h]).real
    top = max(odds)
    likelihoods = np.exp(odds - top)
    total = sum(likelihoods)
    return ratio + top + np.log(total / N_PHASES), likelihoods / total


@cached_njit()
def _compare(
    sums: Complexes, seconds: float, template: Complexes, vague: float, steady: float
) -> tuple[complex, float, float, float, float]:
    """One harmonic's match with its template, the power of each, and the variance across and along it."""
    match, power, snr = 0j, 0.0, 0.0
    for c in range(len(sums)):
        match += template[c].conjugate() * sums[c]
        power += (sums[c] * sums[c].conjugate()).real
        snr += (template[c] * template[c].conjugate()).real
    return match, power, snr, 1 + vague * seconds, 1 + (vague + (1 - steady) * snr) * seconds


def align(sums: Complexes, seconds: Floats, n_rounds: int = 8) -> tuple[Complexes, Floats]:
    """Turn stretches (n, n_harmonics, n_channels) of one response to a common phase.

    Returns the weights (n, n_harmonics) with which their `sums` add up to its template, and the share of
    each harmonic of that template that is not noise.
    """
    total = seconds.sum(axis=0) + 1e-12
    scaled = (sums / np.sqrt(seconds + 1e-12)[..., None]).swapaxes(0, 1)
    # The strongest direction of the stronger of the first two harmonics gives the first phases.
    left, values, _ = np.linalg.svd(scaled[:2], full_matrices=False)
    lead = int(values[:, 0].argmax())
    turns = np.exp(1j * np.outer(np.angle(left[lead, :, 0]) / (lead + 1), np.arange(1, sums.shape[1] + 1)))
    for _ in range(n_rounds):
        parts = turns.conj()[..., None] * sums
        # Each stretch is aligned with the others alone, or noise would be aligned with itself.
        others = (parts.sum(axis=0) - parts) / total[:, None]
        for i, (own, time) in enumerate(zip(sums, seconds, strict=True)):
            turn = weigh(own, time, others[i], np.zeros(len(time)), 0.8)[2]
            turns[i] = np.exp(1j * np.angle(turn))
    weights = turns.conj() / total
    return weights, signal_share(np.einsum("nh,nhc->hc", weights, sums), 1 / total)


def signal_share(template: Complexes, variance: Floats) -> Floats:
    """James and Stein's factor for a template (..., n_channels) that holds noise of that variance."""
    power = (np.abs(template) ** 2).mean(axis=-1)
    return np.maximum(1 - variance / (power + 1e-12), 0.0)
