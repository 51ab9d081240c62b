"""Every call of the table, through the released layout. ctypes makes each of them without the GIL."""

import gc
import sys
import threading
from ctypes import byref, c_double, c_int32, c_void_p

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from released_table import CSC, STATUSES, Option, api, codes

import spikelu
from spikelu._core import _common as memory

M, N = 12, 20


def ints(values):
    return np.array(values, np.int32).ctypes


def floats(values):
    return np.array(values, float).ctypes


def csc(dense):
    matrix = sp.csc_array(dense)
    arrays = ints(matrix.indptr), ints(matrix.indices), floats(matrix.data)
    struct = CSC(*matrix.shape, *(array.data for array in arrays))
    struct.arrays = arrays
    return byref(struct)


def entries(dense):
    return np.count_nonzero(dense), ints(np.flatnonzero(dense)), floats(dense[dense != 0])


def read(getter, lu, key):
    value = c_double()
    assert getter(lu, key, byref(value)) == codes.OK
    return value.value


def content(vector):
    values = np.array(api.vector_values(vector)[: api.vector_size(vector)])
    assert sorted(api.vector_indices(vector)[: api.vector_nnz(vector)]) == np.flatnonzero(values).tolist()
    return values


def assert_factorizes(lu, matrix):
    b = np.random.default_rng(1).standard_normal((3, len(matrix)))
    x = np.empty_like(b)
    for transposed, system in enumerate((matrix, matrix.T)):
        assert api.solve(lu, transposed, b.ctypes, x.ctypes, len(matrix), 3, 1) == codes.OK
        assert_allclose(x.T, np.linalg.solve(system, b.T), atol=1e-10)


class Handles:
    """Makes handles, and frees them after the test."""

    def __init__(self):
        self.made, self.rank = [], c_int32(-1)

    def make(self, free, call, expected):
        handle = c_void_p(1)
        assert call(byref(handle)) == expected
        assert bool(handle) == (expected == codes.OK)
        self.made.append((free, handle))
        return handle

    def lu(self, matrix, basis=None, options=(), expected=codes.OK):
        given = (Option * len(options))(*options)
        arguments = csc(matrix), None if basis is None else ints(basis), given, len(options)
        return self.make(api.free_lu, lambda out: api.create_lu(*arguments, out, byref(self.rank)), expected)

    def vector(self, dense):
        vector = self.make(api.free_vector, lambda out: api.create_vector(len(dense), out), codes.OK)
        assert api.vector_set(vector, *entries(dense)) == codes.OK
        return vector

    def borrow(self, kind, owner, expected=codes.OK):
        borrow, free = getattr(api, f"borrow_{kind}"), getattr(api, f"free_{kind}")
        return self.make(free, lambda out: borrow(id(owner), out), expected)

    def free(self):
        while self.made:
            free, handle = self.made.pop()
            free(handle)


@pytest.fixture
def handles():
    made = Handles()
    yield made
    made.free()


@pytest.fixture
def A():
    rng = np.random.default_rng(0)
    return rng.standard_normal((M, N)) * (rng.random((M, N)) < 0.3) + 4 * np.eye(M, N) + np.eye(M, N, M)


@pytest.mark.parametrize("method", range(4))
def test_pivots_agree_with_lapack(handles, A, method):
    full, basis = np.hstack([A, np.eye(M)]), np.arange(N, N + M, dtype=np.int32)
    lu, alpha = handles.lu(A, basis, [(codes.OPTION_METHOD, method)]), handles.vector(np.zeros(M))
    rho = handles.vector(np.zeros(M))
    for column in range(N):
        inverse = np.linalg.inv(full[:, basis])
        position = np.abs(inverse @ A[:, column]).argmax()
        assert api.btran_unit(lu, position, rho) == codes.OK
        assert_allclose(content(rho), inverse[position], atol=1e-10)
        assert api.ftran_column(lu, column, alpha, rho) == codes.OK
        assert_allclose(content(alpha), inverse @ A[:, column], atol=1e-10)
        assert_allclose(content(rho), inverse @ inverse[position], atol=1e-10)
        assert api.update(lu, position, column) == codes.OK
        basis[position] = column
    reported = np.empty(M, np.int32)
    assert api.get_basis(lu, reported.ctypes, M) == codes.OK
    assert_array_equal(reported, basis)
    assert_factorizes(lu, full[:, basis])


