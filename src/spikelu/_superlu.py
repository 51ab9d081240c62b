"""The result of `splu`, which stands in for SciPy's class `SuperLU`."""

import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.linalg import LinAlgWarning
from scipy.sparse.linalg import spsolve_triangular

from . import _diagnostics
from ._core._api import SingularMatrixError
from ._factorization import Factorization
from ._factorize import factorize
from ._validation.arrays import as_array
from ._validation.matrices import is_sparse

# A checked solve stops at a backward error of 1e-12. One more step brings it to that of partial pivoting.
REFINEMENTS = 1


class PivotRule(NamedTuple):
    """What the caller has asked of L and U."""

    is_natural: bool
    threshold: float | None


class Triangles(NamedTuple):
    lower: sp.csc_array
    upper: sp.csc_array
    row_steps: NDArray[np.int32]
    column_steps: NDArray[np.int32]


class SuperLU:
    """The factorization ``Pr @ A @ Pc == L @ U``, with ``Pr[perm_r[i], i] == Pc[i, perm_c[i]] == 1``.

    `L`, `U` and the permutations are made when one of them is first read, and again after a change of `factorization`.

    Attributes
    ----------
    factorization : Factorization
        What `solve` uses. It can be updated.

    Examples
    --------
    >>> from scipy.sparse import csc_array
    >>> lu = spikelu.splu(csc_array([[1.0, 3], [2, 4]]), "NATURAL", diag_pivot_thresh=1)
    >>> lu.perm_r.tolist(), lu.L.toarray().tolist(), lu.U.toarray().tolist()
    ([1, 0], [[1.0, 0.0], [0.5, 1.0]], [[2.0, 4.0], [0.0, 1.0]])
    """

    def __init__(self, factorization: Factorization, dtype: np.dtype[Any], rule: PivotRule) -> None:
        self.factorization, self._dtype, self._rule = factorization, dtype, rule
        self._made: tuple[tuple[int, int], Triangles] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {"factorization": self.factorization, "dtype": self._dtype.name, "rule": tuple(self._rule)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        SuperLU.__init__(self, state["factorization"], np.dtype(state["dtype"]), PivotRule(*state["rule"]))

    def solve(self, rhs: Any, trans: str = "N") -> NDArray[Any]:
        """Solve with A, its transpose or its conjugate transpose.

        Parameters
        ----------
        rhs : (m,) or (m, k) array_like
            The right-hand sides, of a dtype that fits that of A. One that is not finite gives NaN.
        trans : {"N", "T", "H"}
            The matrix to solve with.

        Returns
        -------
        ndarray
            The solution, with the shape of `rhs` and the dtype of A.

        Warns
        -----
        scipy.linalg.LinAlgWarning
            If the solution overflows, or misses the bound of `Factorization.solve`.

        Examples
        --------
        >>> from scipy.sparse import csc_array
        >>> spikelu.splu(csc_array([[2.0, 1], [0, 4]])).solve(np.array([2.0, 9]), "T")
        array([1., 2.])
        """
        if isinstance(rhs, np.matrix):  # `*` means another product for these
            return np.asarray(self.solve(np.asarray(rhs), trans)).view(np.matrix)
        if type(rhs) is not np.ndarray or rhs.dtype != self._dtype:
            casting: Any = "safe" if isinstance(rhs, np.ndarray) else "same_kind"
            rhs = as_array(rhs, "rhs").astype(self._dtype, casting=casting)
        if trans not in ("N", "T", "H", "n", "t", "h"):
            raise ValueError(f"trans must be N, T, or H, not {trans!r}")
        return solve_leniently(self.factorization, rhs, trans.upper(), self._dtype)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of A."""
        return self.factorization.shape

    @property
    def nnz(self) -> int:
        """The number of entries in `L` and `U`."""
        return self.L.nnz + self.U.nnz

    @property
    def L(self) -> sp.csc_array:
        """The lower triangle, which has a unit diagonal."""
        return self._triangles().lower

    @property
    def U(self) -> sp.csc_array:
        """The upper triangle."""
        return self._triangles().upper

    @property
    def perm_r(self) -> NDArray[np.int32]:
        """The place of each row of A in the pivot order."""
        return self._triangles().row_steps

    @property
    def perm_c(self) -> NDArray[np.int32]:
        """The place of each column of A in the pivot order."""
        return self._triangles().column_steps

    def _triangles(self) -> Triangles:
        stats = self.factorization.stats
        changes, made = (stats["updates"], stats["causes"]["requested"]), self._made
        if made is None or made[0] != changes:
            lower, upper, *orders = _factors_by_rule(self.factorization, self._rule)
            row_steps, column_steps = (np.argsort(order).astype(np.int32) for order in orders)
            triangles = Triangles(lower.astype(self._dtype), upper.astype(self._dtype), row_steps, column_steps)
            made = self._made = changes, triangles
        return made[1]


def _factors_by_rule(lu: Factorization, rule: PivotRule) -> tuple[Any, ...]:
    """The library's own pivots are freer than SuperLU's. Where they break the rule, a slower elimination follows it."""
    lower, upper, rows, columns = lu.factors()
    if rule == PivotRule(False, None):  # No pivot is prescribed, but L U is to be as close to A as SuperLU's is.
        if np.abs(lower.data).max(initial=0) > 1:
            with suppress(SingularMatrixError):  # A pivot of the size of roundoff may vanish in another order.
                return factorize(lu.matrix, pivot_threshold=1, pivot_tolerance=0).factors()
        return lower, upper, rows, columns
    order = np.arange(len(columns)) if rule.is_natural else columns
    threshold = 1.0 if rule.threshold is None else rule.threshold
    if np.array_equal(order, columns) and _obeys(lower, rows, columns, threshold):
        return lower, upper, rows, columns
    try:
        lower, upper, rows, columns = _diagnostics.factors_in_turn(lu, lu.matrix[order][:, order], threshold)
    except ValueError:
        message = "under the requested order and threshold a pivot vanishes or overflows, so L and U have other pivots"
        warnings.warn(message, LinAlgWarning, stacklevel=4)
        return lower, upper, rows, columns
    return lower, upper, order[rows], order[columns]


def _obeys(lower: sp.csc_array, rows: NDArray[Any], columns: NDArray[Any], threshold: float) -> bool:
    """Column k of L is the active column of step k, over its pivot."""
    entries = abs(lower).tocoo()
    largest = np.maximum.reduceat(abs(lower.data), lower.indptr[:-1]) if len(rows) else np.empty(0)
    diagonal = np.bincount(entries.col, entries.data * (rows[entries.row] == columns[entries.col]), len(rows))
    is_diagonal_due = (diagonal >= threshold * largest) & (diagonal > 0)
    return bool(np.where(is_diagonal_due, rows == columns, largest <= 1).all())


def solve_leniently(lu: Factorization, b: Any, trans: str, dtype: np.dtype[Any]) -> Any:
    """Solve for a dense or sparse b, and give numbers even where a checked solve raises."""
    try:
        x = _checked_solve(lu, b, trans)
    except ValueError:
        _check_shape(b.shape, lu.shape[0])
        dense = b.toarray() if is_sparse(b) else b
        x = np.empty(b.shape, np.promote_types(lu.dtype, dtype), order="F")
        _solve_column_by_column(lu, dense.reshape(len(x), -1), trans, x.reshape(len(x), -1))
        x = sp.csc_array(x) if is_sparse(b) else x
    if x.dtype == dtype:
        return x
    with np.errstate(over="ignore"):
        return x.astype(dtype)


def _checked_solve(lu: Factorization, b: Any, trans: str) -> Any:
    if trans == "N":
        return lu.solve(b, refine=REFINEMENTS)
    return lu.solve_transposed(b, refine=REFINEMENTS, conjugate=trans == "H")


def _check_shape(shape: tuple[int, ...], order: int) -> None:
    if len(shape) not in (1, 2):
        depth = "too deep" if shape else "of too small depth"
        raise ValueError(f"object {depth} for desired array: the right-hand side has shape {shape}") from None
    if shape[0] != order:
        raise ValueError(f"b is of incompatible size: it has {shape[0]} rows, and the matrix has {order}") from None


def _solve_column_by_column(lu: Factorization, b: NDArray[Any], trans: str, x: NDArray[Any]) -> None:
    x[:], failed = np.nan, []
    for j in np.flatnonzero(np.isfinite(b).all(axis=0)):
        try:
            x[:, j] = _checked_solve(lu, b[:, j], trans)
        except ValueError as error:
            failed.append(j)
            message = f"{error}; the solution is returned unchecked"
    if failed:
        warnings.warn(message, LinAlgWarning, stacklevel=4)
        x[:, failed] = _unchecked_solve(lu, b[:, failed].astype(x.dtype), trans)


def _unchecked_solve(lu: Factorization, b: NDArray[Any], trans: str) -> NDArray[Any]:
    x = np.empty_like(b)
    with np.errstate(all="ignore"):
        factors: tuple[Any, ...] = lu.factors()
        *triangles, rows, columns = factors
        if trans != "N":
            triangles, rows, columns = [triangle.T for triangle in reversed(triangles)], columns, rows
        lower, upper = (sp.csr_array(t.conj() if trans == "H" else t).astype(b.dtype) for t in triangles)
        x[columns] = spsolve_triangular(upper, spsolve_triangular(lower, b[rows]), lower=False)
    return x
