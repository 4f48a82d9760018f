"""A matched filter for a periodic response of unknown phase, in white noise.

Over a stretch, the whitened Fourier coefficients of harmonic `h` add up to `S = T m + sqrt(T) n`, where `n`
is standard complex noise over the channels and `T` is the stretch's seconds, weighted by how quiet they were.
The response is `m = sqrt(steady) exp(i h theta) b + e`. The template `b` holds each channel's amplitude and
delay. One phase `theta` serves all harmonics, since a response keeps its shape. The Gaussian `e` has the
covariance `vague I + (1 - steady) b b^H`, so with no template this is a test of power in any direction.
"""

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.kernel import kernel
from bci_online.methods.sinusoids import Complexes

N_HARMONICS, N_PHASES = 4, 24
TURNS = np.exp(2j * np.pi * np.outer(np.arange(N_PHASES), np.arange(1, N_HARMONICS + 1)) / N_PHASES)
"""exp(i h theta) for each phase that is tried and each harmonic."""


@kernel()
def weigh(
    sums: Complexes, seconds: Floats, template: Complexes, vague: Floats, steady: float
) -> tuple[float, Complexes, Complexes]:
    """The log-likelihood ratio against noise alone, and the posterior means of `m` and `exp(i h theta)`.

    `sums` and `template` are (n_harmonics, n_channels); `seconds` and `vague` are (n_harmonics,).
    """
    n_harmonics, n_channels = sums.shape
    ratio, by_phase = 0.0, np.zeros(N_PHASES)
    matches, gains = np.zeros(n_harmonics, np.complex128), np.zeros(n_harmonics)
    for h in range(n_harmonics):
        snr = power = 0.0
        for c in range(n_channels):
            snr += template[h, c].real ** 2 + template[h, c].imag ** 2
            power += sums[h, c].real ** 2 + sums[h, c].imag ** 2
            matches[h] += template[h, c].conjugate() * sums[h, c]
        across, along = 1 + vague[h] * seconds[h], 1 + (vague[h] + (1 - steady) * snr) * seconds[h]
        gains[h] = (1 - steady) / (across * along)
        ratio += vague[h] * power / across + gains[h] * abs(matches[h]) ** 2
        ratio -= steady * snr * seconds[h] / along + (n_channels - 1) * np.log(across) + np.log(along)
        for p in range(N_PHASES):
            by_phase[p] += 2 * np.sqrt(steady) * (matches[h] * TURNS[p, h].conjugate()).real / along
        matches[h] *= gains[h]
        gains[h] = np.sqrt(steady) / along
    top, total = by_phase[0], 0.0
    for p in range(N_PHASES):
        top = max(top, by_phase[p])
    odds = by_phase
    for p in range(N_PHASES):
        odds[p] = np.exp(by_phase[p] - top)
        total += odds[p]
    mean, turn = np.empty(sums.shape, np.complex128), np.zeros(n_harmonics, np.complex128)
    for h in range(n_harmonics):
        for p in range(N_PHASES):
            turn[h] += odds[p] / total * TURNS[p, h]
        free, size = vague[h] / (1 + vague[h] * seconds[h]), matches[h] + gains[h] * turn[h]
        for c in range(n_channels):
            mean[h, c] = free * sums[h, c] + size * template[h, c]
    return ratio + top + np.log(total / N_PHASES), mean, turn


@kernel()
def weigh_stretches(
    sums: Complexes, seconds: Floats, lengths: Ints, templates: Complexes, vague: Floats, steady: Floats
) -> tuple[Floats, Complexes]:
    """`weigh` for each target, over the last so many steps for each of the ascending `lengths`.

    `sums` and `seconds` hold each step's share, the newest last. Returns the ratios (n_lengths, n_targets)
    and the posterior means (n_lengths, n_targets, n_harmonics, n_channels).
    """
    ratios = np.empty((len(lengths), len(templates)))
    means = np.empty((len(lengths), *templates.shape), np.complex128)
    (n_targets, n_harmonics, n_channels), done = templates.shape, 0
    total, time = np.zeros(templates.shape, np.complex128), np.zeros(vague.shape)
    for n in range(len(lengths)):
        for k in range(n_targets):
            for back in range(done, min(lengths[n], len(sums))):
                for h in range(n_harmonics):
                    time[k, h] += seconds[-1 - back, k, h]
                    for c in range(n_channels):
                        total[k, h, c] += sums[-1 - back, k, h, c]
            ratios[n, k], mean, _ = weigh(total[k], time[k], templates[k], vague[k], steady[k])
            for h in range(n_harmonics):
                for c in range(n_channels):
                    means[n, k, h, c] = mean[h, c]
        done = lengths[n]
    return ratios, means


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
