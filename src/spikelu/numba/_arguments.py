"""What the methods share: checking the types of arguments, and converting them in compiled code."""

# Numba requires the two signatures of an overload to be equal, annotations included, so this file has none.
# mypy: allow-untyped-defs

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import overload, overload_method, register_jitable

from ._types import SparseVectorType

# Once a call is inlined, Numba can remove the reference counting around it.
INLINED = {"forceinline": True}


def method(owner, name):
    return overload_method(owner, name, jit_options=INLINED)


def require(is_right, name, expected, given):
    if not is_right:
        raise TypingError(f"{name} must be {expected}, not {given}")


def require_integers(**arguments):
    for name, given in arguments.items():
        require(isinstance(given, types.Integer | types.Omitted | int), name, "an integer", given)


def require_vectors(**arguments):
    for name, given in arguments.items():
        require(isinstance(given, SparseVectorType), name, "a SparseVector", given)


def is_array(given, kinds, dimensions=(1,)):
    return isinstance(given, types.Array) and given.ndim in dimensions and isinstance(given.dtype, kinds)


def numbers_for(owner):
    """The types of numbers that the object takes, and the end of a message about them."""
    if owner.scalar == types.complex128:
        return types.Number, "numbers"
    return (types.Integer, types.Float), "real numbers (complex ones need an object made with dtype=complex)"


def require_lines(owner, **arguments):
    kinds, numbers = numbers_for(owner)
    for name, given in arguments.items():
        is_pair = isinstance(given, types.BaseTuple) and len(given) == 2
        is_pair = is_pair and is_array(given[0], types.Integer) and is_array(given[1], kinds)
        expected = f"a SparseVector, a 1-D array, or a pair of 1-D arrays (indices, values), with {numbers}"
        require(is_pair or is_array(given, kinds) or isinstance(given, SparseVectorType), name, expected, given)


def as_line(line):
    """Convert to the dtypes that the core reads. It exists only in compiled code."""


@overload(as_line, jit_options=INLINED)
def compile_as_line(line):
    if isinstance(line, types.Array) and line.dtype not in (types.float64, types.complex128):
        wide = np.complex128 if isinstance(line.dtype, types.Complex) else np.float64
        return lambda line: line.astype(wide)
    if isinstance(line, types.BaseTuple) and line[0].dtype in (types.int32, types.int64):
        return lambda line: (line[0], as_line(line[1]))
    if isinstance(line, types.BaseTuple):
        return lambda line: (line[0].astype(np.int64), as_line(line[1]))
    return lambda line: line


@register_jitable
def clamped(index):
    """A number that does not fit 32 bits stays out of range. Any other is kept, because a message may quote it."""
    return np.int32(2**31 - 1 if index >= 2**31 else -(2**31) if index < -(2**31) else index)


def as_indices(indices):
    """Return a private int32 copy of an array, or of one integer. It exists only in compiled code."""


@overload(as_indices)
def compile_as_indices(indices):
    def from_array(indices):
        copy = np.empty(len(indices), np.int32)
        for k in range(len(indices)):
            copy[k] = clamped(indices[k])
        return copy

    return from_array if isinstance(indices, types.Array) else lambda indices: np.full(1, clamped(indices), np.int32)


def require_matrices(owner, dimensions=(2,), **arguments):
    kinds, numbers = numbers_for(owner)
    for name, given in arguments.items():
        is_triple = isinstance(given, types.BaseTuple) and len(given) == 3 and is_array(given[0], kinds)
        is_triple = is_triple and is_array(given[1], types.Integer) and is_array(given[2], types.Integer)
        expected = f"a 2-D array, or three 1-D arrays (data, indices, indptr), with {numbers}"
        require(is_triple or is_array(given, kinds, dimensions), name, expected, given)


def as_lines(lu, matrix, by_rows):
    """Return the arrays of its columns or rows, and their length, or -1. It exists only in compiled code."""


@overload(as_lines)
def compile_as_lines(lu, matrix, by_rows):
    scalar = np.dtype(lu.scalar.name).type

    def from_arrays(lu, matrix, by_rows):
        return (matrix[0].astype(scalar), as_indices(matrix[1]), as_indices(matrix[2])), -1

    def from_vector(lu, matrix, by_rows):
        return as_lines(lu, np.expand_dims(matrix, 0), True)

    def from_dense(lu, matrix, by_rows):
        lines, count = matrix if by_rows else matrix.T, 0
        for value in matrix.flat:
            count += value != 0
        values, indices, starts = np.empty(count, scalar), np.empty(count, np.int32), np.empty(len(lines) + 1, np.int32)
        starts[0] = end = 0
        for line in range(len(lines)):
            for index in range(lines.shape[1]):
                if lines[line, index] != 0 and end < count:  # Another thread may write to the matrix meanwhile.
                    values[end], indices[end], end = lines[line, index], index, end + 1
            starts[line + 1] = clamped(end)
        return (values[:end], indices[:end], starts), lines.shape[1]

    return from_arrays if isinstance(matrix, types.BaseTuple) else from_vector if matrix.ndim == 1 else from_dense


@register_jitable
def is_well_formed(arrays):
    """The core refuses the same faults, but can report them only as a wrong size."""
    values, indices, starts = arrays
    for k in range(1, len(starts)):
        if starts[k] < starts[k - 1]:
            return False
    return len(starts) > 0 and starts[0] == 0 and starts[-1] == len(indices) == len(values)
