"""Independent answers for the LP tests, and the random problems to ask them about."""

from fractions import Fraction

import numpy as np
import scipy.sparse as sp

from spikelu import lp


def exact_solution(problem):
    """Status and objective by a dense tableau in fractions, with Bland's rule."""
    rows, rhs, cost = _standard_form(problem)
    m, n = len(rows), len(cost)
    # Rows are "a x <= b" over x >= 0. One artificial column, the last, makes the slack basis feasible.
    table = [
        [*row, *(Fraction(i == k) for k in range(m)), Fraction(-1), b]
        for i, (row, b) in enumerate(zip(rows, rhs, strict=True))
    ]
    basis, artificial = list(range(n, n + m)), n + m
    if m and min(rhs) < 0:
        _pivot(table, basis, rhs.index(min(rhs)), artificial)
        if _minimize(table, basis, [0] * artificial + [1]) > 0:
            return "infeasible", np.nan
        if artificial in basis:
            at = basis.index(artificial)
            _pivot(table, basis, at, next(j for j in range(artificial) if table[at][j]))
    value = _minimize(table, basis, cost + [0] * m)
    sense = -1 if problem.maximize else 1
    return ("unbounded", -sense * np.inf) if value is None else ("optimal", sense * float(value) + problem.offset)


def _standard_form(problem):
    def split(vector):
        return [sign * Fraction(value) for value in vector.tolist() for sign in (1, -1)]

    lines = np.vstack([problem.A.toarray(), np.eye(problem.shape[1])])
    lower, upper = np.append(problem.row_lower, problem.lower), np.append(problem.row_upper, problem.upper)
    lines, limits = np.vstack([lines, -lines]), np.append(upper, -lower)
    finite = np.isfinite(limits)
    cost = split(-problem.c if problem.maximize else problem.c)
    return [split(line) for line in lines[finite]], [Fraction(b) for b in limits[finite].tolist()], cost


def _pivot(table, basis, at, column):
    table[at] = [value / table[at][column] for value in table[at]]
    for i, row in enumerate(table):
        if i != at and row[column]:
            table[i] = [a - row[column] * b if b else a for a, b in zip(row, table[at], strict=True)]
    basis[at] = column


def _minimize(table, basis, cost):
    while True:
        priced = [(cost[j], row) for j, row in zip(basis, table, strict=True) if cost[j]]
        column = next((j for j in range(len(cost)) if cost[j] < sum(c * row[j] for c, row in priced)), None)
        if column is None:
            return sum(c * row[-1] for c, row in priced)
        ratios = [(row[-1] / row[column], basis[i], i) for i, row in enumerate(table) if row[column] > 0]
        if not ratios:
            return None
        _pivot(table, basis, min(ratios)[2], column)


def random_problem(rng, m, n, density=0.5, solvable=True):
    """Small integers, so highly degenerate, with every kind of bound. If solvable, it has an optimum."""
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < density)
    x = rng.integers(-3, 4, n)

    def bounds_around(values):
        lower, upper = values - rng.integers(0, 3, values.size), values + rng.integers(0, 3, values.size)
        lower = np.where(rng.random(values.size) < 0.3, -np.inf, lower)
        return lower, np.where(rng.random(values.size) < 0.4, np.inf, upper)

    def prices(lower, upper):
        values = rng.integers(-3, 4, lower.size)
        return values * np.isfinite(np.where(values > 0, lower, upper)) if solvable else values

    lower, upper = bounds_around(x)
    row_lower, row_upper = bounds_around(A @ x + (0 if solvable else rng.integers(-3, 4, m)))
    c = A.T @ prices(row_lower, row_upper) + prices(lower, upper)
    maximize = bool(rng.integers(2))
    bounds = {"lower": lower, "upper": upper, "row_lower": row_lower, "row_upper": row_upper}
    return lp.Problem(A, -c if maximize else c, offset=1.5, maximize=maximize, **bounds)


def rescaled(problem, rng, bits):
    """The same problem, exactly, with rows and columns times powers of two up to 2**bits."""
    row, column = (2.0 ** rng.integers(-bits, bits + 1, size) for size in problem.shape)
    return problem.replace(
        A=sp.diags_array(row) @ problem.A @ sp.diags_array(column),
        c=problem.c * column,
        lower=problem.lower / column,
        upper=problem.upper / column,
        row_lower=problem.row_lower * row,
        row_upper=problem.row_upper * row,
    )