def test_sparse_solves(handles, A):
    B, b = A[:, :M], A[:, -1]
    lu, out = handles.lu(B), handles.vector(np.zeros(M))
    for solve, system in [
        (api.ftran, B),
        (api.btran, B.T),
        (lambda lu, vector: api.solve_sparse(lu, 0, vector, 0), B),
        (lambda lu, vector: api.solve_sparse(lu, 1, vector, 2), B.T),
        (lambda lu, vector: api.ftran_entries(lu, *entries(2 * b), out, vector), B),
    ]:
        vector = handles.vector(b)
        assert solve(lu, vector) == codes.OK
        assert_allclose(content(vector), np.linalg.solve(system, b), atol=1e-12)
    assert_allclose(content(out), np.linalg.solve(B, 2 * b), atol=1e-12)
    assert api.vector_set(out, 0, None, None) == codes.OK
    assert not content(out).any()


def test_changes_leave_a_copy_alone(handles, A):
    lu = handles.lu(A, range(M))
    duplicate = handles.make(api.free_lu, lambda out: api.copy_lu(lu, out), codes.OK)
    assert api.update_entries(lu, 0, *entries(3 * A[:, 0])) == codes.OK
    assert api.refactorize(lu) == codes.OK
    assert_factorizes(lu, np.column_stack([3 * A[:, 0], A[:, 1:M]]))
    assert api.set_matrix(lu, csc(A[:, :M].T)) == codes.OK
    assert_factorizes(lu, A[:, :M].T)
    assert api.add_columns(lu, csc(2 * A[:, :1])) == codes.OK
    assert api.set_basis(lu, ints([N, *range(1, M)]), M) == codes.OK
    cut = np.arange(N + 1.0)
    assert api.add_rows(lu, csc(cut[:, None])) == codes.OK
    grown = np.block([[2 * A[:, :1], A[:, 1:M], np.zeros((M, 1))], [cut[N], cut[1:M], 1]])
    assert_factorizes(lu, grown)
    assert_factorizes(duplicate, A[:, :M])


def test_singular_matrices_are_refused_or_repaired(handles, A):
    B = A[:, [0, *range(M - 1)]]
    handles.lu(B, expected=codes.SINGULAR)
    assert handles.rank.value == M - 1
    lu, position, row = handles.lu(B, options=[(codes.OPTION_REPAIR, 1)]), c_int32(), c_int32()
    assert (handles.rank.value, read(api.get_statistic, lu, codes.STAT_REPAIRS)) == (M - 1, 1)
    assert api.get_repair(lu, 0, byref(position), byref(row)) == codes.OK
    B[:, position.value] = np.eye(M)[row.value]
    assert api.update_entries(lu, 3, *entries(B[:, 4])) == codes.SINGULAR
    assert read(api.get_statistic, lu, codes.STAT_REFUSED_RANK) == M - 1
    assert_factorizes(lu, B)


