"""What can be read off a factorization: explicit factors, and the condition."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, onenormest

from . import _options
from ._core._api import Core
from ._pickling import load_accepted
from ._powers_of_two import ldexp
from ._validation.matrices import as_columns
from ._validation.options import UPDATE_METHODS

DIAGONAL_FIRST = len(_options.PIVOTINGS)  # the core's private rule of pivoting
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


def factors_in_turn(core: Core, matrix: sp.csc_array, threshold: float) -> tuple[Any, ...]:
    """Factorize by SuperLU's rule, without scaling, and return the `explicit_factors`.

    The columns keep their order. Each pivot is on the diagonal if that entry passes the threshold test, and is
    otherwise the largest of its column.
    """
    options = core._read("options")[0] | {"block_triangular": False, "repair": False, "ordering": 0, "tolerance": 0}
    options |= {"pivoting": DIAGONAL_FIRST, "scaling": _options.SCALINGS.index(None)}
    fresh = Core()
    fresh._load(options | {"threshold": max(threshold, np.finfo(float).tiny)}, as_columns(matrix, "A"))
    return explicit_factors(fresh)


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
