import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.traces import load_trace
from support import (
    assert_factorizes,
    backward_error,
    factorize_tightly,
    sparse_matrix,
    sparse_vector,
    vector_of,
)

from spikelu import SingularMatrixError, SparseVector, factorize


def pivot_randomly(lu, rng, columns, alpha):
    """Enter a random column at a position that keeps the basis well conditioned."""
    entering = int(rng.integers(columns))
    lu.ftran_column(entering, alpha)
    sizes = np.abs(alpha.array)
    if sizes.any():
        lu.update(int(rng.choice(np.flatnonzero(sizes >= 0.1 * sizes.max()))), entering)


def test_worked_value(variant):
    lu = factorize([[1, 1, 1], [2, 1, 1], [1, 2, 3]], **variant)
    assert lu.solve([1, 2, 2]) == pytest.approx([1, -1, 1])
    lu.update(0, [5, 1, 3])
    assert lu.updates == 1
    assert lu.solve([1, 2, 2]) == pytest.approx([-1 / 4, 4, -7 / 4])
    assert lu.slogdet() == pytest.approx((1, np.log(4)))


@pytest.mark.parametrize(("order", "entries"), [(8, 3), (70, 2), (40, 30)])
def test_chains_of_updates_in_a_tight_area(rng, variant, order, entries):
    A = np.hstack([sparse_matrix(rng, order, entries) for _ in range(3)])
    full, alpha = np.hstack([A, np.eye(order)]), SparseVector(order)
    lu = factorize_tightly(A, range(order), max_updates=40, **variant)
    for _ in range(120):
        pivot_randomly(lu, rng, 4 * order, alpha)
        assert_factorizes(lu, full[:, lu.basis], 1e-9)
    assert lu.stats["causes"]["count"] >= 1
    if not variant and entries == 2:
        assert min(lu._read("area_events")[0]) > 0  # moves, compactions and growths all happened


@pytest.mark.parametrize(
    ("column", "kind"),
    [
        ([np.nan] * 6, ValueError),
        ([0] * 6, SingularMatrixError),
        (1, SingularMatrixError),
        (6, SingularMatrixError),
        (13, IndexError),
        (-1, IndexError),
        (10**30, IndexError),
        (([6], [1.0]), IndexError),
        (([0, 1], [1.0]), ValueError),
        ([1] * 5, ValueError),
        (1.0, ValueError),
        ([1j] * 6, TypeError),
    ],
)
def test_a_refused_column_changes_nothing(rng, variant, column, kind):
    B = sparse_matrix(rng, 6)
    lu = factorize(np.column_stack([B, B[:, 1] / 3 + B[:, 2] / 7]), basis=range(6), **variant)
    lu.update(4, 4)
    with pytest.raises(kind):
        lu.update(0, column)
    assert (lu.basis.tolist(), lu.updates) == (list(range(6)), 1)
    assert (lu.matrix.toarray() == B).all()
    assert_factorizes(lu, B)


def test_bad_positions_and_vectors():
    lu, vector = factorize(np.eye(3)), SparseVector(3)
    for position, kind in ((3, IndexError), (-1, IndexError), (2**70, IndexError), (1.0, TypeError)):
        with pytest.raises(kind, match="position"):
            lu.update(position, [1, 1, 1])
        with pytest.raises(kind, match="position"):
            lu.btran_unit(position, vector)
    with pytest.raises(TypeError, match="basis"):
        lu.update(0, 1)
    with pytest.raises(ValueError, match="size 2"):
        lu.ftran_column([1, 0, 0], vector, SparseVector(2))
    with pytest.raises(ValueError, match="different"):
        lu.ftran_column([1, 0, 0], vector, vector)
    with pytest.raises(TypeError, match="SparseVector"):
        lu.ftran(np.ones(3))


@pytest.mark.parametrize("scaling", [None, "geometric"])
def test_remembered_solves_are_used_only_if_they_match(rng, variant, scaling):
    A = rng.normal(size=(6, 14)) * 10.0 ** rng.integers(-1, 2, 14)
    full, out, also = np.hstack([A, np.eye(6)]), SparseVector(6), SparseVector(6)
    lu = factorize(A, basis=range(6), scaling=scaling, **variant)
    for _ in range(200):
        entering = rng.choice(np.setdiff1d(range(14), lu.basis), 2)
        for step in rng.integers(8, size=rng.integers(5)):
            inverse = np.linalg.inv(full[:, lu.basis])
            if step < 3:
                lu.btran_unit(step % 2, out)
                assert out.array == pytest.approx(inverse[step % 2], abs=1e-8)
            elif step < 6:
                also.set([1], [2.0])
                lu.ftran_column(entering[step % 2], out, also)
                assert out.array == pytest.approx(inverse @ A[:, entering[step % 2]], abs=1e-8)
                assert also.array == pytest.approx(2 * inverse[:, 1], abs=1e-8)
            elif step == 6:
                lu = lu.copy()
            else:
                lu.refactorize()
        out.clear()
        lu.update(0, entering[0])
        assert_factorizes(lu, full[:, lu.basis])
    assert lu.stats["causes"]["accuracy"] == 0


@pytest.mark.parametrize("row_first", [True, False])
def test_matching_solves_are_not_repeated(rng, row_first):
    lu, out = factorize(rng.normal(size=(9, 12)), basis=range(9)), SparseVector(9)
    calls = [lambda: lu.btran_unit(2, out), lambda: lu.ftran_column(10, out)]
    for call in calls if row_first else calls[::-1]:
        call()
    touched = lu.stats["entries_touched"]
    lu.update(2, 10)
    assert lu.stats["entries_touched"] == touched


