import numpy as np
import pytest
from scipy.optimize import linprog
from sklearn.linear_model import orthogonal_mp

from bci_online.methods.dictionary import Dictionary

SOLVERS = ["bp", "omp", "sl0"]
ATOMS = {
    "random": lambda rng: rng.normal(size=(300, 28)),
    "nearly parallel": lambda rng: 1 + 0.01 * rng.normal(size=(300, 28)),
    "repeated": lambda rng: np.tile(rng.normal(size=(40, 12)), (5, 1)) * rng.choice([-1, 1], (200, 1)),
    "ties": lambda rng: rng.choice([-1.0, 1.0], (200, 8)),
    "low rank": lambda rng: rng.normal(size=(100, 5)) @ rng.normal(size=(5, 20)),
    "few": lambda rng: rng.normal(size=(4, 10)),
}


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def one_class(atoms, solver):
    return Dictionary(atoms, np.zeros(len(atoms), int), solver)


@pytest.mark.parametrize("kind", ATOMS)
def test_basis_pursuit_reaches_the_optimum_of_highs(kind):
    rng = np.random.default_rng(0)
    atoms = unit(ATOMS[kind](rng))
    dictionary = one_class(atoms, "bp")
    for y in unit(np.array([atoms[0], atoms[1] + 2 * atoms[2], *rng.random((3, len(atoms))) ** 9 @ atoms])):
        s = dictionary.code(y)
        best = linprog(np.ones(2 * len(atoms)), A_eq=np.hstack([atoms.T, -atoms.T]), b_eq=y)
        np.testing.assert_allclose(s @ atoms, y, atol=1e-8)
        assert np.abs(s).sum() == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize("kind", ["random", "nearly parallel"])
def test_matching_pursuit_agrees_with_scikit_learn(kind):
    y, *atoms = unit(ATOMS[kind](np.random.default_rng(1)))
    expected = orthogonal_mp(np.transpose(atoms), y, n_nonzero_coefs=len(y))
    np.testing.assert_allclose(one_class(np.array(atoms), "omp").code(y), expected, atol=1e-8)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_sparse_mix_is_recovered(solver):
    atoms, truth = unit(np.random.default_rng(2).normal(size=(100, 40))), np.zeros(100)
    truth[[3, 50, 77]] = 1.0, -0.7, 0.5
    y = truth @ atoms
    np.testing.assert_allclose(one_class(atoms, solver).code(y), truth / np.linalg.norm(y), atol=0.01)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("kind", ["low rank", "few"])
def test_a_query_outside_the_span_leaves_the_least_squares_residual(kind, solver):
    rng = np.random.default_rng(3)
    atoms = ATOMS[kind](rng)
    y = unit(rng.normal(size=atoms.shape[1]))
    least = np.linalg.norm(y - np.linalg.lstsq(atoms.T, y)[0] @ atoms)
    assert one_class(atoms, solver).residuals(y) == pytest.approx([least])


@pytest.mark.parametrize("solver", SOLVERS)
def test_zeros_are_harmless(solver):
    assert not one_class(np.eye(3), solver).code(np.zeros(3)).any()
    assert one_class(np.zeros((4, 3)), solver).residuals(np.ones(3)) == pytest.approx([1])


@pytest.mark.parametrize("solver", SOLVERS)
def test_residuals_tell_subspaces_apart(solver):
    rng = np.random.default_rng(4)
    X = np.vstack([rng.normal(size=(40, 3)) @ rng.normal(size=(3, 15)) for _ in "abc"])
    X, y = X + rng.normal(0, 0.05, X.shape), np.arange(3).repeat(40)
    dictionary = Dictionary(X[::2], y[::2], solver)
    assert np.mean([dictionary.residuals(row).argmin() for row in X[1::2]] == y[1::2]) > 0.95
