"""Sparse representation over labelled atoms (Wright et al., 2009), on plain arrays."""

from typing import Literal

import numpy as np

from bci_online.arrays import Array, Floats
from bci_online.methods.sparse import basis_pursuit, matching_pursuit, orthonormal_form, smoothed_l0

Solver = Literal["bp", "omp", "sl0"]


class Dictionary:
    """`atoms` is (n_atoms, n_features), and `labels` numbers their classes from 0.

    Atoms and queries are scaled to unit length. The solver is compiled here, so that the first query is as
    quick as any.
    """

    def __init__(self, atoms: Floats, labels: Array, solver: Solver) -> None:
        self._solver, self._columns = solver, np.ascontiguousarray(_unit(atoms).T)
        self._members = (labels == np.arange(labels.max() + 1)[:, None]).astype(np.float64)
        self._rows, self._transform = orthonormal_form(self._columns)
        self._coarse = self._rows.astype(np.float32)
        self.code(atoms[0])

    def code(self, query: Floats) -> Floats:
        """The sparse weights (n_atoms,) that rebuild the unit query, or as much of it as the atoms span."""
        y = _unit(query)
        if self._solver == "omp":
            return matching_pursuit(self._columns, y)
        if self._solver == "bp":
            return basis_pursuit(self._rows, self._transform @ y)
        return smoothed_l0(self._rows, self._coarse, self._transform @ y)

    def residuals(self, query: Floats) -> Floats:
        """(n_classes,): the distance from the unit query to the part that each class's atoms rebuild."""
        left = _unit(query) - (self._members * self.code(query)) @ self._columns.T
        return np.sqrt(np.vecdot(left, left))


def _unit(vectors: Floats) -> Floats:
    vectors = np.asarray(vectors, np.float64)
    return vectors / np.maximum(np.sqrt(np.vecdot(vectors, vectors)), 1e-300)[..., None]