def test_max_updates_and_auto_refactorize(rng):
    B = sparse_matrix(rng, 20)
    lu = factorize(B, max_updates=3)
    seen = []
    for position in range(8):
        lu.update(position, 2 * B[:, position])
        seen.append(lu.updates)
    assert seen == [1, 2, 3, 0, 1, 2, 3, 0]
    lu.auto_refactorize, lu.max_updates = False, None
    assert not lu.should_refactorize
    for k in range(500):
        lu.update(k % 20, B[:, k % 20])
    assert (lu.updates, lu.should_refactorize, lu.auto_refactorize, lu.max_updates) == (500, True, False, None)
    assert_factorizes(lu, B)
    lu.refactorize()
    assert (lu.updates, lu.should_refactorize) == (0, False)


def test_the_schur_complement_has_a_limit(rng):
    B = sparse_matrix(rng, 150)
    lu = factorize(B, method="schur", auto_refactorize=False)
    for position in range(101):
        assert lu.updates == position
        lu.update(position, 2 * B[:, position])
    assert (lu.updates, lu.stats["causes"]["capacity"]) == (0, 1)


def columns_with_small_pivots(rng, order, count):
    """Yield positions and the matrices that new columns there make. Every other one leaves a small pivot in U."""
    B = np.eye(order)
    for k in range(count):
        position, changed = int(rng.integers(order)), B.copy()
        changed[:, position] = sparse_vector(rng, order, 4)
        changed[position, position] += 1e-4 if k % 2 else 1
        if np.linalg.cond(changed) < 1e7:
            B = changed
            yield position, B


def largest_unchecked_error(method, history):
    """The worst backward error of `ftran` and `btran` along the history, and its longest run of updates."""
    order = len(history[0][1])
    lu, b = factorize(np.eye(order), method=method, auto_refactorize=False, scaling=None), np.cos(np.arange(order))
    error = longest_run = 0
    for position, B in history:
        lu.update(position, B[:, position])
        longest_run = max(longest_run, lu.updates)
        for matrix, solve in ((B, lu.ftran), (B.T, lu.btran)):
            vector = vector_of(b)
            solve(vector)
            error = max(error, backward_error(matrix, vector.array, b))
    return error, longest_run


def test_bartels_golub_bounds_its_multipliers(rng):
    """A large multiplier amplifies roundoff, so it shows in the residuals. Forrest-Tomlin's are the control."""
    history = list(columns_with_small_pivots(rng, 40, 2000))
    error, longest_run = largest_unchecked_error("bartels-golub", history)
    assert longest_run > 100
    assert error < 1e-10
    assert error < largest_unchecked_error("forrest-tomlin", history)[0] / 30


def test_the_largest_multiplier_is_reported():
    B = np.array([[1, 1, 1], [0, 1e-4, 1], [0, 0, 1]])
    multipliers = {}
    for method in ("forrest-tomlin", "bartels-golub"):
        lu = factorize(B, method=method)
        lu.update(0, [1, 2, 3])
        multipliers[method] = lu.stats["largest_multiplier"]
        assert_factorizes(lu, np.column_stack([[1, 2, 3], B[:, 1:]]))
    assert multipliers["bartels-golub"] <= 10 < 1000 < multipliers["forrest-tomlin"]


def test_small_inputs_are_not_dropped(rng):
    B, b = sparse_matrix(rng, 20), sparse_vector(rng, 20, 8)
    lu, vector = factorize(B), vector_of(b * 1e-100)
    lu.ftran(vector)
    assert vector.array * 1e100 == pytest.approx(np.linalg.solve(B, b))
    vector = vector_of([1, 1e-30])
    factorize(np.eye(2)).btran(vector)
    assert vector.array.tolist() == [1, 1e-30]


def test_a_hundred_thousand_updates(rng):
    order = 60
    A = sp.csc_array(np.hstack([sparse_matrix(rng, order) for _ in range(5)]))
    lu, alpha, b = factorize(A, basis=range(order)), SparseVector(order), rng.normal(size=order)
    memory = []
    for k in range(100_000):
        entering = 7 * k % (6 * order)
        lu.ftran_column(entering, alpha)
        lu.update(int(np.abs(alpha.array).argmax()), entering)
        if k % 997 == 0:
            B = lu.matrix
            for matrix, solve in ((B, lu.solve), (B.T, lu.solve_transposed)):
                assert backward_error(matrix, solve(b), b) < 1e-11
                assert backward_error(matrix, solve(b, refine=2), b) < 1e-15
            memory.append(lu.stats["memory"])
    assert memory[-1] < 1.3 * memory[10]


@pytest.mark.parametrize("name", ["25fv47", "stocfor2", "pilot87"])
def test_real_traces(shared, rng, variant, name):
    _, A, windows = load_trace(shared / "traces" / f"{name}.npz")
    basis, entering, positions = windows[-1]
    lu, b = factorize(A, basis=basis, **variant), rng.normal(size=A.shape[0])
    rho, alpha = SparseVector(A.shape[0]), SparseVector(A.shape[0])
    determinant = lu.slogdet()[1]
    for position, column in zip(positions[:300], entering, strict=False):
        lu.btran_unit(position, rho)
        lu.ftran_column(column, alpha, rho)
        determinant += np.log(abs(alpha.array[position]))
        lu.update(position, column)
    assert determinant == pytest.approx(lu.slogdet()[1], abs=1e-6)
    assert backward_error(lu.matrix, lu.solve(b), b) < 1e-11
    assert backward_error(lu.matrix.T, lu.solve_transposed(b, refine=2), b) < 1e-15
