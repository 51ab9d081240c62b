"""What is particular to complex matrices. The random histories and the tests in mixed units cover both types."""

import copy
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.errors import componentwise_error
from benchmarks.general import helmholtz, lopsided, shuffled_rows
from benchmarks.mixed_units import dominant_matrix, with_phases
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import lsqr
from support import assert_factorizes, assert_solves, grid_laplacian, read_matrix, vector_of

import spikelu
from spikelu import SingularMatrixError, SparseVector, factorize


def normal(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j]


def turned(rng, matrix):
    """The same pattern, with every entry turned by up to a radian."""
    matrix = sp.csc_array(matrix, dtype=complex)
    matrix.data *= np.exp(1j * rng.uniform(-1, 1, matrix.nnz))
    return matrix


def clique_beside_a_chain():
    """Little fill on the whole, so that the kernel for a symmetric pattern meets a large supernode."""
    return sp.block_diag([sp.csc_array(np.ones((70, 70)) + 90 * np.eye(70)), helmholtz(300, -3, 1)])


# A matrix and options for each way to factorize, and the statistic that shows it.
PATHS = {
    "singletons": (lambda: sp.eye_array(50) * 3 + sp.eye_array(50, k=1), {"ordering": "markowitz"}, "factorizations"),
    "sparse kernel": (lambda: helmholtz(6, -3), {"ordering": "markowitz"}, "factorizations"),
    "rook": (lambda: helmholtz(9, -3), {"pivoting": "rook"}, "factorizations"),
    "complete": (lambda: np.ones((45, 45)) + 9 * np.eye(45), {"pivoting": "complete"}, "dense_tail"),
    "dense block": (lambda: np.ones((91, 91)) + 9 * np.eye(91), {}, "dense_tail"),
    "symmetric kernel": (lambda: helmholtz(12, -3), {}, "factorizations"),
    "wide panels": (clique_beside_a_chain, {}, "factorizations"),
    "fronts": (lambda: helmholtz(7, -3, 3), {}, "fronts"),
    "delayed pivots": (lambda: helmholtz(12, 3.999), {"ordering": "natural"}, "delayed_pivots"),
    "matched rows": (
        lambda: shuffled_rows(lopsided(12, 0.5) + sp.eye_array(144)),
        {"ordering": "minimum-degree"},
        "fronts",
    ),
    "blocks": (lambda: lopsided(9) + sp.eye_array(81), {"method": "schur", "block_triangular": True}, "blocks"),
}


@pytest.mark.parametrize("scale", [1, 1e200, 1e-200])
@pytest.mark.parametrize("is_imaginary", [False, True])
@pytest.mark.parametrize("path", PATHS)
def test_each_path_against_lapack(rng, path, is_imaginary, scale):
    make, options, statistic = PATHS[path]
    M = 1j * sp.csc_array(make()) if is_imaginary else turned(rng, make())
    lu = factorize(scale * M, **options)
    assert lu.dtype == complex and lu.stats[statistic]
    for _ in range(3):  # new values take other kernels, and repeated solves make the slices
        dense, b = M.toarray(), normal(rng, M.shape[0], 5)
        for x, matrix in (
            (lu.solve(b), dense),
            (lu.solve_transposed(b), dense.T),
            (lu.solve_transposed(b, conjugate=True), dense.conj().T),
        ):
            assert_allclose(x * scale, np.linalg.solve(matrix, b), rtol=1e-7, equal_nan=False)
        (sign, logarithm), expected = lu.slogdet(), np.linalg.slogdet(dense)
        assert (sign, logarithm) == pytest.approx((expected[0], expected[1] + len(b) * np.log(scale)))
        L, U, rows, columns = lu.factors()
        assert_allclose((L @ U).toarray() / scale, dense[rows][:, columns], atol=1e-10, equal_nan=False)
        assert lu.stats["refinements"] == lu.stats["causes"]["accuracy"] == 0
        M.data *= 1 + 0.01 * (rng.random(M.nnz) if is_imaginary else normal(rng, M.nnz))
        lu.refactorize(scale * M)


