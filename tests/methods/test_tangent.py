import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace

from bci_online.methods.sinusoids import sinusoids
from bci_online.methods.tangent import band_logits, fit_band_classifier, tangent_vectors

FREQUENCIES = np.array([9.0, 12.0, 15.0])
WAVES = sinusoids(FREQUENCIES, 100, 100.0)


@pytest.mark.parametrize(("n_classes", "n_channels"), [(2, 1), (3, 4), (3, 20)])
def test_the_classifier_tells_held_out_windows_apart(n_classes, n_channels):
    rng = np.random.default_rng(0)
    labels = np.tile(np.arange(n_classes), 12)
    X = 8 * WAVES[labels, 0, :, None] + rng.normal(size=(len(labels), 100, n_channels))
    held_out = 4 * n_classes
    fitted = fit_band_classifier(X[held_out:], labels[held_out:], WAVES)
    guesses = [band_logits(window, WAVES, fitted).argmax() for window in X[:held_out]]
    assert np.mean(guesses == labels[:held_out]) > 0.9


def test_tangent_vectors_agree_with_pyriemann():
    roots = np.random.default_rng(0).normal(size=(10, 4, 20))
    covariances = roots @ roots.mT
    space = TangentSpace().fit(covariances)
    values, vectors = np.linalg.eigh(space.reference_)
    whitener = vectors / np.sqrt(values) @ vectors.T
    ours = tangent_vectors(covariances[:, None], whitener[None])
    np.testing.assert_allclose(ours, space.transform(covariances), atol=1e-9)
