"""Minimum degree ordering, and refactorizing by arithmetic alone."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.errors import componentwise_error
from scipy.sparse.linalg import splu
from support import assert_factorizes, grid_laplacian, sparse_matrix

from spikelu import SingularMatrixError, factorize


def dominant_values(rng, pattern):
    """Unsymmetric values on a pattern with a full diagonal."""
    B = sp.csc_array(pattern, dtype=float, copy=True)
    B.data = rng.uniform(-1, 1, B.nnz)
    B.setdiag(abs(B).sum(axis=0) * rng.choice([-1, 1], B.shape[0]))
    return B


def random_graph(rng, order, degree):
    edges = sp.coo_array(
        (np.ones(order * degree // 2), rng.integers(order, size=(2, order * degree // 2))), (order,) * 2
    )
    return edges + edges.T + sp.eye_array(order)


def cube(side):
    path = sp.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(side, side))
    return sp.kronsum(sp.kronsum(path, path), path)


def with_hubs(rng):
    graph = sp.lil_array(random_graph(rng, 400, 2))
    graph[[5, 200], :] = graph[:, [5, 200]] = 1
    return graph


PATTERNS = {
    "forest": lambda rng: random_graph(rng, 200, 1),
    "network": lambda rng: random_graph(rng, 300, 3),
    "heavy fill": lambda rng: random_graph(rng, 400, 10),
    "two unknowns a node": lambda rng: sp.kron(np.ones((2, 2)), random_graph(rng, 150, 3), format="csc"),
    "mesh": lambda rng: grid_laplacian(20),
    "cube": lambda rng: cube(8),
    "hubs": with_hubs,
    "nearly symmetric": lambda rng: random_graph(rng, 300, 6) + sp.eye_array(300, k=200),
}


@pytest.mark.parametrize("pattern", PATTERNS.values(), ids=PATTERNS.keys())
def test_symmetric_patterns(rng, pattern):
    pattern = sp.csc_array(pattern(rng))
    B = dominant_values(rng, pattern)
    lu = factorize(B)
    assert lu.stats["ordering"] == "minimum-degree"
    assert lu.nnz < 1.25 * factorize(B, basis=range(B.shape[0])).nnz  # a basis is factorized by Markowitz pivoting
    work = lu.stats["factorization_work"]
    for _ in range(3):
        assert_factorizes(lu, B.toarray(), 1e-14)
        L, U, rows, columns = lu.factors()
        assert abs(L @ U - B[rows][:, columns]).max() < 1e-14 * abs(B).max()
        assert lu.slogdet() == pytest.approx(tuple(np.linalg.slogdet(B.toarray())))
        B = dominant_values(rng, pattern)
        lu.refactorize(B)
        assert lu.stats["reused_pivots"] == B.shape[0]
        assert lu.stats["factorization_work"] < work
        assert abs(lu.matrix - B).max() == 0


def test_a_mesh_has_less_fill_than_under_splu():
    B = sp.csc_array(grid_laplacian(100) + sp.eye_array(10_000))
    assert factorize(B).nnz < 0.7 * splu(B).nnz


def test_bases_keep_markowitz_pivoting(rng):
    B = grid_laplacian(10) + sp.eye_array(100)
    for lu in (factorize(B, basis=range(100)), factorize(B, pivoting="rook"), factorize(sparse_matrix(rng, 100))):
        assert lu.stats["ordering"] == "markowitz"


@pytest.fixture(params=["symmetric", "general"])
def B(request, rng):
    if request.param == "symmetric":
        return dominant_values(rng, random_graph(rng, 120, 3))
    return sp.csc_array(sparse_matrix(rng, 120, 2))


def perturbed(rng, B):
    result = B.copy()
    result.data *= rng.uniform(0.95, 1.05, B.nnz)
    return result


@pytest.mark.parametrize("units", [False, True])
def test_everything_works_after_new_values(rng, variant, B, units):
    if units:
        B = sp.csc_array(sp.diags_array(2.0 ** rng.integers(-12, 13, 120)) @ B)
    lu = factorize(B, **variant)
    for turn in range(4):
        for _ in range(2):
            B = perturbed(rng, B)
            lu.refactorize(B)
            assert_factorizes(lu, B.toarray())
        assert lu.stats["reused_pivots"] == (0 if "block_triangular" in variant else 120)
        dense = B.toarray()
        dense[:, 3] *= 2
        lu.update(3, dense[:, 3])
        dense[7] += dense[9]
        lu.replace_row(7, dense[7])
        lu = lu.copy() if turn % 2 else pickle.loads(pickle.dumps(lu))
        assert_factorizes(lu, dense)


@pytest.mark.parametrize("kind", ["csc", "csr", "coo with repeats"])
def test_stored_zeros_belong_to_the_pattern(rng, B, kind):
    def given(matrix):
        if kind != "coo with repeats":
            return matrix.asformat(kind)
        entries = matrix.tocoo()
        return sp.coo_array((np.tile(entries.data / 2, 2), np.tile(entries.coords, 2)), shape=matrix.shape)

    lu = factorize(given(B))
    _, _, rows, columns = lu.factors()
    is_pivot = B.indices == np.repeat(rows[np.argsort(columns)], np.diff(B.indptr))
    for _ in range(4):
        values = perturbed(rng, B)
        values.data[~is_pivot & (np.abs(B.data) < 0.2) & (rng.random(B.nnz) < 0.3)] = 0
        lu.refactorize(given(values))
        assert lu.stats["reused_pivots"] == 120
        assert_factorizes(lu, values.toarray())
        assert lu.matrix.nnz == values.count_nonzero()


def test_another_pattern_with_as_many_entries_is_noticed(rng, B):
    lu = factorize(B)
    lu.refactorize(B)
    order = rng.permutation(120)
    for other in (sp.csc_array(B[order][:, order]), sp.csc_array((B.data, order[B.indices], B.indptr))):
        lu.refactorize(other)
        assert_factorizes(lu, other.toarray())


def test_a_failing_pivot_is_replaced(rng):
    B = sp.csc_array(sp.block_diag([sp.csc_array([[2.0, 1], [1, 2]])] * 50))
    lu = factorize(B)
    B.data[[0, 3]] = 1e-9
    lu.refactorize(B)
    assert (lu.stats["fronts"], lu.stats["reused_pivots"]) == (50, 98)
    assert_factorizes(lu, B.toarray(), 1e-15)


@pytest.mark.parametrize("value", [np.nan, np.inf, 0])
def test_refused_values_change_nothing(rng, B, value):
    lu = factorize(B)
    for column in (0, 60, 119):
        lu.refactorize(B)
        bad = B.copy()
        bad.data[B.indptr[column] : B.indptr[column] + 1 if value else B.indptr[column + 1]] = value
        with pytest.raises(ValueError, match="NaN" if value else "singular"):
            lu.refactorize(bad)
        assert_factorizes(lu, B.toarray())


@pytest.mark.parametrize("stiff", [0, 0.1])
def test_a_floating_mesh_is_singular_on_the_old_pattern(rng, stiff):
    weights = sp.triu(grid_laplacian(30), 1, format="csr")
    for _ in range(10):
        weights.data = np.where(rng.random(weights.nnz) < stiff, 1e8, rng.uniform(1, 100, weights.nnz))
        floating = sp.csc_array(sp.csgraph.laplacian(weights + weights.T))
        grounded = floating.copy()
        grounded[0, 0] += 10
        lu = factorize(grounded)
        assert lu.stats["ordering"] == "minimum-degree"
        with pytest.raises(SingularMatrixError):
            lu.refactorize(floating)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_sweep_on_a_real_grid(shared, direction):
    with np.load(shared / "grids" / "case1354pegase.npz") as grid:
        B = sp.csc_array((grid["B_data"], grid["B_indices"], grid["B_indptr"]))
    lu, b = factorize(B), np.ones(B.shape[0])
    for shift in np.linspace(1, 1000, 100)[::direction]:
        shifted = sp.csc_array(B - shift * sp.eye_array(B.shape[0]))
        lu.refactorize(shifted)
        assert lu.nnz <= 1.3 * factorize(shifted).nnz
        assert componentwise_error(shifted, lu.solve(b), b) < 1e-11
