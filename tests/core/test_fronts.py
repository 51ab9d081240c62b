"""The multifrontal method: its factors serve every call, and its cost has no cliff."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.errors import componentwise_error
from benchmarks.general import KINDS, helmholtz, lopsided, optimality_system, shuffled_rows, stokes
from scipy.sparse.linalg import splu
from support import assert_factorizes, grid_laplacian, read_matrix

from spikelu import SingularMatrixError, SparseVector, factorize

SMALL = {
    "indefinite": lambda: helmholtz(11, 3.999),
    "lopsided": lambda: lopsided(11, 0.7),
    "shuffled": lambda: shuffled_rows(lopsided(11, 0.3)),
    "saddle point": lambda: stokes(6),
    "optimality system": lambda: optimality_system(6, 2),
}


def by_fronts(B, **options):
    lu = factorize(B, ordering="minimum-degree", **options)
    assert lu.stats["fronts"]
    return lu


def work_of(lu):
    return lu.stats["factorization_work"]


def assert_is_lu_of(lu, B):
    L, U, rows, columns = lu.factors()
    assert (abs(L @ U - B[rows][:, columns]) - 1e-14 * (abs(L) @ abs(U))).max() <= 0
    assert lu.nnz == L.nnz + U.nnz - B.shape[0]


@pytest.mark.parametrize("units", [0, 25])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_solved_row_by_row(rng, kind, units):
    B = KINDS[kind](36)
    rows, columns = 2.0 ** rng.integers(-units, units + 1, (2, B.shape[0]))
    B = sp.csc_array(sp.diags_array(rows) @ B @ sp.diags_array(columns))
    lu = factorize(B)
    assert_is_lu_of(lu, B)
    for matrix, solve, unit in ((B, lu.solve, rows), (B.T, lu.solve_transposed, columns)):
        b = rng.normal(size=(B.shape[0], 9)) * unit[:, None]
        assert componentwise_error(matrix, solve(b), b) < 1e-11
    assert lu.stats["factorizations"] == 1


@pytest.mark.parametrize("density", [0.03, 0.1, 0.4, 1])
def test_random_matrices_against_lapack(rng, density):
    """Entries of all sizes and an empty diagonal make many columns fail in every part of a front."""
    delayed = 0
    for order in (17, 40, 75, 130):
        B = rng.normal(size=(order, order)) * 10 ** rng.uniform(-3, 3, (order, order))
        B = (B * (rng.random((order, order)) < density) + np.roll(np.eye(order), 1, 0)) * (1 - np.eye(order))
        B += 1e-3 * np.sign(B.T)
        for ordering in ("minimum-degree", "natural"):
            lu = factorize(B, ordering=ordering, scaling=None, pivot_threshold=0.7)
            delayed += lu.stats["delayed_pivots"]
            assert lu.stats["ordering"] == ordering
            assert_is_lu_of(lu, sp.csc_array(B))
            assert abs(lu.factors()[0]).max() <= 1 / 0.7**2 * (1 + 1e-14)
            assert lu.slogdet() == pytest.approx(tuple(np.linalg.slogdet(B)))
    assert delayed or density > 0.1


@pytest.mark.parametrize("make", SMALL.values(), ids=SMALL.keys())
def test_the_factors_take_every_change(rng, variant, make):
    B = make().toarray()
    lu = by_fronts(B, **variant | {"block_triangular": False})
    for turn in range(6):
        assert_factorizes(lu, B)
        k, (u, v) = 7 * turn, rng.normal(size=(2, len(B))) * (rng.random((2, len(B))) < 0.05)
        B[:, k] = 2 * B[:, k] + B[:, k + 1]
        lu.update(k, B[:, k])
        B[k + 2] -= 0.5 * B[k + 9]
        lu.replace_row(k + 2, B[k + 2])
        lu.rank_one_update(B @ u / 100, v / 10)
        B += np.outer(B @ u / 100, v / 10)
        B, lu = lu.matrix.toarray(), lu.copy() if turn % 2 else pickle.loads(pickle.dumps(lu))


def test_hypersparse_solves_do_not_see_the_order():
    touched = []
    for count in (10, 300):
        block = stokes(4).toarray()
        lu = by_fronts(sp.block_diag([sp.csc_array(block)] * count))
        rho = SparseVector(lu.shape[0])
        lu.btran_unit(3, rho)
        assert rho.array[: len(block)] == pytest.approx(np.linalg.inv(block)[3], abs=1e-13)
        touched.append(lu.stats["entries_touched"])
    assert touched[1] < 1.5 * touched[0]


def test_dense_solves_need_no_second_copy_of_the_factors(rng):
    lu = by_fronts(helmholtz(20, 3.1, 3))
    for _ in range(6):
        lu.solve(rng.normal(size=lu.shape[0]))
    assert lu.stats["memory"] < 15 * lu.nnz


@pytest.mark.parametrize(
    "family",
    [
        [helmholtz(60, shift) for shift in (0, 0.5, 2.1, 3.3, 3.9, 3.999)],
        [lopsided(60, share) for share in (0, 0.1, 0.3, 0.5, 0.7, 1)],
        [optimality_system(40, decades) for decades in (0, 2, 5, 8)],
    ],
    ids=["definite to indefinite", "symmetric to lopsided", "even to spread weights"],
)
def test_there_is_no_cliff(family):
    factorizations = [factorize(B) for B in family]
    for B, lu in zip(family, factorizations, strict=True):
        assert lu.stats["ordering"] == "minimum-degree"
        assert work_of(lu) < 2.5 * work_of(factorizations[0])
        assert lu.nnz < 1.1 * splu(B).nnz


@pytest.mark.parametrize("kind", KINDS)
def test_new_values_cost_less_than_a_factorization(rng, kind):
    B = KINDS[kind](40).sorted_indices()
    lu = factorize(B)
    first = work_of(lu)
    for _ in range(4):
        B.data *= rng.uniform(0.999, 1.001, B.nnz)
        lu.refactorize(B)
        b = rng.normal(size=B.shape[0])
        assert componentwise_error(B, lu.solve(b), b) < 1e-11
        assert work_of(lu) < first


@pytest.mark.parametrize("make", [lambda: helmholtz(25, 0), lambda: lopsided(25, 0.7)], ids=["symmetric", "general"])
def test_a_failed_fixed_pivot_keeps_the_analysis(rng, make):
    B = make()
    lu = factorize(B)
    lu.refactorize(B)
    assert lu.stats["reused_pivots"] == B.shape[0]
    position = lu.factors()[3][B.shape[0] // 10]
    B[position, position] = 1e-9
    lu.refactorize(B)
    assert lu.stats["reused_pivots"] < B.shape[0]
    assert work_of(lu) < work_of(factorize(B))
    assert_factorizes(lu, B.toarray())


def with_dependent_columns(B, count):
    mixer = sp.lil_array(sp.eye_array(B.shape[0]))
    for j in range(7, 60 * count, 60):
        mixer[[j, j + 1, j + 31], [j] * 3] = 0, 1, 2
    return sp.csc_array(B @ mixer)


@pytest.mark.parametrize(
    ("B", "deficiency"),
    [
        (grid_laplacian(40) / 3, 1),
        (sp.block_diag([grid_laplacian(20) / 7] * 5), 5),
        (with_dependent_columns(stokes(20), 3), 3),
        (with_dependent_columns(helmholtz(40), 15).T, 15),
    ],
    ids=["Neumann", "five parts", "columns", "many rows"],
)
def test_the_fronts_find_the_deficiency_themselves(B, deficiency):
    with pytest.raises(SingularMatrixError) as error:
        factorize(B)
    assert error.value.rank == B.shape[0] - deficiency
    rest = np.delete(np.delete(B.toarray(), error.value.rows, 0), error.value.columns, 1)
    assert np.linalg.cond(rest, 1) < 1e10
    lu = factorize(B, singular="repair")
    assert (len(lu.repairs), lu.stats["ordering"]) == (deficiency, "minimum-degree")


def test_a_small_pivot_beside_a_singular_block_is_not_counted():
    nearly = sp.csc_array(grid_laplacian(20) + 1e-11 * sp.eye_array(400))
    assert len(factorize(sp.block_diag([nearly, grid_laplacian(20), nearly]), singular="repair").repairs) == 1


@pytest.mark.parametrize(
    "name", ["adder_dcop_05", "cryg2500", "kkt_d2q06c", "microgrid", "mixed_poisson", "nnc1374", "rajat19", "watt_2"]
)
def test_real_matrices(shared, rng, name):
    (path,) = (shared / "matrices").glob(f"{name}.*")
    B = read_matrix(path)
    lu, b = factorize(B), B @ rng.uniform(1, 2, B.shape[0])
    for _ in range(3):
        assert componentwise_error(B, lu.solve(b), b) < 1e-11
        assert lu.stats["ordering"] == "minimum-degree"
        lu.refactorize(B)
