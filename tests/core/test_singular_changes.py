"""A singular change is refused and a regular one accepted, on every path. Graph connectivity is the judge."""

import pickle

import numpy as np
import pytest
from benchmarks.errors import componentwise_error
from benchmarks.mixed_units import random_units
from grids import Grid, mesh
from support import sparse_matrix

from spikelu import SingularMatrixError, factorize

PATHS = {"in place": {"auto_refactorize": False}, "by cost": {}, "by factorizing": {"max_updates": 0}}


def run_outages(rng, grid, lu, count, candidates):
    refused = 0
    for step in range(count):
        out = np.flatnonzero(~grid.in_service)
        refused += grid.switch(lu, rng.choice(out if len(out) and rng.random() < 0.2 else candidates))
        if step % 50 == 49:
            lu = lu.copy() if step % 100 == 49 else pickle.loads(pickle.dumps(lu))
            b = rng.normal(size=grid.order)
            assert componentwise_error(lu.matrix, lu.solve(b), b) < 1e-11
    assert 0 < refused < count
    assert abs(lu.matrix - grid.matrix()).max() < 1e-14 * abs(grid.susceptances).max()


@pytest.mark.parametrize("stiff", [0, 0.1])
@pytest.mark.parametrize("path", PATHS)
def test_outages_on_a_mesh(rng, variant, path, stiff):
    grid = mesh(rng, 12, stiff)
    run_outages(rng, grid, factorize(grid.matrix(), **PATHS[path], **variant), 400, len(grid.ends))


@pytest.mark.parametrize("stiff", [0, 0.02])
@pytest.mark.parametrize("name", ["case1354pegase", "case6515rte", "case9241pegase", "ACTIVSg25k"])
def test_outages_on_real_grids(shared, rng, name, stiff):
    with np.load(shared / "grids" / f"{name}.npz") as data:
        buses, reference = np.column_stack([data["branch_from"], data["branch_to"]]), data["reference"]
        ends = np.where(buses == reference, buses.max(), buses - (buses > reference))
        grid = Grid(ends, np.where(rng.random(len(ends)) < stiff, 1e8, data["susceptance"]))
    # Neighbouring branches, so that the outages add up to cuts, and the stiff ones.
    candidates = np.concatenate([np.argsort(ends.min(axis=1))[:300], np.flatnonzero(grid.susceptances == 1e8)[:40]])
    run_outages(rng, grid, factorize(grid.matrix()), 300, candidates)


@pytest.mark.parametrize("path", PATHS)
def test_outages_in_any_units(rng, path):
    grid, (rows, columns) = mesh(rng, 6, 0.1), random_units(rng, (2, 36))
    lu = factorize(rows[:, None] * grid.matrix().toarray() * columns, **PATHS[path])

    class InUnits:
        def rank_one_update(self, u, v):
            lu.rank_one_update(rows * u.toarray()[:, 0], v.toarray()[:, 0] * columns)

    assert sum(grid.switch(InUnits(), branch) for branch in rng.integers(len(grid.ends), size=300)) > 5


@pytest.mark.parametrize("stiff", [0, 0.1, 0.5])
def test_a_floating_mesh_is_singular(rng, stiff):
    for side in (3, 40, *[10] * 40):
        grid = mesh(rng, side, stiff)
        grounded = grid.matrix()
        grid.in_service[-1] = False
        lu = factorize(grounded)
        for change in (
            lambda: factorize(grid.matrix()),  # noqa: B023
            lambda: lu.update(0, grid.matrix()[:, [0]]),  # noqa: B023
            lambda: lu.replace_row(0, grid.matrix()[[0]]),  # noqa: B023
        ):
            with pytest.raises(SingularMatrixError) as error:
                change()
            assert error.value.rank == side * side - 1


