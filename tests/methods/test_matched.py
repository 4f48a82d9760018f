import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from bci_online.methods.matched import N_HARMONICS, TURNS, align, weigh, weigh_stretches


def complex_noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def log_density(values, mean, covariance):
    real = np.block([[covariance.real, -covariance.imag], [covariance.imag, covariance.real]]) / 2
    return multivariate_normal(np.r_[mean.real, mean.imag], real).logpdf(np.r_[values.real, values.imag])


@pytest.mark.parametrize("steady", [0.0, 0.8])
def test_the_ratio_agrees_with_scipys_densities(steady):
    sums, template = 2 * complex_noise(2, N_HARMONICS, 3)
    seconds, vague, eye = np.array([1.0, 2.0, 0.5, 1.5]), np.array([0.5, 0.1, 1.0, 0.0]), np.eye(3)
    by_phase = np.zeros(len(TURNS))
    for own, b, t, v, turns in zip(sums, template, seconds, vague, TURNS.T, strict=True):
        covariance = t * eye + t**2 * (v * eye + (1 - steady) * np.outer(b, b.conj()))
        by_phase += [log_density(own, t * steady**0.5 * turn * b, covariance) for turn in turns]
        by_phase -= log_density(own, 0 * b, t * eye + 0j)
    expected = logsumexp(by_phase) - np.log(len(TURNS))
    assert weigh(sums, seconds, template, vague, steady)[0] == pytest.approx(expected)


def test_a_stretch_is_the_sum_of_its_newest_steps():
    sums, templates = 0.5 + complex_noise(9, 2, N_HARMONICS, 3) / 10, complex_noise(2, N_HARMONICS, 3, seed=1)
    seconds, vague = np.full(sums.shape[:3], 0.1), np.ones((2, N_HARMONICS))
    ratios, _ = weigh_stretches(sums, seconds, np.array([2, 7]), templates, vague, np.full(2, 0.8), 2)
    alone = weigh(sums[-7:, 1].sum(axis=0), seconds[-7:, 1].sum(axis=0), templates[1], vague[1], 0.8)
    assert ratios[1, 1] == pytest.approx(alone[0])


def test_a_burst_counts_for_far_less_than_the_same_sum_spread_evenly():
    even = np.full((20, 1, N_HARMONICS, 16), 0.1 + 0j)
    burst = even * np.repeat([0, 10, 0], [9, 2, 9])[:, None, None, None]
    rest = np.full(even.shape[:3], 0.1), np.array([20]), 0 * even[0], np.ones((1, N_HARMONICS)), np.ones(1), 1
    steady, brief = (weigh_stretches(sums, *rest)[0].item() for sums in (even, burst))
    assert brief < 0 < steady


def test_a_template_is_recovered_from_stretches_of_any_phase():
    template = 2 * complex_noise(N_HARMONICS, 4)
    sums = TURNS[np.arange(60) * 7 % len(TURNS), :, None] * template + complex_noise(
        60, N_HARMONICS, 4, seed=1
    )
    weights, share = align(sums, np.ones((60, N_HARMONICS)))
    found = np.einsum("nh,nhc->hc", weights, sums)
    assert min(np.abs(found - turns[:, None] * template).mean() for turns in TURNS) < 0.5
    assert share.min() > 0.95
