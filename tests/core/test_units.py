"""Answers, rank and fill do not depend on the units of rows and columns, nor on negligible entries."""

import gzip

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.errors import componentwise_error
from benchmarks.mixed_units import awkward_system, dominant_matrix, random_units, with_negligible_entries
from support import grid_laplacian, vector_of

import spikelu
from spikelu import SparseVector, factorize, independent_columns, independent_rows, max_volume, null_space

KINDS = range(1, 8)


def assert_all_solves(lu, M, rows, columns):
    """The factorization is that of diag(rows) M diag(columns). Each component of each solve is compared."""
    x = np.arange(1.0, len(M) + 1)
    for matrix, left, right, solve, in_place in (
        (M, rows, columns, lu.solve, lu.ftran),
        (M.T, columns, rows, lu.solve_transposed, lu.btran),
    ):
        b = left * (matrix @ x)
        vector = vector_of(b)
        in_place(vector)
        for answer in (solve(b), solve(sp.coo_array(b)).toarray(), vector.array):
            assert answer * right == pytest.approx(x, rel=1e-8, abs=0)


@pytest.mark.parametrize("kind", KINDS)
def test_dominant_systems(rng, dtype, variant, kind):
    for _ in range(300 if not variant else 30):
        M, rows, columns = awkward_system(rng, kind, dtype)
        assert_all_solves(factorize(rows[:, None] * M * columns, **variant), M, rows, columns)


@pytest.mark.parametrize("kind", KINDS)
def test_sparse_right_hand_sides(rng, dtype, kind):
    for _ in range(60):
        M, rows, columns = awkward_system(rng, kind, dtype)
        B, identity, out = rows[:, None] * M * columns, np.eye(len(M)), SparseVector(len(M), dtype)
        lu = factorize(B)
        assert componentwise_error(B, lu.solve(sp.csc_array(identity)).toarray(), identity) < 1e-11
        assert componentwise_error(B.T, lu.solve_transposed(identity), identity) < 1e-11
        lu.btran_unit(1, out)
        assert out.array * rows * columns[1] == pytest.approx(factorize(M).solve_transposed(identity[1]), abs=1e-9)


@pytest.mark.parametrize("tiny", [False, True])
def test_modifications(rng, dtype, variant, tiny):
    for _ in range(25):
        order = int(rng.integers(3, 20))
        M, (rows, columns) = dominant_matrix(rng, order, dtype), random_units(rng, (2, order), dtype)
        M = with_negligible_entries(rng, M) if tiny else M
        lu = factorize(rows[:, None] * M * columns, **variant)
        for kind in rng.integers(5, size=8):
            i, j = rng.choice(len(M), 2, replace=False)
            if kind == 0:
                M[i] = dominant_matrix(rng, len(M), dtype)[i]
                lu.replace_row(i, rows[i] * M[i] * columns)
            elif kind == 1:
                M[:, j] *= np.where(np.arange(len(M)) == j, 2, rng.integers(2, size=len(M)))
                columns[j] = random_units(rng, (), dtype)
                lu.update(j, rows * M[:, j] * columns[j])
            elif kind == 2:
                branch = np.eye(len(M))[i] - np.eye(len(M))[j]
                M += np.outer(branch, branch)
                lu.rank_one_update(rows * branch, branch * columns)
            elif kind == 3 or len(M) < 3:
                M = np.block([[M, 0.01 * np.eye(len(M))[:, [i]]], [np.eye(len(M))[j], 3]])
                rows, columns = (np.append(units, random_units(rng, (), dtype)) for units in (rows, columns))
                B = rows[:, None] * M * columns
                lu.append(B[:-1, -1], B[-1, :-1], B[-1, -1])
            else:
                M, rows, columns = np.delete(np.delete(M, i, 0), i, 1), np.delete(rows, i), np.delete(columns, i)
                lu.delete(i, i)
            assert_all_solves(lu, M, rows, columns)


def test_pivots_of_a_simplex_run(rng, dtype, variant):
    order = 40
    M = np.hstack([dominant_matrix(rng, order, dtype) for _ in range(3)])
    rows, columns = random_units(rng, order, dtype), random_units(rng, 3 * order, dtype)
    lu = factorize(rows[:, None] * M * columns, basis=range(order), **variant)
    rho, alpha = SparseVector(order, dtype), SparseVector(order, dtype)
    for entering in rng.permutation(3 * order).tolist():
        inverse, position = np.linalg.inv(M[:, lu.basis]), entering % order
        units = columns[lu.basis]
        lu.btran_unit(position, rho)
        assert rho.array * rows * units[position] == pytest.approx(inverse[position], abs=1e-10)
        lu.ftran_column(entering, alpha)
        assert alpha.array * units / columns[entering] == pytest.approx(inverse @ M[:, entering], abs=1e-10)
        lu.update(position, entering)
    assert lu.stats["factorizations"] < 30


