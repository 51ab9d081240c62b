"""Deletion, the diagonal of the inverse, the determinant and rank-one solves through the table, real and complex."""

from ctypes import byref, c_double, c_void_p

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
    square,
    untidy,
    with_slacks,
)
from released_table import CSC, Option, api, codes


def ints(values):
    return np.array(values, np.int32).ctypes


def csc_of(shape, data, indices, indptr):
    arrays = ints(indptr), ints(indices), np.array(data).ctypes
    struct = CSC(*shape, *(array.data for array in arrays))
    struct.arrays = arrays
    return byref(struct)


def csc(dense):
    matrix = sp.csc_array(dense)
    return csc_of(dense.shape, matrix.data, matrix.indices, matrix.indptr)


class Client:
    """A handle, and the calls for its type of values."""

    def __init__(self, A, basis=None, options=()):
        self.dtype, self.lu = A.dtype, c_void_p()
        create = api.create_complex_lu if A.dtype == complex else api.create_lu
        given = None if basis is None else ints(basis), (Option * len(options))(*options), len(options)
        assert create(csc(A), *given, byref(self.lu), None) == codes.OK

    def typed(self, name):
        return getattr(api, f"complex_{name}" if self.dtype == complex else name)

    def delete(self, kind, lines):
        return getattr(api, f"delete_{kind}")(self.lu, ints(lines), len(lines))

    def replace_column(self, position, column):
        assert self.typed("update_entries")(self.lu, position, M, ints(range(M)), column.copy().ctypes) == codes.OK

    def solve_rank_one(self, b, U, V, count):
        """The outputs start as rubbish, and have one spare place, which must stay as it is."""
        x, flags = np.full((count + 1, len(b)), 7, self.dtype), np.full(count + 1, 7, np.int8)
        status = self.typed("solve_rank_one")(self.lu, b.ctypes, U, V, x.ctypes, flags.ctypes)
        assert (x[-1] == 7).all() and flags[-1] == 7
        return status, x[:-1].T, flags[:-1]

    def assert_inverts(self, B):
        identity, x = np.eye(len(B), dtype=self.dtype), np.full(B.shape, np.nan, self.dtype)
        for transposed, system in enumerate((B, B.T)):
            assert self.typed("solve")(self.lu, transposed, identity.ctypes, x.ctypes, len(B), len(B), 0) == codes.OK
            assert_close(x.T, np.linalg.inv(system))

    def assert_holds(self, A, basis):
        reported, width = np.empty(len(A), np.int32), c_double()
        assert api.get_basis(self.lu, reported.ctypes, len(A)) == codes.OK
        assert api.get_statistic(self.lu, codes.STAT_COLUMNS, byref(width)) == codes.OK
        assert (reported.tolist(), width.value) == (basis, A.shape[1])
        self.assert_inverts(with_slacks(A)[:, basis])
        # This reads A, whereas the solves above read only B.
        assert api.set_basis(self.lu, ints(basis[::-1]), len(A)) == codes.OK
        self.assert_inverts(with_slacks(A)[:, basis[::-1]])
        assert api.set_basis(self.lu, ints(basis), len(A)) == codes.OK


@pytest.fixture
def client():
    made = []
    yield lambda *arguments, **keywords: made.append(Client(*arguments, **keywords)) or made[-1]
    for each in made:
        api.free_lu(each.lu)


@pytest.mark.parametrize("method", range(4))
@pytest.mark.parametrize(("rows", "columns"), [([4, 1, 4], []), ([], [7, 4, 7]), ([1], [5]), ([], [])])
def test_deletion(client, rng, dtype, method, rows, columns):
    A = constraints(rng, dtype)
    A[:, 6] += A[:, 2]
    lu = client(A, [6, *BASIS[1:]], [(codes.OPTION_METHOD, method)])
    assert api.update(lu.lu, 0, BASIS[0]) == lu.delete("rows", rows) == lu.delete("columns", columns) == codes.OK
    lu.assert_holds(*after_deletion(A, BASIS, rows, columns))


