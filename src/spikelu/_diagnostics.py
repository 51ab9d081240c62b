"""What can be read off a factorization: explicit factors, the determinant, the condition."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, onenormest

from ._core._api import Core
from ._pickling import load_accepted
from ._powers_of_two import by_parts, ldexp
from ._validation.options import UPDATE_METHODS

EXACT_UP_TO = 32  # the order up to which the inverse's norm is computed, not estimated


def _plain_factors(core: Core) -> dict[str, Any]:
    """Updated factors are not two triangles, so the matrix is then factorized separately."""
    (parts,) = core._read("factors")
    if parts is None:
        options, given_order, matrix = core._read("options", "given_order", "matrix")
        options |= {"method": UPDATE_METHODS.index("forrest-tomlin"), "block_triangular": False}
        fresh = Core()
        load_accepted(fresh, options | {"given_order": given_order}, matrix)
        (parts,) = fresh._read("factors")
    return parts


def _triangle(sparse_part: Any, block: NDArray[Any], diagonal: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """Join a triangle's sparse part, its dense trailing block and its diagonal, as values, rows and columns."""
    values, (rows, columns) = sparse_part
    steps, offset = np.arange(len(diagonal)), len(diagonal) - len(block)
    block_rows, block_columns = np.nonzero(block)
    return (
        np.concatenate([values, block[block_rows, block_columns], diagonal]),
        np.concatenate([rows, block_rows + offset, steps]),
        np.concatenate([columns, block_columns + offset, steps]),
    )


def explicit_factors(core: Core) -> tuple[sp.csc_array, sp.csc_array, NDArray[np.intp], NDArray[np.intp]]:
    """R B C = L U gives B = (R^-1 L R) (R^-1 U C^-1). The scales are powers of two."""
    parts = _plain_factors(core)
    order = len(parts["pivots"])
    row_power, column_power = np.frexp(parts["row_scale"])[1] - 1, np.frexp(parts["column_scale"])[1] - 1
    values, i, j = _triangle(parts["lower"], np.tril(parts["tail"], -1), np.ones(order))
    lower = sp.csc_array((ldexp(values, row_power[j] - row_power[i]), (i, j)), shape=(order, order))
    values, i, j = _triangle(parts["upper"], np.triu(parts["tail"], 1), parts["pivots"])
    upper = sp.csc_array((ldexp(values, -row_power[i] - column_power[j]), (i, j)), shape=(order, order))
    return lower, upper, parts["rows"].astype(np.intp), parts["columns"].astype(np.intp)


def sign_and_log_determinant(core: Core) -> tuple[Any, float]:
    parts = _plain_factors(core)
    pivots = parts["pivots"]
    order = len(pivots)
    if not order:
        return core.dtype.type(1).item(), 0.0
    # A permutation of n elements with c cycles is a product of n - c swaps.
    permutation = sp.csr_array((np.ones(order), (parts["rows"], parts["columns"])), shape=(order, order))
    flips = order - connected_components(permutation, directed=False)[0]
    sizes = np.abs(pivots)
    sign = np.prod(by_parts(lambda part: part / sizes, pivots)) * (-1) ** flips
    logarithm = np.sum(np.log(sizes) - np.log(parts["row_scale"]) - np.log(parts["column_scale"]))
    return (sign / abs(sign)).item(), float(logarithm)


def estimate_condition(matrix: sp.csc_array, inverse: LinearOperator) -> float:
    order = matrix.shape[0]
    if not order:
        return 1.0
    try:
        with np.errstate(over="ignore"):
            return float(abs(matrix).sum(axis=0).max() * _inverse_norm(inverse, order))
    except ValueError:  # the solves overflow, or cannot be made accurate
        return np.inf


def _inverse_norm(inverse: LinearOperator, order: int) -> float:
    if order <= EXACT_UP_TO:
        return float(np.abs(inverse @ np.eye(order)).sum(axis=0).max())
    # With one column the estimator draws no random numbers. As in LAPACK's dlacn2, a vector of alternating
    # signs covers the matrices that mislead it.
    alternating = np.linspace(1, 2, order) * (-1.0) ** np.arange(order)
    return float(max(onenormest(inverse, t=1), np.abs(inverse @ alternating).sum() / np.abs(alternating).sum()))
