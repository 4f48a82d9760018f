import numpy as np
import pytest
from scipy.linalg import logm, sqrtm

from bci_online.methods.recentring import SHRINKAGE, Recentring


def covariance(seed):
    return np.cov(np.random.default_rng(seed).normal(size=(6, 12)))


def test_it_is_the_tangent_map_at_the_mean():
    recentring, seen = Recentring(6, memory=100), [covariance(seed) for seed in range(5)]
    for each in seen:
        recentring.learn(each)
    mean = np.mean(seen, axis=0)
    ridge = SHRINKAGE * np.trace(mean) / 6 * np.eye(6)
    whitener = np.linalg.inv(sqrtm(mean + ridge))
    np.testing.assert_allclose(recentring(seen[0]), logm(whitener @ (seen[0] + ridge) @ whitener), atol=1e-9)


@pytest.mark.parametrize("gains", [np.ones(2), np.array([30.0, 20.0])])
def test_usual_correlations_keep_the_first_windows_from_cancelling_at_any_gain(gains):
    usual, present = np.eye(2), np.array([[1, 0.5], [0.5, 1]]) * np.outer(gains, gains)
    cold, warm = Recentring(2, memory=100), Recentring(2, memory=100, usual=usual)
    for recentring in (cold, warm):
        recentring.learn(present)
    assert np.abs(cold(present)).max() < 1e-9
    np.testing.assert_allclose(warm(present), logm([[1, 0.5], [0.5, 1]]), atol=0.05)
    for _ in range(500):
        warm.learn(present)
    assert np.abs(warm(present)).max() < 1e-9


def test_it_follows_a_lasting_change_but_hardly_a_burst():
    recentring = Recentring(6, memory=50)
    for each in [np.eye(6)] * 100 + [1e6 * np.eye(6)]:
        recentring.learn(each)
    assert recentring.power == pytest.approx(1, abs=0.1)
    for _ in range(500):
        recentring.learn(30 * covariance(0))
    assert np.abs(recentring(30 * covariance(0))).max() < 0.01
