"""`price` gives [A | I]^T y by each of its ways and follows a growing A, and vectors can be resized to match."""

import gc
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from support import vector_of

from spikelu import SparseVector, factorize
from spikelu._core import _common as memory


def integers(rng, rows, columns, density=0.1):
    """With small integers every product is exact, and many sums cancel."""
    return rng.choice([-1.0, 1.0, 2.0], (rows, columns)) * (rng.random((rows, columns)) < density)


def slack_basis(A):
    return factorize(A, basis=A.shape[1] + np.arange(A.shape[0]))


def assert_prices(lu, A, rng, out):
    for density in (1, 0.01, 0.3, 0.04, 0, 0.1):
        dense = integers(rng, 1, len(A), density)[0]
        y, expected = vector_of(dense), np.append(dense @ A, dense) + 0.0
        lu.price(y, out)
        assert out.array.tobytes() == expected.tobytes()  # This also rules out -0.
        assert sorted(out.indices) == np.flatnonzero(expected).tolist()
        assert_array_equal(y.array, dense)


@pytest.mark.parametrize(("m", "n", "density"), [(60, 200, 0.03), (60, 50, 0.5), (200, 3, 0.5), (5, 0, 1), (0, 4, 1)])
def test_products_are_exact(rng, m, n, density):
    A, out = integers(rng, m, n, density), SparseVector(n + m)
    lu = slack_basis(A)
    for _ in range(10):
        assert_prices(lu, A, rng, out)


def test_it_follows_added_rows_and_columns_and_copies(rng):
    A, out = integers(rng, 40, 90), SparseVector(0)
    lu = slack_basis(A)
    for step in range(60):
        if rng.random() < 0.5:
            rows = integers(rng, rng.integers(3), A.shape[1])
            lu.add_rows(rows)
            A = np.vstack([A, rows])
        else:
            columns = integers(rng, len(A), rng.integers(3))
            lu.add_columns(columns)
            A = np.hstack([A, columns])
        if step % 7 == 0:
            lu = lu.copy() if step % 2 else pickle.loads(pickle.dumps(lu))
        out.resize(sum(A.shape))
        assert_prices(lu, A, rng, out)


def test_it_is_right_after_any_failed_allocation(rng):
    A, rows = integers(rng, 20, 30), integers(rng, 15, 30, 0.9)
    for failing in range(1000):
        lu, current = slack_basis(A), A
        y, out = SparseVector(20), SparseVector(50)
        memory.watch_allocations(failing)
        try:
            lu.price(y, out)
            lu.add_rows(rows)
            current = np.vstack([A, rows])
        except MemoryError:
            pass
        tried, _ = memory.stop_watching()
        assert_prices(lu, current, rng, SparseVector(sum(current.shape)))
        if tried <= failing:
            break
    assert 5 < failing < 999


def test_a_sparse_row_costs_its_entries_and_allocates_nothing():
    m = 20_000
    lu = slack_basis(sp.eye_array(m) + sp.eye_array(m, k=1))
    y, out = SparseVector(m), SparseVector(2 * m)
    lu.price(y, out)
    lu.add_rows(np.ones(m))
    y.resize(m + 1)
    out.resize(2 * m + 1)
    y.set([7, 900], [1.0, 1.0])
    before = lu.stats["entries_touched"]
    memory.watch_allocations()
    lu.price(y, out)
    assert memory.stop_watching()[0] == 0
    assert lu.stats["entries_touched"] - before == out.nnz == 6


def test_misuse():
    lu = slack_basis(np.ones((2, 3)))
    with pytest.raises(ValueError, match=r"out has size 2, but \[A \| I\] has 5 columns"):
        lu.price(SparseVector(2), SparseVector(2))
    with pytest.raises(ValueError, match="size 3 does not fit a matrix of order 2"):
        lu.price(SparseVector(3), SparseVector(5))
    with pytest.raises(TypeError, match="without basis="):
        factorize(np.eye(2)).price(SparseVector(2), SparseVector(2))
    with pytest.raises(ValueError, match="different vectors"):
        slack_basis(np.ones((2, 0))).price(*[SparseVector(2)] * 2)


def test_resize_leaves_old_views_readable():
    vector = vector_of(np.arange(5.0))
    old = vector.array
    for size, error in ((-1, ValueError), (2.0, TypeError), (2**40, MemoryError)):
        with pytest.raises(error):
            vector.resize(size)
    assert (vector.array is old, vector.nnz) == (True, 4)
    vector.resize(100_000)
    assert (len(vector), vector.nnz, vector.array.any()) == (100_000, 0, False)
    vector.set([99_999], [1])
    assert vector.array[-1] == 1
    del vector
    gc.collect()
    assert_array_equal(old, np.arange(5.0))


def test_a_vector_whose_size_was_refused_is_empty_for_its_finalizer():
    sizes = []

    class Watched(SparseVector):
        def __del__(self):
            sizes.append(len(self))

    with pytest.raises(ValueError, match="negative"):
        Watched(-1)
    assert sizes == [0]
