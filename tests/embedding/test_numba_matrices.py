"""The methods that take or describe a whole matrix, in compiled functions, real and complex.

Each new type of an argument costs a compilation, so most cases use C-ordered arrays and 64-bit indices.
"""

import gc
import weakref

import numpy as np
import pytest
import scipy.sparse as sp
from dense_answers import (
    BASIS,
    M,
    N,
    after_deletion,
    assert_close,
    assert_solves_terms,
    constraints,
    normal,
    rank_one_terms,
    scattered,
    square,
    untidy,
    with_slacks,
)
from support import assert_factorizes

from spikelu import SingularMatrixError, SparseVector, factorize

numba = pytest.importorskip("numba")
pytest.importorskip("spikelu.numba")

refactorize = numba.njit(lambda lu, B: lu.refactorize(B))
add_rows = numba.njit(lambda lu, R: lu.add_rows(R))
add_columns = numba.njit(lambda lu, C: lu.add_columns(C))
set_basis = numba.njit(lambda lu, cols: lu.set_basis(cols))
delete_rows = numba.njit(lambda lu, rows: lu.delete_rows(rows))
delete_columns = numba.njit(lambda lu, columns: lu.delete_columns(columns))
inverse_diagonal = numba.njit(lambda lu: lu.inverse_diagonal())
slogdet = numba.njit(lambda lu: lu.slogdet())
solve_rank_one = numba.njit(lambda lu, b, U, V: lu.solve_rank_one(b, U, V))


@numba.njit
def count_failures(lu, b, matrix, lines):
    failures = 0
    for call in range(4):
        try:
            if call == 0:
                lu.refactorize(matrix)
            elif call == 1:
                lu.solve_rank_one(b, matrix, matrix)
            elif call == 2:
                lu.delete_columns(lines)
            else:
                lu.slogdet()
        except Exception:
            failures += 1
    return failures


def ints(*values):
    return np.array(values, np.int64)


def tidy(dense):
    matrix = sp.csc_array(dense)
    return matrix.data, matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)


def awkward(array):
    """The same values, read-only, and with negative strides that leave gaps."""
    view = np.flip(np.repeat(np.flip(array), 2, -1))[..., ::2]
    view.flags.writeable = False
    return view


def assert_holds(lu, A, basis):
    """The tableau shows every entry of A."""
    assert lu.basis.tolist() == basis
    full = with_slacks(A)
    assert_factorizes(lu, full[:, basis])
    rho, row = SparseVector(len(A), lu.dtype), SparseVector(full.shape[1], lu.dtype)
    for position, expected in enumerate(np.linalg.solve(full[:, basis], full)):
        lu.btran_unit(position, rho)
        lu.price(rho, row)
        assert_close(row.array, expected)


@pytest.fixture(params=[np.ascontiguousarray, tidy, untidy], ids=["dense", "tidy", "untidy"])
def form(request):
    return request.param


def test_refactorize(rng, dtype, form):
    lu, B = factorize(square(rng, dtype)), square(rng, dtype)
    for matrix in (B, B * rng.uniform(1, 2, B.shape)):  # The second has the pattern of the first.
        refactorize(lu, form(matrix))
        assert_close(lu.matrix.toarray(), matrix)
        assert_factorizes(lu, matrix)


def test_adding_rows_and_columns(rng, dtype, form):
    A = constraints(rng, dtype)
    lu, basis = factorize(A, basis=BASIS), BASIS
    for count in (2, 0):
        R, C = scattered(rng, dtype, count, A.shape[1]), scattered(rng, dtype, len(A) + count, count)
        add_rows(lu, R if form is np.ascontiguousarray else form(R.T))
        add_columns(lu, form(C))
        basis = [*basis, *range(sum(A.shape), sum(A.shape) + count)]
        basis = [column + count * (column >= A.shape[1]) for column in basis]
        A = np.hstack([np.vstack([A, R]), C])
        assert_holds(lu, A, basis)


def test_set_basis_and_deletion(rng, dtype, variant):
    A = constraints(rng, dtype)
    lu = factorize(A, basis=range(N, N + M), **variant)
    set_basis(lu, ints(*BASIS))
    for rows, columns in (((), ()), ((4, 1, 4), (7, 4, 7))):
        delete_rows(lu, ints(*rows))
        delete_columns(lu, ints(*columns))
        assert_holds(lu, *after_deletion(A, BASIS, rows, columns))


