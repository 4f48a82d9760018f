"""A scikit-learn estimator in the tangent space. Decoding uses its arrays, and never imports it."""

from typing import Self

import numpy as np
from pyriemann.tangentspace import TangentSpace
from scipy.linalg import eigh
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression

from bci_online.arrays import Array, Floats
from bci_online.methods.tangent import band_covariances, tangent_vectors


class BandTangentClassifier(ClassifierMixin, BaseEstimator):
    """Logistic regression on the `band_covariances` of windows, (n_windows, n_samples, n_channels).

    More than `n_components` channels are first reduced to the mixes with most of their power in the bands.
    """

    def __init__(self, waves: Floats, n_components: int = 8, C: float = 0.02) -> None:
        self.waves, self.n_components, self.C = waves, n_components, C

    def fit(self, X: Floats, y: Array) -> Self:
        self.filters_ = self._spatial_filters(X)
        covariances = band_covariances(X @ self.filters_, self.waves)
        means = [TangentSpace(metric="logeuclid").fit(band).reference_ for band in covariances.swapaxes(0, 1)]
        values, vectors = np.linalg.eigh(np.array(means))
        self.whiteners_ = vectors / np.sqrt(values)[:, None, :] @ vectors.mT
        regression = LogisticRegression(C=self.C, class_weight="balanced", max_iter=1000)
        regression.fit(tangent_vectors(covariances, self.whiteners_), y)
        self.classes_, self.coef_ = regression.classes_, regression.coef_
        self.intercept_ = regression.intercept_
        if len(self.classes_) == 2:  # one row a class, as with more classes
            self.coef_ = np.vstack([-self.coef_, self.coef_]) / 2
            self.intercept_ = np.hstack([-self.intercept_, self.intercept_]) / 2
        return self

    def decision_function(self, X: Floats) -> Floats:
        """(n_windows, n_classes)."""
        features = tangent_vectors(band_covariances(X @ self.filters_, self.waves), self.whiteners_)
        return features @ self.coef_.T + self.intercept_

    def predict(self, X: Floats) -> Array:
        return self.classes_[self.decision_function(X).argmax(axis=1)]

    def _spatial_filters(self, X: Floats) -> Floats:
        n_channels = X.shape[2]
        if n_channels <= self.n_components:
            return np.eye(n_channels)
        waves = self.waves.reshape(-1, X.shape[1])
        narrow = sum((inside := waves @ window).T @ inside for window in X)
        broad = sum(window.T @ window for window in X)
        ridge = 1e-4 * np.trace(broad) / n_channels * np.eye(n_channels)
        return eigh(narrow, broad + ridge)[1][:, -self.n_components :]
