import numpy as np
from sklearn.linear_model import Ridge

from bci_online.methods.stacking import FocusedView, MirroredView, View, fit_stack

LABELS = np.arange(200) % 2


def plain(columns, penalty=1.0):
    return View(np.array(columns), penalty)


def test_a_view_without_a_prior_is_ridge_regression():
    for n_features in (5, 300):
        X, targets = np.random.default_rng(0).normal(size=(200, n_features)), np.eye(2)[LABELS] - 0.5
        weights, biases = plain(range(n_features)).fit(X, targets, np.full(200, 1 / 200), n_trials=200)
        expected = Ridge(alpha=X.var(axis=0).sum()).fit(X, targets).predict(X)
        np.testing.assert_allclose(X @ weights + biases, expected, atol=1e-9)


def test_a_view_can_ignore_what_both_sides_share():
    X = np.random.default_rng(1).normal(size=(200, 2)) + LABELS[:, None] * [3, 1]
    view = MirroredView(np.array([0, 1]), penalty=1.0, mirrors=np.array([1, 0]), symmetric=0.0)
    weights, _ = view.fit(X, np.eye(2)[LABELS] - 0.5, np.full(200, 1 / 200), n_trials=200)
    assert weights[0, 1] > 0
    np.testing.assert_allclose(weights[0], -weights[1])


def test_a_focused_view_finds_one_source_among_many():
    rng = np.random.default_rng(3)
    noise, source = rng.normal(size=(200, 2, 12, 12)), rng.normal(size=12)
    truth = np.array([np.zeros((12, 12)), np.outer(source, source) / (source @ source)]).ravel()
    X = (noise + noise.mT).reshape(200, -1) - 3 * LABELS[:, None] * truth

    def likeness(view):
        weights, _ = view.fit(X, np.eye(2)[LABELS] - 0.5, np.full(200, 1 / 200), n_trials=30)
        return weights[:, 0] @ truth / np.linalg.norm(weights[:, 0])

    assert likeness(plain(range(288))) < 0.8 < 0.9 < likeness(FocusedView(np.arange(288), 1.0, size=12))


def test_the_view_that_holds_up_is_trusted_and_gives_log_odds():
    X = np.random.default_rng(2).normal(size=(200, 101))
    X[:, 0] += 2 * LABELS  # the true log odds are 2 x - 2
    weights, _ = fit_stack([plain([0]), plain(range(1, 101))], X, LABELS, np.arange(200) // 40, 200)
    slopes = weights[:, 1] - weights[:, 0]
    assert 1.5 < slopes[0] < 2.6
    assert np.linalg.norm(slopes[1:]) < 0.2 * slopes[0]
