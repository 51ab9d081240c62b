"""Random problems for the tests of whole-matrix calls, and their answers from dense arithmetic."""

import numpy as np
from numpy.testing import assert_allclose

M, N = 6, 8
# The slacks of rows 4 and 1 are basic, and columns 4 to 7 of A are not.
BASIS = [2, N + 4, 0, 3, N + 1, 1]


def assert_close(actual, expected):
    """Unlike plain `assert_allclose`, it neither broadcasts nor accepts NaN."""
    assert np.shape(actual) == np.shape(expected)
    assert_allclose(actual, expected, rtol=1e-10, atol=1e-11, equal_nan=False)


def normal(rng, dtype, *shape):
    real, imaginary = rng.normal(size=(2, *shape))
    return real + 1j * imaginary if dtype.kind == "c" else real


def scattered(rng, dtype, *shape):
    return normal(rng, dtype, *shape) * (rng.random(shape) < 0.5)


def square(rng, dtype, order=M):
    """Well conditioned, with its large entries off the diagonal."""
    return scattered(rng, dtype, order, order) + order * np.eye(order)[rng.permutation(order)]


def constraints(rng, dtype):
    """An A for which BASIS is well conditioned."""
    A = scattered(rng, dtype, M, N)
    A[[0, 2, 3, 5], range(4)] += M
    return A


def with_slacks(A):
    return np.hstack([A, np.eye(len(A))])


def after_deletion(A, basis, rows=(), columns=()):
    """Return the new A and the new basis."""
    gone = {*columns, *(A.shape[1] + row for row in rows)}
    kept = [column for column in range(sum(A.shape)) if column not in gone]
    smaller = np.delete(np.delete(A, list(rows), 0), list(columns), 1)
    return smaller, [kept.index(column) for column in basis if column not in gone]


def rank_one_terms(rng, B):
    """Return b, U and V. Term 1 cancels the first column of B exactly, and term 2 is zero."""
    U, V = scattered(rng, B.dtype, 2, len(B), 4)
    U[:, 1], V[:, 1], U[:, 2] = -B[:, 0], np.eye(len(B))[0], 0
    return normal(rng, B.dtype, len(B)), U, V


def assert_solves_terms(B, b, U, V, X, singular):
    assert singular.tolist() == [False, True, False, False]
    assert X.shape == U.shape
    assert np.isnan(X[:, 1]).all()
    for k in (0, 2, 3):
        assert_close(X[:, k], np.linalg.solve(B + np.outer(U[:, k], V[:, k]), b))


def untidy(dense):
    """The arrays (data, indices, indptr) by columns, with zeros stored, rows descending and each entry in halves."""
    rows, columns = dense.shape
    indices = np.tile(np.arange(rows)[::-1], 2 * columns)
    return np.tile(dense[::-1].T / 2, 2).ravel(), indices, 2 * rows * np.arange(columns + 1)