def test_one_line_at_a_time(rng):
    A, row, column = constraints(rng, np.dtype(complex)), rng.normal(size=N), 1j * rng.normal(size=M + 1)
    lu = factorize(A, basis=BASIS)
    add_rows(lu, awkward(row))
    add_columns(lu, column)
    delete_rows(lu, 1)
    delete_columns(lu, 5)
    basis = [*(k + (k >= N) for k in BASIS), N + M + 1]
    assert_holds(lu, *after_deletion(np.column_stack([np.vstack([A, row]), column]), basis, [1], [5]))


@pytest.fixture(params=["fresh", "updated", "blocks"])
def factorized(request, rng, dtype):
    B = square(rng, dtype)
    lu = factorize(B, block_triangular=True, method="schur") if request.param == "blocks" else factorize(B)
    if request.param == "updated":
        B[:, 2] = normal(rng, dtype, M) - B[:, 2]
        lu.update(2, B[:, 2])
    return lu, B


def test_inverse_diagonal(factorized):
    lu, B = factorized
    assert_close(inverse_diagonal(lu), np.linalg.inv(B).diagonal())
    assert inverse_diagonal(lu).dtype == B.dtype


def test_inverse_diagonal_that_overflows():
    with pytest.raises(ValueError, match="the inverse overflows"):
        inverse_diagonal(factorize([[1, 1e-160], [1e-150, 0]]))


def test_slogdet(factorized):
    lu, B = factorized
    assert_close(slogdet(lu), tuple(np.linalg.slogdet(B)))
    assert [type(part) for part in slogdet(lu)] == [type(part) for part in lu.slogdet()]


def test_solve_rank_one(factorized, rng, form):
    lu, B = factorized
    b, U, V = rank_one_terms(rng, B)
    assert_solves_terms(B, b, U, V, *solve_rank_one(lu, b, form(U), form(V)))
    assert_factorizes(lu, B)


def test_empty_problems(dtype):
    for order, count in ((0, 0), (0, 2), (2, 0)):
        lu, terms = factorize(np.eye(order, dtype=dtype)), np.zeros((order, count), dtype)
        X, singular = solve_rank_one(lu, np.ones(order, dtype), terms, terms)
        assert (X.shape, singular.tolist()) == ((order, count), [False] * count)
    lu = factorize(np.zeros((0, 0), dtype), basis=[])
    set_basis(lu, ints())
    refactorize(lu, np.zeros((0, 0), dtype))
    assert (slogdet(lu), inverse_diagonal(lu).shape) == ((1, 0), (0,))


def test_narrow_strided_and_read_only_arrays(rng):
    B = np.rint(8 * square(rng, np.dtype(complex))) / 8  # It is exact in single precision.
    lu = factorize(np.eye(M), dtype=complex)
    refactorize(lu, np.asfortranarray(B, np.complex64))
    b, U, V = rank_one_terms(rng, B)
    V = np.rint(V.real).astype(np.int8)
    data, indices, indptr = untidy(U)
    arrays = awkward(data), awkward(indices.astype(np.uint8)), indptr.astype(np.uint64)
    assert_solves_terms(B, b, U, V, *solve_rank_one(lu, awkward(b), arrays, awkward(V)))


def test_a_purely_imaginary_entry_is_kept():
    lu = factorize(np.eye(2), dtype=complex)
    refactorize(lu, np.array([[1j, 2j], [0, 3j]]))
    assert lu.matrix.toarray().tolist() == [[1j, 2j], [0, 3j]]


def spoiled(array):
    """A copy with NaN as the only nonzero part of its last entry."""
    array = array.copy()
    array.flat[-1] = complex(0, np.nan) if array.dtype == complex else np.nan
    return array


