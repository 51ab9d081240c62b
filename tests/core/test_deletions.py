"""`delete_rows` and `delete_columns`, as a branch-and-cut code uses them."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from support import assert_factorizes, sparse_matrix, sparse_vector, vector_of

import spikelu


def with_slacks(A):
    return np.hstack([A, np.eye(len(A))])


def closed_up(basis, deleted):
    return [column - int(np.sum(deleted < column)) for column in basis if column not in deleted]


@pytest.mark.parametrize("auto_refactorize", [True, False])
def test_rounds_of_cuts_and_columns(rng, variant, dtype, auto_refactorize):
    A = np.hstack([sparse_matrix(rng, 30), sparse_matrix(rng, 30)]) * (1 + 1j if dtype.kind == "c" else 1)
    lu, basis = spikelu.factorize(A, basis=range(30), auto_refactorize=auto_refactorize, **variant), list(range(30))
    for _ in range(40):
        cuts = np.array([sparse_vector(rng, 60, 8) for _ in range(3)])
        lu.add_rows(cuts)
        A, basis = np.vstack([A, cuts]), basis + [60 + len(A) + k for k in range(3)]
        for entering in rng.choice(np.setdiff1d(range(60 + len(A)), basis), 4, replace=False):
            direction = np.abs(np.linalg.solve(with_slacks(A)[:, basis], with_slacks(A)[:, entering]))
            if direction.max() > 0.1:
                basis[direction.argmax()] = entering
                lu.update(direction.argmax(), entering)
        rows = rng.permutation(np.intersect1d(np.array(basis) - 60, range(len(A))))[:3]
        lu.delete_rows(rows)
        A, basis = np.delete(A, rows, 0), closed_up(basis, 60 + rows)
        columns, new = rng.choice(np.setdiff1d(range(60), basis), 2, replace=False), rng.normal(size=(len(A), 2))
        lu.delete_columns(columns)
        lu.add_columns(new)
        A = np.hstack([np.delete(A, columns, 1), new])
        basis = [column + 2 * (column >= 58) for column in closed_up(basis, columns)]
        assert lu.basis.tolist() == basis
        assert_factorizes(lu, with_slacks(A)[:, basis], 1e-8)
        y, prices = sparse_vector(rng, len(A)), spikelu.SparseVector(60 + len(A), dtype)
        lu.price(vector_of(y, dtype), prices)
        nonbasic = np.setdiff1d(range(60 + len(A)), basis)
        np.testing.assert_allclose(prices.array[nonbasic], (y @ with_slacks(A))[nonbasic], atol=1e-12)
    assert_factorizes(pickle.loads(pickle.dumps(lu)), with_slacks(A)[:, basis])


def test_dropping_cuts_takes_no_factorization_and_no_solve(variant):
    A = sp.diags_array([1.0, 4, 1], offsets=[-1, 0, 1], shape=(3000, 3000))
    lu = spikelu.factorize(A, basis=range(3000), **variant)
    lu.add_rows(sp.eye_array(5, 3000))
    lu.refactorize()
    before = lu.stats
    lu.delete_rows([3003, 3000])
    assert [lu.stats[name] - before[name] for name in ("factorizations", "entries_touched")] == [0, 0]
    assert lu.basis[3000:].tolist() == [6000, 6001, 6002]
    x = lu.solve(np.append(A @ np.arange(3000.0), [0, 0, 0]))
    np.testing.assert_allclose(x[3000:], [-1, -2, -4])


@pytest.mark.parametrize(
    ("call", "lines", "error", "words"),
    [
        ("delete_rows", [2, 1], ValueError, "row 1"),
        ("delete_columns", [2, 1], ValueError, "column 1"),
        ("delete_rows", [2, 3], IndexError, "3"),
        ("delete_columns", [2, 5], IndexError, "5"),
        ("delete_columns", [-1], IndexError, "-1"),
        ("delete_rows", [2**40], IndexError, "range"),
        ("delete_rows", [2.0], TypeError, "rows"),
        ("delete_rows", [False, False, True], TypeError, "rows"),
        ("delete_rows", [[2]], ValueError, "rows"),
    ],
)
def test_a_refusal_names_its_cause_and_loses_nothing(call, lines, error, words):
    A = np.array([[2.0, 1, 5], [1, 3, 6], [1, 1, 7]])
    lu = spikelu.factorize(A, basis=[0, 1, 5])
    with pytest.raises(error, match=words):
        getattr(lu, call)(lines)
    lu.update(2, 2)
    assert_factorizes(lu, A)


def test_everything_can_be_deleted_and_added_again(variant):
    lu = spikelu.factorize(np.ones((3, 2)), basis=[4, 2, 3], **variant)
    lu.delete_rows([0, 1, 2])
    lu.delete_columns([0, 1])
    assert lu.shape == (0, 0)
    lu.add_columns(np.ones((0, 1)))
    lu.add_rows([[4.0]])
    lu.update(0, 0)
    assert lu.solve([2.0]).tolist() == [0.5]
