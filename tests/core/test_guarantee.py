"""The residual bound of the checked solves, and solves at an eigenvalue."""

import contextlib
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.errors import componentwise_error
from benchmarks.traces import load_trace
from scipy.sparse.linalg import eigsh
from support import assert_solves, grid_laplacian, sparse_matrix

from spikelu import SingularMatrixError, factorize


def assert_guarantee(lu, B, b):
    """Row by row against the caller's B, for both directions and both kinds of right-hand side."""
    for matrix, solve in ((B, lu.solve), (B.T, lu.solve_transposed)):
        assert_solves(lu, matrix, solve(b), b)
        assert_solves(lu, matrix, solve(sp.csc_array(b)).toarray(), b)


@pytest.mark.parametrize("threshold", [0.1, 1e-10])
def test_entries_of_all_sizes(rng, variant, threshold):
    for _ in range(15):
        B = sparse_matrix(rng, 40) * 10 ** rng.uniform(-6, 6, (40, 40))
        b = np.column_stack([np.eye(40)[:, :4], B[:, :2], rng.normal(size=40) * 10 ** rng.uniform(-20, 20, 40)])
        assert_guarantee(factorize(B, pivot_threshold=threshold, **variant), B, b)


def test_an_unscaled_factorization_is_rescaled_if_a_solve_needs_it(rng):
    rescaled = 0
    for _ in range(150):
        B = sparse_matrix(rng, 30) * 10 ** rng.uniform(-30, 30, (30, 30))
        with contextlib.suppress(SingularMatrixError):
            lu = factorize(B, scaling=None, pivot_tolerance=0)
            assert_guarantee(lu, B, B @ (rng.normal(size=(30, 2)) * 10 ** rng.uniform(-30, 30, (30, 2))))
            rescaled += lu.stats["scaled"]
    assert rescaled


def test_sparse_solutions_are_checked_at_their_own_cost(rng, variant):
    """Each block has a pivot of 1e-9, which the low threshold lets through, so the first solution is poor."""
    block = np.array([[1e-9, 1, 0, 0], [1.1, 1.3, 0.7, 0.9], [0, 0.3, 1.7, 0.1], [0, 0.6, 0.2, 1.9]])
    B = sp.lil_array(sp.block_diag([sp.csc_array(block)] * 500))
    lu = factorize(B, pivot_threshold=1e-12, auto_refactorize=False, **variant)
    b = np.eye(2000, 16, -4)
    for k in range(4, 20, 3):
        assert_guarantee(lu, B.tocsr(), b)
        touched = lu.stats["entries_touched"]
        lu.solve_transposed(sp.csc_array(b))
        assert lu.stats["entries_touched"] - touched < 16 * 1000
        B[:, [k]] = 2 * B[:, [k]]
        lu.update(k, B[:, [k]])
        B[[k + 1]] = B[[k + 1]] + 0.1 * B[[k + 6]]
        lu.replace_row(k + 1, B[[k + 1]])
        B[k, k + 2] += 0.5
        lu.rank_one_update(([k], [0.5]), ([k + 2], [1.0]))
    lu.append(([5], [1.0]), ([6], [1.0]), 9)
    bordered = sp.lil_array(sp.block_diag([B, 9 * sp.eye_array(1)]))
    bordered[5, 2000] = bordered[2000, 6] = 1
    assert_guarantee(lu, bordered.tocsr(), np.eye(2001, 16, -4))
    lu.delete(2000, 2000)
    assert_guarantee(lu, B.tocsr(), b)
    assert lu.stats["refinements"] > 0


def test_a_solution_that_decays_to_underflow():
    order = 2000
    B = sp.diags_array([1.0, 4, 1], offsets=[-1, 0, 1], shape=(order, order))
    lu = factorize(B)
    ratio = np.sqrt(3) - 2
    assert lu.solve(np.eye(order, 1))[:500, 0] == pytest.approx(-(ratio ** np.arange(1, 501)), rel=1e-10, abs=0)
    assert (lu.stats["refinements"], lu.stats["factorizations"]) == (0, 1)


@pytest.mark.parametrize("name", ["25fv47", "perold", "model7"])
def test_along_real_traces(shared, name):
    _, A, windows = load_trace(shared / "traces" / f"{name}.npz")
    basis, entering, positions = windows[-1]
    lu, basis = factorize(A, basis=basis), np.array(basis)
    full = sp.hstack([A, sp.eye_array(len(basis))], format="csc")
    for step, (position, column) in enumerate(zip(positions[:200], entering, strict=False)):
        lu.update(position, column)
        basis[position] = column
        if step % 20 == 19:
            b = np.column_stack([full[:, entering[:5]].toarray(), np.eye(len(basis), 5, -step)])
            assert_guarantee(lu, full[:, basis], b)


def star(leaves):
    """The Laplacian of a path whose end has leaves. Its eigenvectors for 1 are zero on the whole path."""
    order = 30 + leaves
    graph = sp.coo_array(
        (np.ones(order - 1), (np.minimum(np.arange(order - 1), 29), np.arange(1, order))), (order,) * 2
    )
    return sp.csc_array(sp.csgraph.laplacian(graph + graph.T)) / 3


@pytest.mark.parametrize("A", [grid_laplacian(9) / 3, star(3)], ids=["mesh", "star"])
def test_inverse_iteration(rng, A):
    order, solved = A.shape[0], 0
    for value in np.linalg.eigvalsh(A.toarray()):
        shifted = A - value * sp.eye_array(order)
        try:
            lu = factorize(shifted, pivot_tolerance=0)
        except SingularMatrixError:  # a pivot has come out as exactly zero
            continue
        x = rng.normal(size=order)
        for _ in range(3):
            x = lu.solve(x)
            x /= np.linalg.norm(x)
        assert np.abs(A @ x - value * x).max() < 1e-11
        solved += 1
    assert solved > 0.7 * order


def test_shift_and_invert_at_an_eigenvalue(rng):
    A = grid_laplacian(12) + sp.diags_array(rng.uniform(size=144))
    value = np.linalg.eigvalsh(A.toarray())[40]
    lu = pickle.loads(pickle.dumps(factorize(A - value * sp.eye_array(144), pivot_tolerance=0)))
    lu.refactorize()
    assert eigsh(A, 1, sigma=value, OPinv=lu.inverse_operator(), v0=np.ones(144))[0] == pytest.approx([value])
    assert componentwise_error(A - value * sp.eye_array(144), lu.solve(np.ones(144)), np.ones(144)) < 1e-11


def test_the_pivot_tolerance_holds_for_updates(variant):
    close = [1, 1 + 1e-6]
    lu = factorize([[1, 1], [1, 2]], pivot_tolerance=1e-4, **variant)
    for refused in (lambda: factorize([[1, 1], close], pivot_tolerance=1e-4), lambda: lu.update(1, close)):
        with pytest.raises(SingularMatrixError):
            refused()
    lu = factorize([[1, 1], [1, 2]], pivot_tolerance=0, **variant)
    lu.update(1, [1, 1 + 2**-52])
    assert lu.solve([0, 2**-52]) == pytest.approx([-1, 1])
    with pytest.raises(SingularMatrixError):
        lu.update(1, [1, 1])


@pytest.mark.parametrize("tolerance", [-1e-9, 1, np.nan])
def test_a_bad_pivot_tolerance(tolerance):
    with pytest.raises(ValueError, match="pivot_tolerance"):
        factorize(np.eye(2), pivot_tolerance=tolerance)
