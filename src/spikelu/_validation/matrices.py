"""The one validator of matrices, which converts any dense or sparse matrix to private CSC arrays.

A SciPy matrix may be malformed, because its constructors check little and its arrays can be changed afterwards.
SciPy's compiled code, `check_format` included, trusts those arrays and may crash on bad ones. They are therefore
checked here, with NumPy, before any such code runs.

Repeated entries are summed in double precision, so that small integer types cannot overflow. In a boolean matrix they
are combined by logical or, as in SciPy.
"""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import DTypeLike, NDArray

from .arrays import MAX_ENTRIES, MAX_ORDER, Indices, Scalars, as_array, as_indices, as_scalars, check_range, promoted


class Columns(NamedTuple):
    """Private CSC arrays with a valid `indptr`.

    Row indices may be unsorted or repeated. Their range and the values are checked by the core or by `checked_csc`.
    """

    rows: int
    columns: int
    indptr: Indices
    indices: Indices
    data: Scalars

    def promoted(self, name: str, dtype: DTypeLike | None) -> "Columns":
        """Return the matrix with values of that dtype, or raise a TypeError if they would lose an imaginary part."""
        data = promoted(self.data, name, dtype)
        return self if data is self.data else self._replace(data=data)


def is_sparse(value: object) -> bool:
    """Return whether `value` is a SciPy sparse array or matrix, quickly for the common case of an ndarray."""
    return type(value) is not np.ndarray and sp.issparse(value)


def has_plain_csc_arrays(matrix: Any, dtype: np.dtype[Any]) -> bool:
    """Whether it is a square CSC matrix whose arrays the core can read in place. Their content is not looked at."""
    if not (is_sparse(matrix) and matrix.format == "csc" and matrix.shape == (len(matrix.indptr) - 1,) * 2):
        return False
    arrays = zip((matrix.indptr, matrix.indices, matrix.data), (np.int32, np.int32, dtype), strict=True)
    return all(type(a) is np.ndarray and a.dtype == kind and a.ndim == 1 and a.flags.carray for a, kind in arrays)


def shape_of(matrix: Any, name: str) -> tuple[int, int]:
    """Return the shape of a matrix, if it is two-dimensional and within the core's limits."""
    if len(matrix.shape) != 2:
        raise ValueError(f"{name} must be two-dimensional, but has shape {matrix.shape}")
    rows, columns = matrix.shape
    if rows > MAX_ORDER or columns > MAX_ORDER:
        raise ValueError(f"{name} is {rows} x {columns}; 32-bit indices allow at most {MAX_ORDER} rows or columns")
    return rows, columns


def _compressed_lines(matrix: Any, lines: int, name: str) -> tuple[Indices, Indices, Scalars]:
    """Copy the arrays of a compressed format whose `indptr` describes `lines` rows, columns or block rows."""
    if matrix.indices.size > MAX_ENTRIES:
        raise ValueError(f"{name} has {matrix.indices.size} entries; 32-bit indices allow {MAX_ENTRIES}")
    indptr = as_indices(matrix.indptr, f"the indptr of {name}")
    if len(indptr) != lines + 1 or indptr[0] != 0 or (indptr[1:] < indptr[:-1]).any():
        raise ValueError(f"the indptr of {name} must have {lines + 1} entries, start at 0 and never decrease")
    count = indptr[-1]
    if count > len(matrix.indices) or count > len(matrix.data):
        raise ValueError(f"the indptr of {name} promises {count} entries, but its arrays are shorter")
    if matrix.format != "bsr" and np.ndim(matrix.data) != 1:
        raise ValueError(f"the data of {name} must be one-dimensional")
    return indptr, as_indices(matrix.indices[:count], name), as_scalars(matrix.data[:count], name)


def _from_triples(shape: tuple[int, int], row: Any, column: Any, data: Any, name: str) -> Columns:
    row, column = (
        check_range(as_indices(row, name), shape[0], name),
        check_range(as_indices(column, name), shape[1], name),
    )
    data = as_scalars(data, name)
    if not row.shape == column.shape == data.shape:
        raise ValueError(f"the coordinates and the data of {name} differ in length")
    order = np.argsort(column, kind="stable")
    indptr = np.zeros(shape[1] + 1, np.int32)
    np.cumsum(np.bincount(column, minlength=shape[1]), out=indptr[1:])
    return Columns(*shape, indptr, row[order], data[order])