@pytest.mark.parametrize("scale", [1, 1e200, 1e-200])
@pytest.mark.parametrize("scaling", ["auto", None])
@pytest.mark.parametrize("is_imaginary", [False, True])
def test_each_change_against_lapack(rng, variant, is_imaginary, scaling, scale):
    def draw(*shape):
        return 1j * rng.normal(size=shape) if is_imaginary else normal(rng, *shape)

    def check():
        b = normal(rng, len(M))
        assert_allclose(lu.matrix.toarray() / scale, M, rtol=1e-12, equal_nan=False)
        for matrix, solve, in_place in ((M, lu.solve, lu.ftran), (M.T, lu.solve_transposed, lu.btran)):
            vector = vector_of(b)
            in_place(vector)
            for x in (solve(b), vector.array):
                assert_allclose(x * scale, np.linalg.solve(matrix, b), rtol=1e-7, equal_nan=False)

    M = draw(9, 9)
    lu = factorize(scale * M, scaling=scaling, **variant)
    M[:, 2] = draw(9)
    lu.update(2, scale * M[:, 2])
    check()
    M[4] = draw(9)
    lu.replace_row(4, scale * M[4])
    check()
    u, v = draw(9), 1j * draw(9)
    M += np.outer(u, v)
    lu.rank_one_update(scale * u, v)
    check()
    M = np.block([[M, draw(9, 1)], [draw(1, 10)]])
    lu.append(scale * M[:9, 9], scale * M[9, :9], scale * M[9, 9])
    check()
    M = np.delete(np.delete(M, 3, 0), 5, 1)
    lu.delete(3, 5)
    check()
    assert lu.updates == 5 or scale != 1


def test_entries_near_1e200_and_1e_minus_200_in_one_matrix(rng, variant):
    M, x = dominant_matrix(rng, 30, complex), normal(rng, 30)
    rows, columns = with_phases(rng, 10.0 ** rng.choice([-100, 100], (2, 30)), complex)
    lu = factorize(rows[:, None] * M * columns, **variant)
    M[:, 3] *= 1j
    lu.update(3, rows * M[:, 3] * columns[3])
    assert_allclose(lu.solve(rows * (M @ x)) * columns, x, rtol=1e-9, equal_nan=False)
    adjoint = lu.solve_transposed(columns.conj() * (M.conj().T @ x), conjugate=True)
    assert_allclose(adjoint * rows.conj(), x, rtol=1e-9, equal_nan=False)


def test_only_the_adjoint_conjugates(rng, variant):
    A, c, v = normal(rng, 6, 9), normal(rng, 6), normal(rng, 6)
    lu, out, row = factorize(A, basis=range(6), **variant), SparseVector(6, complex), SparseVector(15, complex)
    lu.update(1, 7)
    inverse, operator = np.linalg.inv(A[:, lu.basis]), lu.inverse_operator()
    lu.btran_unit(2, out)
    assert_allclose(out.array, inverse[2])
    lu.price(out, row)
    assert_allclose(row.array, inverse[2] @ np.hstack([A, np.eye(6)]), atol=1e-13)
    for form in (c, sp.coo_array(c), sp.csr_array(c[:, None]), c.real, np.tile(c, (9, 1)).T):
        dense = form.toarray() if sp.issparse(form) else form.copy()
        for conjugate, expected in ((False, inverse.T), (True, inverse.conj().T)):
            y = lu.solve_transposed(form, conjugate=conjugate)
            assert_allclose(y.toarray() if sp.issparse(y) else y, expected @ dense)
        assert_array_equal(form.toarray() if sp.issparse(form) else form, dense)
    assert operator.dtype == complex
    assert_allclose(operator.H @ c, inverse.conj().T @ c)
    assert_allclose(operator.T @ c, inverse.T @ c)
    assert_allclose(lsqr(operator, c, atol=1e-14, btol=1e-14, iter_lim=99)[0], A[:, lu.basis] @ c, rtol=1e-7)
    X = lu.solve_rank_one(c, c[:, None], v[:, None])[0]
    assert_allclose(X[:, 0], np.linalg.solve(A[:, lu.basis] + np.outer(c, v), c))


def test_the_adjoint_of_a_real_matrix_is_its_transpose(rng):
    B, c = rng.normal(size=(5, 5)), normal(rng, 5)
    assert_allclose(factorize(B).solve_transposed(c, conjugate=True), np.linalg.solve(B.T, c))
    assert_allclose(factorize(B).inverse_operator().H @ c, np.linalg.solve(B.T, c))
    with pytest.raises(TypeError, match="conjugate must be True or False"):
        factorize(B).solve_transposed(c, conjugate="H")


