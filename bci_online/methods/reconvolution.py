"""The response to any flicker code, as the sum of the responses to its edges (Thielen et al. 2015).

The background is a vector autoregression. Both are fitted in one regression: each sample is predicted from
the samples before it and from the edges before it, and what is left over is white.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, eigh, solve_triangular

from bci_online.arrays import Array, Floats
from bci_online.methods.whitening import innovations, lagged

N_EVENTS = 4
RANK = 2
"""The spatial components of the response that are kept."""
RIDGE, PAST_RIDGE = 2.0, 1e-5
SHRINK = 1.5
"""Each weight picks up about one unit of noise, and a component is shrunk by this many times that."""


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
    """(RANK, (n_past + 1) * n_channels): from a stretch of signal to what is new in its last sample."""
    kernels: Floats
    """(n_lags, N_EVENTS, RANK): what an event adds to that, from the moment that it happens."""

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
    gram, cross = sums[:-n_channels, :-n_channels], sums[:-n_channels, -n_channels:]
    own = sums[-n_channels:, -n_channels:]
    ridge = np.append(np.full(d, RIDGE), PAST_RIDGE * np.diag(gram)[d:] + 1e-30)
    weights = cho_solve(cho_factor(gram + np.diag(ridge), check_finite=False), cross, check_finite=False)
    noise = (own - weights.T @ cross) / max(count - len(gram), count / 2)
    noise += np.diag(1e-6 * np.diag(noise) + 1e-30)
    white = solve_triangular(cholesky(noise), np.eye(n_channels))
    response = weights[:d] @ white
    powers, directions = eigh(response.T @ gram[:d, :d] @ response)
    powers, directions = powers[::-1][:RANK], directions[:, ::-1][:, :RANK]
    kept = (1 - SHRINK * d / powers.clip(1e-9)).clip(0.05 * (np.arange(len(powers)) == 0))
    whitener = np.vstack([-weights[d:], np.eye(n_channels)]) @ white @ directions
    return Fit(whitener.T.copy(), (response @ directions * kept).reshape(n_lags, N_EVENTS, -1)[::-1])
