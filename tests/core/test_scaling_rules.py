import numpy as np
import pytest
import scipy.sparse as sp

from spikelu import scale, spread

RULES = ["geometric", "extremes", "min-max", "equilibrate"]
A = np.array(
    [
        [0.0005, 3, 0.34, 234, 34],
        [2, 4, 345, 1234, 234],
        [30000, 5, 4565643, 34, 234],
        [9, 6, 0.001, 567, 4],
        [567, 7, 234, 24, 234],
        [56, 8, 345, 0.001, 3],
        [45000, 9, 4, 3, 123],
    ]
)


def close(values):
    return pytest.approx(values, rel=5e-4)


def test_spread():
    assert spread(A) == close(9.131e9)
    assert spread(sp.coo_array(([2, -8, 0], ([0, 1, 1], [0, 0, 1])))) == 4
    assert spread(np.zeros((2, 2))) == 1


@pytest.mark.parametrize(
    ("rule", "rows", "columns", "history"),
    [
        (
            "extremes",
            [0.3421, 49.679, 4777.89],
            [0.4231, 0.1194, 1.1265, 1.1322, 2.2064],
            [9.131e5, 7.195e5, 5.641e5, 4.423e5, 4.423e5],
        ),
        (
            "geometric",
            [1.3233, 60.2959, 1403.65],
            [1.8606, 0.2321, 1.6591, 0.6973, 2.0014],
            [1.110e7, 9.654e6, 9.654e6],
        ),
    ],
)
def test_worked_values(rule, rows, columns, history):
    first = scale(A, rule, power_of_two=False, max_steps=2)
    assert 1 / first.row[:3] == close(rows)
    assert 1 / first.column == close(columns)
    assert scale(A, rule, power_of_two=False).history[: len(history)] == close(history)


def test_worked_values_of_min_max():
    assert scale(A, "min-max", power_of_two=False, max_steps=1).row[0] == close(9756.15)
    history = scale(A, "min-max", power_of_two=False).history
    assert [*history[:3], history[19]] == close([4.566e9, 4.566e9, 2.283e9, 4.919e5])
    assert (np.diff(np.log(history)) < 1e-12).all()
    stopped = scale(A, "min-max", target=1e7).history
    assert stopped[-1] <= 1e7 < stopped[-2]


def test_equilibrate():
    scaled = np.abs(scale(A, "equilibrate", power_of_two=False).matrix.toarray())
    assert [*scaled.max(axis=0), *scaled.max(axis=1)] == pytest.approx([1] * 12)


@pytest.mark.parametrize("rule", RULES)
def test_powers_of_two_are_exact(rng, rule):
    M = 10 ** rng.uniform(-6, 6, (30, 1)) * rng.normal(size=(30, 20)) * (rng.random((30, 20)) < 0.2)
    M[3] = M[:, 4] = 0
    result = scale(sp.csr_matrix(M), rule)
    assert (result.matrix.toarray() == result.row[:, None] * M * result.column).all()
    assert (np.frexp(np.append(result.row, result.column))[0] == 0.5).all()
    assert (result.row[3], result.column[4]) == (1, 1)
    assert spread(result.matrix) < spread(M) / 1000


@pytest.mark.parametrize("rule", RULES)
def test_sides(rule):
    assert (scale(A, rule, rows=False).row == 1).all()
    assert (scale(A, rule, columns=False).column == 1).all()
    assert scale(A.T, rule, first="columns", max_steps=2).history == pytest.approx(scale(A, rule, max_steps=2).history)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("matrix", [[[1e-320]], [[1e-320, 1], [1, 1e308]], np.zeros((0, 2))])
def test_extreme_entries_give_finite_factors(rule, matrix):
    result = scale(matrix, rule)
    factors = np.append(result.row, result.column)
    assert ((factors > 0) & np.isfinite(factors)).all()
    assert np.isfinite(result.matrix.data).all()


def test_an_unknown_rule():
    with pytest.raises(ValueError, match="rule must be one of"):
        scale(A, "auto")
