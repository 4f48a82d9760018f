"""Refits on what is left of the cap, from the sums of products alone."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.methods.reconvolution import N_EVENTS


def without(moments: Floats, directions: Floats, n_lags: int) -> Floats:
    """As if the signal along `directions` (n_channels, n) had been an estimate from the rest, with noise."""
    n_channels, first = len(directions), 1 + n_lags * N_EVENTS
    power = moments[-n_channels:, -n_channels:]
    precision = np.linalg.inv(power + 1e-4 * np.diag(power.diagonal()))
    noise = directions @ np.linalg.pinv(directions.T @ precision @ directions) @ directions.T
    each_lag, keep = np.eye((len(moments) - first) // n_channels), np.eye(len(moments))
    keep[first:, first:] -= np.kron(each_lag, noise @ precision)
    kept = keep @ moments @ keep.T
    kept[first:, first:] += np.kron(each_lag, noise)
    return kept
