"""Generators and measures that the core's tests share."""

import warnings

import numpy as np
import scipy.io
import scipy.sparse as sp
from benchmarks.errors import backward_error
from benchmarks.traces import METHODS

import spikelu
from spikelu._factorize import encode_with_defaults
from spikelu._validation.matrices import as_columns

# The keys become parts of test names, where a space or a comma would be awkward to select.
VARIANTS = {name.replace(", ", "-"): options for name, options in METHODS.items()}


def sparse_vector(rng, size, entries=3):
    return rng.normal(size=size) * (rng.random(size) * size < entries)


def sparse_matrix(rng, order, entries=3):
    """Dense storage of a sparse matrix that is very likely well conditioned."""
    random_part = rng.normal(size=(order, order)) * (rng.random((order, order)) * order < entries)
    return random_part + 3 * np.eye(order)[rng.permutation(order)]


def grid_laplacian(side):
    """Singular: its rows sum to zero."""
    edges = sp.diags_array([np.ones(side - 1), -np.ones(side - 1)], offsets=[0, 1], shape=(side - 1, side))
    path = edges.T @ edges
    return sp.csc_array(sp.kron(path, sp.eye_array(side)) + sp.kron(sp.eye_array(side), path))


def vector_of(dense, dtype=None):
    vector = spikelu.SparseVector(len(dense), dtype or np.result_type(np.asarray(dense), float))
    vector.set(np.arange(len(dense)), dense)
    return vector


def factorize_tightly(A, basis=None, dtype=None, **options):
    """Leave no spare capacity, so that each row or column that grows must move, or compact or enlarge its area."""
    settings, matrix = encode_with_defaults(**options), as_columns(A, "A").promoted("A", dtype)
    lu = spikelu.Factorization.__new__(spikelu.Factorization)
    lu._load(settings, matrix, None if basis is None else np.array(basis, np.int32), tight=True)
    return lu


def has_tried_every_remedy(lu):
    """Whether the factors can be those of a solve's last resort: rook pivoting, after weighted rows had failed."""
    stats = lu.stats
    return lu.updates == 0 and stats["causes"]["accuracy"] >= 2 and stats["pivoting"] != "partial"


def rows_beyond_guarantee(B, x, b, floor_everywhere=False, stored_terms=None):
    """Where x misses the bound of docs/accuracy.md. `stored_terms` is what large rank-one terms add to |B|."""
    if not np.isfinite(x).all():
        return np.ones(b.shape, bool)
    magnitudes = abs(B) if stored_terms is None else abs(B) + stored_terms
    row_sums = magnitudes @ np.ones(x.shape)
    floor = 1e-15 * row_sums * np.abs(x).max(axis=0, initial=0) * ((b == 0) | floor_everywhere)
    underflow = np.finfo(float).tiny * (1 + row_sums)
    return ~(np.abs(b - B @ x) <= 1e-11 * (magnitudes @ np.abs(x) + np.abs(b)) + floor + underflow)


def assert_solves(lu, B, x, b, stored_terms=None):
    """The x that `lu` has just returned meets the guarantee for B x = b, row by row."""
    assert x.shape == b.shape, "a solution has the wrong shape"
    for part in (np.real, np.imag) if np.iscomplexobj(b) and lu.dtype == float else (np.asarray,):
        if rows_beyond_guarantee(B, part(x), part(b), False, stored_terms).any():
            missed = rows_beyond_guarantee(B, part(x), part(b), True, stored_terms)
            assert not missed.any(), "a solution misses the guarantee"
            assert has_tried_every_remedy(lu), "a solution uses the floor before every remedy has failed"


def assert_factorizes(lu, B, tolerance=1e-10):
    """The invariants hold, and all four solves are those of the dense B."""
    assert lu._read("broken_invariant") == [None]
    assert lu.shape == B.shape
    if not len(B):
        return
    b = np.exp(1j * np.arange(len(B))) if lu.dtype == complex else np.cos(np.arange(len(B)))
    for matrix, in_place, solve in ((B, lu.ftran, lu.solve), (B.T, lu.btran, lu.solve_transposed)):
        vector = vector_of(b)
        in_place(vector)
        assert sorted(vector.indices) == np.flatnonzero(vector.array).tolist()
        assert backward_error(matrix, vector.array, b) < tolerance
        assert_solves(lu, matrix, solve(b), b)


def read_matrix(path):
    # SciPy warns unless it is told which class to return, and its oldest supported version cannot be told.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The default value for `spmatrix`", DeprecationWarning)
        return sp.csc_array(sp.load_npz(path) if path.suffix == ".npz" else scipy.io.mmread(path))
