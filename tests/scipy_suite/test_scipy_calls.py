"""`splu`, `spsolve` and `factorized` beside their namesakes, on what SciPy's own tests leave out."""

import pickle
import warnings
from contextlib import suppress

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from benchmarks.errors import backward_error
from benchmarks.general import circuit, helmholtz, lopsided, optimality_system, stokes
from benchmarks.mixed_units import awkward_system
from scipy.linalg import LinAlgWarning, hilbert
from support import grid_laplacian, sparse_matrix

import spikelu

A = sp.csc_array([[4.0, 1, 0], [2, 5, 1], [0, 3, 6]])
SINGULAR = sp.csc_array([[1.0, 2, 0], [2, 4, 0], [0, 0, 1]])
SINGLE = A.astype("f")
CALLS = {
    "list": lambda m: m.spsolve(A, [1, 2, 3]),
    "one column": lambda m: m.spsolve(A, np.ones((3, 1))),
    "columns": lambda m: m.spsolve(A.tocsr(), np.eye(3, 2)),
    "integers": lambda m: m.spsolve(A.astype(int), np.arange(3)),
    "small integers": lambda m: m.spsolve(A.astype("b"), np.arange(3, dtype="b")),
    "booleans": lambda m: m.spsolve(sp.eye_array(3, dtype=bool, format="csc"), np.ones(3, bool)),
    "single": lambda m: m.spsolve(SINGLE, np.ones(3, "f")),
    "single and double": lambda m: m.spsolve(SINGLE, np.ones(3)),
    "complex b": lambda m: m.spsolve(SINGLE, np.full(3, 1j, "F")),
    "complex rows": lambda m: m.spsolve((A + 1j * A.T).tocsr(), np.ones(3)),
    "sparse b": lambda m: m.spsolve(A, A.T.tocsc()),
    "sparse b by rows": lambda m: m.spsolve(sp.csr_matrix(A), sp.csr_matrix(A.T)),
    "sparse column": lambda m: m.spsolve(A, A[:, [1]]),
    "coo": lambda m: m.spsolve(A.tocoo(), np.ones(3)),
    "dense": lambda m: m.spsolve(A.toarray(), np.ones(3)),
    "NaN": lambda m: m.spsolve(A, [[1, np.nan], [1, 1], [1, 1]]),
    "singular": lambda m: m.spsolve(SINGULAR, np.ones(3)),
    "singular, sparse b": lambda m: m.spsolve(SINGULAR, A),
    "short b": lambda m: m.spsolve(A, np.ones(2)),
    "oblong": lambda m: m.spsolve(A[:2], np.ones(2)),
    "unknown order": lambda m: m.splu(A, "BEST"),
    "hints": lambda m: m.splu(A, "MMD_ATA", relax=2, panel_size=3, options={"SymmetricMode": True}).solve(np.ones(3)),
    "splu of rows": lambda m: m.splu(A.tocsr()).solve(np.ones((3, 1))),
    "splu singular": lambda m: m.splu(SINGULAR),
    "splu oblong": lambda m: m.splu(A[:2]),
    "transposed": lambda m: m.splu(A + 1j * A.T).solve(np.arange(3), "T"),
    "conjugated": lambda m: m.splu(A + 1j * A.T).solve(np.arange(3) + 1j, trans="H"),
    "conjugated real": lambda m: m.splu(A).solve(np.arange(3.0), "H"),
    "lower case": lambda m: m.splu(A, "mmd_at_plus_a").solve(np.arange(3.0), "t"),
    "other spellings": lambda m: np.array([m.splu(A, name).solve(np.ones(3)) for name in (0, 3, b"COLAMD", "MmdAta")]),
    "np.matrix": lambda m: m.splu(A).solve(np.ones((3, 2)).view(np.matrix)),
    "unknown trans": lambda m: m.splu(A).solve(np.ones(3), "X"),
    "dropped imaginary part": lambda m: m.splu(A).solve(np.full(3, 1j)),
    "dropped digits": lambda m: m.splu(SINGLE).solve(np.ones(3)),
    "three axes": lambda m: m.splu(A).solve(np.ones((3, 1, 1))),
    "no columns": lambda m: m.splu(A).solve(np.ones((3, 0))),
    "factorized": lambda m: m.factorized(SINGLE)(np.ones(3, "f")),
    "factorized NaN": lambda m: m.factorized(A)(np.array([np.nan, 1, 1])),
}


