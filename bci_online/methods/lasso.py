"""SSVEP detection by LASSO, plain and phase-corrected (Manouchehri, Abootalebi and Mahnam, 2016)."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.jit import cached_njit


@cached_njit(nogil=True)
def solve_lasso(
    gram: Floats, projections: Floats, penalty: float, tolerance: float = 1e-6, max_sweeps: int = 1000
) -> Floats:
    """Minimise `||x - Y b||^2 + penalty ||b||_1` for each signal `x`, by coordinate descent.

    `gram` is `Y'Y`, (n_atoms, n_atoms). `projections` holds `Y'x`, (n_signals, n_atoms), and the result
    `b` in the same shape. It stops when no coefficient moves by more than `tolerance` of the largest.
    """
    solutions = np.zeros(projections.shape)
    for signal in range(len(projections)):
        b, unexplained = solutions[signal], projections[signal].copy()
        for _ in range(max_sweeps):
            moved = largest = 0.0
            for j in range(len(b)):
                if gram[j, j] == 0:
                    continue
                pull = unexplained[j] + gram[j, j] * b[j]
                change = np.sign(pull) * max(abs(pull) - penalty / 2, 0.0) / gram[j, j] - b[j]
                if change:
                    b[j] += change
                    for i in range(len(b)):
                        unexplained[i] -= change * gram[j, i]
                moved, largest = max(moved, abs(change)), max(largest, abs(b[j]))
            if moved <= tolerance * largest:
                break
    return solutions


@cached_njit(nogil=True)
def solve_shifted_lasso(gram: Floats, projections: Floats, penalty: float) -> Floats:
    """`solve_lasso` after shifting each pair of atoms, a sine and its cosine, to the signal's phase.

    The shift at which the sine correlates best is `atan2` of the pair's two projections. It is a rotation
    of the pair, so the Gram matrix is rotated rather than rebuilt.
    """
    solutions = np.empty(projections.shape)
    for signal in range(len(projections)):
        rotated, aligned = gram.copy(), np.zeros((1, len(gram)))
        for j in range(0, len(gram), 2):
            on_sine, on_cosine = projections[signal, j], projections[signal, j + 1]
            aligned[0, j] = np.hypot(on_sine, on_cosine)
            shift = np.arctan2(on_cosine, on_sine)
            _rotate_rows(rotated, j, shift)
            _rotate_rows(rotated.T, j, shift)
        solutions[signal] = solve_lasso(rotated, aligned, penalty)[0]
    return solutions


@cached_njit(nogil=True)
def _rotate_rows(matrix: Floats, row: int, angle: float) -> None:
    cos, sin = np.cos(angle), np.sin(angle)
    for i in range(matrix.shape[1]):
        first, second = matrix[row, i], matrix[row + 1, i]
        matrix[row, i], matrix[row + 1, i] = cos * first + sin * second, cos * second - sin * first


def contributions(
    window: Floats, atoms: Floats, gram: Floats, penalty: float, *, correct_phase: bool = False
) -> Floats:
    """Each target's sum of `|b|`, averaged over channels: (n_targets,).

    `window` is (n_samples, n_channels), and `atoms` (n_targets, n_atoms, n_samples), sine before cosine.
    Each channel is scaled to unit RMS, so that one `penalty` suits every amplifier.
    """
    rms = np.sqrt(np.einsum("tc,tc->c", window, window) / len(window))
    projections = window.T @ atoms.reshape(len(gram), -1).T / np.where(rms > 0, rms, 1.0)[:, None]
    solve = solve_shifted_lasso if correct_phase else solve_lasso
    return np.abs(solve(gram, projections, penalty)).mean(axis=0).reshape(len(atoms), -1).sum(axis=1)
