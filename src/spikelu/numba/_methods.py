"""The methods and attributes of `Factorization` and `SparseVector` in compiled code.

Each function here receives the types of its arguments, refuses wrong ones, and returns the function to compile.
Numba does not release the arrays of a frame that raises. So each compiled function finishes with its temporary
arrays first, and raises `PendingError` afterwards.
"""

# Numba requires the two signatures of an overload to be equal, annotations included, so this file has none.
# mypy: allow-untyped-defs

import numpy as np
from numba import types
from numba.extending import overload, overload_attribute

from .._core._api import compiled_operations as OPERATIONS
from ._arguments import (
    INLINED,
    as_line,
    is_array,
    method,
    numbers_for,
    require,
    require_integers,
    require_lines,
    require_vectors,
)
from ._calls import PendingError, call_engine, call_vector, count_of, indices_of, length_of, values_of
from ._types import FactorizationType, SparseVectorType


def define_solve_in_place(name):
    kind, _ = OPERATIONS[name]

    @method(FactorizationType, name)
    def solve_in_place(lu, vector):
        require_vectors(vector=vector)

        def compiled(lu, vector):
            if call_engine(lu, kind, 0, 0, 0, vector, None, None, None, 0.0) < 0:
                raise PendingError

        return compiled


@method(FactorizationType, "btran_unit")
def btran_unit(lu, position, out):
    require_integers(position=position)
    require_vectors(out=out)
    kind, _ = OPERATIONS["btran_unit"]

    def compiled(lu, position, out):
        if call_engine(lu, kind, 0, position, 0, out, None, None, None, 0.0) < 0:
            raise PendingError

    return compiled


@method(FactorizationType, "ftran_column")
def ftran_column(lu, column, out, also=None):
    require_vectors(out=out)
    if not (also is None or isinstance(also, types.NoneType | types.Omitted)):
        require_vectors(also=also)
    kind, _ = OPERATIONS["ftran_column" if isinstance(column, types.Integer) else "ftran_entries"]

    def by_index(lu, column, out, also=None):
        if call_engine(lu, kind, 0, 0, column, out, also, None, None, 0.0) < 0:
            raise PendingError

    def by_value(lu, column, out, also=None):
        if call_engine(lu, kind, 0, 0, 0, out, also, as_line(column), None, 0.0) < 0:
            raise PendingError

    if isinstance(column, types.Integer):
        return by_index
    require_lines(lu, column=column)
    return by_value


@method(FactorizationType, "price")
def price(lu, y, out):
    require_vectors(y=y, out=out)
    kind, _ = OPERATIONS["price"]

    def compiled(lu, y, out):
        if call_engine(lu, kind, 0, 0, 0, y, out, None, None, 0.0) < 0:
            raise PendingError

    return compiled


@method(FactorizationType, "update")
def update(lu, position, column):
    require_integers(position=position)
    kind, _ = OPERATIONS["update" if isinstance(column, types.Integer) else "update_entries"]

    def by_index(lu, position, column):
        if call_engine(lu, kind, 0, position, column, None, None, None, None, 0.0) < 0:
            raise PendingError

    def by_value(lu, position, column):
        if call_engine(lu, kind, 0, position, 0, None, None, as_line(column), None, 0.0) < 0:
            raise PendingError

    if isinstance(column, types.Integer):
        return by_index
    require_lines(lu, column=column)
    return by_value


def solve_any(lu, b, transposed, refine, conjugate):
    """Return the status and the solution. It exists only in compiled code."""


@overload(solve_any)
def compile_solve_any(lu, b, transposed, refine, conjugate):
    kinds, numbers = numbers_for(lu)
    require(is_array(b, kinds, (1, 2)), "the right-hand side", f"a 1-D or 2-D array of {numbers}", b)
    require_integers(refine=refine)
    kind, _ = OPERATIONS["solve"]
    scalar = np.dtype(lu.scalar.name).type

    def compiled(lu, b, transposed, refine, conjugate):
        given, x = np.asarray(np.ascontiguousarray(b.T).ravel(), scalar), np.empty(b.T.shape, scalar)
        values = x.ravel()
        if conjugate:  # B^H x = b is B^T conj(x) = conj(b)
            given = np.conj(given)
        status = call_engine(lu, kind, transposed, refine, b.shape[0], None, None, given, values, 0.0)
        for k in range(len(values) if conjugate else 0):
            values[k] = np.conj(values[k])
        return status, x.T

    return compiled


def solution_or_raise(lu, b, transposed, refine, conjugate):
    """Return the solution. It exists only in compiled code."""


@overload(solution_or_raise)
def compile_solution_or_raise(lu, b, transposed, refine, conjugate):
    def compiled(lu, b, transposed, refine, conjugate):
        status, x = solve_any(lu, b, transposed, refine, conjugate)
        if status >= 0:
            return x
        raise PendingError

    return compiled


@method(FactorizationType, "solve")
def solve(lu, b, refine=0):
    return lambda lu, b, refine=0: solution_or_raise(lu, b, False, refine, False)


