from itertools import combinations

import numpy as np
import pytest
from lp_samples import assert_same_problem
from numpy.testing import assert_allclose, assert_array_equal

from spikelu import lp


def random_ratio(seed, sign=1):
    rng = np.random.default_rng(seed)
    problem = lp.Problem(
        rng.normal(size=(3, 3)),
        rng.normal(size=3),
        row_lower=[-1, -np.inf, 0.1],
        row_upper=[1, 0.5, 0.1],
        lower=[-1, 0, -2],
        upper=[2, 1, 0],
        offset=0.3,
        maximize=seed % 2 == 0,
    )
    return lp.FractionalProblem(problem, sign * rng.uniform(-1, 1, 3), sign * 6.0)


def best_vertex(fractional):
    problem = fractional.problem
    lines = np.vstack([problem.A.toarray(), np.eye(3)])
    lines = np.vstack([lines, -lines])
    limits = np.concatenate([problem.row_upper, problem.upper, -problem.row_lower, -problem.lower])
    ratios = []
    for active in map(list, combinations(np.flatnonzero(np.isfinite(limits)), 3)):
        if abs(np.linalg.det(lines[active])) > 1e-9:
            x = np.linalg.solve(lines[active], limits[active])
            if (lines @ x <= limits + 1e-9).all():
                ratios.append((problem.c @ x + problem.offset) / (fractional.d @ x + fractional.d0))
    return max(ratios) if problem.maximize else min(ratios)


@pytest.mark.parametrize("method", ["dual-simplex", "primal-simplex"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_optimum_is_the_best_vertex(method, sign):
    for seed in range(6):
        fractional = random_ratio(seed, sign)
        assert lp.solve_fractional(fractional, method).objective == pytest.approx(best_vertex(fractional))


def test_duals_are_derivatives_of_the_ratio():
    fractional = random_ratio(0)
    problem, result = fractional.problem, lp.solve_fractional(fractional)
    for row, step in enumerate(1e-6 * np.eye(3)):
        moved = problem.replace(row_lower=problem.row_lower + step, row_upper=problem.row_upper + step)
        change = best_vertex(lp.FractionalProblem(moved, fractional.d, fractional.d0)) - result.objective
        assert result.duals[row] == pytest.approx(change / 1e-6, abs=1e-5)


def ratio_on_half_line(c, offset, d, d0, **bounds):
    return lp.solve_fractional(
        lp.FractionalProblem(lp.Problem([[1]], c, offset=offset, maximize=True, **bounds), d, d0)
    )


def test_ratios_without_an_optimum():
    approached = ratio_on_half_line(2, 0, 1, 1)
    assert (approached.status, approached.objective) == ("unbounded", 2)
    assert approached.ray[0] > 0
    assert ratio_on_half_line(1, 0, 0, 1).objective == np.inf
    assert ratio_on_half_line(0, 1, 1, 0, upper=1).objective == np.inf
    assert ratio_on_half_line(1, 0, 1, 1, row_upper=-1).status == "infeasible"
    with pytest.raises(ValueError, match="both signs"):
        ratio_on_half_line(1, 0, 1, -1)
    with pytest.raises(ValueError, match="0 at every feasible point"):
        ratio_on_half_line(1, 0, 0, 0)


@pytest.mark.parametrize("d0", [0, 1, 8])
def test_a_tie_with_infinity_gives_a_finite_point(d0):
    result = ratio_on_half_line(4, 2 * d0, 2, d0)
    assert (result.status, result.objective) == ("optimal", 2)
    assert np.isfinite(result.x).all()


def assert_same_result(actual, expected):
    for name in ("objective", "x", "duals", "reduced_costs"):
        assert_allclose(getattr(actual, name), getattr(expected, name), atol=1e-9, err_msg=name)


@pytest.mark.parametrize("rule", ["geometric", "extremes", "min-max", "equilibrate"])
@pytest.mark.parametrize("options", [{}, {"power_of_two": False, "rhs": 3.0, "objective": 0.7}])
def test_scaling_keeps_a_program_equivalent(rule, options):
    fractional = random_ratio(2)
    scaled = lp.scale(fractional.problem, rule, **options)
    assert_allclose(scaled.problem.A.toarray(), scaled.row[:, None] * fractional.problem.A.toarray() * scaled.column)
    assert_same_result(scaled.unscale(lp.solve(scaled.problem)), lp.solve(fractional.problem))
    scaled = lp.scale(fractional, rule, denominator=5.0, **options)
    assert_same_result(scaled.unscale(lp.solve_fractional(scaled.problem)), lp.solve_fractional(fractional))


def test_powers_of_two_are_undone_exactly():
    fractional = random_ratio(3)
    restored = lp.scale(fractional, "extremes").original()
    assert_same_problem(restored.problem, fractional.problem)
    assert_array_equal([*restored.d, restored.d0], [*fractional.d, fractional.d0])


def test_scaling_refuses_factors_that_change_the_program():
    problem = random_ratio(0).problem
    with pytest.raises(ValueError, match="positive factor"):
        lp.scale(problem, objective=-1)
    with pytest.raises(ValueError, match="infinite"):
        lp.scale(problem, rhs=1e25)