def test_deleting_everything(client, rng, dtype):
    lu = client(constraints(rng, dtype), range(N, N + M))
    assert lu.delete("rows", range(M)) == lu.delete("columns", range(N)) == codes.OK
    lu.assert_holds(np.zeros((0, 0)), [])


def test_a_refused_deletion_changes_nothing(client, rng, dtype):
    A = constraints(rng, dtype)
    lu, plain = client(A, BASIS), client(square(rng, dtype))
    for kind, free, held, limit in (("rows", 1, 0, M), ("columns", 5, 3, N)):
        delete = getattr(api, f"delete_{kind}")
        assert lu.delete(kind, [free, held]) == codes.BAD_ARGUMENT
        assert {lu.delete(kind, [free, wrong]) for wrong in (-1, limit, 2**31 - 1, -(2**31))} == {codes.BAD_INDEX}
        assert delete(None, ints([free]), 1) == delete(lu.lu, None, 1) == codes.BAD_ARGUMENT
        assert delete(lu.lu, ints([free]), -1) == delete(lu.lu, None, -1) == codes.BAD_SIZE
        assert delete(lu.lu, None, 0) == codes.OK
        assert plain.delete(kind, [0]) == plain.delete(kind, []) == codes.NO_BASIS
    lu.assert_holds(A, BASIS)


@pytest.fixture(params=["fresh", "updated", "blocks"])
def factorized(request, client, rng, dtype):
    """The last two need a separate factorization for the determinant and the inverse."""
    B = square(rng, dtype)
    blocks = [(codes.OPTION_BLOCK_TRIANGULAR, 1), (codes.OPTION_METHOD, codes.SCHUR)]
    lu = client(B, options=blocks if request.param == "blocks" else ())
    if request.param == "updated":
        B[:, 2] = normal(rng, dtype, M) - B[:, 2]
        lu.replace_column(2, B[:, 2])
    return lu, B


def test_inverse_diagonal(factorized):
    lu, B = factorized
    diagonal = np.full(M + 1, 7, B.dtype)
    assert lu.typed("inverse_diagonal")(lu.lu, diagonal.ctypes, M) == codes.OK
    assert_close(diagonal, [*np.linalg.inv(B).diagonal(), 7])
    lu.assert_inverts(B)


def test_inverse_diagonal_that_overflows(client, dtype):
    lu, diagonal = client(np.array([[1, 1e-160], [1e-150, 0]], dtype)), np.empty(2, dtype)
    assert lu.typed("inverse_diagonal")(lu.lu, diagonal.ctypes, 2) == codes.OVERFLOWED


def test_slogdet(factorized):
    lu, B = factorized
    sign, logarithm = np.full(2, 7, B.dtype), np.full(2, 7.0)
    assert lu.typed("slogdet")(lu.lu, sign.ctypes, logarithm.ctypes) == codes.OK
    assert_close([sign, logarithm], [[part, 7] for part in np.linalg.slogdet(B)])
    lu.assert_inverts(B)


@pytest.mark.parametrize("form", [csc, lambda dense: csc_of(dense.shape, *untidy(dense))], ids=["tidy", "untidy"])
def test_solve_rank_one(factorized, rng, form):
    lu, B = factorized
    b, U, V = rank_one_terms(rng, B)
    status, X, singular = lu.solve_rank_one(b, form(U), form(V), 4)
    assert status == codes.OK
    assert_solves_terms(B, b, U, V, X, singular)
    lu.assert_inverts(B)


def test_empty_problems(client, rng, dtype):
    empty, lu = client(np.zeros((0, 0), dtype)), client(square(rng, dtype))
    sign, logarithm, flags = np.full(1, 7, dtype), np.full(1, 7.0), np.full(2, 7, np.int8)
    assert empty.typed("inverse_diagonal")(empty.lu, None, 0) == codes.OK
    assert empty.typed("slogdet")(empty.lu, sign.ctypes, logarithm.ctypes) == codes.OK
    short, none = csc(np.zeros((0, 2), dtype)), csc(np.zeros((M, 0), dtype))
    assert empty.typed("solve_rank_one")(empty.lu, None, short, short, None, flags.ctypes) == codes.OK
    assert (sign[0], logarithm[0], *flags) == (1, 0, 0, 0)
    assert lu.typed("solve_rank_one")(lu.lu, np.ones(M, dtype).ctypes, none, none, None, None) == codes.OK


