import gc
import itertools
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.general import helmholtz, lopsided, shuffled_rows, stokes
from support import assert_factorizes, factorize_tightly, grid_laplacian, sparse_matrix

import spikelu
from spikelu._core import _common as memory

RNG = np.random.default_rng(7)
SPARSE, FULL = sparse_matrix(RNG, 12), sparse_matrix(RNG, 30, 30)
SCALED = SPARSE * 10 ** RNG.uniform(-5, 5, 12)
WIDE = np.hstack([SPARSE, RNG.normal(size=(12, 3))])
VECTOR = RNG.normal(size=12)


@pytest.fixture(autouse=True)
def no_collection():
    """A collection could free the blocks of an earlier test while they are being counted."""
    gc.disable()
    yield
    gc.enable()


CHANGES = {
    "update": lambda lu: lu.update(3, 5 * VECTOR),
    "replace_row": lambda lu: lu.replace_row(3, VECTOR),
    "append": lambda lu: lu.append(VECTOR, VECTOR, 1),
    "delete": lambda lu: lu.delete(0, int(np.abs(SPARSE[0]).argmax())),
    "rank_one_update": lambda lu: lu.rank_one_update(VECTOR, VECTOR),
    "refactorize": lambda lu: lu.refactorize(),
    "new values": lambda lu: lu.refactorize(SCALED),
    "repair": lambda lu: lu.refactorize(np.ones((12, 12))),
    "solve": lambda lu: (lu.solve(np.eye(12), refine=1), lu.solve_transposed(sp.eye_array(12))),
    "copy": lambda lu: (lu.copy(), pickle.loads(pickle.dumps(lu)), lu.factors()),
    "basis: update": lambda lu: lu.update(3, 13),
    "basis: set_basis": lambda lu: lu.set_basis(range(15, 27)),
    "basis: add_rows": lambda lu: lu.add_rows(np.eye(15)[:2] + np.eye(15)[-2:]),
    "basis: add_columns": lambda lu: lu.add_columns(np.ones((12, 9))),
    "basis: delete_columns": lambda lu: lu.delete_columns([14, 12]),
    "inverse": lambda lu: (lu.inverse_diagonal(), lu.slogdet()),
}


@pytest.mark.parametrize(("max_updates", "dtype"), [(None, float), (1, float), (None, complex)])
@pytest.mark.parametrize("name", CHANGES)
def test_a_failed_allocation_loses_nothing(variant, name, max_updates, dtype):
    def make():
        arguments = (WIDE, range(12)) if name.startswith("basis") else (SPARSE,)
        lu = factorize_tightly(*arguments, dtype=dtype, max_updates=max_updates, singular="repair", **variant)
        lu.update(0, SPARSE[:, 0])
        return lu

    memory.watch_allocations()
    make()
    setup = memory.stop_watching()[0]
    expected = make()
    CHANGES[name](expected)

    def attempt(failing):
        memory.watch_allocations(setup + failing)
        lu = make()
        try:
            CHANGES[name](lu)
        except MemoryError:
            assert_factorizes(lu, SPARSE)
            CHANGES[name](lu)
        tried = memory.allocations_tried()
        if tried > setup + failing:  # otherwise the failure is still to come, and would hit these checks
            assert lu.matrix.toarray() == pytest.approx(after)
            assert_factorizes(lu, after)
        return tried - setup

    after = expected.matrix.toarray()
    run_until_none_fails(attempt)


@pytest.mark.parametrize("max_updates", [None, 0])
def test_a_failed_allocation_in_a_deletion_of_rows_loses_nothing(variant, max_updates):
    A, basis = np.vstack([WIDE[:2] + 1, WIDE]), [15, *range(12), 16]
    B = np.hstack([A, np.eye(14)])[:, basis]

    def make():
        ordering = "auto" if variant.get("block_triangular") else range(14)
        return factorize_tightly(A, basis, max_updates=max_updates, ordering=ordering, **variant)

    memory.watch_allocations()
    make()
    setup = memory.stop_watching()[0]

    def attempt(failing):
        memory.watch_allocations(setup + failing)
        lu = make()
        try:
            lu.delete_rows([1, 0])
        except MemoryError:
            assert_factorizes(lu, B)
            lu.delete_rows([1, 0])
        tried = memory.allocations_tried()
        if tried > setup + failing:
            assert lu.basis.tolist() == list(range(12))
            assert_factorizes(lu, SPARSE)
        return tried - setup

    assert run_until_none_fails(attempt) > 0


def run_until_none_fails(attempt):
    """`attempt(k)` lets its allocation k fail, and returns how many it tried. No attempt may leak."""
    for failing in itertools.count():
        try:
            tried = attempt(failing)
        finally:
            leaked = memory.stop_watching()[1]
        assert leaked == 0
        if tried <= failing:
            return failing


