"""Row and column scaling of a sparse matrix. The rules themselves are in the core, under scaling/."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import _options
from ._core._api import find_scales
from ._powers_of_two import by_parts
from ._validation.arrays import Floats, as_count
from ._validation.matrices import as_columns, checked_csc
from ._validation.options import SCALING_RULES, choice


@dataclass(frozen=True, eq=False)
class ScaledMatrix:
    """The result of `scale`.

    Attributes
    ----------
    matrix : scipy.sparse.csc_array
        ``diag(row) @ A @ diag(column)``.
    row, column : ndarray
        The scale factors, which are real.
    history : list of float
        The spread after each step, before the factors are rounded to powers of two.

    Examples
    --------
    >>> scaled = spikelu.scale([[4, 0], [0, 0.5]], "equilibrate")
    >>> scaled.row, scaled.column
    (array([0.25, 2.  ]), array([1., 1.]))
    """

    __module__ = "spikelu"

    matrix: sp.csc_array
    row: Floats
    column: Floats
    history: list[float]


def spread(A: Any) -> float:
    """Return the ratio of the largest to the smallest nonzero magnitude.

    Parameters
    ----------
    A : (m, n) array_like or sparse array
        A real or complex matrix.

    Returns
    -------
    float
        The ratio, or 1 if there is no nonzero.

    Raises
    ------
    ValueError
        If `A` is not a finite matrix.

    Examples
    --------
    >>> spikelu.spread([[4, 0], [-8, 0.5]])
    16.0
    """
    sizes = np.abs(checked_csc(A, "A").data)
    return float(sizes.max()) / float(sizes.min()) if sizes.size else 1.0


def _logarithm(value: object, name: str, offset: float) -> float:
    size = _options.number(value, name) + offset
    if not size >= 1:
        raise ValueError(f"{name} must be at least {1 - offset:g}, not {value}")
    return math.log2(size)


def scale(
    A: Any,
    rule: str = "geometric",
    *,
    power_of_two: bool = True,
    first: str = "rows",
    rows: bool = True,
    columns: bool = True,
    max_steps: int | None = None,
    tolerance: float = 0.07,
    target: float | None = None,
) -> ScaledMatrix:
    """Scale the rows and columns of A to narrow the range of its magnitudes.

    Parameters
    ----------
    A : (m, n) array_like or sparse array
        A real or complex matrix.
    rule : {"geometric", "extremes", "min-max", "equilibrate"}
        A step divides all rows, or all columns, by the geometric mean of their magnitudes ("geometric"), by that of
        the largest and the smallest ("extremes"), or by the largest ("equilibrate"). A step of "min-max" scales one
        row or column that holds an extreme entry.
    power_of_two : bool, default True
        Round the factors at the end, so that scaling is exact.
    first : {"rows", "columns"}
        The side that is scaled first.
    rows, columns : bool, default True
        Whether that side is scaled at all.
    max_steps : int, optional
        By default 20, and for "min-max" ``100 + 8 * (m + n)``.
    tolerance : float, default 0.07
        Stop when no factor of the last step differs from 1 by more than this. "min-max" tests four steps together,
        against about ``tolerance / 16``.
    target : float, optional
        Stop once the spread is at most this.

    Returns
    -------
    ScaledMatrix
        The scaled matrix and the factors.

    Raises
    ------
    ValueError
        If `A` is not a finite matrix, or an option is not valid.

    Examples
    --------
    >>> spikelu.scale([[1, 1024], [4, 4096]]).matrix.toarray()
    array([[1., 1.],
           [1., 1.]])
    """
    choice(rule, SCALING_RULES, "rule")
    matrix = checked_csc(A, "A")
    row, column, history = find_scales(
        as_columns(abs(matrix), "A"),
        _options.SCALINGS.index(rule),
        _options.flag(power_of_two, "power_of_two"),
        choice(first, ("rows", "columns"), "first"),
        (_options.flag(rows, "rows"), _options.flag(columns, "columns")),
        -1 if max_steps is None else as_count(max_steps, "max_steps"),
        _logarithm(tolerance, "tolerance", 1),
        0 if target is None else _logarithm(target, "target", 0),
    )
    factors = row[matrix.indices], np.repeat(column, np.diff(matrix.indptr))
    with np.errstate(over="ignore"):
        matrix.data = by_parts(lambda part: _product(part, *factors), matrix.data)
        return ScaledMatrix(matrix, row, column, np.exp2(history).tolist())


def _product(*factors: Floats) -> Floats:
    """Mantissas and exponents are combined separately, as the product of some of the factors may overflow."""
    mantissas, exponents = zip(*map(np.frexp, factors), strict=True)
    return np.ldexp(math.prod(mantissas), sum(exponents))
