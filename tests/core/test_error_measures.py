"""The measures that other tests rely on must themselves reject a wrong solution."""

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.errors import backward_error, componentwise_error
from support import assert_solves

from spikelu import factorize

each_measure = pytest.mark.parametrize("measure", [backward_error, componentwise_error])


@each_measure
@pytest.mark.parametrize("storage", [np.array, sp.csc_array])
@pytest.mark.parametrize("x", [[np.nan, np.nan], [1, np.nan], [np.inf, 1]])
def test_a_solution_that_is_not_finite_has_an_infinite_error(measure, storage, x):
    assert measure(storage(np.eye(2)), np.array(x), np.ones(2)) == np.inf


@each_measure
def test_a_residual_that_is_not_a_number_is_an_infinite_error(measure):
    assert measure(np.eye(2), np.ones(2), np.array([1, np.nan])) == np.inf


@each_measure
def test_known_errors(measure):
    assert measure(np.eye(2), np.zeros(2), np.zeros(2)) == 0
    assert measure(np.eye(2), np.array([3.0, 0]), np.array([1.0, 0])) == 0.5


@pytest.mark.parametrize(
    ("x", "complaint"), [([1, np.nan], "misses"), ([1, 1e-13], "misses"), ([1, 2e-20], "uses the floor")]
)
def test_the_guarantee_is_judged_row_by_row(x, complaint):
    with pytest.raises(AssertionError, match=complaint):
        assert_solves(factorize(np.eye(2)), np.eye(2), np.array(x), np.array([1, 1e-20]))
