"""The methods of `Factorization` in compiled code that take or describe a whole matrix; see _methods.py for the rest.

As there, a compiled function finishes with its temporary arrays before it raises.
"""

# Numba requires the two signatures of an overload to be equal, annotations included, so this file has none.
# mypy: allow-untyped-defs

import numpy as np
from numba import types
from numba.extending import register_jitable

from .._core._api import compiled_operations as OPERATIONS
from ._arguments import as_indices, as_lines, is_array, is_well_formed, method, numbers_for, require, require_matrices
from ._calls import PendingError, call_engine, call_with_arrays
from ._types import FactorizationType

REFACTORIZE, REPLACE_MATRIX, ADD_ROWS, ADD_COLUMNS, SET_BASIS, DELETE_ROWS, DELETE_COLUMNS = (
    OPERATIONS[name][0]
    for name in (
        "refactorize",
        "replace_matrix",
        "add_rows",
        "add_columns",
        "set_basis",
        "delete_rows",
        "delete_columns",
    )
)
INVERSE_DIAGONAL, SLOGDET, SOLVE_RANK_ONE = (
    OPERATIONS[name][0] for name in ("inverse_diagonal", "slogdet", "solve_rank_one")
)
MALFORMED = -2  # The core's only failure is -1.


class MalformedMatrix(Exception):
    """Turns into a ValueError when it reaches Python. Like `PendingError`, it leaks nothing if it is caught before."""

    def __init__(self) -> None:
        raise ValueError(
            "(data, indices, indptr) is malformed: indptr must start at 0, never decrease, "
            "and end at the length of both other arrays"
        )


@register_jitable
def check(status):
    if status == MALFORMED:
        raise MalformedMatrix
    if status < 0:
        raise PendingError


@register_jitable
def call_with_matrix(lu, kind, matrix):
    arrays, length = as_lines(lu, matrix, kind == ADD_ROWS)
    return call_with_arrays(lu, kind, arrays, length) if is_well_formed(arrays) else MALFORMED


@register_jitable
def call_with_indices(lu, kind, indices):
    return call_with_arrays(lu, kind, (as_indices(indices),), -1)


def require_line_numbers(name, given):
    is_right = isinstance(given, types.Integer) or is_array(given, types.Integer)
    require(is_right, name, "an integer or a 1-D array of integers", given)


@method(FactorizationType, "refactorize")
def refactorize(lu, B=None):
    if B is None or isinstance(B, types.NoneType | types.Omitted):
        return lambda lu, B=None: check(call_engine(lu, REFACTORIZE, 0, 0, 0, None, None, None, None, 0.0))
    require_matrices(lu, B=B)
    return lambda lu, B=None: check(call_with_matrix(lu, REPLACE_MATRIX, B))


@method(FactorizationType, "add_rows")
def add_rows(lu, R):
    require_matrices(lu, (1, 2), R=R)
    return lambda lu, R: check(call_with_matrix(lu, ADD_ROWS, R))


@method(FactorizationType, "add_columns")
def add_columns(lu, C):
    require_matrices(lu, (1, 2), C=C)
    return lambda lu, C: check(call_with_matrix(lu, ADD_COLUMNS, C))


@method(FactorizationType, "set_basis")
def set_basis(lu, cols):
    require(is_array(cols, types.Integer), "cols", "a 1-D array of integers", cols)
    return lambda lu, cols: check(call_with_indices(lu, SET_BASIS, cols))


@method(FactorizationType, "delete_rows")
def delete_rows(lu, rows):
    require_line_numbers("rows", rows)
    return lambda lu, rows: check(call_with_indices(lu, DELETE_ROWS, rows))


@method(FactorizationType, "delete_columns")
def delete_columns(lu, columns):
    require_line_numbers("columns", columns)
    return lambda lu, columns: check(call_with_indices(lu, DELETE_COLUMNS, columns))


@method(FactorizationType, "inverse_diagonal")
def inverse_diagonal(lu):
    def compiled(lu):
        diagonal = np.empty(lu._order, lu.dtype)
        if call_with_arrays(lu, INVERSE_DIAGONAL, (diagonal,), -1) >= 0:
            return diagonal
        raise PendingError

    return compiled


@register_jitable
def try_slogdet(lu):
    """The logarithm follows the sign, so it is the real part of the second value."""
    result = np.zeros(2, lu.dtype)
    status = call_with_arrays(lu, SLOGDET, (result,), -1)
    return status, result[0], result[1].real


@method(FactorizationType, "slogdet")
def slogdet(lu):
    def compiled(lu):
        status, sign, logarithm = try_slogdet(lu)
        check(status)
        return sign, logarithm

    return compiled


@register_jitable
def try_solve_rank_one(lu, b, U, V):
    (left, length), (right, other_length) = as_lines(lu, U, False), as_lines(lu, V, False)
    if length != other_length and min(length, other_length) >= 0:
        length = 2**31  # which fits no matrix
    count = max(len(left[2]) - 1, 0)
    X, singular = np.empty((count, len(b)), lu.dtype), np.zeros(count, np.bool_)
    if not (is_well_formed(left) and is_well_formed(right)):
        return MALFORMED, X.T, singular
    arrays = left + right + (b.astype(lu.dtype), X.ravel(), singular)
    return call_with_arrays(lu, SOLVE_RANK_ONE, arrays, max(length, other_length)), X.T, singular


@method(FactorizationType, "solve_rank_one")
def solve_rank_one(lu, b, U, V):
    kinds, numbers = numbers_for(lu)
    require(is_array(b, kinds), "b", f"a 1-D array of {numbers}", b)
    require_matrices(lu, U=U, V=V)

    def compiled(lu, b, U, V):
        status, X, singular = try_solve_rank_one(lu, b, U, V)
        if status >= 0:
            return X, singular
        if status == MALFORMED:
            raise MalformedMatrix
        raise PendingError

    return compiled