def test_bad_input_is_named_and_changes_nothing(handles, A):
    lu, plain = handles.lu(A, range(M)), handles.lu(A[:, :M])
    v, short, x = handles.vector(np.ones(M)), handles.vector(np.ones(2)), np.ones(2 * M)
    one, out, value = floats([1]), c_void_p(), c_double()
    falling, rising = ints([0, 1, 0]), ints([0, 1, 2])
    refusals = {
        codes.BAD_INDEX: [
            api.btran_unit(lu, M, v),
            api.ftran_column(lu, N + M, v, None),
            api.update(lu, -1, 0),
            api.update_entries(lu, 0, 1, ints([M]), one),
            api.vector_set(v, 1, ints([-1]), one),
            api.set_basis(lu, ints([N + M] * M), M),
            api.get_repair(lu, 0, ints([0]), ints([0])),
        ],
        codes.BAD_SIZE: [
            api.ftran(lu, short),
            api.solve(lu, 0, x.ctypes, x[M:].ctypes, M - 1, 1, 0),
            api.get_basis(lu, ints([0]), 1),
            api.set_matrix(lu, csc(A)),
            api.vector_set(v, -1, None, None),
            api.create_vector(-1, byref(out)),
            api.create_lu(byref(CSC(2, 2, falling.data)), None, None, 0, byref(out), None),
            api.create_lu(byref(CSC(-1, -1, falling.data)), None, None, 0, byref(out), None),
        ],
        codes.BAD_ARGUMENT: [
            api.ftran_column(lu, 0, v, v),
            api.solve(lu, 0, x.ctypes, x[M - 1 :].ctypes, M, 1, 0),
            api.solve_sparse(lu, 0, v, -1),
            api.vector_set(v, M, api.vector_indices(v), api.vector_values(v)),
            api.update_entries(lu, 0, 1, None, one),
            api.create_lu(byref(CSC(2, 2, rising.data)), None, None, 0, byref(out), None),
            api.get_statistic(lu, 1000, byref(value)),
            api.get_option(lu, -1, byref(value)),
            api.set_option(lu, codes.OPTION_METHOD, 1),
        ],
        codes.NOT_FINITE: [api.update_entries(lu, 0, 1, ints([0]), floats([np.nan]))],
        codes.TOO_LARGE: [api.create_vector(2**31 - 1, byref(out))],
        codes.NO_BASIS: [api.update(plain, 0, 0), api.get_statistic(plain, codes.STAT_COLUMNS, byref(value))],
    }
    assert refusals == {status: [status] * len(found) for status, found in refusals.items()}
    assert_array_equal(content(v), np.ones(M))
    assert_factorizes(lu, A[:, :M])


@pytest.mark.parametrize("name", [name for name, _ in api._fields_[3:] if name != "create_vector"])
def test_null_is_refused(name):
    function = getattr(api, name)
    result = function(*(None if kind is c_void_p else 0 for kind in function.argtypes))
    real_name = name.removeprefix("complex_")
    gives_status = not real_name.startswith(("free_", "vector_")) or real_name in ("vector_set", "vector_resize")
    assert result == codes.BAD_ARGUMENT if gives_status else not result


@pytest.mark.parametrize(
    "option", [(0, 4), (0, 0.5), (1, 2), (2, 1), (3, -1), (4, 0), (4, np.nan), (6, 6), (7, -2), (7, np.nan), (99, 0)]
)
def test_bad_options_are_refused(handles, option):
    handles.lu(np.eye(2), options=[option], expected=codes.BAD_ARGUMENT)


@pytest.mark.parametrize(
    ("options", "key", "value"),
    [
        *(({"method": name}, "METHOD", name) for name in ("forrest-tomlin", "bartels-golub", "product-form", "schur")),
        *(({"pivoting": name}, "PIVOTING", name) for name in ("partial", "rook", "complete")),
        *(
            ({"scaling": name}, "SCALING", f"scale_{name}")
            for name in ("auto", None, "geometric", "extremes", "min-max", "equilibrate")
        ),
        ({"schur_update": "givens"}, "SCHUR_GIVENS", 1),
        ({"pivot_threshold": 0.5}, "PIVOT_THRESHOLD", 0.5),
        ({"singular": "repair"}, "REPAIR", 1),
        ({"max_updates": 7}, "MAX_UPDATES", 7),
        ({"auto_refactorize": False}, "AUTO_REFACTORIZE", 0),
        ({"block_triangular": False}, "BLOCK_TRIANGULAR", 0),
    ],
)
def test_options_mean_what_they_mean_in_python(handles, options, key, value):
    value = getattr(codes, value.upper().replace("-", "_")) if isinstance(value, str) else value
    key = getattr(codes, f"OPTION_{key}")
    created = handles.lu(np.eye(2), options=[(key, value)])
    borrowed = handles.borrow("lu", spikelu.factorize(np.eye(2), **options))
    assert read(api.get_option, created, key) == value
    for other in range(codes.OPTION_AUTO_REFACTORIZE + 1):
        assert read(api.get_option, created, other) == read(api.get_option, borrowed, other)


