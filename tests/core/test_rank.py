import csv

import numpy as np
import pytest
import scipy.sparse as sp
from support import grid_laplacian

import spikelu
import spikelu.lp
from spikelu import independent_columns, independent_rows, max_volume, null_space

rank = np.linalg.matrix_rank


def low_rank(rng, rows, columns, inner, density):
    left, right = (
        rng.normal(size=shape) * (rng.random(shape) < density) for shape in ((rows, inner), (inner, columns))
    )
    return left @ right


def test_small_cases(rng):
    A = np.zeros((3, 5))
    A[[0, 1, 2], [0, 3, 4]] = 1
    assert independent_columns(A).tolist() == [0, 3, 4]
    assert independent_columns(A, order=[4, 4, 1, 0, 3]).tolist() == [4, 0, 3]
    assert len(independent_columns(rng.normal(size=(2, 50)))) == 2
    for shape in ((0, 0), (0, 3), (3, 0), (2, 2)):
        assert len(independent_rows(np.zeros(shape))) == len(independent_columns(np.zeros(shape), range(shape[1]))) == 0
        assert null_space(np.zeros(shape)).shape == (shape[1], shape[1])


@pytest.mark.parametrize("density", [0.08, 0.3, 1])
@pytest.mark.parametrize(("rows", "columns", "inner"), [(30, 70, 20), (70, 30, 20), (60, 60, 59), (40, 90, 40)])
def test_against_the_svd(rng, rows, columns, inner, density):
    A = low_rank(rng, rows, columns, inner, density)
    kept_rows, kept_columns = independent_rows(A), independent_columns(A)
    assert len(kept_rows) == len(kept_columns) == rank(A[kept_rows][:, kept_columns]) == rank(A)
    N = null_space(A).toarray()
    assert N.shape == (columns, columns - rank(A))
    assert rank(N) == N.shape[1]
    assert np.abs(A @ N).max(initial=0) < 1e-10
    order, greedy = rng.permutation(columns), []
    for column in order:
        if rank(A[:, [*greedy, column]]) > len(greedy):
            greedy.append(column)
    assert independent_columns(A, order=order).tolist() == greedy


def test_scaling_does_not_change_the_rank(rng):
    A = low_rank(rng, 30, 40, 12, 0.4)
    scaled = 10 ** rng.uniform(-8, 8, (30, 1)) * A * 10 ** rng.uniform(-8, 8, 40)
    assert len(independent_rows(scaled)) == len(independent_columns(scaled, order=range(40))) == rank(A)


def test_the_null_space_of_a_laplacian():
    assert null_space(grid_laplacian(20) / 3).toarray() == pytest.approx(np.ones((400, 1)))


@pytest.mark.parametrize("tolerance", [1, 1.05, 2])
def test_max_volume(rng, tolerance):
    A = rng.normal(size=(15, 80)) * (rng.random((15, 80)) < 0.3) * 10 ** rng.uniform(-3, 3, 80)
    assert np.abs(np.linalg.solve(A[:, max_volume(A, tolerance)], A)).max() <= tolerance + 1e-8


def test_refusals():
    with pytest.raises(spikelu.SingularMatrixError, match="rank 1"):
        max_volume(np.ones((2, 4)))
    with pytest.raises(ValueError, match="tolerance"):
        max_volume(np.eye(2), 0.5)
    with pytest.raises(IndexError, match="order"):
        independent_columns(np.eye(2), order=[0, 2])


@pytest.mark.filterwarnings("ignore")
def test_ranks_of_real_problems(shared):
    compared = 0
    for entry in csv.DictReader((shared / "lp" / "optima.csv").read_text().splitlines()):
        if int(entry["rows"]) > 1000:
            continue
        A = sp.csc_array(spikelu.lp.read(shared / "lp" / entry["file"]).A)
        values = np.linalg.svd(A.toarray(), compute_uv=False)
        values /= values[0]
        if not ((values > 1e-14) & (values < 1e-9)).any():
            assert len(independent_rows(A)) == (values > 1e-12).sum(), entry["file"]
            compared += 1
    assert compared > 50
