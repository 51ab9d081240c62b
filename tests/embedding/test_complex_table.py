"""The complex calls of the table, and how the two kinds of handles are kept apart."""

import subprocess
import sys
from ctypes import byref, c_void_p
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from released_table import CSC, api, codes

import spikelu

M = 6


def pointer(values, dtype=complex):
    return np.array(values, dtype).ctypes


def csc(dense):
    matrix = sp.csc_array(dense)
    arrays = pointer(matrix.indptr, np.int32), pointer(matrix.indices, np.int32), pointer(matrix.data, dense.dtype)
    struct = CSC(*matrix.shape, *(array.data for array in arrays))
    struct.arrays = arrays
    return byref(struct)


def entries(dense):
    return len(dense), pointer(range(len(dense)), np.int32), pointer(dense)


def content(vector):
    return np.array(api.complex_vector_values(vector)[: 2 * api.vector_size(vector)]).view(complex)


@pytest.fixture
def make():
    """Call the named function that makes a handle, and free the handle after the test."""
    made = []

    def make(name, *arguments, expected=codes.OK):
        handle = c_void_p(1)
        rank = [None] if name in ("create_lu", "create_complex_lu") else []
        assert getattr(api, name)(*arguments, byref(handle), *rank) == expected
        assert bool(handle) == (expected == codes.OK)
        made.append((api.free_lu if name.endswith("lu") else api.free_vector, handle))
        return handle

    yield make
    for free, handle in made:
        free(handle)


@pytest.fixture
def normal(rng):
    return lambda *shape: rng.normal(size=(*shape, 2)) @ [1, 1j]


def assert_factorizes(make, lu, B):
    b = np.exp(1j * np.arange(5 * len(B))).reshape(5, -1)
    x, vector = np.empty_like(b), make("create_complex_vector", len(B))
    for transposed, system in ((0, B), (1, B.T), (codes.CONJUGATE_TRANSPOSED, B.conj().T), (-1, B.T)):
        assert api.complex_solve(lu, transposed, b.ctypes, x.ctypes, len(B), 5, 0) == codes.OK
        assert_allclose(x.T, np.linalg.solve(system, b.T))
        assert api.complex_vector_set(vector, *entries(b[0])) == api.solve_sparse(lu, transposed, vector, 0) == codes.OK
        assert_allclose(content(vector), x[0])


def test_modifications(make, normal):
    B = normal(M, M)
    lu = make("create_complex_lu", csc(normal(M, M)), None, None, 0)
    assert api.complex_set_matrix(lu, csc(B)) == codes.OK
    B[:, 1], B[2], u, v = normal(4, M)
    assert api.complex_update_entries(lu, 1, *entries(B[:, 1])) == codes.OK
    assert api.complex_replace_row(lu, 2, *entries(B[2])) == codes.OK
    assert api.complex_rank_one_update(lu, *entries(u), *entries(v)) == codes.OK
    assert api.complex_append(lu, *entries(u), *entries(v), pointer([2 + 3j])) == codes.OK
    assert api.complex_append(lu, *entries(u), *entries(v), None) == codes.BAD_ARGUMENT
    assert api.delete_row_column(lu, 0, 3) == codes.OK
    B = np.block([[B + np.outer(u, v), u[:, None]], [v, 2 + 3j]])
    assert_factorizes(make, make("copy_lu", lu), np.delete(B[1:], 3, 1))


def test_a_pivot(make, normal):
    A, column = normal(M + 1, M + 2), normal(M + 1)
    lu = make("create_complex_lu", csc(A[:M, :-1]), pointer(range(M), np.int32), None, 0)
    assert api.complex_add_columns(lu, csc(A[:M, -1:])) == api.complex_add_rows(lu, csc(A[M:].T)) == codes.OK
    rho, alpha, row = (make("create_complex_vector", size) for size in (M, M + 1, 2 * M + 3))
    full = np.hstack([A, np.eye(M + 1)])
    inverse = np.linalg.inv(full[:, [*range(M), -1]])
    assert api.vector_resize(rho, M + 1) == api.btran_unit(lu, M, rho) == api.price(lu, rho, row) == codes.OK
    assert_allclose(content(row), inverse[M] @ full, atol=1e-12)
    assert api.complex_ftran_entries(lu, *entries(column), alpha, rho) == codes.OK
    assert_allclose([content(alpha), content(rho)], [inverse @ column, inverse @ inverse[M]])
    assert api.ftran_column(lu, M + 1, alpha, None) == api.update(lu, M, M + 1) == codes.OK
    assert_factorizes(make, lu, A[:, [*range(M), M + 1]])


def test_each_kind_of_call_refuses_the_other_kind_of_handle(make):
    ones, x = np.ones(2, complex), np.zeros(2, complex)
    line = entries(ones)
    for own, other, dtype in (("", "complex_", float), ("complex_", "", complex)):
        lu = make(f"create_{own}lu", csc(np.eye(2, dtype=dtype)), None, None, 0)
        vector, wrong = make(f"create_{own}vector", 2), make(f"create_{other}vector", 2)
        calls = {
            "set_matrix": (lu, csc(np.diag(ones))),
            "ftran_entries": (lu, *line, vector, None),
            "solve": (lu, 0, ones.ctypes, x.ctypes, 2, 1, 0),
            "update_entries": (lu, 0, *line),
            "add_rows": (lu, csc(np.diag(ones))),
            "add_columns": (lu, csc(np.diag(ones))),
            "replace_row": (lu, 0, *line),
            "append": (lu, *line, *line, pointer([5]) if other else 5.0),
            "rank_one_update": (lu, *line, *line),
            "vector_set": (vector, *line),
        }
        assert {getattr(api, other + name)(*arguments) for name, arguments in calls.items()} == {codes.WRONG_DTYPE}
        assert not getattr(api, other + "vector_values")(vector)
        assert api.ftran(lu, wrong) == api.btran_unit(lu, 0, wrong) == codes.WRONG_DTYPE
        assert api.solve_sparse(lu, codes.CONJUGATE_TRANSPOSED, wrong, 0) == codes.WRONG_DTYPE
        objects = spikelu.factorize(np.eye(2), dtype=dtype), spikelu.SparseVector(2, dtype)
        for kind, owner in zip(("lu", "vector"), objects, strict=True):
            make(f"borrow_{other}{kind}", id(owner), expected=codes.WRONG_DTYPE)


def test_borrowed_objects(make):
    factorization, vector = spikelu.factorize([[2j]]), spikelu.SparseVector(1, complex)
    lu, out = make("borrow_complex_lu", id(factorization)), make("borrow_complex_vector", id(vector))
    assert api.btran_unit(lu, 0, out) == codes.OK
    assert_array_equal(vector.array, [-0.5j])


def test_solutions_that_overlap_by_their_second_half_are_refused(make):
    lu, both = make("create_complex_lu", csc(1j * np.eye(2)), None, None, 0), np.ones(3, complex)
    assert api.complex_solve(lu, 0, both.ctypes, both[1:].ctypes, 2, 1, 0) == codes.BAD_ARGUMENT


@pytest.mark.parametrize(("setup", "expected"), [("", "OK"), ("sys.modules[name] = None", "NOT_LOADED")])
def test_the_first_complex_handle_imports_the_modules_without_the_gil(setup, expected):
    script = f"""
import ctypes, sys
sys.path.append({str(Path(__file__).parent)!r})
from released_table import api, codes
name = "spikelu._core.complex128._engine"
assert name not in sys.modules
{setup}
assert api.create_complex_vector(3, ctypes.byref(ctypes.c_void_p())) == codes.{expected}
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