def test_python_sees_what_a_borrower_does(handles, A):
    factorization, vector = spikelu.factorize(A, basis=range(M)), spikelu.SparseVector(M)
    references = sys.getrefcount(factorization), sys.getrefcount(vector)
    lu, alpha = handles.borrow("lu", factorization), handles.borrow("vector", vector)
    assert api.ftran_column(lu, M, alpha, None) == api.update(lu, 0, M) == codes.OK
    assert api.set_option(lu, codes.OPTION_MAX_UPDATES, 0) == codes.OK
    seen = {name[5:].lower(): read(api.get_statistic, lu, key) for name, key in vars(codes).items() if "STAT_" in name}
    handles.free()
    assert references == (sys.getrefcount(factorization), sys.getrefcount(vector))
    assert_allclose(vector.array, np.linalg.solve(A[:, :M], A[:, M]), atol=1e-12)
    assert (factorization.basis[0], factorization.max_updates) == (M, 0)
    stats = factorization.stats
    expected = {"order": M, "columns": N, "nnz": factorization.nnz, "updates": factorization.updates, "repairs": 0}
    expected |= {"should_refactorize": 1, "total_updates": stats["updates"]}
    for name in ("factorizations", "solves", "refinements", "entries_touched", "pivot_growth", "memory"):
        expected[name] = stats[name]
    assert {name: seen[name] for name in expected} == expected


def test_borrowing_is_exclusive(handles):
    factorization, vector = spikelu.factorize(np.eye(2)), spikelu.SparseVector(2)
    for kind, owner in (("lu", factorization), ("vector", vector)):
        handles.borrow(kind, owner)
        handles.borrow(kind, owner, codes.IN_USE)
        handles.borrow(kind, "something else", codes.BAD_OBJECT)
    handles.borrow("lu", spikelu.Factorization.__new__(spikelu.Factorization), codes.BAD_OBJECT)
    with pytest.raises(RuntimeError):
        factorization.solve([1, 1])
    with pytest.raises(RuntimeError):
        vector.clear()


def test_another_thread_waits_until_a_borrowed_handle_is_freed(handles):
    factorization, results = spikelu.factorize(np.eye(2)), []
    lu = handles.borrow("lu", factorization)
    thread = threading.Thread(target=lambda: results.append(factorization.solve([1, 1])), daemon=True)
    thread.start()
    thread.join(0.05)
    assert api.set_matrix(lu, csc(2 * np.eye(2))) == codes.OK
    handles.free()
    thread.join()
    assert_array_equal(results, [[0.5, 0.5]])


def test_each_failed_allocation_is_reported_and_leaks_nothing(A):
    def make_and_free():
        lu, duplicate, vector = c_void_p(), c_void_p(), c_void_p()
        status = api.create_lu(csc(A), ints(range(M)), None, 0, byref(lu), None)
        status = status or api.copy_lu(lu, byref(duplicate)) or api.create_vector(M, byref(vector))
        api.free_lu(lu)
        api.free_lu(duplicate)
        api.free_vector(vector)
        return status

    def watched(fail_at):
        memory.watch_allocations(fail_at)
        return make_and_free(), *memory.stop_watching()

    gc.collect()  # what other tests left must not be freed while blocks are counted
    status, allocations, leaked = watched(-1)
    assert (status, leaked) == (codes.OK, 0)
    outcomes = {watched(fail_at)[::2] for fail_at in range(allocations)}
    assert outcomes - {(codes.OK, 0)} == {(codes.NO_MEMORY, 0)}


def test_each_status_has_its_own_message():
    assert len({api.message(status) for status in (*STATUSES.values(), -1)}) == len(STATUSES) + 1


