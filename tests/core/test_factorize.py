from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from support import assert_factorizes, backward_error, grid_laplacian, sparse_matrix

import spikelu
from spikelu import SingularMatrixError, factorize

PIVOTINGS = ["partial", "rook", "complete"]


@pytest.mark.parametrize("pivoting", PIVOTINGS)
@pytest.mark.parametrize(("order", "entries"), [(1, 1), (7, 2), (60, 1), (60, 60), (300, 4), (700, 700)])
def test_random_matrices(rng, pivoting, order, entries):
    B = sparse_matrix(rng, order, entries)
    lu = factorize(B, pivoting=pivoting)
    assert_factorizes(lu, B, 1e-12)
    assert lu.slogdet() == pytest.approx(tuple(np.linalg.slogdet(B)))


def test_against_exact_fractions(rng):
    B, x = rng.integers(-9, 10, (12, 12)), [Fraction(int(k), 7) for k in rng.integers(-20, 20, 12)]
    b = [sum(int(entry) * value for entry, value in zip(row, x, strict=True)) for row in B]
    assert factorize(B).solve(b) == pytest.approx([float(value) for value in x], abs=1e-12)


@pytest.mark.parametrize("pivoting", ["rook", "complete"])
def test_stricter_pivoting_bounds_both_factors(rng, pivoting):
    B = sparse_matrix(rng, 80, 4) * np.exp(2 * rng.normal(size=(80, 80)))
    L, U, _, _ = factorize(B, pivoting=pivoting, pivot_threshold=0.5, scaling=None).factors()
    assert abs(L).max() <= 2
    assert (np.abs(U.toarray()).max(axis=1) <= 2 * np.abs(U.diagonal())).all()


def test_growth_tightens_the_pivoting():
    """Wilkinson's matrix, with no zeros that would lead the search to another order."""
    order = 60
    B = np.eye(order) - 0.99 * np.tril(np.ones((order, order)), -1) + 1e-30
    B[:, -1] = 1
    lu = factorize(B)
    assert lu.stats["pivoting"] == "rook"
    assert lu.stats["pivot_growth"] < 100
    assert_factorizes(lu, B, 1e-14)


def singular_cases():
    few = np.zeros((20, 20))
    few[3, [1, 5, 9]] = few[7, 12] = 1
    generator = np.random.default_rng(1)
    weights = sp.triu(sp.random(200, 200, 0.04, random_state=1), 1) + sp.eye(200, k=1)
    weights.data = 10 ** generator.uniform(-3, 3, weights.nnz)
    return {
        "few entries": (few, 2),
        "zero": (np.zeros((3, 3)), 0),
        "short identity": (np.diag([1.0] * 9 + [0]), 9),
        "ones": (np.ones((2, 2)), 1),
        "ones beside identity": (scipy.linalg.block_diag(np.ones((2, 2)), np.eye(5)), 6),
        "grid Laplacian": (grid_laplacian(60) / 3, 3599),
        "three Laplacians": (sp.block_diag([grid_laplacian(side) * 0.7 for side in (20, 30, 10)]), 1397),
        "weighted Laplacian": (sp.csgraph.laplacian(weights + weights.T), 199),
        "product": (generator.normal(size=(90, 40)) @ generator.normal(size=(40, 90)), 40),
        "blocks whose ranks do not add up": ([[0, 1], [0, 0]], 1),
    }


@pytest.mark.parametrize("options", [{}, {"pivoting": "rook"}, {"method": "schur", "block_triangular": True}])
@pytest.mark.parametrize("name", singular_cases())
def test_singular_matrices_tell_their_rank_and_can_be_repaired(name, options, capfd):
    B, rank = singular_cases()[name]
    with pytest.raises(SingularMatrixError, match=f"rank is {rank}") as error:
        factorize(B, **options)
    assert error.value.rank == rank
    assert isinstance(error.value, np.linalg.LinAlgError)
    lu = factorize(B, singular="repair", **options)
    repaired = sp.lil_array(B, dtype=float)
    assert len(lu.repairs) == repaired.shape[0] - rank
    for position, row in lu.repairs:
        repaired[:, [position]] = 0
        repaired[row, position] = 1
    assert abs(lu.matrix - repaired).max() == 0
    b = np.ones(repaired.shape[0])
    assert backward_error(repaired, lu.solve(b), b) < 1e-12
    assert capfd.readouterr() == ("", "")


