"""One verdict on singularity, whatever the signs, the numbering, the units, the pivoting and the way to the matrix.

A Markov generator has columns that sum to zero, so it is singular. If its chain is connected, its rank is one short.
"""

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.errors import componentwise_error
from scipy.sparse.csgraph import structural_rank
from support import read_matrix

from spikelu import SingularMatrixError, factorize, independent_columns

RULES = [{}, {"pivoting": "rook"}, {"pivoting": "complete"}, {"method": "schur", "block_triangular": True}]
RATES = [{-1: 4, -2: 1, 1: 1, 2: 1}, {1: 3, 2: 2, -1: 1, -2: 1}, {1: 5, 2: 2, -1: 1, -2: 1}, {1: 7, -1: 3}]


def generator(rates):
    return sp.csc_array(rates - sp.diags_array(rates.sum(axis=0)))


def chain(rates, order=60):
    return generator(sp.diags_array(list(map(float, rates.values())), offsets=list(rates), shape=(order, order)))


def drifting_grid(rng, side):
    paths = [sp.diags_array(rng.integers(1, 7, 2) * 1.0, offsets=[-1, 1], shape=(side, side)) for _ in range(2)]
    return generator(sp.csc_array(sp.kronsum(*paths)))


def disguises(rng, Q):
    order = Q.shape[0]
    signs, units = rng.choice([-1.0, 1], (2, order)), 2.0 ** rng.integers(-40, 41, (2, order))
    shuffled = rng.permutation(order)
    yield from (Q, -Q, Q.T, Q[::-1, ::-1], Q[shuffled], Q[shuffled][:, shuffled])
    for left, right in (signs, units):
        yield sp.diags_array(left) @ Q @ sp.diags_array(right)


def assert_deficiency(B, deficiency, **options):
    with pytest.raises(SingularMatrixError) as error:
        factorize(B, **options)
    assert error.value.rank == B.shape[0] - deficiency
    assert len(factorize(B, singular="repair", **options).repairs) == deficiency


@pytest.mark.parametrize("options", RULES, ids=str)
def test_generators_are_singular(rng, options):
    random_rates = [dict(zip((-2, -1, 1, 2), rng.integers(1, 7, 4), strict=True)) for _ in range(6)]
    for Q in [*map(chain, RATES + random_rates), drifting_grid(rng, 12), drifting_grid(rng, 20)]:
        for B in disguises(rng, Q):
            assert_deficiency(B, 1, **options)


@pytest.mark.parametrize("options", RULES, ids=str)
def test_the_rank_counts_the_closed_classes(rng, options):
    for B in disguises(rng, sp.block_diag([*map(chain, RATES), drifting_grid(rng, 7)], format="csc")):
        assert_deficiency(B, len(RATES) + 1, **options)


@pytest.mark.parametrize("options", RULES, ids=str)
def test_generators_that_leak_everywhere_are_regular(rng, options):
    for Q in [*map(chain, RATES), drifting_grid(rng, 12)]:
        for B in disguises(rng, sp.csc_array(Q - 2.0**-30 * sp.eye_array(Q.shape[0]))):
            b = B @ np.ones(B.shape[0])
            assert componentwise_error(B, factorize(B, **options).solve(b), b) < 1e-11


@pytest.mark.parametrize("scaling", ["auto", None])
@pytest.mark.parametrize("pivoting", ["partial", "rook", "complete"])
def test_a_graded_triangle_is_regular(pivoting, scaling):
    B = np.eye(12) - 100 * np.eye(12, k=1)
    assert factorize(B, pivoting=pivoting, scaling=scaling).solve(B[:, 0]).tolist() == np.eye(12)[0].tolist()


def test_a_roundoff_pivot_among_many_small_ones(rng):
    """The graded blocks have pivots that look far worse than the generator's last one, but are sound."""
    graded = np.eye(30) - 9 * np.eye(30, k=1) + 1e-40 * np.eye(30, k=-1)
    for rates in RATES:
        blocks = [graded] * 100 + [chain(rates)] + [graded + np.eye(30, k=-2) * 1e-50] * 20
        with pytest.raises(SingularMatrixError):
            factorize(sp.block_diag(blocks), scaling=None)


