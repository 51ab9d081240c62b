import numpy as np
import pytest
from lp_reference import random_problem, rescaled
from lp_samples import TEXTBOOK
from numpy.testing import assert_allclose, assert_array_equal

import spikelu
from spikelu import lp


def test_rows_and_columns_match_a_dense_solve_in_the_callers_units():
    rng = np.random.default_rng(0)
    problem = rescaled(random_problem(rng, 8, 11), rng, 5)
    result = lp.solve(problem)
    tableau = lp.Tableau(problem, result)
    full = np.hstack([problem.A.toarray(), np.eye(8)])
    expected = np.linalg.solve(full[:, result.basis], full)
    assert_allclose(tableau.toarray(), expected, atol=1e-9)
    assert_allclose([tableau.row(position) for position in range(8)], expected, atol=1e-9)
    assert_allclose([tableau.column(column) for column in range(19)], expected.T, atol=1e-9)
    assert_allclose(tableau.solution()[:11], result.x, atol=1e-9)
    assert_allclose(tableau.reduced_costs(), np.append(result.reduced_costs, -result.duals), atol=1e-9)


def test_pivots_by_name():
    tableau = lp.Tableau(TEXTBOOK, TEXTBOOK.row_names)
    objectives = []
    for leaving, entering in [("r3", "x2"), ("slack:r1", "x0"), (4, 1)]:
        tableau.replace(leaving, entering)
        objectives.append(TEXTBOOK.c @ tableau.solution()[:4])
    assert objectives == pytest.approx([-10, -12, -13])
    assert [tableau.names[column] for column in tableau.basis] == ["x1", "x0", "slack:r2", "x2", "slack:r4"]


@pytest.mark.parametrize(
    ("leaving", "entering", "error", "cause"),
    [
        ("x0", "x1", ValueError, "not basic"),
        ("r0", "r1", ValueError, "already basic"),
        ("r0", "y", ValueError, "named 'y'"),
        ("r0", -1, IndexError, "outside"),
        ("r1", "x2", spikelu.SingularMatrixError, "singular"),
    ],
)
def test_a_refused_pivot_changes_nothing(leaving, entering, error, cause):
    tableau = lp.Tableau(TEXTBOOK, range(4, 9))
    with pytest.raises(error, match=cause):
        tableau.replace(leaving, entering)
    assert_array_equal(tableau.solution(), [0, 0, 0, 0, 10, 4, 6, 5, 6])