def _from_compressed_rows(matrix: Any, shape: tuple[int, int], name: str) -> Columns:
    """Convert CSR or BSR. SciPy transposes faster than a sort would, so it gets a checked copy."""
    is_blocked = matrix.format == "bsr"
    block = np.shape(matrix.data)[1:] if is_blocked else (1, 1)
    if len(block) != 2 or 0 in block or shape[0] % block[0] or shape[1] % block[1]:
        raise ValueError(f"the blocks of {name} have shape {block}, which does not divide {shape}")
    indptr, indices, data = _compressed_lines(matrix, shape[0] // block[0], name)
    check_range(indices, shape[1] // block[1], name)
    container = sp.bsr_array if is_blocked else sp.csr_array
    return _from_sparse(container((data, indices, indptr), shape=shape).tocsc(), name)


def _from_diagonals(matrix: Any, shape: tuple[int, int], name: str) -> Columns:
    """Convert DIA, in which ``data[k, j]`` is the entry in column j and row ``j - offsets[k]``."""
    offsets, data = as_indices(matrix.offsets, f"the offsets of {name}"), as_scalars(matrix.data, name)
    if data.ndim != 2 or len(data) != len(offsets):
        raise ValueError(f"{name} has {len(offsets)} offsets, but data of shape {data.shape}")
    diagonal, column = np.nonzero(data[:, : shape[1]])
    row = column - offsets[diagonal]
    inside = np.flatnonzero((row >= 0) & (row < shape[0]))
    inside = inside[np.argsort(row[inside], kind="stable")]
    return _from_triples(shape, row[inside], column[inside], data[diagonal[inside], column[inside]], name)


def _from_lists(matrix: Any, shape: tuple[int, int], name: str) -> Columns:
    """Convert LIL, which has one list of column indices and one of values for each row."""
    lengths = [len(row) for row in matrix.rows]
    if len(lengths) != shape[0] or lengths != [len(row) for row in matrix.data]:
        raise ValueError(f"the rows and the data of {name} must be {shape[0]} lists each, of matching lengths")
    columns = list(chain.from_iterable(matrix.rows))
    data = list(chain.from_iterable(matrix.data)) or np.empty(0, matrix.dtype)
    return _from_triples(shape, np.repeat(np.arange(shape[0]), lengths), columns, data, name)


def _from_sparse(matrix: Any, name: str) -> Columns:
    shape = shape_of(matrix, name)
    if matrix.format == "csc":
        return Columns(shape[0], shape[1], *_compressed_lines(matrix, shape[1], name))
    if matrix.format in ("csr", "bsr"):
        return _from_compressed_rows(matrix, shape, name)
    if matrix.format == "dia":
        return _from_diagonals(matrix, shape, name)
    if matrix.format == "lil":
        return _from_lists(matrix, shape, name)
    triples = matrix if matrix.format == "coo" else matrix.tocoo()
    return _from_triples(shape, triples.row, triples.col, triples.data, name)


def logical_or_of_repeats(positions: NDArray[np.integer[Any]], values: Scalars) -> Scalars:
    """Given booleans as floats, return values whose sum at each position is 1 if any of them is true, and else 0."""
    true = np.flatnonzero(values)
    _, first = np.unique(positions[true], return_index=True)
    merged = np.zeros(values.shape)
    merged[true[first]] = 1.0
    return merged


def _merge_if_boolean(source: Any, arrays: Columns) -> Columns:
    if source.dtype.kind != "b":
        return arrays
    column = np.repeat(np.arange(arrays.columns, dtype=np.int64), np.diff(arrays.indptr))
    return arrays._replace(data=logical_or_of_repeats(column * arrays.rows + arrays.indices, arrays.data))


def as_columns(matrix: Any, name: str) -> Columns:
    """Convert a dense or sparse matrix. Like all functions here, it keeps complex values complex."""
    if type(matrix) is Columns:
        return matrix
    if is_sparse(matrix):
        return _merge_if_boolean(matrix, _from_sparse(matrix, name))
    dense = as_array(matrix, name)
    shape = shape_of(dense, name)
    column, row = np.nonzero(dense.T)
    return _from_triples(shape, row, column, dense[row, column], name)


def vector_as_column(vector: Any, name: str) -> Columns:
    """Convert a one-dimensional sparse array to a matrix of one column."""
    if vector.shape[0] > MAX_ORDER:
        raise ValueError(f"{name} has length {vector.shape[0]}; 32-bit indices allow at most {MAX_ORDER}")
    if vector.format == "csr":
        return _merge_if_boolean(vector, Columns(vector.shape[0], 1, *_compressed_lines(vector, 1, name)))
    triples = vector.tocoo()
    indices, data = as_indices(triples.coords[0], name), as_scalars(triples.data, name)
    if indices.shape != data.shape:
        raise ValueError(f"the coordinates and the data of {name} differ in length")
    return _merge_if_boolean(vector, Columns(vector.shape[0], 1, np.array([0, len(indices)], np.int32), indices, data))


def as_rows(matrix: Any, name: str) -> Columns:
    """Convert the transpose of a matrix. For CSR and COO, the cost does not grow with the number of columns."""
    if not is_sparse(matrix):
        return as_columns(as_array(matrix, name).T, name)
    rows, columns = shape_of(matrix, name)
    if matrix.format == "csr":
        return _merge_if_boolean(matrix, Columns(columns, rows, *_compressed_lines(matrix, rows, name)))
    if matrix.format == "coo":
        return _merge_if_boolean(matrix, _from_triples((columns, rows), matrix.col, matrix.row, matrix.data, name))
    return as_columns(checked_csc(matrix, name).T, name)


def to_csc(matrix: tuple[Any, ...]) -> sp.csc_array:
    """Wrap arrays that are known to be valid, laid out like `Columns`, and sort their indices."""
    rows, columns, indptr, indices, data = matrix
    result = sp.csc_array((data, indices, indptr), shape=(rows, columns))
    result.sort_indices()
    return result


def canonical_csc(matrix: Any, name: str) -> sp.csc_array:
    """Return a private copy with sorted indices, and without repeated entries or stored zeros."""
    arrays = as_columns(matrix, name)
    check_range(arrays.indices, arrays.rows, name)
    result = to_csc(arrays)
    result.sum_duplicates()
    result.eliminate_zeros()
    return result


def checked_csc(matrix: Any, name: str) -> sp.csc_array:
    """Return `canonical_csc` of the matrix, if all of its entries are finite."""
    result = canonical_csc(matrix, name)
    if not np.isfinite(result.data).all():
        raise ValueError(f"{name} contains NaN or infinity")
    return result