@pytest.mark.parametrize(
    "call",
    [
        lambda: spikelu.factorize(FULL),
        lambda: spikelu.factorize(FULL, method="bartels-golub"),
        lambda: spikelu.factorize(SCALED, method="schur", block_triangular=True),
        lambda: spikelu.factorize(WIDE, basis=range(12), scaling="min-max"),
        lambda: spikelu.factorize(stokes(4)),
        lambda: spikelu.factorize(SCALED, ordering=range(len(SCALED))),
        lambda: spikelu.factorize(shuffled_rows(lopsided(6, 0.5)), ordering="minimum-degree"),
        lambda: spikelu.factorize(grid_laplacian(7), singular="repair"),
        lambda: spikelu.independent_rows(WIDE),
        lambda: spikelu.scale(WIDE, "min-max"),
        lambda: spikelu.factorize(stokes(4)).inverse_diagonal(),
        lambda: spikelu.SparseVector(5),
        lambda: spikelu.SparseVector(5, complex),
        lambda: spikelu.factorize(1j * stokes(4)),
        lambda: spikelu.independent_rows(1j * WIDE),
    ],
)
def test_a_failed_allocation_is_a_memory_error(call):
    def attempt(failing):
        memory.watch_allocations(failing)
        try:
            call()
        except MemoryError:
            return failing + 1
        assert memory.allocations_tried() <= failing
        return memory.allocations_tried()

    assert run_until_none_fails(attempt) > 0


@pytest.mark.parametrize("kind", ["definite", "indefinite", "lopsided", "scattered"])
def test_a_failed_allocation_in_a_newton_step_loses_nothing(rng, kind):
    matrices = {"definite": helmholtz(12, -1), "indefinite": helmholtz(12, 3.9), "lopsided": lopsided(12)}
    first = sp.csc_array(matrices.get(kind, sparse_matrix(rng, 144)))
    second, b, U = first.copy(), rng.normal(size=(144, 9)), sp.csc_array(sp.eye_array(144, 9) / 100)
    second.data *= rng.uniform(0.99, 1.01, second.nnz)
    dense = second.toarray()
    expected = np.linalg.solve(dense, b)
    screened = np.transpose([np.linalg.solve(dense + np.outer(u, u), b[:, 0]) for u in U.T.toarray()])

    def again_if_needed(call):
        try:
            return call()
        except MemoryError:
            return call()

    def attempt(failing):
        memory.watch_allocations(failing)
        lu = again_if_needed(lambda: spikelu.factorize(first))
        for matrix in (second, first, second):
            again_if_needed(lambda matrix=matrix: lu.refactorize(matrix))
            x = again_if_needed(lambda: lu.solve(b))
        np.testing.assert_allclose(x, expected, atol=1e-9)
        np.testing.assert_allclose(again_if_needed(lambda: lu.solve_rank_one(b[:, 0], U, U))[0], screened, atol=1e-9)
        again_if_needed(lambda: lu.update(0, 2 * dense[:, 0]))
        assert again_if_needed(lambda: lu.solve(dense[:, 0]))[0] == pytest.approx(0.5)
        return memory.allocations_tried()

    assert run_until_none_fails(attempt) > 40


def test_warm_pivots_allocate_nothing(request, rng, variant):
    """Blocks grow to the largest size yet needed and are kept, so pivots that were made before need no memory."""
    if variant.get("block_triangular"):
        request.applymarker(pytest.mark.xfail(strict=True, reason="each factorization by blocks allocates afresh"))
    A = sp.csc_array(np.hstack([sparse_matrix(rng, 200, 2) for _ in range(2)]))
    lu = spikelu.factorize(A, basis=range(200), **variant)
    rho, alpha = spikelu.SparseVector(200), spikelu.SparseVector(200)

    pivots, reversals = [], []
    for k in range(500):
        lu.ftran_column(7 * k % 600, alpha)
        position = int(np.abs(alpha.array).argmax())
        pivots.append((position, 7 * k % 600))
        reversals.insert(0, (position, int(lu.basis[position])))
        lu.update(*pivots[-1])

    def allocations_there_and_back():
        memory.watch_allocations()
        lu.refactorize()
        for position, column in reversals + pivots:
            lu.ftran_column(column, alpha)
            lu.btran_unit(position, rho)
            lu.update(position, column)
        return memory.stop_watching()[0]

    for _ in range(10):  # a triangle may get its first slices only after several thousand pivots
        allocations_there_and_back()
    before = lu.stats["factorizations"]
    assert [allocations_there_and_back() for _ in range(5)] == [0] * 5
    assert lu.stats["factorizations"] > before + 50
