import copy
import gc
import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from support import assert_factorizes, sparse_matrix

import spikelu
from spikelu import Factorization, SingularMatrixError, SparseVector, factorize


@pytest.mark.parametrize("entries", [3, 50])
@pytest.mark.parametrize("scaling", [None, "geometric"])
def test_factors_determinant_and_condition(rng, variant, scaling, entries):
    B = sparse_matrix(rng, 50, entries)
    lu = factorize(B, scaling=scaling, **variant)
    for position in range(3):
        L, U, rows, columns = lu.factors()
        assert (sp.triu(L, 1).nnz, sp.tril(U, -1).nnz) == (0, 0)
        assert (L.diagonal() == 1).all()
        assert (L @ U).toarray() == pytest.approx(B[rows][:, columns], abs=1e-11)
        assert lu.slogdet() == pytest.approx(tuple(np.linalg.slogdet(B)))
        assert 0.3 < lu.condest() / np.linalg.cond(B, 1) < 1 + 1e-9
        B[:, position] = rng.normal(size=50)
        lu.update(position, B[:, position])


def test_a_dense_block_counts_in_full(rng):
    assert factorize(rng.normal(size=(50, 50))).nnz == 2500
    assert factorize(np.tril(np.ones((9, 9)))).nnz == 45


def test_inverse_operator(rng):
    B = sparse_matrix(rng, 9)
    inverse = factorize(B).inverse_operator()
    assert inverse @ B == pytest.approx(np.eye(9))
    assert inverse.T @ B[2] == pytest.approx(np.eye(9)[2])


def test_repr():
    assert repr(factorize(np.eye(3))) == "<Factorization of a 3 x 3 matrix: forrest-tomlin, nnz=3, updates=0>"


@pytest.mark.parametrize(
    "clone", [Factorization.copy, copy.copy, copy.deepcopy, lambda lu: pickle.loads(pickle.dumps(lu))]
)
def test_copies_are_independent(rng, variant, clone):
    A = rng.normal(size=(5, 8))
    lu = factorize(A, basis=[0, 1, 2, 3, 12], max_updates=9, **variant)
    lu.update(0, A[:, 7])
    duplicate = clone(lu)
    assert (duplicate.method, duplicate.max_updates, duplicate.stats["updates"]) == (lu.method, 9, 1)
    duplicate.update(4, 6)
    assert (lu.basis.tolist(), duplicate.basis.tolist()) == ([-1, 1, 2, 3, 12], [-1, 1, 2, 3, 6])
    assert_factorizes(lu, np.column_stack([A[:, [7, 1, 2, 3]], np.eye(5)[4]]))
    del lu
    assert_factorizes(duplicate, A[:, [7, 1, 2, 3, 6]])


def test_a_pickle_of_version_1_opens_whole():
    lu = pickle.loads((Path(__file__).parents[1] / "data" / "factorization-v1.pickle").read_bytes())
    assert lu.matrix.toarray().tolist() == [[1, 0, 7], [2, 1, 8], [0, 0, 9]]
    assert (lu.basis.tolist(), lu.repairs) == ([0, 5, -1], [(1, 1)])
    assert (lu.method, lu.max_updates, lu.auto_refactorize, lu.stats["updates"]) == ("schur", 7, False, 1)
    lu.update(2, 3)
    assert lu.solve([5, 9, 6]) == pytest.approx([1, 2, 1])


def test_damaged_and_newer_states():
    state = factorize(np.eye(3), basis=[0, 1, 5]).__getstate__()
    with pytest.raises(ValueError, match=r"version 99.*newer"):
        Factorization.__new__(Factorization).__setstate__(state | {"version": 99})
    flipped = [*state["matrix"][:4], state["matrix"][4][:-1] + b"\0"]
    damaged = [None, (), state | {"matrix": flipped}]
    damaged += [state | {key: 0} for key in state] + [{k: v for k, v in state.items() if k != key} for key in state]
    for bad in damaged:
        with pytest.raises(ValueError, match="damaged"):
            Factorization.__new__(Factorization).__setstate__(bad)


def test_an_object_without_a_matrix_refuses_every_call():
    empty, vector = Factorization.__new__(Factorization), SparseVector(1)
    for call in (lambda: empty.nnz, lambda: empty.ftran(vector), lambda: empty.update(0, 0), empty.copy):
        with pytest.raises(ValueError, match="no matrix"):
            call()
    with pytest.raises(TypeError, match="factorize"):
        Factorization()


def test_the_error_survives_pickling():
    assert pickle.loads(pickle.dumps(SingularMatrixError("singular", 3))).rank == 3


def test_sparse_vector():
    vector = SparseVector(6)
    array = vector.array
    vector.set([4, 1, 4, 2, 2, 2, 0], [1, 5, 2, 1, -1, 7, 0])
    assert (array.tolist(), sorted(vector.indices), vector.nnz) == ([0, 5, 7, 0, 3, 0], [1, 2, 4], 3)
    for arguments, kind in ((([6], [1]), IndexError), (([0], [np.nan]), ValueError), (([0.5], [1]), TypeError)):
        with pytest.raises(kind):
            vector.set(*arguments)
    with pytest.raises(ValueError, match="read-only"):
        array[0] = 1
    with pytest.raises(ValueError, match="WRITEABLE"):
        array.flags.writeable = True
    vector.set(range(5, -1, -1), array)
    assert array.tolist() == copy.copy(vector).array.tolist() == [0, 3, 0, 7, 5, 0]
    vector.clear()
    assert (vector.nnz, array.any()) == (0, False)
    vector.set([1], [2])
    del vector
    gc.collect()
    assert array.sum() == 2


@pytest.mark.parametrize(("size", "kind"), [(-1, ValueError), (2.0, TypeError), (2**40, MemoryError)])
def test_bad_vector_sizes(size, kind):
    with pytest.raises(kind, match="size"):
        spikelu.SparseVector(size)
