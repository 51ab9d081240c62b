"""The diagonal of the inverse, entry by entry against dense LAPACK and closed forms."""

import numpy as np
import pytest
import scipy.sparse as sp
from benchmarks.general import circuit, helmholtz, lopsided, optimality_system, shuffled_rows, stokes
from benchmarks.matrices import arrow
from benchmarks.power_grids import generate_grid
from support import sparse_matrix

import spikelu

RNG = np.random.default_rng(3)
MATRICES = {
    "grid": generate_grid(300).B,
    "indefinite": helmholtz(15),
    "lopsided": lopsided(14),
    "shuffled": shuffled_rows(lopsided(14, 0.5)),
    "saddle point": stokes(8),
    "optimality system": optimality_system(8, 2),
    "circuit": circuit(14),
    "dense row": arrow(300),
    "scattered": sparse_matrix(RNG, 250),
    "full": RNG.normal(size=(70, 70)),
    "triangular": np.triu(sparse_matrix(RNG, 60), 1) + 2 * np.eye(60),
    "cancelling fill": np.array([[1.0, 1, 1, 0], [1, 2, 1, 1], [1, 1, 2, 0], [0, 0, 1, 3]]),
}


def assert_diagonal(found, B):
    inverse = np.linalg.inv(B)
    sensitivity = np.einsum("ij,ji->i", np.abs(inverse) @ np.abs(B), np.abs(inverse))
    assert found.dtype == B.dtype
    assert (np.abs(found - inverse.diagonal()) <= 1e-10 * sensitivity + 1e-14 * np.abs(inverse).max()).all()


@pytest.mark.parametrize("ordering", ["auto", "markowitz", "minimum-degree", "natural"])
@pytest.mark.parametrize("name", MATRICES)
def test_every_path_of_the_factorization(name, ordering, dtype):
    B = sp.csc_array(MATRICES[name], dtype=dtype, copy=True)
    if dtype.kind == "c":
        B.data *= np.exp(0.1j * np.cos(np.arange(B.nnz)))
    assert_diagonal(spikelu.factorize(B, ordering=ordering).inverse_diagonal(), B.toarray())


def test_after_updates(rng, variant, dtype):
    B = sparse_matrix(rng, 60).astype(dtype)
    lu = spikelu.factorize(B, **variant)
    for k in range(10):
        B[:, k] = 2 * B[:, k] + B[:, 59 - k] * (1j if dtype.kind == "c" else 1)
        lu.update(k, B[:, k])
        assert_diagonal(lu.inverse_diagonal(), B)


@pytest.mark.parametrize("name", ["grid", "saddle point", "scattered"])
def test_units_scale_each_entry(rng, name):
    B = sp.csc_array(MATRICES[name]).toarray()
    rows, columns = 2.0 ** rng.integers(-100, 100, (2, len(B)))
    assert_diagonal(spikelu.factorize(rows[:, None] * B * columns).inverse_diagonal() * rows * columns, B)


def test_a_long_chain_needs_no_solve():
    """The second difference of order n has the inverse diagonal k (n + 1 - k) / (n + 1)."""
    n, k = 20_000, np.arange(1, 20_001)
    lu = spikelu.factorize(sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n)))
    before = lu.stats["solves"]
    np.testing.assert_allclose(lu.inverse_diagonal(), k * (n + 1.0 - k) / (n + 1), rtol=1e-7)
    assert lu.stats["solves"] == before


def test_a_power_grid_needs_no_solve_and_no_factorization():
    lu = spikelu.factorize(generate_grid(3000).B)
    before, diagonal = lu.stats, lu.inverse_diagonal()
    assert [lu.stats[name] - before[name] for name in ("solves", "factorizations")] == [0, 0]
    np.testing.assert_allclose(diagonal[:50], lu.solve(np.eye(lu.shape[0], 50)).diagonal(), rtol=1e-9)


def test_an_empty_matrix_and_an_overflow():
    assert spikelu.factorize(np.zeros((0, 0))).inverse_diagonal().shape == (0,)
    lu = spikelu.factorize([[0, 1e-200], [1e-200, 1.0]])  # the first entry is -1e400
    with pytest.raises(ValueError, match="overflow"):
        lu.inverse_diagonal()
    assert lu.solve([0, 1e-200]).tolist() == [1, 0]