@method(FactorizationType, "solve_transposed")
def solve_transposed(lu, c, refine=0, conjugate=False):
    require(isinstance(conjugate, types.Boolean | types.Omitted | bool), "conjugate", "True or False", conjugate)
    is_complex = lu.scalar == types.complex128
    return lambda lu, c, refine=0, conjugate=False: solution_or_raise(lu, c, True, refine, is_complex and conjugate)


@method(FactorizationType, "replace_row")
def replace_row(lu, i, row):
    require_integers(i=i)
    require_lines(lu, row=row)
    kind, variant = OPERATIONS["replace_row"]

    def compiled(lu, i, row):
        if call_engine(lu, kind, variant, i, 0, None, None, None, as_line(row), 0.0) < 0:
            raise PendingError

    return compiled


@method(FactorizationType, "append")
def append(lu, column, row, corner):
    require_lines(lu, column=column, row=row)
    kinds, numbers = numbers_for(lu)
    require(isinstance(corner, kinds), "corner", f"one of the {numbers}", corner)
    kind, variant = OPERATIONS["append"]

    def compiled(lu, column, row, corner):
        if call_engine(lu, kind, variant, 0, 0, None, None, as_line(column), as_line(row), complex(corner)) < 0:
            raise PendingError

    return compiled


@method(FactorizationType, "delete")
def delete(lu, i, j):
    require_integers(i=i, j=j)
    kind, variant = OPERATIONS["delete"]

    def compiled(lu, i, j):
        if call_engine(lu, kind, variant, i, j, None, None, None, None, 0.0) < 0:
            raise PendingError

    return compiled


@method(FactorizationType, "rank_one_update")
def rank_one_update(lu, u, v):
    require_lines(lu, u=u, v=v)
    kind, variant = OPERATIONS["rank_one_update"]

    def compiled(lu, u, v):
        if call_engine(lu, kind, variant, 0, 0, None, None, as_line(u), as_line(v), 0.0) < 0:
            raise PendingError

    return compiled


def define_statistic(attribute, name, convert):
    kind, key = OPERATIONS[name]

    def compiled(lu):
        value = call_engine(lu, kind, key, 0, 0, None, None, None, None, 0.0)
        if value < 0:
            raise PendingError
        return convert(value)

    overload_attribute(FactorizationType, attribute, jit_options=INLINED)(lambda lu: compiled)


@overload_attribute(FactorizationType, "shape", jit_options=INLINED)
def shape(lu):
    return lambda lu: (lu._order, lu._order)


@overload_attribute(FactorizationType, "basis")
def basis(lu):
    kind, _ = OPERATIONS["basis"]

    def compiled(lu):
        columns = np.empty(lu._order, np.intp)
        if call_engine(lu, kind, 0, 0, 0, None, None, columns, None, 0.0) >= 0:
            return columns
        raise PendingError

    return compiled


@method(SparseVectorType, "set")
def set_vector(vector, indices, values):
    require(is_array(indices, types.Integer), "indices", "a 1-D array of integers", indices)
    kinds, numbers = numbers_for(vector)
    require(is_array(values, kinds), "values", f"a 1-D array of {numbers}", values)
    kind, _ = OPERATIONS["set"]

    def compiled(vector, indices, values):
        if call_vector(vector, kind, 0, as_line((indices, values))) < 0:
            raise PendingError

    return compiled


@method(SparseVectorType, "clear")
def clear(vector):
    kind, _ = OPERATIONS["clear"]

    def compiled(vector):
        if call_vector(vector, kind, 0, None) < 0:
            raise PendingError

    return compiled


@method(SparseVectorType, "resize")
def resize(vector, size):
    require_integers(size=size)
    kind, _ = OPERATIONS["resize"]

    def compiled(vector, size):
        if call_vector(vector, kind, size, None) < 0:
            raise PendingError

    return compiled


@overload_attribute(SparseVectorType, "array", jit_options=INLINED)
def array(vector):
    return lambda vector: values_of(vector)


@overload_attribute(SparseVectorType, "indices", jit_options=INLINED)
def indices(vector):
    return lambda vector: indices_of(vector).copy()


@overload_attribute(SparseVectorType, "nnz", jit_options=INLINED)
def nnz(vector):
    return lambda vector: count_of(vector)


@overload_attribute(FactorizationType, "dtype")
@overload_attribute(SparseVectorType, "dtype")
def dtype(owner):
    constant = np.dtype(owner.scalar.name)
    return lambda owner: constant


@overload(len, jit_options=INLINED)
def length(vector):
    return (lambda vector: length_of(vector)) if isinstance(vector, SparseVectorType) else None


define_solve_in_place("ftran")
define_solve_in_place("btran")
define_statistic("_order", "order", int)
define_statistic("nnz", "nnz", int)
define_statistic("updates", "updates", int)
define_statistic("should_refactorize", "should_refactorize", bool)