@pytest.mark.parametrize(
    ("M", "rows", "columns"),
    [
        ([[1e20, 1, 1e-42], [1, 4, 1], [1, 0, 4]], 0, 0),
        ([[4e6, 1e6, 0], [0, 4, 0], [1, 1e-30, 4]], 0, 0),
        ([[2, -1, 0], [0, 3, 0], [2, 0, 2]], (-40, -40, 40), (-40, 40, -40)),
        ([[3, 0], [-1, 2]], (30, -30), (-30, 30)),
    ],
)
def test_small_systems(variant, M, rows, columns):
    M = np.array(M, float)
    rows, columns = 2.0 ** np.array(rows) * np.ones(len(M)), 2.0 ** np.array(columns) * np.ones(len(M))
    lu = factorize(rows[:, None] * M * columns, **variant)
    assert_all_solves(lu, M, rows, columns)
    M[1] = 3 * np.eye(len(M))[1]
    lu.replace_row(1, rows[1] * M[1] * columns)
    assert_all_solves(lu, M, rows, columns)


@pytest.mark.parametrize("scaling", ["geometric", "extremes", "min-max", "equilibrate"])
def test_a_named_scaling_does_not_decide_the_answer(rng, dtype, scaling):
    for _ in range(100):
        M, rows, columns = awkward_system(rng, 7, dtype)
        assert_all_solves(factorize(rows[:, None] * M * columns, scaling=scaling), M, rows, columns)


def test_units_add_little_fill(rng):
    M = grid_laplacian(30) + 0.1 * sp.eye_array(900)
    rows, columns = (sp.diags_array(units) for units in random_units(rng, (2, 900)))
    assert factorize(rows @ M @ columns).nnz < 1.2 * factorize(M).nnz


def test_a_long_chain_does_not_overflow_the_scales():
    order = 3000
    B = (sp.eye_array(order) - 2 * sp.eye_array(order, k=-1)).tolil()
    B[0, 0] = 2.0**-70
    assert factorize(B).solve(B @ np.ones(order)) == pytest.approx(np.ones(order))


@pytest.mark.parametrize("kind", KINDS)
def test_full_rank(rng, dtype, kind):
    for _ in range(40):
        M, rows, columns = awkward_system(rng, kind, dtype)
        B, everything = rows[:, None] * M * columns, list(range(len(M)))
        assert independent_columns(B, order=everything).tolist() == everything
        assert independent_columns(B).tolist() == independent_rows(B).tolist() == everything
        assert null_space(B).shape[1] == 0


@pytest.mark.parametrize("tiny", [False, True])
@pytest.mark.parametrize("units", [False, True])
def test_dependent_columns(rng, dtype, tiny, units):
    for _ in range(40):
        order = int(rng.integers(4, 30))
        square = dominant_matrix(rng, order, dtype) + 0.2 * np.roll(np.eye(order), 1, axis=1)
        square = with_negligible_entries(rng, square) if tiny else square
        # The second and the third column are followed by their sum, and the last by a multiple of the first.
        M = np.column_stack([square[:, :3], square[:, 1] + square[:, 2], square[:, 3:], 3 * square[:, 0]])
        rows, columns = (random_units(rng, size, dtype) if units else np.ones(size) for size in M.shape)
        A = rows[:, None] * M * columns
        assert independent_columns(A, order=range(order + 2)).tolist() == [0, 1, 2, *range(4, order + 1)]
        assert np.linalg.cond(M[:, independent_columns(A)]) < 1e8
        assert len(independent_rows(A)) == len(independent_rows(A.T)) == order
        N = null_space(A).toarray() * columns[:, None]
        assert N.shape[1] == 2
        assert np.abs(M @ (N / np.abs(N).max(axis=0))).max() < 1e-10
        chosen = max_volume(rows[:, None] * M)
        assert np.abs(np.linalg.solve(M[:, chosen], M)).max() <= 2 + 1e-9


def test_max_volume_in_any_units(rng, dtype):
    for _ in range(40):
        M = np.hstack([dominant_matrix(rng, 8, dtype), dominant_matrix(rng, 8, dtype)])
        rows, columns = random_units(rng, 8, dtype), random_units(rng, 16, dtype)
        chosen = max_volume(rows[:, None] * M * columns)
        tableau = np.linalg.solve(M[:, chosen], M)
        assert np.abs(tableau * (np.abs(tableau) > 1e-11) * columns / columns[chosen, None]).max() <= 2 + 1e-6


