"""Narrow-band covariances in the tangent space (Barachant et al., 2012; for SSVEP, Kalunga et al., 2016)."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import scipy

from bci_online.arrays import Floats, Ints

SHRINKAGE = 0.05
MOST_COMPONENTS = 8


def band_covariances(windows: Floats, waves: Floats) -> Floats:
    """The covariance of each window's projection on each band's sinusoids, as a share of its power.

    `windows` is (..., n_samples, n_channels), `waves` is (n_bands, n_waves, n_samples), and the result is
    (..., n_bands, n_channels, n_channels). A little of the whole window's covariance keeps it regular.
    """
    n_samples, n_channels = windows.shape[-2:]
    broad = windows.mT @ windows / n_samples
    power = np.einsum("...cc->...", broad)[..., None, None, None] / n_channels
    projections = waves @ windows[..., None, :, :]
    narrow = projections.mT @ projections / waves.shape[1]
    return (narrow + SHRINKAGE * broad[..., None, :, :]) / np.where(power > 0, power, 1.0) + 1e-6 * np.eye(
        n_channels
    )


def tangent_vectors(covariances: Floats, whiteners: Floats) -> Floats:
    """The upper triangles of `log(W C W)`, joined over bands: (..., n_bands, n, n) -> (..., n_features).

    `whiteners` holds each band's reference to the power -1/2.
    """
    values, vectors = np.linalg.eigh(whiteners @ covariances @ whiteners)
    logarithms = vectors * np.log(np.maximum(values, 1e-12))[..., None, :] @ vectors.mT
    rows, columns, weights = _triangle(covariances.shape[-1])
    upper = logarithms[..., rows, columns] * weights
    return upper.reshape(*upper.shape[:-2], -1)


def fit_band_classifier(windows: Floats, labels: Ints, waves: Floats) -> dict[str, Floats]:
    """Logistic regression on the `band_covariances` of windows (n_windows, n_samples, n_channels)."""
    from pyriemann.tangentspace import TangentSpace  # slow to import
    from sklearn.linear_model import LogisticRegression

    filters = _band_filters(windows, waves)
    covariances = band_covariances(windows @ filters, waves)
    means = [TangentSpace(metric="logeuclid").fit(band).reference_ for band in covariances.swapaxes(0, 1)]
    values, vectors = np.linalg.eigh(np.array(means))
    whiteners = vectors / np.sqrt(values)[:, None, :] @ vectors.mT
    regression = LogisticRegression(C=0.02, class_weight="balanced", max_iter=1000)
    regression.fit(tangent_vectors(covariances, whiteners), labels)
    weights, intercepts = regression.coef_, regression.intercept_
    if len(weights) == 1:  # two classes get a row each, as more do
        weights, intercepts = np.vstack([-weights, weights]) / 2, np.hstack([-intercepts, intercepts]) / 2
    return {"filters": filters, "whiteners": whiteners, "weights": weights, "intercepts": intercepts}


def band_logits(window: Floats, waves: Floats, fitted: Mapping[str, Floats]) -> Floats:
    """(n_classes,), by what `fit_band_classifier` returned."""
    features = tangent_vectors(band_covariances(window @ fitted["filters"], waves), fitted["whiteners"])
    return fitted["weights"] @ features + fitted["intercepts"]


def _band_filters(windows: Floats, waves: Floats) -> Floats:
    """Reduces many channels to the mixes that have most of their power in the bands."""
    n_samples, n_channels = windows.shape[1:]
    if n_channels <= MOST_COMPONENTS:
        return np.eye(n_channels)
    narrow = sum((inside := waves.reshape(-1, n_samples) @ window).T @ inside for window in windows)
    broad = sum(window.T @ window for window in windows)
    ridge = 1e-4 * np.trace(broad) / n_channels * np.eye(n_channels)
    return scipy.linalg.eigh(narrow, broad + ridge)[1][:, -MOST_COMPONENTS:]


@cache
def _triangle(n: int) -> tuple[Ints, Ints, Floats]:
    rows, columns = np.triu_indices(n)
    return rows, columns, np.where(rows == columns, 1.0, np.sqrt(2))
