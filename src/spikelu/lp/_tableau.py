"""The simplex tableau ``B^-1 [A | I]`` of a basis, in the caller's units.

It is never stored. A row costs one transposed solve with the factorization of B, and a column costs one solve.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

import spikelu

from ._basis import checked_basis, nearest_bound, with_slacks
from ._problem import Problem, checked
from ._result import Result
from ._types import Floats, IntpArray


class Tableau:
    """``B^-1 [A | I]`` for the equations ``A x + s = rhs``, computed a row or a column at a time.

    ``rhs`` is each row's upper bound, or else its lower bound, or 0 for a free row. A variable is given by
    its index in ``[A | I]`` or by its name. The slack of row R is named ``"slack:R"``, or just ``"R"`` if no
    column is.

    Parameters
    ----------
    problem : Problem
        The program. It is copied.
    basis : sequence of int or str, or Result
        The m basic variables. The others rest at their bound nearest to 0, or where the result has them.
    **options
        Options of `spikelu.factorize`.

    Attributes
    ----------
    lu : spikelu.Factorization
        The factorization of B.
    names : list of str
        The names of all n + m variables.
    rhs : ndarray, shape (m,)
        The right-hand side of the equations.

    Raises
    ------
    SingularMatrixError
        If the basis is singular, unless ``singular="repair"`` is given.
    ValueError
        If a name is unknown, there are not m variables, or a result has no basis for this problem.
    IndexError
        If an index is outside ``[A | I]``.
    TypeError
        If `problem` is not a `Problem`, or a variable is neither a name nor an integer.

    Examples
    --------
    >>> from spikelu import lp
    >>> problem = lp.Problem([[1, 2], [3, 1]], c=[-1, -1], row_upper=[4, 7])
    >>> tableau = lp.Tableau(problem, ["x0", "x1"])
    >>> tableau.names
    ['x0', 'x1', 'slack:r0', 'slack:r1']
    >>> tableau.solution().round(6).tolist()
    [2.0, 1.0, 0.0, 0.0]
    """

    def __init__(self, problem: Problem, basis: Iterable[int | str] | Result, **options: Any) -> None:
        self._problem = problem = checked(problem)
        self._variables = Variables(problem)
        self.names = self._variables.names
        self._matrix = with_slacks(problem.A)
        self.rhs = np.where(np.isfinite(problem.row_upper), problem.row_upper, problem.row_lower)
        self.rhs[np.isinf(self.rhs)] = 0.0
        self._lower = np.append(problem.lower, self.rhs - problem.row_upper)
        self._upper = np.append(problem.upper, self.rhs - problem.row_lower)
        near = np.zeros(len(self.names))
        if isinstance(basis, Result):
            if basis.basis is None or basis.x.shape != problem.c.shape:
                raise ValueError("basis must be a simplex result for this problem")
            near = np.append(basis.x, self.rhs - problem.A @ basis.x)
            basis = basis.basis
        self._rest = nearest_bound(near, self._lower, self._upper)
        columns = checked_basis([self.index(variable) for variable in basis], problem.shape)
        self.lu = spikelu.factorize(problem.A, basis=columns, **options)

    @property
    def basis(self) -> IntpArray:
        """The basic variables.

        Returns
        -------
        ndarray of int, shape (m,)
            For each row of the tableau, its column of ``[A | I]``.

        Examples
        --------
        >>> from spikelu import lp
        >>> problem = lp.Problem([[1, 2], [3, 1]], c=[-1, -1], row_upper=[4, 7])
        >>> tableau = lp.Tableau(problem, ["x0", "x1"])
        >>> tableau.basis.tolist()
        [0, 1]
        """
        return self.lu.basis

    def index(self, variable: int | str) -> int:
        """Look up a variable.

        Parameters
        ----------
        variable : int or str
            An index into ``[A | I]``, or a name.

        Returns
        -------
        int
            Its column of ``[A | I]``.

        Raises
        ------
        ValueError
            If the name is unknown.
        IndexError
            If the index is outside ``[A | I]``.

        Examples
        --------
        >>> from spikelu import lp
        >>> problem = lp.Problem([[1, 2], [3, 1]], c=[-1, -1], row_upper=[4, 7])
        >>> tableau = lp.Tableau(problem, ["x0", "x1"])
        >>> tableau.index("x1"), tableau.index("slack:r0"), tableau.index("r0")
        (1, 2, 2)
        """
        return self._variables.index(variable)

    def row(self, position: int) -> Floats:
        """Compute one row of the tableau.

        Parameters
        ----------
        position : int
            The number of the row, whose basic variable is ``basis[position]``.

        Returns
        -------
        ndarray, shape (n + m,)
            That row of ``B^-1 [A | I]``.

        Raises
        ------
        IndexError
            If `position` is not between 0 and m - 1.

        Examples
        --------
        >>> from spikelu import lp
        >>> problem = lp.Problem([[1, 2], [3, 1]], c=[-1, -1], row_upper=[4, 7])
        >>> tableau = lp.Tableau(problem, ["x0", "x1"])
        >>> tableau.row(0).round(6).tolist()
        [1.0, 0.0, -0.2, 0.4]
        """
        if not 0 <= operator.index(position) < self.rhs.size:
            raise IndexError(f"position {position} is outside the {self.rhs.size} rows of the tableau")
        unit = np.zeros(self.rhs.size)
        unit[position] = 1.0
        row = self._matrix.T @ self.lu.solve_transposed(unit, refine=1)
        row[self.basis] = unit
        return row

    def column(self, variable: int | str) -> Floats:
        """Compute one column of the tableau.

        Parameters
        ----------
        variable : int or str
            An index into ``[A | I]``, or a name.

        Returns
        -------
        ndarray, shape (m,)
            How fast each basic variable falls as this variable rises.

        Raises
        ------
        ValueError
            If the name is unknown.
        IndexError
            If the index is outside ``[A | I]``.

        Examples
        --------
        >>> from spikelu import lp
        >>> problem = lp.Problem([[1, 2], [3, 1]], c=[-1, -1], row_upper=[4, 7])
        >>> tableau = lp.Tableau(problem, ["x0", "x1"])
        >>> tableau.column("slack:r0").round(6).tolist()
        [-0.2, 0.6]
        """
        return self.lu.solve(self._matrix[:, [self.index(variable)]].toarray()[:, 0], refine=1)

    def toarray(self) -> Floats:
        """Compute the whole tableau.

        Returns
        -------
        ndarray, shape (m, n + m)
            ``B^-1 [A | I]`` as a dense array.

        Examples
        --------
        >>> from spikelu import lp
        >>> problem = lp.Problem([[1, 2], [3, 1]], c=[-1, -1], row_upper=[4, 7])
        >>> tableau = lp.Tableau(problem, ["x0", "x1"])
        >>> tableau.toarray().round(6).tolist()
        [[1.0, 0.0, -0.2, 0.4], [0.0, 1.0, 0.6, -0.2]]
        """
        table = self.lu.solve(self._matrix.toarray(), refine=1)
        table[:, self.basis] = np.eye(self.rhs.size)
        return table

    def solution(self) -> Floats:
        """Compute the basic solution, which need not be feasible.

        Returns
        -------
        ndarray, shape (n + m,)
            x, followed by the slacks.

        Examples
        --------
        >>> from spikelu import lp
        >>> problem = lp.Problem([[1, 2], [3, 1]], c=[-1, -1], row_upper=[4, 7])
        >>> tableau = lp.Tableau(problem, ["x0", "x1"])
        >>> tableau.solution().round(6).tolist()
        [2.0, 1.0, 0.0, 0.0]
        """
        values, basis = self._rest.copy(), self.basis
        values[basis] = 0.0
        values[basis] = self.lu.solve(self.rhs - self._matrix @ values, refine=1)
        return values

    def reduced_costs(self) -> Floats:
        """Compute the objective row.

        Returns
        -------
        ndarray, shape (n + m,)
            The reduced cost of each variable. Those of the slacks are minus the duals.

        Examples
        --------
        >>> from spikelu import lp
        >>> problem = lp.Problem([[1, 2], [3, 1]], c=[-1, -1], row_upper=[4, 7])
        >>> tableau = lp.Tableau(problem, ["x0", "x1"])
        >>> tableau.reduced_costs().round(6).tolist()
        [0.0, 0.0, 0.4, 0.2]
        """
        cost, basis = np.append(self._problem.c, np.zeros(self.rhs.size)), self.basis
        reduced = cost - self._matrix.T @ self.lu.solve_transposed(cost[basis], refine=1)
        reduced[basis] = 0.0
        return reduced

    def replace(self, leaving: int | str, entering: int | str) -> None:
        """Pivot, by an update of the factorization. If this raises an error, the tableau stays as it was.

        Parameters
        ----------
        leaving : int or str
            A basic variable. It goes to its nearest bound.
        entering : int or str
            The variable that takes its position.

        Raises
        ------
        ValueError
            If a name is unknown, `leaving` is not basic, or `entering` is basic in another position.
        IndexError
            If an index is outside ``[A | I]``.
        SingularMatrixError
            If the new basis would be singular.

        Examples
        --------
        >>> from spikelu import lp
        >>> problem = lp.Problem([[1, 2], [3, 1]], c=[-1, -1], row_upper=[4, 7])
        >>> tableau = lp.Tableau(problem, ["x0", "x1"])
        >>> tableau.replace("x0", "slack:r1")
        >>> tableau.solution().round(6).tolist()
        [0.0, 2.0, 0.0, 5.0]
        """
        out, into = self.index(leaving), self.index(entering)
        position = exchange_position(self.names, self.basis, out, into)
        rest = nearest_bound(self.solution(), self._lower, self._upper)[out]
        self.lu.update(position, into)
        self._rest[out] = rest


def exchange_position(names: list[str], basis: IntpArray, leaving: int, entering: int) -> int:
    """Return the position of the leaving variable, if the exchange is one."""
    if leaving not in basis:
        raise ValueError(f"{names[leaving]} cannot leave: it is not basic")
    if entering in basis and entering != leaving:
        raise ValueError(f"{names[entering]} cannot enter: it is already basic")
    return int((basis == leaving).argmax())


class Variables:
    """The names of the columns of [A | I], and the way back from a name to its index."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.names = problem.column_names + [f"slack:{name}" for name in problem.row_names]

    @cached_property
    def _indices(self) -> dict[str, int]:
        rows = {name: i for i, name in enumerate(self._problem.row_names, self._problem.shape[1])}
        return rows | {name: j for j, name in enumerate(self.names)}

    def __contains__(self, name: str) -> bool:
        return name in self._indices

    def index(self, variable: int | str) -> int:
        if isinstance(variable, str):
            if variable not in self:
                raise ValueError(f"no column or row is named {variable!r}")
            return self._indices[variable]
        if not 0 <= operator.index(variable) < len(self.names):
            raise IndexError(f"variable {variable} is outside the {len(self.names)} columns of [A | I]")
        return int(variable)
