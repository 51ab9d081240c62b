"""The checks behind each status. They use the original data, never the perturbed working copy.

The tests of rays compare each sum with the sizes of its own terms. Scaling by powers of two changes no
such test, so they hold for the caller's problem exactly as for the form.
"""

from __future__ import annotations

import numpy as np

from .._problem import Floats, Problem
from .accuracy import EPSILON, noise_level, solve_with_noise, without_noise
from .form import Form
from .state import TOLERANCE, State

_FEASIBILITY = 1e-7
_GAP = 1e-7
_CANCELLED = 1e-12  # a sum this far below its terms counts as zero


class Infeasible(Exception):
    """Raised with proven row multipliers, in the units of the form."""


class Unbounded(Exception):
    """Raised with a proven direction of descent, in the units of the form. A feasible point is still needed."""


def is_feasible(problem: Problem, x: Floats) -> bool:
    """Whether x, already within its bounds, satisfies the unscaled rows."""
    activity = problem.A @ x
    violation = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
    return bool((violation <= _FEASIBILITY * (1 + np.abs(activity)) + _CANCELLED * (abs(problem.A) @ np.abs(x))).all())


def closes_gap(problem: Problem, x: Floats, duals: Floats) -> bool:
    """Whether the duals are feasible for the unscaled problem, and bound its objective close to that of x."""
    sense = -1.0 if problem.maximize else 1.0
    prices = sense * np.concatenate([problem.c - problem.A.T @ duals, duals])
    terms = np.concatenate([np.abs(problem.c) + abs(problem.A).T @ np.abs(duals), np.zeros(duals.size)])
    tolerance = _FEASIBILITY + _CANCELLED * terms
    values = np.concatenate([x, problem.A @ x])
    lower, upper = np.append(problem.lower, problem.row_lower), np.append(problem.upper, problem.row_upper)
    # A price should hold its variable on the bound that it pushes towards. An infinite one makes the gap infinite.
    anchors = np.where(prices > 0, lower, upper)
    anchors[(np.abs(prices) <= tolerance) & (np.abs(values) < np.abs(values - anchors))] = 0.0
    objective = sense * (problem.c @ x)
    slackness = np.abs(prices) @ np.abs(values - anchors)
    # Huge entries of x that cancel in the objective leave it few digits, which the dual objective shows.
    prices[np.abs(prices) <= _CANCELLED * terms] = 0.0
    gap = max(slackness, abs(objective - prices @ anchors))
    # Rounding excuses a gap, but not one so large that the objective would mean little.
    rounding = min(_CANCELLED * (terms @ np.abs(values)), _GAP * (1 + abs(objective)))
    allowed = _GAP * (abs(objective) + 1e-2) + rounding + _CANCELLED * (np.abs(prices) @ np.abs(anchors))
    return bool(gap <= allowed < np.inf)


def try_infeasibility(state: State, signs: Floats) -> None:
    """Raise `Infeasible` if the basic variables marked +1 (too high) and -1 (too low) cannot all be mended."""
    multipliers, noise = solve_with_noise(state, signs, np.abs(signs), transposed=True)
    for candidate in (without_noise(multipliers, noise), multipliers):
        if _margin(state.form, candidate, state.point()) > 0.1 * TOLERANCE / state.goal.zoom:
            raise Infeasible(candidate)


def _margin(form: Form, multipliers: Floats, point: Floats) -> float:
    """Every feasible z has ``row @ z == 0``. Return how far below 0 the bounds keep it, less the rounding error."""
    terms = form.magnitudes.T @ np.abs(multipliers)
    row = form.transposed @ multipliers
    used = np.abs(row) > _CANCELLED * terms
    best = np.where(row > 0, form.goal.upper, form.goal.lower)[used]
    # The entries taken for zero must not be what makes the margin, at least at the current point.
    neglected = (np.abs(row) + EPSILON * terms)[~used] @ np.abs(point[~used])
    return float(-(row[used] @ best) - 10 * (_CANCELLED * terms[used] @ np.abs(best) + neglected))


def try_unboundedness(state: State, entering: int, direction: float) -> None:
    """Raise `Unbounded` if the objective falls for ever as `entering` moves in `direction`."""
    form = state.form
    column = form.matrix[:, [entering]].toarray()[:, 0]
    change, noise = solve_with_noise(state, -direction * column, np.abs(column), transposed=False)
    for candidate in (without_noise(change, noise), change):
        ray = np.zeros(form.n + form.m)
        ray[state.basis], ray[entering] = candidate, direction
        ray[np.isfinite(np.where(ray > 0, form.goal.upper, form.goal.lower))] = 0.0
        stays_feasible = (np.abs(form.matrix @ ray) <= _CANCELLED * (form.magnitudes @ np.abs(ray))).all()
        error = 10 * _CANCELLED * np.abs(ray)
        error[state.basis] += np.where(candidate == 0, 0.0, noise_level(noise))
        if stays_feasible and form.goal.cost @ ray < -(np.abs(form.goal.cost) @ error):
            raise Unbounded(ray)
