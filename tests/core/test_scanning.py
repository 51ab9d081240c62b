"""Hypersparse solves that meet long lines, drop the bit set, and scan the remaining steps."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import vector_of

from spikelu import SparseVector, factorize

CORE = 240


def triangular(rng):
    """Column singletons only, with long rows and columns."""
    return np.triu(rng.normal(size=(CORE, CORE)) * (rng.random((CORE, CORE)) < 0.4), 1) / 10 + np.eye(CORE)


def banded(rng):
    """A sparse kernel, which puts long lines into both L and U."""
    return np.triu(np.tril(rng.normal(size=(CORE, CORE)), 14), -14) + 12 * np.eye(CORE)


def with_dense_block(rng):
    core = triangular(rng)
    core[-60:, -60:] += rng.normal(size=(60, 60)) / 10
    return core


def scanned_steps(lu):
    return lu._read("events")[0]["scanned_steps"]


def assert_result(vector, places, expected):
    whole = np.zeros(vector.array.size)
    whole[places] = expected
    np.testing.assert_allclose(vector.array, whole, rtol=1e-9, atol=1e-12, equal_nan=False)
    assert sorted(vector.indices) == np.flatnonzero(vector.array).tolist()


@pytest.mark.parametrize("make_core", [triangular, banded, with_dense_block])
@pytest.mark.parametrize("order", [CORE, 4000, 250_000])  # one, two and three levels of the bit set
def test_solves_with_long_lines(rng, make_core, order):
    """B is the identity, except for the core in random places."""
    core, places = make_core(rng), rng.choice(order, CORE, replace=False)
    spread = sp.csc_array((np.ones(CORE), (places, np.arange(CORE))), shape=(order, CORE))
    lu = factorize(sp.eye_array(order) + spread @ sp.csc_array(core - np.eye(CORE)) @ spread.T, basis=range(order))
    assert bool(lu.stats["dense_tail"]) == (make_core is with_dense_block) or make_core is banded
    rho, alpha = SparseVector(order), SparseVector(order)
    for k in (0, CORE - 1, 100, 7, 200):
        unit, column = np.eye(CORE)[k], core[:, k] + rng.normal(size=CORE) * (rng.random(CORE) < 0.02) / 10
        row = np.linalg.solve(core.T, unit)
        lu.btran_unit(places[k], rho)
        assert_result(rho, places, row)
        single = vector_of(spread @ unit)
        lu.ftran(single)
        assert_result(single, places, np.linalg.solve(core, unit))
        lu.ftran_column((places, column), alpha, rho)
        assert_result(alpha, places, np.linalg.solve(core, column))
        assert_result(rho, places, np.linalg.solve(core, row))
        lu.update(places[k], (places, column))
        core[:, k] = column
        assert lu._read("broken_invariant")[0] is None
    assert scanned_steps(lu) > 0


def test_long_lines_do_not_make_a_solve_scan_a_large_matrix():
    order = 100_000
    rows = np.arange(order // 2, order // 2 + 200)
    full_column = sp.csc_array((np.ones(200), (rows, np.full(200, order - 1))), shape=(order, order))
    lu, x = factorize(sp.eye_array(order) + full_column, basis=range(order)), SparseVector(order)
    lu.ftran_column(2 * order - 1, x)
    assert_result(x, [*rows, order - 1], [-1] * 200 + [1])
    assert scanned_steps(lu) == 0
