"""What is derived from B or A follows it, a read changes nothing, and a refused change leaves no trace."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.errors import componentwise_error
from support import sparse_matrix, vector_of

from spikelu import SingularMatrixError, SparseVector, factorize


def tridiagonal(order):
    return sp.diags_array([-1.0, 4, -1], offsets=[-1, 0, 1], shape=(order, order), format="csc")


def singular_changes(B):
    order, unit = len(B), np.eye(len(B))
    x = np.arange(1.0, order + 1)
    return {
        "update": lambda lu: lu.update(0, B[:, 1]),
        "replace_row": lambda lu: lu.replace_row(0, B[1]),
        "a huge row": lambda lu: lu.replace_row(5, 2.0**1000 * B[6]),
        "append": lambda lu: lu.append(B[:, 2], unit[2], 1),
        "delete": lambda lu: lu.delete(order - 1, 0),
        "a small term": lambda lu: lu.rank_one_update(unit[3], -B[3]),
        "a large term": lambda lu: lu.rank_one_update(-B @ x, unit[0] + x[2] * unit[1] - x[1] * unit[2]),
        "refactorize": lambda lu: lu.refactorize(B * (np.arange(order) != 4)),
    }


@pytest.mark.parametrize("name", singular_changes(np.eye(8)))
@pytest.mark.parametrize("updates", [0, 3])
def test_a_refused_change_leaves_no_trace(variant, name, updates):
    order = 80
    B = tridiagonal(order).toarray()
    B[0, 1:] = 0  # row 0 is empty without column 0
    lu, b, terms = factorize(B, auto_refactorize=False, **variant), np.cos(np.arange(order)), np.eye(order, 9)
    for position in range(10, 10 + updates):
        B[:, position] *= 2
        lu.update(position, B[:, position])

    def observe():
        solves = lu.solve(b), lu.solve_transposed(b), lu.solve_rank_one(b, terms, terms)[0], lu.matrix.toarray()
        return [part.tolist() for part in solves], lu.nnz, lu.updates, lu.stats["causes"], lu.should_refactorize

    before = observe()
    for _ in range(150):  # more than the Schur complement has room for
        with pytest.raises(SingularMatrixError):
            singular_changes(B)[name](lu)
    assert observe() == before
    B[:, 20] += 1
    lu.update(20, B[:, 20])
    x = vector_of(np.full(order, 1e10))
    lu.ftran(x)
    assert np.abs(x.array - np.linalg.solve(B, np.full(order, 1e10))).max() < 1e-2
    assert lu._read("broken_invariant") == [None]


@pytest.mark.parametrize("basis", [[0, 0], [1, 1]])
def test_a_cut_meets_the_column_that_a_repair_has_kept(variant, basis):
    A = np.array([[2.0, 1], [1, 3], [5, 7]])
    lu = factorize(A[:2], basis=basis, singular="repair", **variant)
    lu.add_rows(A[2:])
    B = np.hstack([A, np.eye(3)])[:, lu.basis]
    assert lu.matrix.toarray().tolist() == B.tolist()
    assert lu.solve([1, 1, 1]) == pytest.approx(np.linalg.solve(B, np.ones(3)))


def test_a_cut_meets_a_column_that_is_basic_twice(rng):
    met = 0
    for _ in range(40):
        A = rng.normal(size=(4, 3))
        try:
            lu = factorize(A[:3], basis=[0, 1, 0], pivot_tolerance=0)
        except SingularMatrixError:
            continue
        lu.add_rows(A[3:])
        assert lu.matrix.toarray()[3].tolist() == [A[3, 0], A[3, 1], A[3, 0], 1]
        met += 1
    assert met


def test_the_bounds_of_a_follow_its_new_rows():
    lu = factorize([[1, 1]], basis=[0])
    lu.add_rows([[1e-20, 2e-20]])
    lu.set_basis([0, 1])
    assert lu.solve([3, 5e-20]) == pytest.approx([1, 2])


READS = {
    "matrix": lambda lu, b: lu.matrix,
    "pickle": lambda lu, b: pickle.dumps(lu),
    "condest": lambda lu, b: lu.condest(),
    "slogdet": lambda lu, b: lu.slogdet(),
    "many solves": lambda lu, b: lu.solve(np.outer(b, np.ones(9))),
    "solve_rank_one": lambda lu, b: lu.solve_rank_one(b, np.eye(len(b), 2), np.eye(len(b), 2)),
}


@pytest.mark.parametrize("read", READS.values(), ids=READS.keys())
def test_a_read_leaves_a_large_term_as_two_vectors(rng, read):
    order = 600
    lu, (u, v, b) = factorize(tridiagonal(order)), rng.uniform(0.01, 0.02, (3, order))
    lu.rank_one_update(u, v)
    read(lu, b)
    assert lu.stats["memory"] < 8 * order * order / 2
    assert (lu.updates, lu.stats["factorizations"]) == (1, 1)


def test_solve_rank_one_beside_a_stored_term(rng, variant):
    order = 90
    B, (u, v, b), (U, V) = sparse_matrix(rng, order), rng.normal(size=(3, order)), rng.normal(size=(2, order, 11))
    lu = factorize(B, **variant)
    lu.rank_one_update(u, v)
    B += np.outer(u, v)
    U[:, 4], V[:, 4] = -B[:, 7], np.eye(order)[7]
    X, singular = lu.solve_rank_one(b, U, V)
    assert np.flatnonzero(singular).tolist() == [4]
    for k in np.flatnonzero(~singular):
        assert componentwise_error(B + np.outer(U[:, k], V[:, k]), X[:, k], b) < 1e-11


@pytest.mark.parametrize("options", [{}, {"pivoting": "rook"}, {"basis": range(2000)}])
@pytest.mark.parametrize("history", ["a huge column", "a huge row", "a cancellation"])
def test_after_refactorize_it_is_as_fast_as_a_fresh_one(options, history):
    B, first = tridiagonal(2000), ([0], [1.0])
    fresh, used = factorize(B, **options), factorize(B, **options)
    if history == "a huge column" or "basis" in options:
        used.update(0, ([0], [1e12]))
    elif history == "a huge row":
        used.replace_row(0, ([0], [1e12]))
        used.replace_row(0, B[[0]])
    else:
        used.rank_one_update(first, ([0], [1e12]))
        used.rank_one_update(first, ([0], [-1e12]))
    used.update(0, B[:, [0]])
    used.refactorize()

    def work_of_a_pivot(lu):
        for position in range(100, 900, 100):  # the choice of a hypersparse solve follows the recent results
            lu.btran_unit(position, SparseVector(2000))
            lu.update(position, 2 * B[:, [position]])
        touched, tested, rho = lu.stats["entries_touched"], lu._read("events")[0]["tested_changes"], SparseVector(2000)
        lu.btran_unit(1000, rho)
        lu.update(1000, 2 * B[:, [1000]])
        return rho.nnz, lu.stats["entries_touched"] - touched, lu._read("events")[0]["tested_changes"] - tested

    assert work_of_a_pivot(used) == work_of_a_pivot(fresh)


def test_new_values_after_a_refused_change():
    B = tridiagonal(50)
    lu = factorize(B)
    lu.refactorize(2 * B)
    with pytest.raises(SingularMatrixError):
        lu.update(0, B[:, [10]] + B[:, [20]])
    lu.refactorize(3 * B)
    assert lu.matrix.toarray().tolist() == (3 * B).toarray().tolist()
