"""Well-conditioned systems in disguise: in mixed units, and with tiny and huge entries."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Scalars = NDArray[Any]


def with_phases(rng: np.random.Generator, values: Scalars, dtype: DTypeLike) -> Scalars:
    """For a complex dtype, turn each value by a random angle."""
    return values * np.exp(2j * np.pi * rng.random(np.shape(values))) if np.dtype(dtype).kind == "c" else values


def dominant_matrix(rng: np.random.Generator, order: int, dtype: DTypeLike = float, density: float = 3) -> Scalars:
    """Dense storage of a sparse matrix that is diagonally dominant by rows."""
    matrix = with_phases(
        rng, rng.uniform(-1, 1, (order, order)) * (rng.random((order, order)) * order < density), dtype
    )
    np.fill_diagonal(matrix, 0)
    np.fill_diagonal(matrix, (np.abs(matrix).sum(axis=1) + 0.5) * rng.uniform(1.1, 2, order))
    return matrix


def with_negligible_entries(rng: np.random.Generator, matrix: Scalars) -> Scalars:
    tiny = 10 ** rng.uniform(-60, -14, matrix.shape) * (rng.random(matrix.shape) * len(matrix) < rng.uniform(0.3, 3))
    return np.where(matrix == 0, with_phases(rng, tiny, matrix.dtype), matrix)


def random_units(rng: np.random.Generator, size: int | tuple[int, ...], dtype: DTypeLike = float) -> Scalars:
    return with_phases(rng, 2.0 ** rng.integers(-40, 41, size), dtype)


def awkward_system(rng: np.random.Generator, kind: int, dtype: DTypeLike = float) -> tuple[Scalars, Scalars, Scalars]:
    """Return M, and units for its rows and columns. The bits of `kind` add tiny entries, huge ones, and units."""
    order = int(rng.integers(3, 41))
    M = dominant_matrix(rng, order, dtype)
    if kind & 1:
        M = with_negligible_entries(rng, M)
    if kind & 2:
        huge = rng.choice(order, rng.integers(1, 3), replace=False)
        M[huge, huge] = 10 ** rng.uniform(6, 30, len(huge))
    rows, columns = random_units(rng, (2, order), dtype) if kind & 4 else np.ones((2, order))
    return M[rng.permutation(order)][:, rng.permutation(order)], rows, columns
