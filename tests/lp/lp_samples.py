"""Small problems, as text and as arrays, that several test files use."""

from numpy.testing import assert_array_equal

from spikelu import lp

FREE = """\
NAME small
ROWS
 N cost
 L cap
 G need
 E tie
COLUMNS
 x cost 1 cap 1
 x need 2
 y cost 2 cap 1
 y need -1 tie 3
RHS
 B cap 10 need 1
 B tie 6 cost 7
BOUNDS
 UP BND x 4
ENDATA
"""

FIXED = """\
NAME          small
ROWS
 N  cost
 L  cap 1
 G  need 2
 E  3
COLUMNS
    x 1       cost      1              cap 1     1                      CARD0008
* the next name is left blank
              need 2    2              $ a remark
    y 2       cost      2              cap 1     1
    y 2       need 2    -1             3         3
RHS
              cap 1     10             need 2    1
              3         6              cost      7
BOUNDS
 UP BND 1     x 1       4
ENDATA
"""

TABULAR = """\
n = 8
m = 4
F = -3 -1 0 1000 0 0 1000 0 ; the objective
LIMITS:
1 2 -1 1 0 0 0 0 = 5
2 4 0 0 1 0 0 0 = 16
3 1 0 0 0 -1 1 0 = 6
1 3 0 0 0 0 0 1 = 9
"""

TEXTBOOK = lp.Problem(
    [[1, 2, 1, -1], [2, 1, 0, 0], [1, 2, 0, 0], [0, 0, 1, 1], [0, 0, -2, 3]],
    [-1, -1, -2, -1],
    row_upper=[10, 4, 6, 5, 6],
)


def assert_same_problem(actual, expected):
    assert actual.shape == expected.shape
    assert (actual.A != expected.A).nnz == 0
    for name in ("c", "offset", "maximize", "lower", "upper", "row_lower", "row_upper", "integer"):
        assert_array_equal(getattr(actual, name), getattr(expected, name), err_msg=name)
