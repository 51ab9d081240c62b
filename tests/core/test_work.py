"""Costs, by the work counters."""

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.traces import load_trace
from support import backward_error, grid_laplacian

from spikelu import SparseVector, factorize, independent_columns


def arrow(order):
    matrix = sp.lil_array((order, order))
    matrix[0, :] = matrix[:, 0] = 1
    matrix.setdiag(4)
    return matrix


SHAPES = {
    "diagonal": lambda n: sp.eye_array(n),
    "banded": lambda n: sp.diags_array([-1.0, -1, 5, -1, -1], offsets=range(-2, 3), shape=(n, n)),
    "chain": lambda n: sp.eye_array(n) - sp.eye_array(n, k=-1),
    "arrow": arrow,
    "band with a border": lambda n: arrow(n) + sp.eye_array(n, k=1) + sp.eye_array(n, k=-1),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES.keys())
def test_factorizing_is_linear(shape):
    work = []
    for order in (2000, 20_000):
        B, b = shape(order), np.ones(order)
        lu = factorize(B)
        work.append(lu.stats["factorization_work"])
        assert backward_error(B, lu.solve(b), b) < 1e-13
    assert work[1] < 12 * work[0]


def bordered(diagonal):
    ones = np.ones((len(diagonal), 1))
    return sp.block_array([[sp.diags_array(diagonal), ones], [ones.T, ones[:1]]], format="csc")


@pytest.mark.parametrize("pivoting", ["partial", "rook", "complete"])
@pytest.mark.parametrize("diagonal", [3, 0.01])
def test_a_border_is_no_growth(pivoting, diagonal):
    order = 60_000
    lu = factorize(bordered(np.full(order, float(diagonal))), pivoting=pivoting)
    assert lu.stats["pivoting"] == pivoting
    assert lu.nnz < 4.1 * order
    assert lu.stats["factorization_work"] < 2000 * order


def test_the_rank_of_a_bordered_matrix(rng):
    assert len(independent_columns(bordered(rng.uniform(size=60_000)))) == 60_001


def separate_laplacians(rng, graphs):
    """One singular block for each complete graph of six nodes."""
    i, j = (6 * np.arange(graphs)[:, None] + ends for ends in np.triu_indices(6, 1))
    weights = sp.coo_array((10 ** rng.uniform(-2, 2, i.size), (i.ravel(), j.ravel())), shape=(6 * graphs,) * 2)
    return sp.csgraph.laplacian(weights + weights.T)


def test_many_small_pivots_are_tested_at_their_own_cost(rng):
    work = []
    for graphs in (500, 5000):
        laplacian = separate_laplacians(rng, graphs)
        lu = factorize(laplacian, singular="repair", pivot_tolerance=1e-15)
        assert sorted(row // 6 for _, row in lu.repairs) == list(range(graphs))
        work.append(lu.stats["factorization_work"])
    assert work[1] < 12 * work[0]  # a test that saw the whole order would make it 100 times
    assert work[1] < 20 * factorize(laplacian + sp.eye_array(6 * graphs)).stats["factorization_work"]


def test_an_ill_conditioned_run_keeps_its_pivoting(shared):
    _, A, windows = load_trace(shared / "traces" / "model10.npz")
    basis, entering, positions = windows[1]
    lu = factorize(A, basis=basis)
    for position, column in zip(positions.tolist(), entering.tolist(), strict=True):
        lu.update(position, column)
        assert lu.stats["pivoting"] == "partial"
    assert lu.stats["factorizations"] < 45


@pytest.mark.parametrize("shifts", [np.geomspace(0.01, 7, 60), np.geomspace(7, 0.01, 60)], ids=["up", "down"])
def test_fill_does_not_creep_over_a_series_of_shifts(shifts):
    laplacian, identity = grid_laplacian(20), sp.eye_array(400)
    lu = factorize(laplacian + identity)
    for shift in shifts:
        lu.refactorize(laplacian - shift * identity)
        assert lu.nnz < 1.3 * factorize(laplacian - shift * identity).nnz


def test_hypersparse_pivots_do_not_see_the_order(variant):
    touched = []
    for order in (1000, 10_000, 300_000):  # one, two and three levels of the bit set
        A = sp.eye_array(order) + sp.diags_array(np.arange(order - 1) % 4 < 3, offsets=1, dtype=float)
        lu = factorize(A, basis=np.arange(order), auto_refactorize=False, **variant)
        rho, alpha = SparseVector(order), SparseVector(order)
        for position in range(3, order, order // 10):
            lu.btran_unit(position, rho)
            lu.ftran_column(order + position, alpha, rho)
            lu.update(position, order + position)
            assert alpha.array[position - 3 : position + 1].tolist() == [-1, 1, -1, 1]
        touched.append(lu.stats["entries_touched"])
    assert touched[0] == touched[1] == touched[2] < 1000


def test_an_update_of_a_set_covering_basis_costs_no_more_than_a_solve(rng):
    order = 1500
    rows = np.concatenate(
        [np.append((j + rng.choice(order - 1, 5, False) + 1) % order, j % order) for j in range(1600)]
    )
    A = sp.csc_array((np.ones(len(rows)), rows, np.arange(0, len(rows) + 1, 6)))
    lu, rho, alpha = factorize(A, basis=range(order)), SparseVector(order), SparseVector(order)
    for entering in range(order, order + 20):
        start = lu.stats["entries_touched"]
        lu.ftran_column(entering, alpha)
        solve = lu.stats["entries_touched"] - start
        position = int(np.abs(alpha.array).argmax())
        lu.btran_unit(position, rho)
        entries, start = lu.nnz, lu.stats["entries_touched"]
        lu.update(position, entering)
        assert lu.stats["entries_touched"] - start + lu.nnz - entries < solve / 10
    assert lu.stats["factorizations"] == 1