def test_singularity_does_not_conjugate():
    """(1, i) is orthogonal to itself without conjugation."""
    with pytest.raises(SingularMatrixError) as caught:
        factorize([[1, 1j], [1j, -1]])
    assert caught.value.rank == 1
    lu, u = factorize(np.eye(2), dtype=complex), np.array([1, 1j])
    assert lu.solve_rank_one([1, 1], np.c_[-u / 2, -u / 2], np.c_[u, u.conj()])[1].tolist() == [False, True]
    with pytest.raises(SingularMatrixError):
        lu.rank_one_update(-u / 2, u.conj())
    lu.rank_one_update(-u / 2, u)
    assert_factorizes(lu, np.eye(2) - np.outer(u, u) / 2)


@pytest.mark.parametrize("side", [4, 12, 40])
def test_a_floating_network_is_singular(rng, side):
    edges = sp.triu(grid_laplacian(side), 1, format="csc")
    edges.data = 1 / (rng.uniform(0.001, 0.1, edges.nnz) + 1j * rng.uniform(0.01, 1, edges.nnz))
    Y = sp.diags_array((edges + edges.T).sum(axis=0)) - edges - edges.T
    with pytest.raises(SingularMatrixError) as caught:
        factorize(Y)
    assert caught.value.rank == side * side - 1 == len(spikelu.independent_rows(Y))
    N = spikelu.null_space(Y).toarray()
    assert_allclose(N, np.ones((side * side, 1)), equal_nan=False)
    ground = np.eye(side * side)[0]
    lu = factorize(Y + sp.diags_array(0.3j * ground))
    with pytest.raises(SingularMatrixError):
        lu.rank_one_update(-0.3j * ground, ground)


def test_many_rank_one_terms_take_the_formula(rng):
    Y = turned(rng, helmholtz(10, -1))
    U, V, b = (sp.csc_array(normal(rng, 100, 23) * (rng.random((100, 23)) < 0.03)) for _ in range(3))
    lu, b = factorize(Y), b.toarray().sum(axis=1)
    X, singular = lu.solve_rank_one(b, U, V)
    assert not singular.any() and lu.stats["solves"] < 40
    for k, x in enumerate(X.T):
        assert componentwise_error(Y + U[:, [k]] @ V[:, [k]].T, x, b) < 1e-11


def test_a_stored_term(rng):
    B, u, v, b = dominant_matrix(rng, 80, complex), normal(rng, 80), normal(rng, 80), normal(rng, 80)
    lu = factorize(B)
    lu.rank_one_update(u, v)
    assert lu._read("events")[0]["stored_terms"] == 1
    B = B + np.outer(u, v)
    assert_factorizes(lu, B)
    assert_allclose(lu.solve_rank_one(b, v[:, None], b[:, None])[0][:, 0], np.linalg.solve(B + np.outer(v, b), b))


@pytest.mark.parametrize("zero", [False, True])
def test_a_real_object_never_drops_an_imaginary_part(zero):
    z, ones = np.array([1, 1 + 0j if zero else 1j]), np.ones(2)
    lu, basis_lu, out = factorize(np.eye(2)), factorize(np.eye(2), basis=[0, 1]), SparseVector(2)
    lines = z, z.astype(np.complex64), z.tolist(), ([0, 1], z), (np.arange(2), z), sp.coo_array(z), vector_of(z)
    calls = [(lu.update, 0, line) for line in (*lines, sp.csc_array(z[:, None]), sp.csr_array(z[:, None]))]
    calls += [(lu.replace_row, 0, z), (lu.rank_one_update, ones, z), (lu.rank_one_update, z, ones)]
    calls += [(lu.append, z, ones, 5), (lu.append, ones, z, 5), (lu.append, ones, ones, z[1])]
    calls += [(lu.refactorize, np.diag(z)), (lu.refactorize, sp.csc_array(np.diag(z))), (lu.ftran_column, z, out)]
    calls += [(lu.solve_rank_one, ones, z[:, None], ones[:, None]), (lu.ftran, vector_of(z))]
    calls += [(basis_lu.add_rows, z), (basis_lu.add_columns, z), (out.set, [0, 1], z), (out.set, np.arange(2), z)]
    for call, *arguments in calls:
        with pytest.raises(TypeError, match="dtype=complex"):
            call(*arguments)
    assert_factorizes(lu, np.eye(2))
    assert not out.nnz


