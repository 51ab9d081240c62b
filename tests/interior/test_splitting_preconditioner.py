import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import cg

import spikelu
from spikelu.lp import SplittingPreconditioner


def system(seed, m=30, n=80, decades=3):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((m, n)) * (rng.random((m, n)) < 0.2)
    return rng, A, 10 ** rng.uniform(-decades, decades, n)


def largest_in_w(A, weights, basis):
    return np.abs(np.linalg.solve(A[:, basis] * np.sqrt(weights[basis]), A * np.sqrt(weights))).max()


@pytest.mark.parametrize("seed", range(4))
def test_basis_is_the_greedy_one(seed):
    _, A, weights = system(seed)
    expected = []
    for column in np.argsort(-np.sqrt(weights) * np.linalg.norm(A, axis=0)):
        if np.linalg.matrix_rank(A[:, [*expected, column]]) > len(expected):
            expected.append(column)
    assert set(SplittingPreconditioner(sp.csr_array(A), weights).basis) == set(expected)


def test_operators_match_dense_ones_and_follow_new_weights():
    rng, A, weights = system(0, decades=1)
    M = SplittingPreconditioner(A, weights)
    basis, normal, identity = M.basis, M.normal_operator(), np.eye(30)
    weights = weights * rng.uniform(0.1, 10, 80)
    M.update(weights, keep_basis=True)
    B = A[:, basis]
    np.testing.assert_array_equal(M.basis, basis)
    np.testing.assert_allclose(M @ (B * weights[basis] @ B.T), identity, atol=1e-7)
    np.testing.assert_allclose(M.T @ identity, M @ identity)
    np.testing.assert_allclose(normal @ identity, A * weights @ A.T, atol=1e-10)
    M.update(weights)
    np.testing.assert_array_equal(M.basis, SplittingPreconditioner(A, weights).basis)


def test_scipy_cg_gets_faster_as_the_weights_split():
    rng, A, _ = system(1)
    basic = np.isin(np.arange(80), spikelu.max_volume(A))
    counts = []
    for ratio in (1, 1e3, 1e8):
        weights = np.where(basic, ratio, 1.0)
        M, b, steps = SplittingPreconditioner(A, weights), rng.standard_normal(30), []
        y, info = cg(M.normal_operator(), b, M=M, rtol=1e-10, callback=steps.append)
        assert info == 0
        np.testing.assert_allclose(A * weights @ A.T @ y, b, atol=1e-7)
        counts.append(len(steps))
    assert counts[0] > counts[1] > counts[2] and counts[2] <= 3


@pytest.mark.parametrize("seed", range(4))
def test_augmented_system_matches_lapack(seed):
    rng, A, weights = system(seed)
    f, g = rng.standard_normal(80), rng.standard_normal(30)
    expected = np.linalg.solve(np.block([[-np.diag(1 / weights), A.T], [A, np.zeros((30, 30))]]), np.append(f, g))
    x, y, iterations, converged = SplittingPreconditioner(A, weights).solve_augmented(f, g, rtol=1e-13)
    assert converged and iterations > 0
    np.testing.assert_allclose(np.append(x, y), expected, atol=1e-8 * np.abs(expected).max())


def test_an_early_stop_leaves_its_error_at_the_basis_only():
    rng, A, weights = system(2)
    M, f, g = SplittingPreconditioner(A, weights), rng.standard_normal(80), rng.standard_normal(30)
    x, y, iterations, converged = M.solve_augmented(f, g, max_iterations=2)
    assert (iterations, converged) == (2, False)
    np.testing.assert_allclose(A @ x, g, atol=1e-9)
    np.testing.assert_allclose(np.delete(A.T @ y - x / weights - f, M.basis), 0, atol=1e-9)
    x, y, _, converged = M.solve_augmented(f, g, atol=1e-3)
    assert converged and np.abs((A.T @ y - x / weights - f) * np.sqrt(weights)).max() <= 1e-3


def test_exchanges_mend_a_stale_basis():
    rng, A, weights = system(3)
    M, weights = SplittingPreconditioner(A, weights), rng.permutation(weights)
    M.update(weights, keep_basis=True)
    assert largest_in_w(A, weights, M.basis) > 1e3
    assert M.improve_basis() > 0
    assert largest_in_w(A, weights, M.basis) < 4
    B = A[:, M.basis]
    np.testing.assert_allclose(M @ (B * weights[M.basis] @ B.T), np.eye(30), atol=1e-6)


def test_nearly_dependent_columns_are_a_last_resort():
    A = np.array([[1, 1, 0], [1, 1 + 1e-6, 1]])
    assert set(SplittingPreconditioner(A, [9, 4, 1]).basis) == {0, 2}
    assert set(SplittingPreconditioner(A[:, :2], [9, 4]).basis) == {0, 1}


def test_no_rows():
    solution = SplittingPreconditioner(np.zeros((0, 2)), [2, 3]).solve_augmented([1, 1], [])
    np.testing.assert_array_equal(solution.x, [-2, -3])


def test_dependent_rows_are_named():
    with pytest.raises(spikelu.SingularMatrixError, match="independent_rows") as caught:
        SplittingPreconditioner([[1, 2, 3], [2, 4, 6]], [1, 1, 1])
    assert caught.value.rank == 1


@pytest.mark.parametrize("weights", [[1, 0, 1], [1, -1, 1], [1, np.nan, 1], [1, np.inf, 1], [1, 1]])
def test_bad_weights_change_nothing(weights):
    M = SplittingPreconditioner([[1, 2, 3]], [1, 1, 2])
    with pytest.raises(ValueError, match="weights"):
        M.update(weights)
    assert M @ np.array([18.0]) == pytest.approx(1)


def test_bad_arguments():
    M = SplittingPreconditioner([[1, 2, 3]], [1, 1, 2])
    with pytest.raises(ValueError, match="g must have shape"):
        M.solve_augmented([0, 0, 0], [1, 2])
    with pytest.raises(ValueError, match="0 or more"):
        M.solve_augmented([0, 0, 0], [1], rtol=-1)
    with pytest.raises(ValueError, match="tolerance must exceed 1"):
        M.improve_basis(1)