def test_price_and_resize_follow_added_rows(handles, A):
    lu, y, out = handles.lu(A, range(M)), handles.vector(np.ones(M)), handles.vector(np.zeros(N + M))
    assert api.price(lu, y, out) == codes.OK
    assert_allclose(content(out), np.append(A.sum(axis=0), np.ones(M)))
    assert api.add_rows(lu, csc(np.ones((N, 1)))) == codes.OK
    assert api.price(lu, y, out) == api.vector_resize(y, -1) == codes.BAD_SIZE
    assert api.vector_resize(y, M + 1) == api.vector_resize(out, N + M + 1) == codes.OK
    assert not content(y).any()
    assert api.btran_unit(lu, M, y) == api.price(lu, y, out) == codes.OK
    full = np.hstack([np.vstack([A, np.ones(N)]), np.eye(M + 1)])
    assert_allclose(content(out), np.linalg.solve(full[:, [*range(M), N + M]], full)[M], atol=1e-12)
    assert api.price(None, y, out) == api.price(lu, y, None) == api.vector_resize(None, 1) == codes.BAD_ARGUMENT
    assert api.price(handles.lu(np.eye(M + 1)), y, out) == codes.NO_BASIS


def test_resizing_a_borrowed_vector_leaves_old_views_readable(handles):
    vector = spikelu.SparseVector(2)
    vector.set([1], [3])
    old, handle = vector.array, handles.borrow("vector", vector)
    with pytest.raises(RuntimeError, match="in use"):
        vector.resize(1)
    assert api.vector_resize(handle, 5000) == api.vector_set(handle, 1, ints([4999]), floats([7])) == codes.OK
    assert (old.tolist(), vector.array[-1], len(vector)) == ([0, 3], 7, 5000)


def test_modifications_agree_with_lapack(handles, A):
    B, u, v = A[:, :M].copy(), A[:, M], A[:, M + 1]
    lu = handles.lu(B)
    B[2] += u
    assert api.replace_row(lu, 2, *entries(B[2])) == api.rank_one_update(lu, *entries(u), *entries(v)) == codes.OK
    B = np.block([[B + np.outer(u, v), u[:, None]], [v, 9]])
    assert api.append(lu, *entries(u), *entries(v), 9) == codes.OK
    assert_factorizes(lu, B)
    assert api.delete_row_column(lu, 3, 3) == codes.OK
    B = np.delete(np.delete(B, 3, 0), 3, 1)
    outside, nothing = (1, ints([M]), floats([1])), (1, None, None)
    assert api.append(lu, *outside, *entries(v), 9) == api.replace_row(lu, 0, *outside) == codes.BAD_INDEX
    assert api.delete_row_column(lu, 0, M) == codes.BAD_INDEX
    assert api.append(lu, *entries(u), *entries(v), np.nan) == codes.NOT_FINITE
    assert api.append(lu, -1, None, None, *entries(v), 1) == codes.BAD_SIZE
    assert api.append(lu, *entries(u), *nothing, 1) == api.replace_row(lu, 0, *nothing) == codes.BAD_ARGUMENT
    assert api.rank_one_update(lu, *nothing, *entries(v)) == api.delete_row_column(None, 0, 0) == codes.BAD_ARGUMENT
    assert api.delete_row_column(handles.lu(A, range(M)), 0, 0) == codes.BAD_ARGUMENT
    assert_factorizes(lu, B)


def test_the_rows_and_columns_of_a_refused_matrix(handles):
    lu, count = handles.lu(np.eye(4)), c_int32()
    rows, columns = np.full((2, 3), -1, np.int32)
    assert api.set_matrix(lu, csc(np.diag([1.0, 0, 0, 1])[:, [1, 0, 3, 2]])) == codes.SINGULAR
    assert (api.get_deficiency(lu, 0, None, None, byref(count)), count.value) == (codes.OK, 2)
    assert api.get_deficiency(lu, 3, rows.ctypes, columns.ctypes, byref(count)) == codes.OK
    assert (sorted(rows), sorted(columns)) == ([-1, 1, 2], [-1, 0, 3])
    assert api.get_deficiency(lu, 1, None, None, byref(count)) == codes.BAD_ARGUMENT
