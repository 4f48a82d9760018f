"""Compiled solvers for a sparse `s` with `A s = y`. `A` is (n_features, n_atoms) and C-contiguous."""

import numpy as np
from numpy.typing import NDArray

from bci_online.arrays import Floats
from bci_online.jit import cached_njit

_FAST = {"reassoc", "contract", "nsz", "arcp"}  # lets sums vectorise, and keeps infinities
_TINY = 1e-9
SL0_MU, SL0_STEPS, SL0_WIDTHS = 2.0, 3, 9


def orthonormal_form(A: Floats) -> tuple[Floats, Floats]:
    """`Q` with orthonormal rows and `T`, such that `Q s = T y` has the least-squares solutions of `A s = y`.

    Those are its exact solutions if it has any. Dependent rows are gone, so the solvers need not mind them.
    """
    left, values, right = np.linalg.svd(A, full_matrices=False)
    kept = values > 1e-10 * values[0]
    return np.ascontiguousarray(right[kept]), (left[:, kept] / values[kept]).T


@cached_njit(nogil=True, fastmath=_FAST)
def basis_pursuit(A: Floats, y: Floats) -> Floats:
    """`min ||s||_1` subject to `A s = y`, for `A` of full row rank.

    A dual simplex with steepest-edge pricing. It climbs `y . v` inside `|A' v| <= 1`, from `v = 0` and a
    basis of artificial columns, so it needs no first phase.
    """
    m, n = A.shape
    inverse, values = np.eye(m), y.copy()
    basis, signs = np.full(m, -1), np.zeros(m)
    correlations, steps = np.zeros(n), np.empty(n)
    # Unequal bounds break the ties of repeated atoms, on which a simplex can cycle.
    bounds = 1 + _TINY * (np.arange(n) * 0.6180339887498949 % 1)
    tolerance = 1e-11 * np.sqrt(y @ y)
    for _ in range(100 * m):
        row, steepest = -1, 0.0
        for i in range(m):
            wrong = abs(values[i]) if basis[i] < 0 else -values[i]
            slope = wrong**2 / _dot(inverse[i], inverse[i])
            if wrong > tolerance and slope > steepest:
                row, steepest = i, slope
        if row < 0:
            break
        rates = (np.sign(values[row]) / np.sqrt(_dot(inverse[row], inverse[row])) * inverse[row]) @ A
        for j in range(n):
            room = bounds[j] - correlations[j] if rates[j] > 0 else bounds[j] + correlations[j]
            steps[j] = max(room, 0.0) / abs(rates[j]) if abs(rates[j]) > _TINY else np.inf
        for i in range(m):
            if i != row and basis[i] >= 0:
                steps[basis[i]] = np.inf
        atom, step = -1, np.inf
        for j in range(n):
            if steps[j] < step:
                atom, step = j, steps[j]
        if atom < 0:
            break
        for j in range(n):
            correlations[j] += step * rates[j]
        basis[row], signs[row] = atom, np.sign(rates[atom])
        _pivot(inverse, values, inverse @ (signs[row] * A[:, atom]), row)
    s = np.zeros(n)
    for i in range(m):
        if basis[i] >= 0:
            s[basis[i]] = signs[i] * values[i]
    return s


@cached_njit(nogil=True, fastmath=_FAST)
def matching_pursuit(A: Floats, y: Floats) -> Floats:
    """Orthogonal matching pursuit over unit atoms. It stops early once no atom explains what is left."""
    most = min(A.shape)
    axes, triangle = np.zeros((most, len(y))), np.zeros((most, most))  # a growing QR of the chosen atoms
    chosen, shares = np.zeros(most, np.intp), np.zeros(most)
    residual, count = y.copy(), 0
    while count < most:
        correlations = np.abs(residual @ A)
        atom = correlations.argmax()
        axis = A[:, atom].copy()
        for i in range(count):
            triangle[i, count] = _dot(axes[i], axis)
            axis -= triangle[i, count] * axes[i]
        length = np.sqrt(_dot(axis, axis))
        if length < 1e-8 or correlations[atom] <= 1e-12 * np.sqrt(_dot(y, y)):
            break
        chosen[count], triangle[count, count], axes[count] = atom, length, axis / length
        shares[count] = _dot(axes[count], residual)
        residual -= shares[count] * axes[count]
        count += 1
    s = np.zeros(A.shape[1])
    for i in range(count - 1, -1, -1):
        s[chosen[i]] = shares[i] / triangle[i, i]
        shares[:i] -= s[chosen[i]] * triangle[:i, i]
    return s


@cached_njit(nogil=True, fastmath=_FAST)
def smoothed_l0(Q: Floats, coarse: NDArray[np.float32], y: Floats) -> Floats:
    """SL0 (Mohimani, Babaie-Zadeh and Jutten, 2009), for `Q` with orthonormal rows.

    From the minimum-norm solution, steps `s -= mu s exp(-s^2 / 2 sigma^2)` are projected back onto
    `Q s = y`, as sigma halves. The search is bound by memory, so it uses `coarse`, which is `Q` in single
    precision; the last projection is exact.
    """
    start = y @ Q
    scale = np.abs(start).max()
    if scale == 0:
        return start
    s, pull = (start / scale).astype(np.float32), np.empty(len(start), np.float32)
    for width in range(SL0_WIDTHS):
        sharpness = np.float32(0.5 / (2 * 0.5**width) ** 2)
        for _ in range(SL0_STEPS):
            for j in range(len(s)):
                pull[j] = np.float32(SL0_MU) * s[j] * _decay(sharpness * s[j] * s[j])
                s[j] -= pull[j]
            s += (coarse @ pull) @ coarse
    found = s.astype(np.float64) * scale
    return found + (y - Q @ found) @ Q


@cached_njit(nogil=True, fastmath=_FAST, inline="always")
def _decay(x: np.float32) -> np.float32:
    """`exp(-x)` to within 0.001, in a form that vectorises."""
    x = min(x, np.float32(30)) * np.float32(1 / 32)
    root = np.float32(1) - x + np.float32(0.5) * x * x
    for _ in range(5):
        root *= root
    return root


@cached_njit(nogil=True, fastmath=_FAST)
def _dot(a: Floats, b: Floats) -> float:
    """For short vectors, where a call to BLAS costs more than the sum."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@cached_njit(nogil=True, fastmath=_FAST)
def _pivot(inverse: Floats, values: Floats, column: Floats, row: int) -> None:
    leading, value = inverse[row] / column[row], values[row] / column[row]
    for i in range(len(values)):
        for k in range(len(values)):
            inverse[i, k] -= column[i] * leading[k]
        values[i] -= column[i] * value
    inverse[row], values[row] = leading, value
