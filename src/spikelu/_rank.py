"""Independent rows and columns of a matrix of any shape, its null space, and a basis of large volume.

Each call first scales the matrix so that its units do not decide the answer (_rank_scaling.py). The rank then comes
from the core's elimination with rook pivoting, or, for columns in a given order, from _greedy_basis.py.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ._core._api import SingularMatrixError, SparseVector
from ._factorization import Factorization
from ._factorize import factorize
from ._greedy_basis import GreedyBasis
from ._options import number
from ._rank_scaling import reveal_rank, scale_for_rank, shifted
from ._validation.arrays import as_indices, check_range
from ._validation.matrices import checked_csc

# A column is dependent if elimination leaves less than this fraction of it. The greedy choice cannot pick its
# pivots for stability, so its roundoff is larger.
REVEALING_TOLERANCE = 1e-11
GREEDY_TOLERANCE = 1e-9
# A null vector leaves at most this fraction of |A| |x| in each row, as a checked solve does.
NULL_RESIDUAL = 1e-11
# An exchange must gain at least this factor in volume, so that roundoff cannot make equal columns cycle.
LEAST_GAIN = 1 + 1e-9


def _tolerance(value: float | None, default: float) -> float:
    if value is not None and not 0 < number(value, "tolerance") < 1:
        raise ValueError(f"tolerance must lie between 0 and 1, not {value}")
    return default if value is None else float(value)


def independent_rows(A: Any, *, tolerance: float | None = None) -> NDArray[np.intp]:
    """Find a largest set of linearly independent rows, by elimination with rook pivoting.

    Parameters
    ----------
    A : (m, n) array_like or sparse array
        A real or complex matrix.
    tolerance : float, optional
        A pivot below this fraction of its column counts as zero, once A has been scaled. The default is 1e-11.

    Returns
    -------
    ndarray of int
        The indices of the rows, ascending. Their number is the rank.

    Raises
    ------
    ValueError
        If `A` is not a finite matrix, or `tolerance` does not lie between 0 and 1.

    Examples
    --------
    >>> spikelu.independent_rows([[1, 2], [0, 0], [3, 4]])
    array([0, 2])
    """
    return reveal_rank(checked_csc(A, "A"), _tolerance(tolerance, REVEALING_TOLERANCE)).rows


def independent_columns(A: Any, order: ArrayLike | None = None, *, tolerance: float | None = None) -> NDArray[np.intp]:
    """Find a largest set of linearly independent columns.

    Parameters
    ----------
    A : (m, n) array_like or sparse array
        A real or complex matrix.
    order : array_like of int, optional
        The columns to try, in turn. Each is kept if it is independent of those kept before.
    tolerance : float, optional
        A pivot below this fraction of its column counts as zero, once A has been scaled. The default is 1e-11.
        With `order` it is 1e-9.

    Returns
    -------
    ndarray of int
        The indices of the columns: ascending, or in the given order.

    Raises
    ------
    ValueError
        If `A` is not a finite matrix, or `tolerance` does not lie between 0 and 1.
    IndexError
        If `order` holds an index out of range.

    Examples
    --------
    >>> spikelu.independent_columns([[1, 2, 0], [1, 2, 1]], order=[1, 0, 2])
    array([1, 2])
    """
    matrix = checked_csc(A, "A")
    if order is None:
        return reveal_rank(matrix, _tolerance(tolerance, REVEALING_TOLERANCE)).columns
    candidates = check_range(as_indices(order, "order"), matrix.shape[1], "order")
    tolerance = _tolerance(tolerance, GREEDY_TOLERANCE)
    return np.array(GreedyBasis(scale_for_rank(matrix, tolerance).matrix, tolerance).choose(candidates), np.intp)


def null_space(A: Any, *, tolerance: float | None = None) -> sp.csc_array:
    """Find a sparse basis of the null space.

    Parameters
    ----------
    A : (m, n) array_like or sparse array
        A real or complex matrix.
    tolerance : float, optional
        A pivot below this fraction of its column counts as zero, once A has been scaled. The default is 1e-11.

    Returns
    -------
    (n, n - rank) scipy.sparse.csc_array
        Its columns are the basis. They are not orthogonal: some of the rows form an identity matrix.

    Raises
    ------
    ValueError
        If `A` is not a finite matrix, or `tolerance` does not lie between 0 and 1, or the basis overflows.

    Examples
    --------
    >>> spikelu.null_space([[1, -1, 0], [0, 0, 2]]).toarray()
    array([[1.],
           [1.],
           [0.]])
    """
    scaled, rows, basic = reveal_rank(checked_csc(A, "A"), _tolerance(tolerance, REVEALING_TOLERANCE))
    size, kept = scaled.matrix.shape[1], scaled.matrix[rows]
    free = np.setdiff1d(np.arange(size), basic)
    square, rest = kept[:, basic], kept[:, free]
    part = _without_roundoff(square, factorize(square).solve(rest), rest)
    values = np.concatenate([-part.data, np.ones(len(free))])
    coordinates = np.concatenate([basic[part.row], free]), np.concatenate([part.col, np.arange(len(free))])
    basis = sp.csc_array((values, coordinates), shape=(size, len(free)))
    basis = shifted(basis, scaled.column_shifts, -scaled.column_shifts[free])
    if not np.isfinite(basis.data).all():
        raise ValueError("the basis of the null space of A overflows float64")
    return basis


def _without_roundoff(square: sp.csc_array, solutions: sp.csc_array, right_sides: sp.csc_array) -> sp.coo_array:
    """Drop the tiny entries of each solution that is as accurate, row by row, without them."""
    entries = solutions.tocoo()
    is_large = np.abs(entries.data) > 64 * np.finfo(float).eps  # the scaled matrix has entries of about 1
    sparser = sp.coo_array((entries.data * is_large, entries.coords), shape=entries.shape).tocsc()
    excess = (
        abs(square @ sparser - right_sides) - NULL_RESIDUAL * (abs(square) @ abs(sparser) + abs(right_sides))
    ).tocoo()
    kept = is_large | np.isin(entries.col, excess.col[excess.data > 0])
    return sp.coo_array((entries.data[kept], (entries.row[kept], entries.col[kept])), shape=entries.shape)


def max_volume(A: Any, tolerance: float = 2.0) -> NDArray[np.intp]:
    """Find m columns B of A such that no entry of ``B^-1 A`` exceeds `tolerance` in magnitude.

    Each exchange of a column multiplies ``|det B|`` by more than `tolerance`, so the search ends.

    Parameters
    ----------
    A : (m, n) array_like or sparse array
        A real or complex matrix of rank m.
    tolerance : float, default 2.0
        At least 1. A smaller value takes more exchanges.

    Returns
    -------
    (m,) ndarray of int
        The indices of the columns, ascending.

    Raises
    ------
    SingularMatrixError
        If the rank of `A` is below m.
    ValueError
        If `A` is not a finite matrix, or `tolerance` is below 1.

    Examples
    --------
    >>> spikelu.max_volume([[1, 0, 10], [0, 1, 1]])
    array([1, 2])
    """
    if not number(tolerance, "tolerance") >= 1:
        raise ValueError(f"tolerance must be at least 1, not {tolerance}")
    matrix = checked_csc(A, "A")
    (rows, columns), (scaled, pivot_rows, basis) = matrix.shape, reveal_rank(matrix, REVEALING_TOLERANCE)
    if len(basis) < rows:
        message = f"A has rank {len(basis)}, so no {rows} of its columns form a basis"
        unpivoted = np.setdiff1d(np.arange(rows), pivot_rows), np.setdiff1d(np.arange(columns), basis)
        raise SingularMatrixError(message, len(basis), *unpivoted)
    # B^-1 A is the same in any units of the rows, but those of the columns are part of the question.
    common = np.full(columns, (int(scaled.column_shifts.min()) + int(scaled.column_shifts.max())) // 2 if rows else 0)
    lu = factorize(shifted(matrix, scaled.row_shifts, common.astype(np.int32)), basis=basis)
    while _exchange_columns(lu, columns, max(tolerance, LEAST_GAIN)):
        lu.refactorize()
    return np.sort(lu.basis)


def _exchange_columns(lu: Factorization, columns: int, tolerance: float) -> bool:
    alpha, changed = SparseVector(lu.shape[0], lu.dtype), False
    for column in np.setdiff1d(np.arange(columns), lu.basis).tolist():
        lu.ftran_column(column, alpha)
        indices = alpha.indices
        sizes = np.abs(alpha.array[indices])
        large = np.flatnonzero(sizes > tolerance)
        for position in indices[large[np.argsort(-sizes[large], kind="stable")]].tolist():
            try:
                lu.update(position, column)
            except SingularMatrixError:  # The entry was roundoff, made large by the units of the two columns.
                continue
            changed = True
            break
    return changed