def test_a_complex_factorization_needs_complex_vectors():
    lu, real, own = factorize([[2j]], basis=[0]), vector_of([1.0]), SparseVector(1, complex)
    for call in (
        lambda: lu.ftran(real),
        lambda: lu.btran(real),
        lambda: lu.btran_unit(0, real),
        lambda: lu.ftran_column(0, real),
        lambda: lu.ftran_column(0, own, real),
        lambda: lu.price(real, SparseVector(2, complex)),
        lambda: lu.price(own, SparseVector(2)),
    ):
        with pytest.raises(TypeError, match="dtype=complex"):
            call()
    assert real.array.tolist() == [1]


@pytest.mark.parametrize("make", [lambda dtype: factorize([[1]], dtype=dtype), lambda dtype: SparseVector(1, dtype)])
def test_the_spellings_of_a_dtype(make):
    assert [make(kind).dtype for kind in (None, float, "f8", np.dtype(float))] == [np.float64] * 4
    assert [make(kind).dtype for kind in (complex, "complex128", np.complex128)] == [np.complex128] * 3
    for wrong in (int, np.complex64, np.float32, object):
        with pytest.raises(ValueError, match="float64 or complex128"):
            make(wrong)
    with pytest.raises(TypeError):
        make("no type")


@pytest.mark.parametrize("layout", ["csc", "csr", "coo", "bsr", "dia", "lil", "dok"])
@pytest.mark.parametrize("kind", [np.complex64, np.complex128, np.clongdouble])
def test_every_layout_keeps_both_parts(layout, kind):
    B = np.array([[1j, 2], [0, 3 - 4j]])
    assert_array_equal(factorize(sp.coo_array(B.astype(kind)).asformat(layout)).matrix.toarray(), B)


def test_a_vector_lists_what_is_nonzero_in_either_part():
    vector = SparseVector(4, complex)
    vector.set([0, 0, 1, 1, 2, 2, 2], [1 + 1j, -1, 1j, -1j, 1j, -1j, 2])
    assert (vector.array.tolist(), sorted(vector.indices)) == ([1j, 0, 2, 0], [0, 2])
    with pytest.raises(ValueError, match="NaN"):
        vector.set([3], [complex(1, np.nan)])
    for twin in (pickle.loads(pickle.dumps(vector)), copy.deepcopy(vector)):
        assert (twin.dtype, twin.array.tolist()) == (complex, [1j, 0, 2, 0])
    vector.resize(2)
    assert vector.array.dtype == complex


def test_a_pickle_keeps_the_dtype_of_a_matrix_without_imaginary_parts():
    twin = pickle.loads(pickle.dumps(factorize(np.eye(2), basis=[0, 3], dtype=complex)))
    twin.update(0, [2j, 0])
    assert twin.solve([2, 1]).tolist() == [-1j, 1]


def test_a_magnitude_beyond_the_largest_double_is_refused():
    with pytest.raises(ValueError, match="infinity"):
        factorize([[1e308 + 1e308j]])
    assert factorize([[8e307 + 8e307j]]).solve([8e307]) == pytest.approx([0.5 - 0.5j])


@pytest.mark.parametrize("rule", ["geometric", "extremes", "min-max", "equilibrate"])
def test_scaling_goes_by_the_moduli(rng, rule):
    A = normal(rng, 5, 7) * 10 ** rng.uniform(-100, 100, 7)
    scaled, expected = spikelu.scale(A, rule), spikelu.scale(np.abs(A), rule)
    assert_array_equal([*scaled.row, *scaled.column], [*expected.row, *expected.column])
    assert scaled.row.dtype == scaled.column.dtype == float
    assert_array_equal(scaled.matrix.toarray(), scaled.row[:, None] * A * scaled.column)
    assert spikelu.spread(A) == np.abs(A).max() / np.abs(A).min()


def test_condest_estimates_with_the_adjoint(rng):
    B = turned(rng, helmholtz(9))
    assert 0.3 < factorize(B).condest() / np.linalg.cond(B.toarray(), 1) < 1 + 1e-9


def test_collected_matrices(shared):
    matrices = [A for A in map(read_matrix, sorted((shared / "matrices").glob("*.npz"))) if A.dtype == complex]
    assert matrices
    for A in matrices:
        lu, b = factorize(A), np.exp(1j * np.arange(A.shape[0]))
        assert_solves(lu, A, lu.solve(b), b)
        assert_solves(lu, A.conj().T, lu.solve_transposed(b, conjugate=True), b)
        assert lu.stats["factorizations"] == 1
