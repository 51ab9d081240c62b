"""The scaling under which the rank of a matrix is judged.

A pivot that is sound under one scaling is sound under all, but a poor scaling can make a sound pivot look negligible.
No single rule is safe from that: the matrix alone does not always say whether an entry is tiny or only in small
units. So where the magnitudes span a wide range, several scalings are tried, and the highest rank counts.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ._core._api import find_matching_shifts, find_pivots
from ._powers_of_two import ldexp
from ._validation.arrays import Indices
from ._validation.matrices import as_columns

SAME_UNITS = 2.0**18  # Within this spread, no scaling can push a sound pivot below the tolerance.
# The caller's units come first if most rows, and most columns, have their largest entry within 2^10 of the median.
EVEN_BITS = 10
EVEN_FRACTION = 2 / 3


class Scaled(NamedTuple):
    """A matrix times 2^row_shifts on the left and 2^column_shifts on the right. Its entries are below 2."""

    matrix: sp.csc_array
    row_shifts: Indices
    column_shifts: Indices


class Pivots(NamedTuple):
    """The rows and columns, ascending, of a largest nonsingular submatrix."""

    scaled: Scaled
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]


def shifted(matrix: sp.csc_array, row_shifts: Any, column_shifts: Any) -> sp.csc_array:
    """Multiply each row and column by a power of two, which is exact."""
    result = matrix.copy()
    with np.errstate(over="ignore", under="ignore"):
        result.data = ldexp(matrix.data, row_shifts[matrix.indices] + np.repeat(column_shifts, np.diff(matrix.indptr)))
    return result


def _is_wide(matrix: sp.csc_array) -> bool:
    sizes = np.abs(matrix.data)
    return bool(sizes.size and sizes.max() / SAME_UNITS > sizes.min())


def _largest_exponents(matrix: sp.csc_array, axis: int) -> Indices:
    return np.frexp(abs(matrix).max(axis=axis).toarray().ravel())[1] - 1


def _has_even_units(matrix: sp.csc_array) -> bool:
    exponents = (_largest_exponents(matrix, axis) for axis in (0, 1))
    return all(np.mean(np.abs(side - np.median(side)) <= EVEN_BITS) >= EVEN_FRACTION for side in exponents)


def _as_given(matrix: sp.csc_array) -> Scaled:
    shifts = np.zeros(matrix.shape[0], np.int32), -_largest_exponents(matrix, 0)
    return Scaled(shifted(matrix, *shifts), *shifts)


def _by_matching(matrix: sp.csc_array, undo_units: bool) -> Scaled:
    if matrix.shape[0] >= matrix.shape[1]:
        rows, columns = find_matching_shifts(as_columns(abs(matrix), "A"), undo_units)
    else:
        columns, rows = find_matching_shifts(as_columns(abs(matrix).T, "A"), undo_units)
    return Scaled(shifted(matrix, rows, columns), rows, columns)


def _scalings(matrix: sp.csc_array) -> Iterator[Scaled]:
    """The most likely one first."""
    if not _is_wide(matrix):
        yield _by_matching(matrix, True)
        return
    is_even = _has_even_units(matrix)
    yield _as_given(matrix) if is_even else _by_matching(matrix, True)
    yield _by_matching(matrix, False)
    yield _by_matching(matrix, True) if is_even else _as_given(matrix)


def find_sorted_pivots(matrix: sp.csc_array, tolerance: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Eliminate a scaled matrix with rook pivoting."""
    rows, columns = find_pivots(as_columns(matrix, "A"), tolerance)
    return np.sort(rows).astype(np.intp), np.sort(columns).astype(np.intp)


def reveal_rank(matrix: sp.csc_array, tolerance: float) -> Pivots:
    trials = []
    for scaled in _scalings(matrix):
        trials.append(Pivots(scaled, *find_sorted_pivots(scaled.matrix, tolerance)))
        if len(trials[-1].rows) == min(matrix.shape):
            break
    return max(trials, key=lambda trial: len(trial.rows))


def scale_for_rank(matrix: sp.csc_array, tolerance: float) -> Scaled:
    """The scaling that `reveal_rank` would choose, without an elimination where there is no choice."""
    return reveal_rank(matrix, tolerance).scaled if _is_wide(matrix) else next(_scalings(matrix))
