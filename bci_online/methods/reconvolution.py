"""The response to any flicker code, as the sum of the responses to its edges (Thielen et al. 2015).

The background is a vector autoregression. Both are fitted in one regression: each sample is predicted from
the samples before it and from the edges before it, and what is left over is white.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, eigh
from scipy.ndimage import gaussian_filter1d

from bci_online.arrays import Array, Floats
from bci_online.methods.whitening import innovations, lagged

N_EVENTS = 4
RANK = 3
"""The spatial components of the response that are kept."""
PAST_RIDGE = 1e-3
FIRST_VARIANCE, ROUNDS, ALIKE = 0.03, 3, 3.0
"""The weights' prior variance starts at this share of the noise's. It is then learned in so many rounds, from
the weights within about so many lags, so that the person's own response says when one is to be expected."""
SHRINK = 1.5
"""Each free weight picks up about one unit of noise, and a component is shrunk by this many times that."""
GAIN = 0.85
"""The share of the fitted response that is expected: a weak trial costs more than a strong one saves."""


def events(bits: Array, samples_a_frame: int) -> Floats:
    """(..., n_frames) -> (..., n_samples, N_EVENTS): light on, off, on for one frame, and the start."""
    before, after = np.zeros((2, *bits.shape), bool)
    before[..., 1:], after[..., :-1] = bits[..., :-1], bits[..., 1:]
    lit, found = bits.astype(bool), np.zeros((*bits.shape, samples_a_frame, N_EVENTS))
    found[..., 0, :3] = np.stack([lit & ~before, ~lit & before, lit & ~before & ~after], axis=-1)
    found[..., 0, 0, 3] = 1
    return found.reshape(*bits.shape[:-1], -1, N_EVENTS)


@dataclass(frozen=True, eq=False)
class Fit:
    whitener: Floats
    """(n_channels, (n_past + 1) * n_channels): from a stretch of signal to what is new in its last sample."""
    kernels: Floats
    """(n_lags, N_EVENTS, RANK): what an event adds to the first components, from the moment it happens."""

    def innovations(self, signal: Floats) -> Floats:
        """Of all but the first samples, which are only the past."""
        return innovations(signal, self.whitener)

    def templates(self, happened: Floats) -> Floats:
        """(n_codes, n_samples, N_EVENTS) -> (n_codes, n_samples, RANK)."""
        n = happened.shape[1]
        size = 1 << (n + len(self.kernels)).bit_length()
        spectra = np.fft.rfft(happened, size, axis=1).swapaxes(0, 1) @ np.fft.rfft(self.kernels, size, axis=0)
        return np.ascontiguousarray(np.fft.irfft(spectra, size, axis=0)[:n].swapaxes(0, 1))


def moments(signal: Floats, happened: Floats, good: Array, n_lags: int) -> Floats:
    """The sums of products that a fit needs, which add up over trials. `signal` starts with the past."""
    n = len(good)
    design = lagged(np.vstack([np.zeros((n_lags - 1, N_EVENTS)), happened[:n]]), n_lags)
    rows = np.hstack([np.ones((n, 1)), design, lagged(signal, len(signal) - n + 1)])[good]
    return rows.T @ rows


def solve(sums: Floats, n_lags: int, n_channels: int) -> Fit:
    count, sums, d = sums[0, 0], sums[1:, 1:], n_lags * N_EVENTS
    # What the past predicts, of the events and of the newest sample, is taken out first.
    past, others = sums[d:-n_channels, d:-n_channels], np.r_[:d, -n_channels:0]
    links = sums[d:-n_channels, others]
    predicted = cho_solve(cho_factor(past + np.diag(PAST_RIDGE * np.diag(past) + 1e-30)), links)
    left = sums[np.ix_(others, others)] - links.T @ predicted
    gram, cross, own = left[:d, :d], left[:d, d:], left[d:, d:]

    variances = np.full(d, FIRST_VARIANCE)
    for _ in range(ROUNDS):  # MacKay's updates
        doubt = np.linalg.inv(gram + np.diag(1 / variances))
        weights, freedom = doubt @ cross, (1 - doubt.diagonal() / variances).clip(1e-4)
        explained = weights.T @ cross
        noise = (own - explained) / max(count - len(past) - freedom.sum(), count / 2)
        powers, directions = eigh(explained, noise + np.diag(1e-6 * np.diag(noise) + 1e-30))
        powers, directions = powers[::-1], directions[:, ::-1]
        variances = _nearby(np.square(weights @ directions[:, 0])) / _nearby(freedom) + 1e-5

    place = np.arange(n_channels)
    kept = (1 - SHRINK * freedom.sum() / powers.clip(1e-9)).clip(0.05 * (place == 0)) * (place < RANK)
    kernels = weights @ directions * kept
    whitener = np.vstack([predicted[:, :d] @ kernels - predicted[:, d:] @ directions, directions])
    return Fit(whitener.T.copy(), GAIN * kernels[:, :RANK].reshape(n_lags, N_EVENTS, -1)[::-1])


def _nearby(values: Floats) -> Floats:
    """For each weight, the mean over its event's neighbouring lags."""
    return gaussian_filter1d(values.reshape(-1, N_EVENTS), ALIKE, axis=0).ravel()
