"""One row or column of a matrix, called a line, converted to private arrays (indices, values).

The indices may be unsorted or repeated. The core sums repeated entries, and checks the range of the indices, and that
the values are finite and fit its dtype. It reads the usual types by itself (_core/python/lines.pxi), and calls
these converters for all others and for any line that looks wrong.
"""

from typing import Any, TypeAlias

import numpy as np

from .arrays import Indices, Scalars, as_array, as_indices, as_scalars
from .matrices import as_columns, as_rows, is_sparse, logical_or_of_repeats, vector_as_column

Line: TypeAlias = tuple[Indices, Scalars]


def as_number(value: Any, name: str) -> complex:
    """Convert one entry of a matrix."""
    if isinstance(value, float | complex):
        return value
    array = as_scalars(value, name)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, but has shape {array.shape}")
    return array.item()


def as_pair(indices: Any, values: Any, name: str) -> Line:
    """Convert a line that is given by its indices and values."""
    indices, given = as_indices(indices, f"the indices of {name}"), as_array(values, name)
    values = as_scalars(given, name)
    if indices.shape != values.shape:
        raise ValueError(f"{name} has {len(indices)} indices, but values of shape {values.shape}")
    return indices, logical_or_of_repeats(indices, values) if given.dtype.kind == "b" else values


def _check_shape(shape: tuple[int, ...], size: int, name: str) -> None:
    if shape not in ((size,), (size, 1), (1, size)):
        raise ValueError(f"{name} must be a vector of length {size}, but has shape {shape}")


def as_line(line: Any, size: int, name: str) -> Line:
    """Convert a pair (indices, values), a SciPy sparse vector, a `SparseVector` or a dense vector of this size."""
    if isinstance(line, tuple) and len(line) == 2 and not np.isscalar(line[0]):
        return as_pair(*line, name)
    if is_sparse(line):
        _check_shape(line.shape, size, name)
        convert = vector_as_column if len(line.shape) == 1 else as_columns if line.shape[1] == 1 else as_rows
        arrays = convert(line, name)
        return arrays.indices, arrays.data
    # The validators do not import the core, so a SparseVector is recognized by its attributes.
    if hasattr(line, "array") and hasattr(line, "nnz"):
        _check_shape(line.array.shape, size, name)
        indices = line.indices
        return indices, line.array[indices]
    dense = as_array(line, name)
    _check_shape(dense.shape, size, name)
    indices = np.flatnonzero(dense != 0)
    return indices.astype(np.int32), as_scalars(dense.ravel()[indices], name)
