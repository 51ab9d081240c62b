"""The option `ordering`."""

import pickle
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.general import helmholtz, lopsided, shuffled_rows, stokes
from support import assert_factorizes, sparse_matrix

from spikelu import SingularMatrixError, factorize

MATRICES = {
    "empty": lambda rng: np.zeros((0, 0)),
    "one entry": lambda rng: np.array([[3.0]]),
    "diagonal": lambda rng: np.diag(rng.uniform(1, 2, 30)),
    "dense": lambda rng: rng.normal(size=(45, 45)),
    "scattered": lambda rng: sparse_matrix(rng, 60),
    "mesh": lambda rng: helmholtz(9, -1).toarray(),
    "saddle point": lambda rng: stokes(5).toarray(),
    "shuffled": lambda rng: shuffled_rows(lopsided(9)).toarray(),
}


@pytest.fixture(params=["markowitz", "minimum-degree", "natural", "nested-dissection"])
def name(request):
    if request.param == "nested-dissection":
        pytest.importorskip("pymetis")
    return request.param


@pytest.mark.parametrize("with_basis", [False, True])
@pytest.mark.parametrize("make", MATRICES.values(), ids=MATRICES.keys())
def test_a_named_order_serves_any_matrix_and_is_kept(rng, name, make, with_basis):
    B = make(rng)
    lu = factorize(B, range(len(B)) if with_basis else None, ordering=name)
    for renew in (lambda lu: lu.copy(), lambda lu: pickle.loads(pickle.dumps(lu)), lambda lu: lu):
        assert lu.stats["ordering"] == name or not len(B)
        assert_factorizes(lu, B)
        lu, B = renew(lu), 2 * B
        lu.refactorize(sp.csc_array(B))
    lu.refactorize()
    assert lu.stats["ordering"] == name or not len(B)


def test_a_singular_matrix_under_any_order(name):
    B = helmholtz(8, -1).toarray()
    B[:, 5], B[20] = B[:, 6], B[21] + B[40]
    with pytest.raises(SingularMatrixError) as error:
        factorize(B, ordering=name)
    assert error.value.rank == np.linalg.matrix_rank(B)
    assert factorize(B, ordering=name, singular="repair").stats["ordering"] == name


@pytest.mark.parametrize("make", [lambda: helmholtz(20, -1), lambda: shuffled_rows(lopsided(20, 0.4))])
def test_a_given_order_is_that_of_the_factors(rng, make):
    B = make()
    two_chains = np.column_stack([np.arange(200), np.arange(399, 199, -1)]).ravel()
    for given, columns in [("natural", np.arange(400)), *((p, p) for p in (rng.permutation(400), two_chains))]:
        lu = factorize(B, ordering=given)
        for renew in (lambda lu: lu.copy(), lambda lu: pickle.loads(pickle.dumps(lu)), lambda lu: lu):
            L, U, rows, found = lu.factors()
            assert found.tolist() == columns.tolist()
            assert abs(L @ U - B[rows][:, found]).max() < 1e-13
            lu = renew(lu)
            lu.refactorize(B)


def test_a_column_without_a_pivot_is_delayed():
    B = stokes(8)
    lu = factorize(B, ordering=np.arange(B.shape[0])[::-1])
    assert (lu.stats["ordering"], lu.stats["delayed_pivots"] > 0) == ("given", True)
    assert_factorizes(lu, B.toarray())


@pytest.mark.parametrize("max_updates", [0, None])
def test_a_given_order_follows_the_positions(rng, max_updates):
    order = rng.permutation(36).tolist()
    lu = factorize(helmholtz(6, -1), ordering=order, max_updates=max_updates)
    for _ in range(2):
        lu.update(3, 2 * lu.matrix[:, [3]])
        lu.append(([0], [1.0]), ([0], [1.0]), 9)
        lu.append(([1], [1.0]), ([1], [1.0]), 9)
        lu.delete(10, 10)
        order = [position - (position > 10) for position in [*order, len(order), len(order) + 1] if position != 10]
        assert lu.factors()[3].tolist() == pickle.loads(pickle.dumps(lu)).factors()[3].tolist() == order


def test_nested_dissection_has_less_fill_on_a_solid_mesh():
    pytest.importorskip("pymetis")
    B = helmholtz(24, 0, 3)
    assert factorize(B, ordering="nested-dissection").nnz < 0.8 * factorize(B).nnz


def test_nested_dissection_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    with pytest.raises(ImportError, match="extra 'metis'"):
        factorize(np.eye(2), ordering="nested-dissection")
    assert factorize(helmholtz(12, 0, 3)).stats["ordering"] == "minimum-degree"


@pytest.mark.parametrize(
    ("options", "error"),
    [
        *(({"ordering": bad}, ValueError) for bad in ("colamd", [0, 1], [0, 1, 1], [0, 1, 3], [-1, 0, 1], [])),
        *(({"ordering": bad}, (TypeError, ValueError)) for bad in (None, 3, [0.5, 1, 2], [[0, 1, 2]])),
        ({"ordering": [2**32, 1, 2]}, (IndexError, ValueError)),
        ({"ordering": "natural", "pivoting": "rook"}, ValueError),
        ({"ordering": [0, 1, 2], "method": "schur", "block_triangular": True}, ValueError),
    ],
)
def test_a_bad_ordering(options, error):
    with pytest.raises(error, match="ordering"):
        factorize(np.eye(3), **options)