def test_errors_are_those_of_python(rng, dtype):
    A, B, b = constraints(rng, dtype), square(rng, dtype), normal(rng, dtype, M)
    lu, plain = factorize(A, basis=BASIS), factorize(B)
    for function, arguments, kind in [
        (refactorize, (plain, B * (np.arange(M) > 0)), SingularMatrixError),
        (refactorize, (plain, spoiled(B)), ValueError),
        (set_basis, (lu, ints(0, *BASIS[1:])), SingularMatrixError),
        (add_rows, (lu, spoiled(A)), ValueError),
        (add_rows, (plain, B), TypeError),
        (add_columns, (lu, spoiled(A)), ValueError),
        (add_columns, (plain, B), TypeError),
        (delete_rows, (lu, ints(1, 0)), ValueError),
        (delete_rows, (lu, ints(1, M)), IndexError),
        (delete_rows, (lu, ints(1, -5)), IndexError),
        (delete_rows, (plain, ints(0)), TypeError),
        (delete_columns, (lu, ints(5, 3)), ValueError),
        (delete_columns, (lu, ints(5, N)), IndexError),
        (delete_columns, (plain, ints()), TypeError),
        (solve_rank_one, (plain, spoiled(b), B, B), ValueError),
        (solve_rank_one, (plain, b, spoiled(B), B), ValueError),
        (solve_rank_one, (plain, b, B, spoiled(B)), ValueError),
    ]:
        with pytest.raises(kind) as expected:
            function.py_func(*arguments)
        with pytest.raises(kind) as raised:
            function(*arguments)
        assert (raised.type, str(raised.value)) == (kind, str(expected.value))
        assert repr(vars(raised.value)) == repr(vars(expected.value))
    assert_holds(lu, A, BASIS)
    assert_factorizes(plain, B)


def test_wrong_sizes_and_indices(rng, dtype):
    A = constraints(rng, dtype)
    lu = factorize(A, basis=BASIS)

    def ones(*shape):
        return np.ones(shape, dtype)

    for function, *arguments in [
        *((refactorize, ones(*shape)) for shape in ((M, M + 1), (M + 1, M), (M - 1, M - 1), (0, 0))),
        (refactorize, tidy(ones(M, M - 1))),
        *((add_rows, ones(*shape)) for shape in ((1, N - 1), (0, N + 1), (1, 0))),
        *((add_columns, ones(*shape)) for shape in ((M - 1, 1), (M + 1, 0), (0, 1))),
        (set_basis, ints(*BASIS[1:])),
        (set_basis, ints()),
        (solve_rank_one, ones(M - 1), ones(M, 2), ones(M, 2)),
        (solve_rank_one, ones(M - 1), ones(M - 1, 2), ones(M - 1, 2)),
        (solve_rank_one, ones(M), ones(M - 1, 2), ones(M, 2)),
        (solve_rank_one, ones(M), ones(M, 2), ones(M - 1, 2)),
        (solve_rank_one, ones(M), ones(M, 2), ones(M, 3)),
        (solve_rank_one, ones(M + 1), tidy(ones(M, 2)), tidy(ones(M, 2))),
    ]:
        with pytest.raises(ValueError, match=r"size of .* does not match"):
            function(lu, *arguments)
    # The last two would be valid if they were cut to 32 bits.
    for wrong in (-1, N + M, 2**32 + 4, 4 - 2**32):
        for function in (set_basis, delete_rows, delete_columns):
            with pytest.raises(IndexError, match="out of range"):
                function(lu, ints(*BASIS[:-1], wrong) if function is set_basis else ints(wrong))
    with pytest.raises(TypeError, match="without basis="):
        set_basis(factorize(np.eye(M, dtype=dtype)), ints(*BASIS))
    assert_holds(lu, A, BASIS)


@pytest.mark.parametrize(
    ("data", "indices", "indptr", "kind", "message"),
    [
        ([1, 1], [0, 1], [], ValueError, "indptr must"),
        ([1, 1], [0, 1], [1, 1, 2], ValueError, "indptr must"),
        ([1, 1], [0, 1], [0, 3, 2], ValueError, "indptr must"),
        ([1, 1], [0, 1], [0, -1, 2], ValueError, "indptr must"),
        ([1, 1], [0, 1], [0, 1, 3], ValueError, "indptr must"),
        ([1, 1], [0, 1], [0, 1, 1], ValueError, "indptr must"),
        ([1, 1], [0, 1], [0, 1, 2**32 + 2], ValueError, "indptr must"),
        ([1], [0, 1], [0, 1, 2], ValueError, "indptr must"),
        ([1, 1], [0], [0, 1, 2], ValueError, "indptr must"),
        ([1, 1], [0, 2], [0, 1, 2], IndexError, "out of range"),
        ([1, 1], [-1, 1], [0, 1, 2], IndexError, "out of range"),
        ([1, 1], [0, 2**32 + 1], [0, 1, 2], IndexError, "out of range"),
        ([1, np.inf], [0, 1], [0, 1, 2], ValueError, "NaN or infinity"),
    ],
)
def test_bad_compressed_arrays(dtype, data, indices, indptr, kind, message):
    A, b = np.diag(np.array([2, 3], dtype)), np.ones(2, dtype)
    lu, bad = factorize(A, basis=[0, 1]), (np.array(data, dtype), ints(*indices), ints(*indptr))
    calls = [(refactorize, bad), (add_rows, bad), (add_columns, bad)]
    for function, *arguments in [*calls, (solve_rank_one, b, bad, tidy(A)), (solve_rank_one, b, tidy(A), bad)]:
        with pytest.raises(kind, match=message):
            function(lu, *arguments)
    assert_holds(lu, A, [0, 1])


