"""The class `Factorization`, whose methods check their arguments and call the compiled core.

It inherits `shape` and the calls of a simplex pivot (`ftran`, `btran`, `btran_unit`, `ftran_column` and `update`)
from the extension type `Core`, so that they run no Python code. A line is a row or a column.
"""

import copyreg
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator

from . import _diagnostics, _options, _pickling
from ._core._api import Core, adopt_pivot_calls, register_converters
from ._rhs import solve_any, solve_rank_one
from ._validation.arrays import as_array, as_indices
from ._validation.matrices import (
    Columns,
    as_columns,
    as_rows,
    has_plain_csc_arrays,
    is_sparse,
    to_csc,
    vector_as_column,
)
from ._validation.options import as_basis
from ._validation.vectors import as_line, as_number, as_pair


class Factorization(Core):
    """An LU factorization of a square matrix B of order m that follows changes of B. Made by `factorize`.

    A call that raises leaves the factorization usable, and still that of the same matrix.

    A vector that changes B may be dense, a SciPy sparse vector, a `SparseVector`, or a tuple ``(indices, values)``.

    B is real or complex, as `dtype` tells, and stays so. A complex factorization takes real arguments too, whereas a
    complex change of a real one is a TypeError. A transpose is never conjugated unless a call says so.

    Examples
    --------
    >>> lu = spikelu.factorize([[2, 0], [0, 4]])
    >>> lu.update(1, [1, 1])
    >>> lu.solve([3, 1])
    array([1., 1.])
    """

    __module__ = "spikelu"
    __slots__ = ("__weakref__",)

    def __init__(self) -> None:
        raise TypeError("use spikelu.factorize to make a Factorization")

    def solve(self, b: Any, *, refine: int = 0) -> Any:
        """Solve ``B @ x = b``.

        Parameters
        ----------
        b : (m,) or (m, k) array_like or sparse array
            Right-hand sides, real or complex.
        refine : int, default 0
            The most steps of iterative refinement to take when the residual is already within its bound.

        Returns
        -------
        x : ndarray or sparse array
            The solution, with the shape of `b`. It is sparse if `b` is.

        Raises
        ------
        ValueError
            If `b` has the wrong shape or is not finite, or if `x` overflows.
        numpy.linalg.LinAlgError
            If neither refinement nor refactorization brings the residual within its bound.

        Notes
        -----
        In each row, ``|b - B x|`` is at most 1e-11 times ``|B| |x| + |b|``. The manual's page on accuracy gives the
        allowances for rows that hold only roundoff, for underflow and for large rank-one terms.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0], [0, 4]])
        >>> lu.solve([2, 2])
        array([1. , 0.5])
        """
        return solve_any(self, b, False, refine)

    def solve_transposed(self, c: Any, *, refine: int = 0, conjugate: bool = False) -> Any:
        """Solve ``B.T @ y = c``, with the same bound on the residual as `solve`.

        Parameters
        ----------
        c : (m,) or (m, k) array_like or sparse array
            Right-hand sides, real or complex.
        refine : int, default 0
            The most steps of iterative refinement to take when the residual is already within its bound.
        conjugate : bool, default False
            Solve with the conjugate transpose, ``B.conj().T``, instead.

        Returns
        -------
        y : ndarray or sparse array
            The solution, with the shape of `c`. It is sparse if `c` is.

        Raises
        ------
        ValueError
            If `c` has the wrong shape or is not finite, or if `y` overflows.
        numpy.linalg.LinAlgError
            If neither refinement nor refactorization brings the residual within its bound.

        Examples
        --------
        >>> spikelu.factorize([[2, 1], [0, 4]]).solve_transposed([2, 9])
        array([1., 2.])
        >>> spikelu.factorize([[1 + 1j]]).solve_transposed([2], conjugate=True)
        array([1.+1.j])
        """
        return solve_any(self, c, True, refine, conjugate is not False and _options.flag(conjugate, "conjugate"))

    def solve_rank_one(self, b: Any, U: Any, V: Any) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """Solve ``(B + u v^T) x = b`` for many terms ``u v^T``, each by itself, and leave B as it is.

        Each solution meets the same bound on its residual as one from `solve`.

        Parameters
        ----------
        b : (m,) array_like or sparse array
            The right-hand side, real or complex.
        U, V : (m, k) array_like or sparse array
            Column j of each holds u and v of term j.

        Returns
        -------
        X : (m, k) ndarray
            Column j is the solution for term j, or NaN if that term makes the matrix singular.
        singular : (k,) ndarray of bool
            The terms that `rank_one_update` would refuse.

        Raises
        ------
        ValueError
            If an argument has the wrong shape or is not finite, or if a sum or a solution overflows.
        LinAlgError
            If no accurate solution can be found.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0], [0, 4]])
        >>> X, singular = lu.solve_rank_one([8, 8], [[2, 0], [0, -4]], np.eye(2))
        >>> X.T
        array([[ 2.,  2.],
               [nan, nan]])
        >>> singular
        array([False,  True])
        """
        return solve_rank_one(self, b, U, V)

    def refactorize(self, B: Any = None) -> None:
        """Factorize the current matrix from scratch, or a new one of the same shape.

        Parameters
        ----------
        B : (m, m) array_like or sparse array, optional
            The new matrix. If it has the pattern of the last one, stored zeros included, the analysis is kept and
            only the arithmetic is repeated. Every pivot is tested, and one that fails is replaced.

        Raises
        ------
        SingularMatrixError
            If the matrix is singular.
        ValueError
            If `B` has another shape or is not finite.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0], [0, 4]])
        >>> lu.refactorize([[1, 0], [0, 8]])
        >>> lu.solve([1, 8])
        array([1., 1.])
        """
        if has_plain_csc_arrays(B, self.dtype) and self._replace_values(B.indptr, B.indices, B.data):
            return
        matrix = None if B is None else as_columns(B, "B").promoted("B", self.dtype)
        if matrix is not None and matrix[:2] != self.shape:
            raise ValueError(f"B must have shape {self.shape}, not {matrix[:2]}")
        self._refactorize(matrix)

    def set_basis(self, cols: ArrayLike) -> None:
        """Factorize another choice of columns of ``[A | I]``.

        Parameters
        ----------
        cols : (m,) array_like of int
            The column for each position.

        Raises
        ------
        SingularMatrixError
            If the columns are dependent, unless `singular` is "repair".
        ValueError, IndexError
            If `cols` does not list m columns, or one is out of range.
        TypeError
            If the factorization was made without `basis`.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 1], [0, 4]], basis=[0, 3])
        >>> lu.set_basis([0, 1])
        >>> lu.solve([3, 4])
        array([1., 1.])
        """
        basis = as_indices(cols, "cols")
        try:
            self._set_basis(basis)
        except (IndexError, TypeError, ValueError):
            # These checks give the clearer message, but cost too much to be made on a basis that the core accepts.
            as_basis(basis, self.shape[0], self._constraint_width("set_basis"), "cols")
            raise

    def replace_row(self, i: int, row: Any) -> None:
        """Replace a row of B.

        Parameters
        ----------
        i : int
            The index of the row.
        row : vector of length m
            Its new entries.

        Raises
        ------
        SingularMatrixError
            If the new matrix would be singular.
        IndexError
            If an index is out of range.
        ValueError
            If a vector has the wrong length or is not finite.
        TypeError
            If the factorization was made with `basis`.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0], [0, 4]])
        >>> lu.replace_row(0, [1, 1])
        >>> lu.solve([3, 4])
        array([2., 1.])
        """
        self._replace_row(i, row)

    def append(self, column: Any, row: Any, corner: complex) -> None:
        """Add a last row and a last column, so that B becomes ``[[B, column], [row, corner]]``.

        Parameters
        ----------
        column, row : vector of length m
            The new column and the new row, without their common entry.
        corner : float or complex
            The new diagonal entry.

        Raises
        ------
        SingularMatrixError
            If the new matrix would be singular.
        ValueError
            If a vector has the wrong length or is not finite.
        TypeError
            If the factorization was made with `basis`.

        Examples
        --------
        >>> lu = spikelu.factorize([[2]])
        >>> lu.append([1], [3], 4)
        >>> lu.matrix.toarray()
        array([[2., 1.],
               [3., 4.]])
        """
        self._append(column, row, as_number(corner, "corner"))

    def delete(self, i: int, j: int) -> None:
        """Remove a row and a column of B. The indices of later rows and columns fall by one.

        Parameters
        ----------
        i, j : int
            The row and the column.

        Raises
        ------
        SingularMatrixError
            If the new matrix would be singular.
        IndexError
            If `i` or `j` is out of range.
        TypeError
            If the factorization was made with `basis`.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 1], [3, 4]])
        >>> lu.delete(0, 1)
        >>> lu.matrix.toarray()
        array([[3.]])
        """
        self._delete(i, j)

    def rank_one_update(self, u: Any, v: Any) -> None:
        """Add the outer product ``u v^T`` to B. A complex v is not conjugated.

        Parameters
        ----------
        u, v : vector of length m
            The two factors. If both are dense, so is the matrix at its next factorization.

        Raises
        ------
        SingularMatrixError
            If the new matrix would be singular.
        ValueError
            If a vector has the wrong length or is not finite.
        TypeError
            If the factorization was made with `basis`.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0], [0, 4]])
        >>> lu.rank_one_update([1, 0], [2, 4])
        >>> lu.solve([8, 4])
        array([1., 1.])
        """
        self._rank_one_update(u, v)

    def add_rows(self, R: Any) -> None:
        """Put rows below A. Their slacks become basic, in new last positions.

        Parameters
        ----------
        R : (k, n) or (n,) array_like or sparse array
            The new rows. They are zero in those columns of B that were given by value.

        Raises
        ------
        ValueError
            If `R` does not have the n columns of A, or is not finite.
        TypeError
            If the factorization was made without `basis`.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 1], [0, 4]], basis=[0, 3])
        >>> lu.add_rows([[1, 1]])
        >>> lu.basis
        array([0, 3, 4])
        """
        rows = _as_block(R, "R", transposed=True)
        width = self._constraint_width("add_rows")
        if rows.rows != width:
            raise ValueError(f"R must have {width} columns, as A has, not {rows.rows}")
        self._extend(rows.promoted("R", self.dtype), True)

    def add_columns(self, C: Any) -> None:
        """Put columns to the right of A. B stays as it is, and the indices of the slacks rise by their number.

        Parameters
        ----------
        C : (m, k) or (m,) array_like or sparse array
            The new columns.

        Raises
        ------
        ValueError
            If `C` does not have m rows, or is not finite.
        TypeError
            If the factorization was made without `basis`.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 1], [0, 4]], basis=[0, 3])
        >>> lu.add_columns([[1], [1]])
        >>> lu.basis
        array([0, 4])
        """
        columns = _as_block(C, "C", transposed=False)
        if columns.rows != self.shape[0]:
            raise ValueError(f"C must have {self.shape[0]} rows, as A has, not {columns.rows}")
        self._extend(columns.promoted("C", self.dtype), False)

    def delete_rows(self, rows: ArrayLike) -> None:
        """Drop rows of A whose slacks are basic, such as inactive cuts. Those slacks leave the basis.

        The other rows and positions keep their order and close up, and `basis` follows the new numbers.

        Parameters
        ----------
        rows : int or (k,) array_like of int
            The rows, in any order. One that is repeated counts once.

        Raises
        ------
        ValueError
            If the slack of one of them is not basic.
        IndexError
            If a row is out of range.
        TypeError
            If the factorization was made without `basis`.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 1], [0, 4], [1, 1]], basis=[4, 0, 3])
        >>> lu.delete_rows([1])
        >>> lu.basis
        array([3, 0])
        """
        self._delete_lines(_as_numbers(rows, "rows"), True)

    def delete_columns(self, columns: ArrayLike) -> None:
        """Drop nonbasic columns of A. B stays as it is, and `basis` follows the new numbers of the other columns.

        Parameters
        ----------
        columns : int or (k,) array_like of int
            The columns, in any order. One that is repeated counts once.

        Raises
        ------
        ValueError
            If one of them is basic.
        IndexError
            If one is not a column of A.
        TypeError
            If the factorization was made without `basis`.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 1], [0, 4]], basis=[1, 2])
        >>> lu.delete_columns([0])
        >>> lu.basis
        array([0, 1])
        """
        self._delete_lines(_as_numbers(columns, "columns"), False)

    @property
    def basis(self) -> NDArray[np.intp]:
        """The column of ``[A | I]`` at each position.

        Returns
        -------
        (m,) ndarray of int
            A new array, with -1 for a column that was given by value.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 1], [0, 4]], basis=[0, 3])
        >>> lu.update(0, [1, 1])
        >>> lu.basis
        array([-1,  3])
        """
        return self._read("basis")[0]

    @property
    def matrix(self) -> sp.csc_array:
        """The current B.

        Returns
        -------
        scipy.sparse.csc_array
            A copy.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 1], [0, 4]], basis=[0, 3])
        >>> lu.matrix.toarray()
        array([[2., 0.],
               [0., 1.]])
        """
        return to_csc(self._read("matrix")[0])

    @property
    def nnz(self) -> int:
        """The number of entries in the factors and their updates.

        Returns
        -------
        int
            Each entry counts once, and a dense block counts in full.

        Examples
        --------
        >>> spikelu.factorize([[2, 1], [0, 4]]).nnz
        3
        """
        return self._read("nnz")[0]

    @property
    def updates(self) -> int:
        """The number of changes of B since the last factorization.

        Returns
        -------
        int
            It is 0 after a change that refactorized.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0], [0, 4]])
        >>> lu.update(1, [1, 1])
        >>> lu.updates
        1
        """
        return self._read("updates")[0]

    @property
    def repairs(self) -> list[tuple[int, int]]:
        """The unit columns that ``singular="repair"`` put into the last whole matrix or basis.

        Returns
        -------
        list of (int, int)
            The position of each, and the row of its 1.

        Examples
        --------
        >>> spikelu.factorize([[2, 0], [0, 0]], singular="repair").repairs
        [(1, 1)]
        """
        return self._read("repairs")[0]

    @property
    def stats(self) -> dict[str, Any]:
        """Counts of factorizations and solves, and measures of fill, growth and memory.

        Returns
        -------
        dict
            A new one. The manual's reference lists its keys.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0], [0, 4]])
        >>> lu.refactorize()
        >>> lu.stats["factorizations"]
        2
        """
        return self._read("stats")[0]

    @property
    def should_refactorize(self) -> bool:
        """Whether a fresh factorization is due, by `max_updates` if that is set, and otherwise by cost.

        Returns
        -------
        bool
            With `auto_refactorize`, True means that the next change will refactorize.

        Examples
        --------
        >>> lu = spikelu.factorize(np.eye(2), max_updates=1, auto_refactorize=False)
        >>> lu.update(1, [1, 1])
        >>> lu.should_refactorize
        True
        """
        return self._read("should_refactorize")[0]

    @property
    def method(self) -> str:
        """The update method.

        Returns
        -------
        str
            Its name, as `factorize` takes it.

        Examples
        --------
        >>> spikelu.factorize(np.eye(2)).method
        'forrest-tomlin'
        """
        return self._option("method")

    @property
    def max_updates(self) -> int | None:
        """The most updates between two factorizations. It can be set.

        Returns
        -------
        int or None
            None if cost decides.

        Examples
        --------
        >>> lu = spikelu.factorize(np.eye(2))
        >>> lu.max_updates = 50
        >>> lu.max_updates
        50
        """
        return self._option("max_updates")

    @max_updates.setter
    def max_updates(self, count: int | None) -> None:
        self._set_max_updates(_options.update_limit(count))

    @property
    def auto_refactorize(self) -> bool:
        """Whether cost and `max_updates` trigger factorizations. It can be set.

        Returns
        -------
        bool
            Accuracy and capacity trigger them even if this is False.

        Examples
        --------
        >>> spikelu.factorize(np.eye(2)).auto_refactorize
        True
        """
        return self._option("auto_refactorize")

    @auto_refactorize.setter
    def auto_refactorize(self, automatic: bool) -> None:
        self._set_auto_refactorize(_options.flag(automatic, "auto_refactorize"))

    def factors(self) -> tuple[sp.csc_array, sp.csc_array, NDArray[np.intp], NDArray[np.intp]]:
        """Return triangular factors with ``B[rows][:, cols] == L @ U``, up to rounding.

        After updates, and with `block_triangular`, this costs a separate factorization.

        Returns
        -------
        L, U : scipy.sparse.csc_array
            The lower triangle, which has a unit diagonal, and the upper one.
        rows, cols : (m,) ndarray of int
            The rows and the columns of B in pivot order.

        Examples
        --------
        >>> B = np.array([[0, 2], [4, 1]])
        >>> L, U, rows, cols = spikelu.factorize(B).factors()
        >>> np.allclose((L @ U).toarray(), B[rows][:, cols])
        True
        """
        return _diagnostics.explicit_factors(self)

    def slogdet(self) -> tuple[Any, float]:
        """Return the sign and the logarithm of the determinant of B.

        After updates, and with `block_triangular`, this costs a separate factorization.

        Returns
        -------
        sign : float or complex
            1.0 or -1.0, or for a complex B a number of modulus 1.
        logabsdet : float
            The natural logarithm of the determinant's magnitude.

        Examples
        --------
        >>> sign, logabsdet = spikelu.factorize([[0, 2], [4, 1]]).slogdet()
        >>> sign, round(float(np.exp(logabsdet)), 9)
        (-1.0, 8.0)
        """
        return self._slogdet()

    def inverse_diagonal(self) -> NDArray[Any]:
        """Return the diagonal of ``B^-1``, by selected inversion.

        After updates, and with `block_triangular`, this costs a separate factorization.

        Returns
        -------
        (m,) ndarray
            The entries.

        Raises
        ------
        ValueError
            If an entry overflows.
        LinAlgError
            If an entry needs a solve, and no accurate solution can be found.

        Notes
        -----
        Entry i is checked by row i of ``B x = e_i``, against the bound of `solve`. It is computed by a checked solve if
        that fails, or if B has zeros on its diagonal that would cause much fill.

        Examples
        --------
        >>> spikelu.factorize([[2, 1], [0, 4]]).inverse_diagonal()
        array([0.5 , 0.25])
        """
        return self._inverse_diagonal()

    def condest(self) -> float:
        """Estimate the condition number of B in the 1-norm, with a few solves.

        Returns
        -------
        float
            A lower bound, or infinity if the solves overflow or cannot be made accurate.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0], [0, 4]])
        >>> lu.condest()
        2.0
        """
        return _diagnostics.estimate_condition(self.matrix, self.inverse_operator())

    def inverse_operator(self) -> LinearOperator:
        """Return the inverse of B as an operator, for example as a preconditioner.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator
            It calls `solve` and `solve_transposed`, so it follows later changes of B that keep the shape. Its adjoint
            conjugates.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0], [0, 4]])
        >>> lu.inverse_operator() @ np.array([2, 2])
        array([1. , 0.5])
        """
        operator: Any = LinearOperator
        solve, adjoint = self.solve, partial(self.solve_transposed, conjugate=True)
        return operator(self.shape, solve, adjoint, matmat=solve, rmatmat=adjoint, dtype=self.dtype)

    def copy(self) -> "Factorization":
        """Return an independent copy, without factorizing.

        Returns
        -------
        Factorization
            It has the same matrix, options, factors and updates.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0], [0, 4]])
        >>> trial = lu.copy()
        >>> trial.update(1, [1, 1])
        >>> lu.updates, trial.updates
        (0, 1)
        """
        duplicate = Factorization.__new__(Factorization)
        self._copy_into(duplicate)
        return duplicate

    def __copy__(self) -> "Factorization":
        return self.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Factorization":
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        return _pickling.save(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        _pickling.restore(self, state)

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (Factorization,), self.__getstate__()  # type: ignore[attr-defined]

    def __repr__(self) -> str:
        try:
            order = self.shape[0]
        except ValueError:
            return "<Factorization without a matrix>"
        matrix = f"{order} x {order} {'complex ' if self.dtype.kind == 'c' else ''}matrix"
        return f"<Factorization of a {matrix}: {self.method}, nnz={self.nnz}, updates={self.updates}>"

    def _option(self, name: str) -> Any:
        return _options.decode(self._read("options")[0])[name]

    def _constraint_width(self, call: str) -> int:
        (width,) = self._read("constraint_width")
        if width is None:
            raise TypeError(f"{call} refers to A, but the factorization was made without basis=")
        return width


def _as_numbers(lines: ArrayLike, name: str) -> NDArray[np.int32]:
    return as_indices(np.atleast_1d(as_array(lines, name)), name)


def _as_block(block: Any, name: str, transposed: bool) -> Columns:
    """Rows or columns to add, as columns. A vector is one of them."""
    if not is_sparse(block):
        block = as_array(block, name)
    if len(block.shape) == 1:
        return vector_as_column(block, name) if is_sparse(block) else as_columns(block[:, None], name)
    return as_rows(block, name) if transposed else as_columns(block, name)


adopt_pivot_calls(Factorization)
register_converters(as_pair, as_line)