@pytest.mark.parametrize("renew", ["nothing", "refactorize", "copy", "pickle"])
@pytest.mark.parametrize("path", PATHS)
def test_roundoff_is_remembered(variant, path, renew):
    lu = factorize(np.diag([300.7 + 10.1, 5]), **PATHS[path], **variant)
    lu.rank_one_update([-300.7, 0], [1, 0])
    if renew == "refactorize":
        lu.refactorize()
    lu = lu.copy() if renew == "copy" else pickle.loads(pickle.dumps(lu)) if renew == "pickle" else lu
    with pytest.raises(SingularMatrixError):
        lu.rank_one_update([-10.1, 0], [1, 0])
    lu.update(0, [1e-20, 0])  # new data carry no roundoff
    lu.rank_one_update([-5e-21, 0], [1, 0])
    assert lu.solve([1, 5]) == pytest.approx([2e20, 1])


@pytest.mark.parametrize("path", ["by cost", "by factorizing"])
def test_roundoff_of_many_small_sums(path):
    lu = factorize(np.eye(2), **PATHS[path])
    for _ in range(5000):
        lu.rank_one_update([0.1, 0], [1, 0])
    with pytest.raises(SingularMatrixError):
        lu.rank_one_update([-501, 0], [1, 0])


@pytest.mark.parametrize("path", PATHS)
def test_a_leftover_of_sums_is_no_pivot_for_other_modifications(path):
    lu = factorize([[300.7 + 10.1, 1], [1, 5]], **PATHS[path])
    lu.rank_one_update([-300.7, 0], [1, 0])
    lu.rank_one_update([-10.1, 0], [1, 0])
    for change in (lambda: lu.delete(1, 1), lambda: lu.update(1, [0, 1]), lambda: lu.replace_row(1, [0, 1])):
        with pytest.raises(SingularMatrixError):
            change()


@pytest.mark.parametrize("path", PATHS)
def test_roundoff_of_dense_terms(rng, path):
    order = 100
    B, (u, v) = sparse_matrix(rng, order), rng.normal(size=(2, order))
    lu = factorize(B + 1e6 * np.outer(u, v), **PATHS[path])
    lu.rank_one_update(-1e6 * u, v)
    lu = pickle.loads(pickle.dumps(lu))
    with pytest.raises(SingularMatrixError):
        lu.rank_one_update(-B @ v / (v @ v), v)


@pytest.mark.parametrize("path", PATHS)
def test_a_stiff_branch_beside_the_cut(variant, path):
    grid = Grid(np.array([[3, 0], [0, 1], [1, 2]]), np.array([6.3, 1e8, 24.6]))
    assert grid.switch(factorize(grid.matrix(), **PATHS[path], **variant), 0)


@pytest.mark.parametrize("path", PATHS)
def test_an_exact_cancellation_is_regular(variant, path):
    lu = factorize(np.diag([1e13 + 1, 1]), **PATHS[path], **variant)
    lu.rank_one_update([-1e13, 0], [1, 0])
    assert lu.matrix.toarray().tolist() == [[1, 0], [0, 1]]
    assert lu.solve([0.1, 0.3]) == pytest.approx([0.1, 0.3], rel=1e-14)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(("entry", "u", "v"), [(1, 1e200, 1e200), (1e308, 1e308, 1)])
def test_a_sum_that_overflows_changes_nothing(variant, path, entry, u, v):
    lu = factorize(np.diag([entry, 1]), **PATHS[path], **variant)
    with pytest.raises(ValueError, match="overflows"):
        lu.rank_one_update([u, 0], [v, 0])
    lu.refactorize()
    assert pickle.loads(pickle.dumps(lu)).matrix.toarray().tolist() == [[entry, 0], [0, 1]]


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_dependent_row_or_column_in_other_units(rng, variant, unit):
    for _ in range(20):
        B, weights = sparse_matrix(rng, 12), np.append(0, rng.normal(size=11)) * unit
        lu = factorize(B, **variant)
        with pytest.raises(SingularMatrixError):
            lu.replace_row(0, weights @ B)
        with pytest.raises(SingularMatrixError):
            lu.update(0, B @ weights)
        with pytest.raises(SingularMatrixError):
            lu.append(B[:, 1], weights @ B, weights @ B[:, 1])