def test_wrong_types_do_not_compile():
    B, lu = np.eye(2), factorize(np.eye(2), basis=[0, 1])
    for function, arguments, message in [
        (refactorize, [1j * B], "B must be .*dtype=complex"),
        (refactorize, [B[0]], "B must be a 2-D array"),
        (add_rows, [tidy(1j * B)], "R must be .*dtype=complex"),
        (add_columns, [1j * B[0]], "C must be .*dtype=complex"),
        (add_columns, [(B[0], B[0], ints(0, 2))], "C must be .*indptr"),
        (set_basis, [B[0]], "cols must be a 1-D array of integers"),
        (delete_rows, [B[0] > 0], "rows must be an integer or"),
        (delete_columns, [0.0], "columns must be an integer or"),
        (solve_rank_one, [1j * B[0], B, B], "b must be .*dtype=complex"),
        (solve_rank_one, [B[0], B, 1j * B], "V must be .*dtype=complex"),
    ]:
        with pytest.raises(numba.TypingError, match=message):
            function(lu, *arguments)


@pytest.mark.parametrize("indptr", [(0, 1, 2), (0, 3, 2)], ids=["refused by the core", "malformed"])
def test_caught_errors_leak_nothing(indptr):
    lu, b, lines = factorize(np.eye(2)), np.ones(2), ints(0)
    matrix = np.array([1, np.nan]), ints(0, 1), ints(*indptr)
    alive = [weakref.ref(thing) for thing in (lu, b, lines, *matrix)]
    assert count_failures(lu, b, matrix, lines) == 3
    del lu, b, lines, matrix
    gc.collect()
    assert [reference() for reference in alive] == [None] * 6


def test_a_parallel_loop_with_a_factorization_for_each_iteration(rng):
    @numba.njit(parallel=True)
    def refactorize_all(copies, b, values, indices, indptr):
        failures = np.zeros(len(values), np.intp)
        for i in numba.prange(len(values)):
            failures[i] = count_failures(copies[np.intp(i)], b, (values[i], indices, indptr), indices[:0])
        return failures

    matrices = np.array([square(rng, np.dtype(float)) for _ in range(6)])
    matrices[3, 0, 0] = np.nan
    copies = [factorize(np.eye(M), basis=range(M)) for _ in matrices]
    values = np.array([untidy(B)[0] for B in matrices])
    failures = refactorize_all(numba.typed.List(copies), np.ones(M), values, *untidy(matrices[0])[1:])
    assert failures.tolist() == [0, 0, 0, 2, 0, 0]
    matrices[3] = np.eye(M)
    for lu, B in zip(copies, matrices, strict=True):
        assert_factorizes(lu, B)


def test_direct_use_in_a_parallel_loop_warns_and_takes_turns(rng):
    def describe(lu, b, U, V):
        out = np.zeros((4, len(b) + 1), lu.dtype)
        for i in numba.prange(4):
            out[i, 0], out[i, 1:] = lu.slogdet()[0], lu.solve_rank_one(b, U, V)[0][:, 0]
        return out

    B = square(rng, np.dtype(complex))
    b, U, V = rank_one_terms(rng, B)
    with pytest.warns(RuntimeWarning, match="describe uses spikelu.*prange"):
        out = numba.njit(parallel=True)(describe)(factorize(B), b, U, V)
    assert_close(out, 4 * [[np.linalg.slogdet(B)[0], *np.linalg.solve(B + np.outer(U[:, 0], V[:, 0]), b)]])