def test_a_slack_listed_twice():
    A = np.ones((3, 2))
    with pytest.raises(SingularMatrixError) as error:
        factorize(A, basis=[2, 3, 3])
    assert error.value.rank == 2
    lu = factorize(A, basis=[2, 3, 3], singular="repair")
    assert [row for _, row in lu.repairs] == [2]
    assert sorted(lu.basis) == [2, 3, 4]


def test_a_singleton_needs_magnitude():
    with pytest.raises(SingularMatrixError):
        factorize([[1, 1], [0, 1e-20]], scaling=None)


def test_ill_conditioned_is_not_singular():
    B = scipy.linalg.hilbert(10)
    assert_factorizes(factorize(B), B)


@pytest.mark.parametrize("factor", [1e-300, 1e-100, 1e100, 1e300])
def test_the_overall_scale_does_not_matter(rng, variant, factor):
    B, b = sparse_matrix(rng, 30), rng.normal(size=30)
    lu = factorize(B * factor, **variant)
    for position in range(5):
        B[:, position] += B[:, position + 1] / 2
        lu.update(position, B[:, position] * factor)
    x = np.linalg.solve(B, b)
    assert lu.solve(b * factor) == pytest.approx(x)
    assert lu.solve(b) * factor == pytest.approx(x)
    row = spikelu.SparseVector(30)
    lu.btran_unit(3, row)
    assert row.array * factor == pytest.approx(np.linalg.inv(B)[3])


@pytest.mark.parametrize("scaling", ["auto", "geometric", "extremes", "equilibrate", "min-max"])
def test_scaled_rows_and_columns(rng, variant, scaling):
    M, b = sparse_matrix(rng, 40), rng.normal(size=40)
    reach = 8 if scaling in ("auto", "geometric", "extremes") else 2
    rows, columns = 10 ** rng.uniform(-reach, reach, (2, 40))
    lu = factorize(rows[:, None] * M * columns, scaling=scaling, **variant)
    M[:, 5] += M[:, 6] + M[:, 7]
    lu.update(5, rows * M[:, 5] * columns[5])
    M[9] -= M[2]
    lu.replace_row(9, rows[9] * M[9] * columns)
    assert lu.stats["scaled"]
    assert lu.solve(rows * b) * columns == pytest.approx(np.linalg.solve(M, b))
    assert lu.solve_transposed(columns * b) * rows == pytest.approx(np.linalg.solve(M.T, b))
    assert (lu.matrix.toarray() == rows[:, None] * M * columns).all()


def test_well_scaled_matrices_are_left_alone(rng):
    assert not factorize(sparse_matrix(rng, 50)).stats["scaled"]


def test_subnormal_entries():
    assert factorize(np.diag([1e-320, 1.0])).solve([1e-320, 2]) == pytest.approx([1, 2], rel=1e-15)


def test_new_values_reuse_only_stable_pivots(rng):
    B = grid_laplacian(12) + sp.eye_array(144)
    lu = factorize(B)
    B.data *= rng.uniform(0.9, 1.1, B.nnz)
    lu.refactorize(B)
    reused = lu.stats["reused_pivots"]
    assert reused > 90
    assert_factorizes(lu, B.toarray(), 1e-14)
    B.setdiag(1e-13)
    lu.refactorize(B)
    assert lu.stats["reused_pivots"] < reused / 2
    assert_factorizes(lu, B.toarray(), 1e-12)


def test_refused_matrices_and_bases_change_nothing(rng):
    A = np.hstack([sparse_matrix(rng, 6), np.ones((6, 2))])
    lu = factorize(A, basis=range(6))
    for change in (lambda: lu.refactorize(np.ones((6, 6))), lambda: lu.set_basis([0, 1, 2, 3, 6, 7])):
        with pytest.raises(SingularMatrixError):
            change()
        assert lu.basis.tolist() == list(range(6))
        assert_factorizes(lu, A[:, :6])
    lu.set_basis([6, 9, 10, 11, 12, 13])
    assert_factorizes(lu, np.hstack([A, np.eye(6)])[:, lu.basis])


def test_only_diagonal_blocks_are_factorized(rng):
    B = np.triu(np.ones((40, 40))) * (rng.random((40, 40)) < 0.3)
    for first in range(0, 40, 5):
        B[first : first + 5, first : first + 5] = rng.normal(size=(5, 5))
    B = B[rng.permutation(40)][:, rng.permutation(40)]
    lu = factorize(B, method="schur", block_triangular=True)
    assert (lu.stats["blocks"], lu.nnz) == (8, np.count_nonzero(B))
    assert_factorizes(lu, B)