def test_new_values_on_an_old_pattern(rng):
    for Q in [*map(chain, RATES), drifting_grid(rng, 12)]:
        for rows in (np.arange(Q.shape[0]), rng.permutation(Q.shape[0])):
            lu = factorize(sp.csc_array(Q - sp.eye_array(Q.shape[0]))[rows])
            lu.refactorize(sp.csc_array(Q - 2 * sp.eye_array(Q.shape[0]))[rows])
            assert lu.stats["reused_pivots"] == Q.shape[0]
            with pytest.raises(SingularMatrixError):
                lu.refactorize(Q[rows])


@pytest.mark.parametrize("rates", RATES, ids=str)
def test_every_change_gets_the_same_verdict(variant, rates):
    Q, unit, accepted = chain(rates).toarray(), np.eye(60), 0
    for k in range(0, 60, 3):
        B = Q - np.outer(unit[k], unit[k])
        try:
            lu = factorize(B, **variant)
        except SingularMatrixError:  # the chain hardly ever visits state k, so the leak there is below roundoff
            continue
        accepted += 1
        assert lu.solve_rank_one(np.ones(60), unit[:, [k]], unit[:, [k]])[1].tolist() == [True]
        for change, *arguments in [
            (lu.rank_one_update, unit[k], unit[k]),
            (lu.update, k, Q[:, k]),
            (lu.replace_row, k, Q[k]),
            (lu.append, unit[k], unit[k], -1),
        ]:
            with pytest.raises(SingularMatrixError):
                change(*arguments)
    assert accepted > 5


@pytest.mark.parametrize("automatic", [True, False])
@pytest.mark.parametrize("rates", RATES, ids=str)
def test_a_generator_cannot_be_built_by_updates(rng, variant, rates, automatic):
    Q = chain(rates, 40).toarray()
    for order in (np.arange(40), np.arange(40)[::-1], rng.permutation(40), rng.permutation(40)):
        for call, lines in (("update", Q.T), ("replace_row", Q)):
            lu = factorize(-np.eye(40), auto_refactorize=automatic, **variant)
            with pytest.raises(SingularMatrixError):
                for k in order:
                    getattr(lu, call)(k, lines[k])


@pytest.mark.parametrize("options", [*RULES, {"scaling": None}], ids=str)
def test_the_rank_of_a_real_matrix(shared, options):
    B = read_matrix(shared / "singular" / "fidapm05.mtx")
    assert len(independent_columns(B)) == 41
    assert_deficiency(B, 1, **options)


def test_the_message_names_the_tolerance_where_it_would_help():
    B = chain(RATES[2]).toarray()
    B[-1, -1] -= 1
    with pytest.raises(SingularMatrixError, match="pivot_tolerance=0"):
        factorize(B)
    assert componentwise_error(B, factorize(B, pivot_tolerance=0).solve(np.ones(60)), np.ones(60)) < 1e-11
    for B in ([[1, 2], [2, 4]], [[1, 0], [1, 0]]):
        with pytest.raises(SingularMatrixError) as error:
            factorize(B)
        assert "pivot_tolerance" not in str(error.value)


def test_the_matching_ends_on_structurally_singular_matrices(rng):
    rows, columns = [0, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 5, 6, 6, 6], [5, 3, 4, 5, 2, 6, 2, 3, 4, 3, 4, 4, 0, 1, 3]
    powers = [-23, 25, 28, 27, 0, 0, 0, 18, 22, -2, 3, 0, 0, 0, 29]
    assert_deficiency(sp.csc_array((np.exp2(powers), (rows, columns))), 1)
    for _ in range(500):
        B = rng.uniform(1, 2, (9, 9)) * 2.0 ** rng.integers(-30, 31, (9, 1)) * (rng.random((9, 9)) < 0.25)
        B *= 2.0 ** rng.integers(-30, 31, 9)
        assert len(factorize(B, singular="repair").repairs) == 9 - structural_rank(sp.csr_array(B))
