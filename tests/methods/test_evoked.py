import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from bci_online.methods.temporal_patterns import common_patterns, csp, ctp, shrinkage_lda, wctp
from bci_online.methods.toeplitz import Discriminant, Moments, block_toeplitz
from bci_online.methods.xdawn import erp_covariances, fit_xdawn, xdawn_score


def oddball(n, seed=0, size=1.5):
    """Epochs of 16 times and 4 channels, whose noise is correlated in time."""
    white = np.random.default_rng(seed).normal(size=(n, 17, 4))
    is_target = np.arange(n) % 4 == 0
    response = size * np.outer(np.exp(-((np.arange(16) - 8) ** 2) / 8), [1, 0.5, 0, -0.5])
    return white[:, 1:] + 0.8 * white[:, :-1] + is_target[:, None, None] * response, is_target


def area(weights, **changes):
    epochs, is_target = oddball(2000, seed=1, **changes)
    return roc_auc_score(is_target, np.tensordot(epochs, weights, 2))


def test_block_toeplitz_is_the_biased_autocovariance():
    epoch = oddball(1)[0][0]
    matrix = block_toeplitz(np.outer(epoch, epoch), 16)
    blocks = matrix.reshape(16, 4, 16, 4)
    np.testing.assert_allclose(blocks[2, :, 5], epoch[:-3].T @ epoch[3:] / 16)
    np.testing.assert_allclose(blocks[9, :, 6], blocks[2, :, 5].T)
    assert np.linalg.eigvalsh(matrix).min() > -1e-9


def test_moments_add_up():
    epochs, is_target = oddball(80)
    first, second, both = (
        Moments.of(epochs[own], is_target[own], np.ones(80)[own]) for own in np.s_[:30, 30:, :]
    )
    weights = [Discriminant(moments, np.ones(16)).weights for moments in (first.plus(second), both)]
    np.testing.assert_allclose(*weights, atol=1e-9)


def test_with_few_epochs_the_toeplitz_discriminant_beats_shrinkage():
    epochs, is_target = oddball(60)
    weights = Discriminant(Moments.of(epochs, is_target, np.ones(60)), np.ones(16)).weights
    assert area(weights) > area(shrinkage_lda(epochs, is_target))


def test_a_discriminant_that_has_seen_some_drift_withstands_more_and_knows_a_loud_epoch():
    epochs, is_target = oddball(600)
    offsets = np.random.default_rng(1).normal(size=(600, 1, 4))
    found = Discriminant(Moments.of(epochs + 3 * offsets, is_target, np.ones(600)), np.ones(16))
    assert np.tensordot(np.broadcast_to(30 * offsets, epochs.shape), found.weights).std() < 0.25
    usual, loud = (np.median([found.loudness(gain * each) for each in epochs]) for gain in (1, 3))
    assert usual == pytest.approx(1, abs=0.2) and loud > 7


def test_shrinkage_lda_agrees_with_scikit_learn():
    epochs, is_target = oddball(2000)
    peer = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(
        epochs.reshape(2000, -1), is_target
    )
    assert np.corrcoef(peer.coef_[0], shrinkage_lda(epochs, is_target).ravel())[0, 1] > 0.98


def test_common_patterns_diagonalise_both_classes():
    epochs, is_target = oddball(200)
    filters = common_patterns(epochs, is_target)
    unit = epochs / np.linalg.norm(epochs, axis=(1, 2), keepdims=True)
    target, other = (
        filters.T @ (own @ own.mT).mean(axis=0) @ filters for own in (unit[is_target], unit[~is_target])
    )
    np.testing.assert_allclose(target + other, np.eye(6), atol=1e-3)
    np.testing.assert_allclose(target, np.diag(np.sort(target.diagonal())), atol=1e-9)


@pytest.mark.parametrize("method", [csp, ctp, wctp])
def test_published_methods_find_a_response(method):
    assert area(method(*oddball(400, size=3)), size=3) > 0.95


def test_xdawn_scores_agree_with_pyriemann():
    epochs, is_target = oddball(200)
    fitted = fit_xdawn(epochs, is_target)
    covariances = erp_covariances(epochs, fitted["filters"], fitted["prototypes"])
    peer = make_pipeline(TangentSpace(), LogisticRegression()).fit(covariances, is_target)
    ours = [xdawn_score(epoch, fitted) + peer[-1].intercept_[0] for epoch in epochs]
    np.testing.assert_allclose(ours, peer.decision_function(covariances), atol=1e-3)
