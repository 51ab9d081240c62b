"""`solve`, which checks its arguments and passes the problem to the simplex or the interior-point method."""

from __future__ import annotations

import numbers
import warnings
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from .._validation.options import UPDATE_METHODS, choice
from ._basis import checked_basis
from ._interior import LINEAR_SOLVERS, solve_interior
from ._monitor import Monitor
from ._negligible import deciding_entries
from ._problem import Problem, checked
from ._result import Callback, Result
from ._simplex.driver import Options, Start, solve_simplex

METHODS = ("dual-simplex", "primal-simplex", "interior-point")
PRICINGS = ("devex", "dantzig")

# The simplex usually takes a few iterations for each row and column, so the default limit only ends a run that cycles.
_SPARE_ITERATIONS, _ITERATIONS_PER_LINE = 100_000, 200


class RelaxationWarning(UserWarning):
    """Integer marks were ignored, so the result is that of the linear relaxation.

    Examples
    --------
    >>> from spikelu import lp
    >>> import warnings
    >>> problem = lp.Problem([[2]], c=[-1], row_upper=1, integer=True)
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     result = lp.solve(problem)
    >>> caught[0].category.__name__, result.x.tolist()
    ('RelaxationWarning', [0.5])
    """


class CoefficientWarning(UserWarning):
    """The result depends on an entry of A that is so small that it is probably a rounded 0.

    Examples
    --------
    >>> from spikelu import lp
    >>> import warnings
    >>> problem = lp.Problem([[6e-17, 1]], c=[1, 0], row_upper=1, maximize=True)
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     result = lp.solve(problem)
    >>> caught[0].category.__name__, f"{result.objective:.1e}"
    ('CoefficientWarning', '1.7e+16')
    """


def solve(
    problem: Problem,
    method: str = "dual-simplex",
    *,
    update: str = "forrest-tomlin",
    pricing: str | None = None,
    scaling: bool = True,
    basis: ArrayLike | Result | None = None,
    linear_solver: str | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    callback_interval: float = 0.0,
) -> Result:
    """Solve a linear program.

    Parameters
    ----------
    problem : Problem
        The program. It is checked again, and is not changed.
    method : {"dual-simplex", "primal-simplex", "interior-point"}
        The algorithm, the dual simplex by default.
    update : {"forrest-tomlin", "bartels-golub", "product-form", "schur"}
        How the simplex keeps its factorization up to date: the ``method`` of `spikelu.factorize`.
    pricing : {"devex", "dantzig"}, optional
        The primal simplex's rule, Devex by default. The dual simplex always uses steepest edge.
    scaling : bool, default True
        Whether the simplex scales the matrix. The result is in the caller's units either way.
    basis : array-like of int or Result, optional
        A warm start for the simplex: m columns of ``[A | I]``, repaired if singular. An earlier result
        also restores the nonbasic variables, and may come from before rows or columns were appended.
    linear_solver : {"hybrid", "splitting", "incomplete-cholesky", "cholesky"}, optional
        How the interior-point method solves its normal equations, ``"hybrid"`` by default.
    max_iterations : int, optional
        By default ``100_000 + 200 * (m + n)`` for the simplex, and 300 for the interior-point method.
    time_limit : float, optional
        In seconds, checked before each iteration.
    callback : callable, optional
        Receives an `Iteration` after each iteration. If it returns True, the status is ``"limit"``.
    callback_interval : float, default 0
        The least number of seconds between the simplex's calls of `callback`.

    Returns
    -------
    Result
        Read its `status` first: an infeasible or unbounded problem, a limit and a numerical failure raise no error.

    Raises
    ------
    ValueError
        If an option has an unknown value, `pricing`, `linear_solver` or `basis` does not belong to the method, a limit
        is negative, `basis` does not fit the problem, or the problem's data have been made invalid.
    TypeError
        If `problem` is not a `Problem`, or an option has the wrong type.
    IndexError
        If `basis` names a column outside ``[A | I]``.

    Warns
    -----
    RelaxationWarning
        If the problem has integer marks, which are ignored.
    CoefficientWarning
        If the result depends on a negligible entry of A. The message names the entry.

    Examples
    --------
    >>> from spikelu import lp
    >>> problem = lp.Problem([[1, 2], [3, 1]], c=[-1, -1], row_upper=[4, 7])
    >>> result = lp.solve(problem)
    >>> result.status, result.x.round(6).tolist()
    ('optimal', [2.0, 1.0])

    After a change of the data, the result serves as a warm start:

    >>> again = lp.solve(problem.replace(row_upper=[5, 5]), basis=result)
    >>> again.iterations, again.x.round(6).tolist()
    (0, [1.0, 2.0])
    """
    problem = checked(problem)
    _check_options(method, update, pricing, linear_solver, basis)
    _check_limits(max_iterations, time_limit, callback, callback_interval)
    if problem.integer.any():
        text = f"{problem.integer.sum()} integer marks are ignored: this is the solution of the linear relaxation"
        warnings.warn(text, RelaxationWarning, stacklevel=2)

    deadline = perf_counter() + (np.inf if time_limit is None else time_limit)
    if method == "interior-point":
        result = solve_interior(
            problem,
            linear_solver=linear_solver or "hybrid",
            max_iterations=max_iterations,
            time_limit=time_limit,
            callback=callback,
        )
    else:
        if max_iterations is None:
            max_iterations = _default_limit(problem)
        options = Options(method == "primal-simplex", pricing or "devex", update, bool(scaling))
        monitor = Monitor(max_iterations, time_limit, callback, callback_interval)
        result = solve_simplex(problem, _start(problem, basis), options, monitor)
    _warn_of_negligible_entries(problem, result, deadline)
    return result


