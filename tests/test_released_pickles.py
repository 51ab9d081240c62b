"""Pickles written by each release load with their whole content. tests/data/record_release.py shows their making."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

import spikelu
from spikelu import lp

RELEASE = Path(__file__).parent / "data" / "release-0.1.0"
SECOND_RELEASE = RELEASE.with_name("release-0.2.0")  # the first with format 2 of a Factorization
THIRD_RELEASE = RELEASE.with_name("release-0.3.0")  # the first with format 3, and with complex values
RELEASES = [RELEASE, SECOND_RELEASE, THIRD_RELEASE]

A = np.array([[2.0, 1, 0, 3], [1, 3, 1, 0], [0, 1, 4, 2]])
B = np.array([[4.0, 1, 0], [2, 5, 1], [0, 3, 6]])
UPDATED = [[4, 1, 0], [2, 7, 1], [0, 2, 6]]
DEFAULTS = {
    "method": "forrest-tomlin",
    "schur_update": "bartels-golub",
    "block_triangular": False,
    "pivoting": "partial",
    "pivot_threshold": 0.1,
    "singular": "raise",
    "scaling": "auto",
    "max_updates": None,
    "auto_refactorize": True,
}
MANUAL = {"auto_refactorize": False}

# Each entry holds the matrix, the basis, the options that were given, and the three totals of `COUNTERS`.
COUNTERS = ("updates", "solves", "entries_touched")
FACTORIZATIONS = {
    "fresh": (B, [0, 1, 2], {}, [0, 0, 0]),
    "empty": (np.zeros((0, 0)), [], {}, [0, 0, 0]),
    "repaired": ([[1, 0, 0], [2, 1, 1], [0, 0, 3]], [0, -1, 2], {"singular": "repair"}, [0, 0, 0]),
    "badly-scaled": (B * [1e-8, 1, 1e8], [0, 1, 2], {}, [0, 0, 0]),
    "forrest-tomlin": (
        UPDATED,
        [0, -1, 2],
        MANUAL | {"pivoting": "rook", "pivot_threshold": 0.5, "scaling": None},
        [1, 1, 24],
    ),
    "bartels-golub": (
        UPDATED,
        [0, -1, 2],
        MANUAL | {"method": "bartels-golub", "pivoting": "complete", "scaling": "equilibrate"},
        [1, 1, 22],
    ),
    "product-form": (
        UPDATED,
        [0, -1, 2],
        MANUAL | {"method": "product-form", "block_triangular": True, "max_updates": 9},
        [1, 1, 41],
    ),
    "schur": (
        UPDATED,
        [0, -1, 2],
        MANUAL | {"method": "schur", "schur_update": "givens", "scaling": "min-max"},
        [1, 1, 27],
    ),
    "edited": ([[6, 1, 3], [3, 6, 2], [1, 3, 10]], [1, 2, -1], MANUAL, [4, 0, 124]),
    "basis": ([[2, 1, 1], [1, 3, 1], [0, 1, 5]], [0, 1, -1], MANUAL, [2, 0, 25]),
    "extended": ([[2, 1, 0, 0], [1, 3, 0, 0], [0, 1, 1, 0], [1, 2, 0, 1]], [0, 1, 7, 8], MANUAL, [1, 0, 3]),
}

SHOP = {
    "A": [[1, 1], [1, 4]],
    "c": [2, 4],
    "row_lower": [-np.inf, 1],
    "row_upper": [5, 8],
    "lower": [0, -1],
    "upper": [6, np.inf],
    "offset": 1.5,
    "maximize": True,
    "integer": [False, True],
    "row_names": ["wood", "time"],
    "column_names": ["chairs", "tables"],
    "name": "shop",
    "shape": (2, 2),
}
SCALED_SHOP = SHOP | {
    "A": [[1, 1], [0.25, 1]],
    "c": [1, 2],
    "row_lower": [-np.inf, 0.5],
    "row_upper": [10, 4],
    "lower": [0, -2],
    "upper": [12, np.inf],
}


def load(name, kind, release=RELEASE):
    value = pickle.loads((release / f"{name}.pickle").read_bytes())
    assert type(value) is kind
    return value


def assert_holds(value, **attributes):
    for name, expected in attributes.items():
        actual = getattr(value, name)
        assert_equal(actual.toarray() if sp.issparse(actual) else actual, expected, err_msg=name)


@pytest.mark.parametrize("release", [RELEASE, THIRD_RELEASE], ids=lambda path: path.name)
def test_every_released_class_has_a_pickle(release):
    paths = json.loads((release / "signatures.json").read_text())
    classes = {name for path in paths for name in path.split(".") if name[0].isupper()} - {"L", "U"}
    assert {path.stem.split("-")[0] for path in release.glob("*.pickle")} == classes


@pytest.mark.parametrize(
    "path",
    sorted(path for release in RELEASES[1:] for path in release.glob("*.pickle")),
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_later_releases_load_with_the_same_members(path):
    value, earlier = pickle.loads(path.read_bytes()), RELEASE / path.name
    assert type(value).__name__ == path.stem.split("-")[0]
    if earlier.exists():
        assert set(dir(pickle.loads(earlier.read_bytes()))) <= set(dir(value))


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name)
def test_the_pivot_tolerance_and_the_roundoff_are_kept(release):
    lu = load("Factorization-zero-tolerance", spikelu.Factorization, release)
    lu.refactorize()
    assert_array_equal(lu.solve([0, 2.0**-51]), [-1, 1])
    lu = load("Factorization-roundoff", spikelu.Factorization, release)
    assert lu.matrix[0, 0] != 0.1
    with pytest.raises(spikelu.SingularMatrixError):
        lu.rank_one_update([-0.1, 0], [1, 0])


def test_format_3_keeps_the_dtype_the_order_and_the_deletions():
    lu, matrix = load("Factorization-complex", spikelu.Factorization, THIRD_RELEASE), B + 1j * B.T
    matrix[:, 1] = [1j, 7, 2]
    assert_holds(lu, matrix=matrix, dtype=np.dtype(complex), basis=[0, -1, 2], method="bartels-golub")
    assert_allclose(lu.solve(matrix @ [1, 2j, 3]), [1, 2j, 3])
    lu = load("Factorization-promoted", spikelu.Factorization, THIRD_RELEASE)
    lu.update(2, 3)
    assert_holds(lu, matrix=A[:, [0, 1, 3]], dtype=np.dtype(complex))
    lu = load("Factorization-given-order", spikelu.Factorization, THIRD_RELEASE)
    assert lu.factors()[3].tolist() == [2, 0, 1]
    lu = load("Factorization-shrunk", spikelu.Factorization, THIRD_RELEASE)
    assert_holds(lu, matrix=[[2, 3], [0, 2]], basis=[0, 2])
    lu.update(1, 1)
    assert_holds(lu, matrix=[[2, 0], [0, 4]])


def test_complex_vector_and_scaled_matrix():
    assert_holds(load("SparseVector-complex", spikelu.SparseVector, THIRD_RELEASE), array=[0, 0, 1 - 2j], nnz=1)
    scaled = load("ScaledMatrix-complex", spikelu.ScaledMatrix, THIRD_RELEASE)
    assert_holds(scaled, matrix=[[1j, 1], [1, 0.5]], row=[1 / 16, 2], column=[1, 4])


def test_the_result_of_splu():
    lu = load("SuperLU", type(spikelu.splu(sp.csc_array(B))), THIRD_RELEASE)
    assert_holds(lu.factorization, matrix=B)
    assert_holds(lu, perm_c=[0, 1, 2], shape=(3, 3))
    x = lu.solve(B.sum(axis=1, dtype=np.float32))
    assert (x.tolist(), x.dtype) == ([1, 1, 1], np.float32)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("name", FACTORIZATIONS)
def test_factorization(name, release):
    matrix, basis, options, counters = FACTORIZATIONS[name]
    matrix, options = np.array(matrix, float), DEFAULTS | options
    lu = load(f"Factorization-{name}", spikelu.Factorization, release)
    assert_holds(lu, matrix=matrix, shape=matrix.shape, basis=basis, updates=0)
    assert_holds(lu, **{option: options[option] for option in ("method", "max_updates", "auto_refactorize")})
    assert lu.repairs == ([(1, 1)] if name == "repaired" else [])
    assert lu.stats["updates"] == counters[0]
    assert release != RELEASE or [lu.stats[counter] for counter in COUNTERS] == counters
    assert (lu.stats["factorizations"], lu.stats["causes"]["requested"], lu.stats["refinements"]) == (1, 1, 0)
    # Most options have no attribute, so they are read from the state that a new pickle would hold.
    assert options.items() <= lu.__getstate__()["options"].items()

    b = np.arange(1.0, len(matrix) + 1)
    assert_allclose(lu.solve(b), np.linalg.solve(matrix, b), atol=1e-15)
    if len(matrix):
        matrix[:, 0] += matrix[:, 0]
        lu.update(0, matrix[:, 0])
        assert_allclose(lu.solve_transposed(matrix.T @ b), b)


@pytest.mark.parametrize(
    ("name", "matrix"),
    [("basis", A), ("extended", [[2, 1, 0, 3, 1], [1, 3, 1, 0, 0], [0, 1, 4, 2, 2], [1, 2, 0, 1, 3]])],
)
def test_factorization_keeps_its_nonbasic_columns(name, matrix):
    lu = load(f"Factorization-{name}", spikelu.Factorization)
    rows, columns = np.shape(matrix)
    lu.set_basis(range(columns, columns + rows))
    column = spikelu.SparseVector(rows)
    for j, expected in enumerate(np.transpose(matrix)):
        lu.ftran_column(j, column)
        assert_array_equal(column.array, expected)


@pytest.mark.parametrize(("name", "values"), [("SparseVector", [7, 0, 0, -2.5, 0]), ("SparseVector-zero", [0, 0])])
def test_sparse_vector(name, values):
    vector = load(name, spikelu.SparseVector)
    assert_holds(vector, array=values, nnz=np.count_nonzero(values))
    assert sorted(vector.indices) == np.flatnonzero(values).tolist()
    spikelu.factorize(2 * np.eye(len(vector))).ftran(vector)
    assert_array_equal(2 * vector.array, values)


def test_scaled_matrix():
    scaled = load("ScaledMatrix", spikelu.ScaledMatrix)
    assert_holds(scaled, matrix=[[1, 1], [1, 0.5]], row=[1 / 16, 2], column=[1, 4], history=[8, 2])
    assert spikelu.spread(scaled.matrix) == 2


def test_singular_matrix_error():
    error = load("SingularMatrixError", spikelu.SingularMatrixError)
    assert (str(error), error.rank) == ("the matrix is singular: its rank is 1, of 3", 1)
    assert isinstance(error, np.linalg.LinAlgError)


def test_problem():
    problem = load("Problem", lp.Problem)
    assert_holds(problem, **SHOP)
    assert lp.solve(problem.replace(integer=False)).objective == pytest.approx(13.5)


def test_fractional_problem():
    ratio = load("FractionalProblem", lp.FractionalProblem)
    assert_holds(ratio, d=[1, 2], d0=3)
    assert_holds(ratio.problem, **SHOP)
    assert_array_equal(ratio.charnes_cooper().A.toarray()[-1], [1, 2, 3])


def test_scaled_problem():
    scaled = load("ScaledProblem", lp.ScaledProblem)
    assert_holds(scaled, row=[1, 0.25], column=[1, 1], rhs=2, objective=0.5, denominator=1, history=[4, 4])
    assert_holds(scaled.problem, **SCALED_SHOP)
    assert_holds(scaled.original(), **SHOP)
    assert_allclose(scaled.unscale(lp.solve(scaled.problem.replace(integer=False))).x, [4, 1])


def test_scaled_fractional_problem():
    scaled = load("ScaledProblem-fractional", lp.ScaledProblem)
    assert_holds(scaled, row=[1, 0.25], column=[1, 1], rhs=2, objective=0.5, denominator=4, history=[4, 4])
    assert_holds(scaled.problem, d=[4, 8], d0=24)
    assert_holds(scaled.problem.problem, **SCALED_SHOP)
    assert_holds(scaled.original(), d=[1, 2], d0=3)


@pytest.mark.parametrize(
    ("name", "checked", "basis", "iterations", "stats"),
    [
        ("optimal", "the optimum was", [0, 1], 2, {"factorizations": 3, "repairs": 0}),
        (
            "interior",
            "the residuals and the gap were",
            None,
            5,
            {"cg_iterations": 12, "factor_entries": 3, "splitting_steps": 0},
        ),
    ],
    ids=["simplex", "interior"],
)
def test_optimal_result(name, checked, basis, iterations, stats):
    result = load(f"Result-{name}", lp.Result)
    assert_holds(result, status="optimal", basis=basis, iterations=iterations, ray=None, stats=stats)
    assert result.message == f"{checked} checked on the unscaled problem"
    assert result.objective == pytest.approx(13.5)
    assert_allclose([result.x, result.duals, result.reduced_costs], [[4, 1], [4 / 3, 2 / 3], [0, 0]], atol=1e-9)


def test_result_restarts_the_simplex():
    problem = load("Problem", lp.Problem).replace(integer=False)
    assert lp.solve(problem, basis=load("Result-optimal", lp.Result)).iterations == 0


def test_unbounded_result():
    result = load("Result-unbounded", lp.Result)
    assert_holds(result, status="unbounded", message="the objective improves for ever along a ray", objective=-np.inf)
    assert_holds(result, x=[0, 0], basis=[1], ray=[1, 1], iterations=1, stats={"factorizations": 2, "repairs": 0})
    assert_array_equal([*result.duals, *result.reduced_costs], [0, -1, 0])


def test_infeasible_result():
    result = load("Result-infeasible", lp.Result)
    assert_holds(result, status="infeasible", message="a combination of the rows cannot be met within the bounds")
    assert_holds(result, objective=np.nan, x=[0, 0], basis=[2], ray=[-1], iterations=0)
    assert_array_equal([*result.duals, *result.reduced_costs], [0, 1, 1])
    assert result.stats == {"factorizations": 1, "repairs": 0}


def test_iterations():
    assert load("Iteration-simplex", lp.Iteration) == lp.Iteration(
        iteration=2, phase="dual-2", objective=13.5, primal_infeasibility=0, dual_infeasibility=0, entering=0, leaving=2
    )
    assert load("Iteration-interior", lp.Iteration) == lp.Iteration(
        iteration=5,
        phase="interior-point",
        objective=13.499999999992209,
        primal_infeasibility=0,
        dual_infeasibility=1.3273826482418372e-12,
        cg_iterations=2,
        linear_solver="incomplete-cholesky",
    )


def test_tableau():
    tableau = load("Tableau", lp.Tableau)
    assert_holds(tableau, basis=[0, 1], rhs=[5, 8], names=["chairs", "tables", "slack:wood", "slack:time"])
    assert_holds(tableau.lu, matrix=SHOP["A"])
    table = np.linalg.solve(SHOP["A"], np.hstack([SHOP["A"], np.eye(2)]))
    assert_allclose(tableau.toarray(), table, atol=1e-15)
    assert_allclose(tableau.row(1), table[1], atol=1e-15)
    assert_allclose(tableau.column("wood"), table[:, 2])
    assert_allclose(tableau.solution(), [19 / 3, -4 / 3, 0, 7])  # The slack of "time" rests at its upper bound.
    assert_allclose(tableau.reduced_costs(), [0, 0, -4 / 3, -2 / 3])
    tableau.replace("tables", "time")
    assert_allclose(tableau.solution(), [6, -1, 0, 6])


def test_splitting_preconditioner():
    preconditioner = load("SplittingPreconditioner", lp.SplittingPreconditioner)
    weights, basis, b = np.array([100, 0.01, 25, 4]), [0, 2, 3], np.array([1.0, 2, 3])
    assert (preconditioner.shape, preconditioner.dtype) == ((3, 3), np.float64)
    assert sorted(preconditioner.basis) == basis
    assert_allclose(preconditioner @ b, np.linalg.solve(A[:, basis] * weights[basis] @ A[:, basis].T, b))
    assert_allclose(preconditioner.normal_operator() @ b, A * weights @ A.T @ b)
    assert_allclose(preconditioner.solve_augmented(np.zeros(4), b).y, np.linalg.solve(A * weights @ A.T, b))
    preconditioner.update([0.01, 100, 25, 4])
    assert sorted(preconditioner.basis) == [1, 2, 3]


def test_read_error():
    error = load("ReadError", lp.ReadError)
    assert_holds(error, path="bad.mps", line=6, cause="'one' is not a number")
    assert str(error) == "bad.mps, line 6: 'one' is not a number"
    assert isinstance(error, ValueError)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ReadWarning", "odd.mps, line 8: column 'x' has a negative upper bound, so its lower bound becomes -inf"),
        ("RelaxationWarning", "1 integer marks are ignored: this is the solution of the linear relaxation"),
    ],
)
def test_warnings(name, message):
    warning = load(name, getattr(lp, name))
    assert warning.args == (message,)
    assert isinstance(warning, UserWarning)


def test_coefficient_warning():
    assert "A[0, 0] = 6e-17" in str(load("CoefficientWarning", lp.CoefficientWarning, THIRD_RELEASE))
