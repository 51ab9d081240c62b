"""Functions that are compiled with ``parallel=True``."""

import warnings

import numpy as np
import pytest

from spikelu import SparseVector, factorize

numba = pytest.importorskip("numba")
pytest.importorskip("spikelu.numba")

# Row k of the inverse has k + 1 entries.
B = np.eye(6) - np.eye(6, k=-1)


def run_parallel(function, *arguments):
    """Compile the function, which must give one warning that points at it, and return its result."""
    with pytest.warns(RuntimeWarning, match=f"{function.__name__} uses spikelu.*prange") as caught:
        result = numba.njit(parallel=True)(function)(*arguments)
    assert [warning.filename for warning in caught] == [__file__]
    return result


@numba.njit(inline="always")
def inlined_pattern(lu, position, vector):
    lu.btran_unit(position, vector)
    return vector.indices + 0


@numba.njit
def count_or_minus_one(lu, position, vector):
    try:
        lu.btran_unit(position, vector)
    except Exception:
        return -1
    return vector.nnz


def test_arrays_have_the_length_of_the_moment():
    def read_twice(lu, vector, border):
        lu.btran_unit(0, vector)
        before = vector.indices + 0, vector.array + 0, lu.basis + 0, lu.shape
        lu.btran_unit(5, vector)
        indices = vector.indices + 0
        lu.append(border, border, 1.0)
        vector.resize(9)
        return before, (indices, vector.array + 0, lu.basis + 0, lu.shape)

    def through_a_helper(lu, vector):
        return inlined_pattern(lu, 5, vector), inlined_pattern(lu, 0, vector)

    long, short = run_parallel(through_a_helper, factorize(B), SparseVector(6))
    assert (sorted(long), list(short)) == (list(range(6)), [0])
    before, after = run_parallel(read_twice, factorize(B), SparseVector(6), np.zeros(6))
    assert [sorted(item) for item in before] == [[0], [0, 0, 0, 0, 0, 1], list(range(6)), [6, 6]]
    assert [sorted(item) for item in after] == [list(range(6)), [0] * 9, list(range(-1, 6)), [7, 7]]


def test_attributes_are_read_inside_the_loop():
    def count(lu, given, column):
        vector = given if len(column) else None  # Its type is Optional.
        out = np.zeros(3)
        for i in numba.prange(1):
            lu.btran_unit(i + 1, given)
            lu.update(i, column)
            out[i], out[i + 1], out[i + 2] = given.nnz, vector.nnz, lu.updates
        return out

    assert run_parallel(count, factorize(B), SparseVector(6), 2 * B[:, 0]).tolist() == [2, 2, 1]


def test_a_helper_that_catches_reports_every_failure_without_a_warning():
    def count_all(lu, positions, vectors):
        counts = np.zeros(len(positions), np.intp)
        for i in numba.prange(len(positions)):
            counts[i] = count_or_minus_one(lu, positions[i], vectors[np.intp(i)])
        return counts

    vectors = numba.typed.List([SparseVector(6) for _ in range(6)])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        counts = numba.njit(parallel=True)(count_all)(factorize(B), np.array([9, 1, 2, 9, 4, 9]), vectors)
    assert counts.tolist() == [-1, 2, 3, -1, 5, -1]