def _default_limit(problem: Problem) -> int:
    return _SPARE_ITERATIONS + _ITERATIONS_PER_LINE * sum(problem.shape)


def _warn_of_negligible_entries(problem: Problem, result: Result, deadline: float) -> None:
    def solve_again(cleaned: Problem) -> Result:
        monitor = Monitor(_default_limit(cleaned), deadline - perf_counter(), None, 0.0)
        return solve_simplex(cleaned, None, Options(False, "devex", "forrest-tomlin", True), monitor)

    with np.errstate(all="ignore"):
        entries = deciding_entries(problem, result, solve_again)
    if entries:
        row, column, value = entries[0]
        others = f" (one of {len(entries)} such entries)" if len(entries) > 1 else ""
        text = (
            f"the result depends on the negligible coefficient A[{row}, {column}] = {value:.3g}, in row "
            f"{problem.row_names[row]!r} and column {problem.column_names[column]!r}{others}: "
            "set it to 0 if it is a rounding error"
        )
        warnings.warn(text, CoefficientWarning, stacklevel=3)


def _check_options(method: str, update: str, pricing: str | None, linear_solver: str | None, basis: object) -> None:
    choice(method, METHODS, "method")
    choice(update, UPDATE_METHODS, "update")
    if pricing is not None:
        choice(pricing, PRICINGS, "pricing")
        if method != "primal-simplex":
            raise ValueError(f"pricing is an option of the primal simplex, not of method {method!r}")
    if linear_solver is not None:
        choice(linear_solver, LINEAR_SOLVERS, "linear_solver")
        if method != "interior-point":
            raise ValueError(f"linear_solver is an option of the interior-point method, not of method {method!r}")
    if basis is not None and method == "interior-point":
        raise ValueError("basis is a warm start for the simplex; the interior-point method cannot use one")


def _check_limits(
    max_iterations: int | None, time_limit: float | None, callback: Callback | None, callback_interval: float
) -> None:
    if max_iterations is not None and not isinstance(max_iterations, numbers.Integral):
        raise TypeError(f"max_iterations must be an integer, not {max_iterations!r}")
    limits = {"max_iterations": max_iterations, "time_limit": time_limit, "callback_interval": callback_interval}
    for name, limit in limits.items():
        if limit is not None and not isinstance(limit, numbers.Real):
            raise TypeError(f"{name} must be a number, not {limit!r}")
        if limit is not None and not limit >= 0:
            raise ValueError(f"{name} must be 0 or more, not {limit}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {type(callback).__name__}")


def _start(problem: Problem, basis: ArrayLike | Result | None) -> Start | None:
    """Make a warm start. Rows appended since an earlier result get basic slacks, which keeps its basis nonsingular."""
    if not isinstance(basis, Result):
        return None if basis is None else Start(checked_basis(basis, problem.shape))
    if basis.basis is None:
        raise ValueError("basis is a result that has no basis: only the simplex gives one")
    (m, n), old_m, old_n = problem.shape, basis.basis.size, basis.x.size
    if old_m > m or old_n > n:
        raise ValueError(f"basis is the result of a larger problem: {old_m} x {old_n}, against {m} x {n}")
    columns = np.where(basis.basis < old_n, basis.basis, basis.basis + n - old_n)
    columns = np.append(columns, np.arange(n + old_m, n + m))
    return Start(checked_basis(columns, problem.shape), np.append(basis.x, np.zeros(n - old_n)))