def outcome(call, module):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = call(module)
        except (ValueError, TypeError, RuntimeError) as error:
            return type(error), set()
    return result, {warning.category for warning in caught} - {DeprecationWarning}


@pytest.mark.parametrize("name", CALLS)
def test_results_exceptions_and_warnings_are_scipys(name):
    (ours, our_warnings), (theirs, their_warnings) = (outcome(CALLS[name], module) for module in (spikelu, sla))
    assert our_warnings == their_warnings
    if isinstance(theirs, type):
        assert ours is theirs
        return
    assert (type(ours), ours.shape, ours.dtype) == (type(theirs), theirs.shape, theirs.dtype)
    ours, theirs = (x.toarray() if sp.issparse(x) else x for x in (ours, theirs))
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=20 * np.finfo(theirs.dtype).eps)


@pytest.mark.parametrize("make", [helmholtz, lopsided, stokes, optimality_system, circuit])
@pytest.mark.parametrize("trans", "NT")
def test_residuals_are_as_small_as_superlus(rng, make, trans):
    matrix = sp.csc_array(make(25))
    b, system = rng.normal(size=(matrix.shape[0], 9)), matrix if trans == "N" else matrix.T
    ours, theirs = (module.splu(matrix).solve(b, trans) for module in (spikelu, sla))
    for x, y, column in zip(ours.T, theirs.T, b.T, strict=True):
        assert backward_error(system, x, column) <= max(backward_error(system, y, column), 2e-16)


def test_mixed_units_are_solved_row_by_row(rng, dtype):
    for kind in list(range(8)) * 10:
        M, rows, columns = awkward_system(rng, kind, dtype)
        B, b = rows[:, None] * M * columns, rows * rng.normal(size=len(M))
        x = spikelu.spsolve(sp.csr_array(B), b)
        assert (np.abs(B @ x - b) <= 1e-11 * (np.abs(B) @ np.abs(x) + np.abs(b))).all()


@pytest.mark.parametrize("threshold", [None, 0, 0.01, 0.5, 1])
def test_the_natural_order_gives_superlus_factors(rng, dtype, threshold):
    for _ in range(10):
        matrix = sp.csc_array(rng.normal(size=(12, 12)) * (1j if dtype.kind == "c" else 1))
        ours, theirs = (module.splu(matrix, "NATURAL", threshold) for module in (spikelu, sla))
        assert (ours.perm_c.tolist(), ours.perm_r.tolist()) == (list(range(12)), theirs.perm_r.tolist())
        np.testing.assert_allclose(ours.U.toarray(), theirs.U.toarray(), rtol=1e-6, atol=1e-9)


def test_diagonal_pivots_give_a_cholesky_factor_and_the_inertia():
    for shift in (-1, 2.1):
        matrix = helmholtz(9, shift)
        lu = spikelu.splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        assert lu.perm_r.tolist() == lu.perm_c.tolist()
        assert np.sum(lu.U.diagonal() < 0) == np.sum(np.linalg.eigvalsh(matrix.toarray()) < 0)