def test_null_pointers_wrong_sizes_and_the_other_type(client, rng, dtype):
    B = square(rng, dtype)
    lu, other = client(B), client(np.eye(M, dtype=float if dtype.kind == "c" else complex))
    b, x, terms = np.ones(M, complex).ctypes, np.zeros(M * M, complex).ctypes, csc(B)
    calls = {
        "inverse_diagonal": ([x], [M]),
        "slogdet": ([x, np.zeros(1).ctypes], []),
        "solve_rank_one": ([b, terms, terms, x, np.zeros(M, np.int8).ctypes], []),
    }
    for name, (pointers, sizes) in calls.items():
        assert lu.typed(name)(other.lu, *pointers, *sizes) == codes.WRONG_DTYPE
        for k in range(len(pointers) + 1):
            arguments = [lu.lu, *pointers, *sizes]
            arguments[k] = None
            assert lu.typed(name)(*arguments) == codes.BAD_ARGUMENT
    assert {lu.typed("inverse_diagonal")(lu.lu, x, size) for size in (-1, 0, M - 1, M + 1)} == {codes.BAD_SIZE}
    lu.assert_inverts(B)


def test_bad_rank_one_terms(client, rng, dtype):
    B, one = square(rng, dtype), np.ones(2, dtype)
    lu, b, good = client(B), np.ones(M, dtype), csc(np.eye(M, 2, dtype=dtype))
    last_part_nan = np.array([1, complex(1, np.nan) if dtype.kind == "c" else np.nan])
    for bad, expected in [
        (csc(B[1:, :2]), codes.BAD_SIZE),
        (csc(B[:, :3]), codes.BAD_SIZE),
        (csc_of((M, -1), one, [0, 1], [0]), codes.BAD_SIZE),
        (csc_of((M, 2), one, [0, 1], [1, 1, 2]), codes.BAD_SIZE),
        (csc_of((M, 2), one, [0, 1], [0, 2, 1]), codes.BAD_SIZE),
        (csc_of((M, 2), one, [0, M], [0, 1, 2]), codes.BAD_INDEX),
        (csc_of((M, 2), one, [-1, 0], [0, 1, 2]), codes.BAD_INDEX),
        (csc_of((M, 2), last_part_nan, [0, 1], [0, 1, 2]), codes.NOT_FINITE),
        (byref(CSC(M, 2, None, None, None)), codes.BAD_ARGUMENT),
        (byref(CSC(M, 2, (starts := ints([0, 1, 2])).data, starts.data, None)), codes.BAD_ARGUMENT),
    ]:
        assert lu.solve_rank_one(b, bad, good, 2)[0] == lu.solve_rank_one(b, good, bad, 2)[0] == expected
    b[-1] = last_part_nan[1]
    assert lu.solve_rank_one(b, good, good, 2)[0] == codes.NOT_FINITE
    lu.assert_inverts(B)


@pytest.mark.parametrize(
    ("b_at", "status"), [(0, "OK"), (1, "BAD_ARGUMENT"), (3 * M - 1, "BAD_ARGUMENT"), (3 * M, "OK")]
)
def test_b_may_touch_the_solutions_but_not_overlap_them(client, rng, dtype, b_at, status):
    lu, space, terms = client(square(rng, dtype)), np.ones(4 * M, dtype), csc(np.eye(M, 2, dtype=dtype))
    arguments = space[b_at:].ctypes, terms, terms, space[M:].ctypes, np.zeros(2, np.int8).ctypes
    assert lu.typed("solve_rank_one")(lu.lu, *arguments) == getattr(codes, status)