def test_negligible_entries_do_not_change_the_rank(rng):
    A = [[4, 0, 0, 0], [1e-16, 4, 1, 0], [1, 1, 4, 1], [1e-16, 0, 1, 4]]
    assert independent_columns(A, order=range(4)).tolist() == [0, 1, 2, 3]
    rows, columns = random_units(rng, (2, 36))
    laplacian = rows[:, None] * with_negligible_entries(rng, grid_laplacian(6).toarray()) * columns
    assert len(independent_rows(laplacian)) == len(independent_columns(laplacian, order=range(36))) == 35
    N = null_space(laplacian).toarray()[:, 0] * columns
    assert N / N[0] == pytest.approx(np.ones(36))


@pytest.mark.parametrize("rule", ["geometric", "extremes", "min-max", "equilibrate"])
@pytest.mark.parametrize("sides", [{}, {"rows": False}, {"columns": False}, {"power_of_two": False}])
def test_scaling_does_not_overflow(rule, sides):
    scaled = spikelu.scale([[1e300, 1e-320], [1e-320, 1e300]], rule, **sides)
    assert np.isfinite([*scaled.matrix.data, *scaled.row, *scaled.column]).all()


def real_matrices(shared):
    for path in sorted((shared / "matrices").glob("*.mtx.gz")):
        with gzip.open(path, "rt") as file:
            symmetric = "symmetric" in file.readline()
            rows, columns, values = np.loadtxt(file, comments="%", unpack=True)
        B = sp.csc_array((values[1:], (rows[1:].astype(int) - 1, columns[1:].astype(int) - 1)))
        yield path.name, B + sp.tril(B, -1).T if symmetric else B
    for path in sorted((shared / "grids").glob("*.npz")):
        with np.load(path) as grid:
            for name in ("B", "J0", "J1"):
                arrays = grid[f"{name}_data"], grid[f"{name[0]}_indices"], grid[f"{name[0]}_indptr"]
                yield f"{path.stem} {name}", sp.csc_array(arrays)


def test_real_matrices(shared):
    for name, B in real_matrices(shared):
        lu, x = factorize(B), np.arange(1.0, B.shape[0] + 1)
        assert componentwise_error(B, lu.solve(B @ x), B @ x) < 1e-11, name
        assert componentwise_error(B.T, lu.solve_transposed(B.T @ x), B.T @ x) < 1e-11, name
        assert lu.stats["factorizations"] == 1, name
        assert lu.nnz <= 1.1 * min(factorize(B, scaling=scaling).nnz for scaling in (None, "equilibrate")), name


@pytest.mark.parametrize("reach", [0, 20])
@pytest.mark.parametrize("stencil", [(-1.9, 2.1, -0.1), (-1.5, 2.1, -0.5), (-1, 2.1, -1)])
def test_negligible_entries_across_a_long_chain(rng, stencil, reach):
    order = 2000
    for _ in range(3):
        tiny = sp.csc_array(
            (10 ** rng.uniform(-60, -14, 100), rng.integers(order, size=(2, 100))), shape=(order, order)
        )
        M = sp.diags_array(stencil, offsets=[-1, 0, 1], shape=(order, order), dtype=float) + tiny
        rows, columns = 2.0 ** rng.integers(-reach, reach + 1, (2, order))
        shuffled = rng.permutation(order)
        B, x = sp.csr_array(sp.diags_array(rows) @ M @ sp.diags_array(columns))[shuffled], np.arange(1.0, order + 1)
        assert len(independent_columns(B)) == order
        for pivoting in ("partial", "rook"):
            assert factorize(B, pivoting=pivoting).solve(B @ (x / columns)) * columns == pytest.approx(x, rel=1e-8)


@pytest.mark.parametrize("tiny", [1e-14, 1e-30, 5e-58])
def test_a_negligible_entry_that_closes_a_cycle(tiny):
    for A in (
        [[0, 0.9, 0.9, 0], [0.07, 0, tiny, 2], [1, 2, 2, 0]],
        [[0.9, -0.5, 0, 0], [1, 0, 2, 0], [0, -0.09, tiny, 2]],
    ):
        assert len(independent_columns(A)) == len(independent_columns(A, range(4))) == 3
        N = null_space(A).toarray()
        assert np.abs(A @ N).max() < 1e-14 * np.abs(N).max()


@pytest.mark.parametrize("reach", [2, 5, 7])
def test_moderate_units_add_no_fill(rng, reach):
    M = grid_laplacian(40) + 0.1 * sp.eye_array(1600)
    rows, columns = (sp.diags_array(units) for units in 2.0 ** rng.integers(-reach, reach + 1, (2, 1600)))
    assert factorize(rows @ M @ columns).nnz == factorize(M).nnz


def test_greedy_columns_after_dense_ones(rng):
    order, border = 3000, rng.normal(size=(3000, 3))
    B = sp.block_array([[np.eye(3), border.T], [border, 3 * sp.eye_array(order)]], format="csc")
    A = sp.hstack([B[:, :2000], B[:, [7]] + B[:, [9]], B[:, 2000:]])
    assert independent_columns(A, order=range(order + 4)).tolist() == [*range(2000), *range(2001, order + 4)]
