"""Complex objects in compiled functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spikelu import SparseVector, factorize

numba = pytest.importorskip("numba")
pytest.importorskip("spikelu.numba")


@numba.njit
def modify_and_solve(lu, u, v, vector):
    vector.set(np.arange(len(v)), v)
    lu.update(0, u.real)
    lu.replace_row(1, (np.arange(len(u)), u.astype(np.complex64)))
    lu.rank_one_update(u, vector)
    lu.append(u, v, 2 + 3j)
    lu.delete(2, 3)
    lu.btran(vector)
    b = np.zeros((len(u), 2), lu.dtype)
    b[:, 1] = u
    return lu.solve(u.real), lu.solve_transposed(b), lu.solve_transposed(u, conjugate=True), vector.array


@numba.njit
def inverse_entry(lu, row):
    lu.btran_unit(0, row)
    return row.array[0]


@numba.njit
def replace_first(lu, column):
    lu.update(0, column)


def test_changes_and_solves(rng):
    B, (u, v) = rng.normal(size=(5, 5, 2)) @ [1, 1j], rng.integers(1, 9, (2, 5, 2)) @ [1, 1j]
    given = u.copy()
    x, y, adjoint, row = modify_and_solve(factorize(B), given, v, SparseVector(5, complex))
    B[:, 0], B[1] = u.real, u
    B = np.delete(np.delete(np.block([[B + np.outer(u, v), u[:, None]], [v, 2 + 3j]]), 2, 0), 3, 1)
    expected = [np.linalg.solve(*system) for system in ((B, u.real), (B.T, u), (B.conj().T, u), (B.T, v))]
    assert_allclose([x, y[:, 1], adjoint, row], expected)
    assert (given == u).all()


def test_one_function_serves_both_types_and_refuses_a_mixture():
    assert inverse_entry(factorize([[2.0]]), SparseVector(1)) == 0.5
    assert inverse_entry(factorize([[2j]]), SparseVector(1, complex)) == -0.5j
    for lu, row in ((factorize([[2j]]), SparseVector(1)), (factorize([[2.0]]), SparseVector(1, complex))):
        with pytest.raises(TypeError, match="dtype=complex"):
            inverse_entry(lu, row)
    with pytest.raises(numba.TypingError, match="dtype=complex"):
        replace_first(factorize([[2.0]]), np.array([1j]))
    with pytest.raises(TypeError, match="dtype=complex"):
        replace_first(factorize([[2.0]]), SparseVector(1, complex))