def assert_names_the_fault(error, B):
    rest = np.delete(np.delete(B, error.rows, 0), error.columns, 1)
    assert len(rest) == error.rank == np.linalg.matrix_rank(rest)
    assert error.rows.dtype == error.columns.dtype == np.intp


@pytest.mark.parametrize("path", PATHS)
def test_the_error_names_rows_and_columns(rng, variant, path):
    B = np.eye(8) + np.diag(np.ones(7), 1)
    broken = B.copy()
    broken[:, 2], broken[5] = broken[:, 6], 0
    with pytest.raises(SingularMatrixError, match="no pivot in row") as error:
        factorize(broken, **variant)
    assert_names_the_fault(pickle.loads(pickle.dumps(error.value)), broken)
    lu, unit = factorize(B, **PATHS[path], **variant), np.eye(8)
    for change, result in (
        (lambda: lu.update(2, B[:, 6]), B + np.outer(B[:, 6] - B[:, 2], unit[2])),
        (lambda: lu.replace_row(5, B[0] + B[1]), B + np.outer(unit[5], B[0] + B[1] - B[5])),
        (lambda: lu.rank_one_update(unit[4], -B[4]), B - np.outer(unit[4], B[4])),
        (lambda: lu.delete(2, 5), np.delete(np.delete(B, 2, 0), 5, 1)),
        (lambda: lu.append(B[:, 3], unit[3], 1), np.block([[B, B[:, [3]]], [unit[3], 1]])),
        (lambda: lu.refactorize(broken), broken),
    ):
        with pytest.raises(SingularMatrixError) as error:
            change()
        assert_names_the_fault(error.value, result)


def with_probes(B, dtype):
    """A factorization of B after so many harmless borders that the next is screened by random probes."""
    lu, first = factorize(B, dtype=dtype, auto_refactorize=False), np.eye(len(B))[0]
    while not lu._read("events")[0]["probed_changes"]:
        assert lu.updates < 100
        lu.replace_row(0, first @ B)
    return lu


@pytest.mark.parametrize("drift", [1, 2, 3, 5])
@pytest.mark.parametrize("order", [20, 40, 80])
def test_probes_do_not_clear_a_singular_border(rng, dtype, order, drift):
    """With a drift, the null vector is graded, and the roundoff in the pivot need not look small."""
    rates = drift * np.eye(order, k=1) + np.eye(order, k=-1) + np.eye(order, k=2)
    generator = (rates - np.diag(rates.sum(axis=0))) * (0.3 + 0.7j if np.dtype(dtype).kind == "c" else 0.3)
    for state in range(1, order, 7):
        unit = np.eye(order)[state]
        if np.linalg.cond(grounded := generator - np.outer(unit, unit)) > 1e8:
            continue
        lu, weights = with_probes(grounded, dtype), rng.integers(-3, 4, order)
        for change, *arguments in (
            (lu.rank_one_update, unit, unit),
            (lu.replace_row, state, generator[state]),
            (lu.append, grounded @ weights, unit, weights[state]),
        ):
            with pytest.raises(SingularMatrixError):
                change(*arguments)
        lu.rank_one_update(-unit, unit)
        assert componentwise_error(grounded - np.outer(unit, unit), lu.solve(weights), weights) < 1e-11


def test_a_run_of_outages_needs_no_whole_solves(rng):
    grid = mesh(rng, 50, 0)
    lu = factorize(grid.matrix(), auto_refactorize=False)
    for branch in range(0, 900, 30):
        grid.switch(lu, branch)
    assert lu._read("events")[0]["probed_changes"] > 20
    before = lu.stats["entries_touched"]
    grid.switch(lu, 1000)
    assert lu.stats["entries_touched"] - before < 0.6 * lu.nnz