@pytest.mark.parametrize("order", [None, "NATURAL"])
@pytest.mark.parametrize("threshold", [None, 0.1, 1])
def test_the_triangles_follow_updates_and_pickles(rng, order, threshold):
    B = sparse_matrix(rng, 50)
    lu = spikelu.splu(sp.csc_array(B), order, threshold)
    for k in range(3):
        np.testing.assert_allclose((lu.L @ lu.U).toarray()[lu.perm_r][:, lu.perm_c], B, atol=1e-12)
        assert (lu.shape, lu.nnz) == (B.shape, sp.tril(lu.L).nnz + sp.triu(lu.U).nnz)
        B[:, k] += B[:, k + 1]
        lu.factorization.update(k, B[:, k])
        lu = pickle.loads(pickle.dumps(lu)) if k else lu
    np.testing.assert_allclose(lu.solve(B @ np.ones(50)), 1)


def test_a_refused_matrix_is_factorized_with_a_warning():
    matrix = sp.csc_array(hilbert(14))
    with pytest.warns(LinAlgWarning, match="singular to working precision") as caught:
        x = spikelu.spsolve(matrix, np.ones(14))
    assert backward_error(matrix, x, np.ones(14)) < 1e-15 and caught[0].filename == __file__


def test_a_rule_that_fails_on_a_nearly_singular_matrix_still_gives_factors(rng):
    given_up = 0
    for _ in range(1500):
        M = rng.integers(-3, 4, (3, 3)).astype(float)
        M[2] = 0.1 * M[0] + 0.7 * M[1]
        with warnings.catch_warnings(record=True) as caught, suppress(RuntimeError):
            warnings.simplefilter("always")
            lu = spikelu.splu(sp.csc_array(M), "NATURAL")
            np.testing.assert_allclose((lu.L @ lu.U).toarray()[lu.perm_r][:, lu.perm_c], M, atol=1e-13)
        given_up += any("other pivots" in str(warning.message) for warning in caught)
    assert given_up


def test_a_curl_curl_matrix_that_is_regular_only_by_roundoff():
    """On a square of k x k nodes, the curl has one independent row for each of the (k - 1)^2 cells."""
    difference, identity = sp.diags_array([-1.0, 1], offsets=[0, 1], shape=(19, 20)), sp.eye_array(19)
    curl = sp.hstack([sp.kron(difference, identity), -sp.kron(identity, difference)])
    matrix = sp.csc_array(0.37 * curl.T @ curl + 1e-15 * sp.eye_array(curl.shape[1]))
    with pytest.raises(spikelu.SingularMatrixError) as error:
        spikelu.factorize(matrix)
    assert error.value.rank == 19 * 19
    b = matrix @ np.cos(np.arange(curl.shape[1]))
    with pytest.warns(LinAlgWarning):
        np.testing.assert_allclose(matrix @ spikelu.spsolve(matrix, b), b, atol=1e-12)


def test_the_factorization_behind_splu_reports_ranks_as_usual():
    with pytest.raises(spikelu.SingularMatrixError) as error:
        spikelu.splu(A).factorization.refactorize(SINGULAR)
    assert error.value.rank == 2


def test_inverse_iteration_at_an_eigenvalue():
    with pytest.warns(LinAlgWarning):
        x = spikelu.factorized(grid_laplacian(7) * 0.1)(np.arange(49.0))
    np.testing.assert_allclose(x / x[0], 1, rtol=1e-9)


def test_an_overflow_and_a_matrix_with_nan_warn():
    with pytest.warns(LinAlgWarning, match="overflow"):
        x = spikelu.spsolve(sp.csc_array([[1e-200, 0], [0, 1]]), [[1e200, 1], [1, 1]])
    assert x[0].tolist() == [np.inf, 1e200]
    with pytest.warns(sla.MatrixRankWarning, match="NaN"):
        assert np.isnan(spikelu.spsolve(A * np.nan, np.ones(3))).all()


def test_the_arguments_are_left_as_they_are():
    matrix, b = sp.csc_array(([1.0, 2, 3, 4], [1, 0, 0, 1], [0, 3, 4])), np.array([5.0, 5])
    assert spikelu.spsolve(matrix, b).tolist() == [1, 1]
    assert (matrix.indices.tolist(), b.tolist()) == ([1, 0, 0, 1], [5, 5])
