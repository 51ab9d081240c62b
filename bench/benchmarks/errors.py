"""The measure of error that the benchmarks and the tests share."""

from typing import Any

import numpy as np
import scipy.sparse as sp


def backward_error(matrix: sp.sparray | np.ndarray, x: np.ndarray, b: np.ndarray) -> float:
    """Return |b - B x| / (|B| |x| + |b|) in the infinity norm.

    The residual is computed in extended precision where the platform has it, so that its own roundoff does not count.
    An x that is not finite has an infinite error.
    """
    if not np.isfinite(x).all():
        return np.inf
    wide = np.result_type(matrix.dtype, x.dtype, np.longdouble)
    residual = b - matrix.astype(wide) @ x.astype(wide)
    scale = abs(matrix).sum(axis=1).max() * np.abs(x).max() + np.abs(b).max()
    return _largest_ratio(np.abs(residual), np.broadcast_to(scale, residual.shape))


def componentwise_error(B: Any, x: Any, b: Any) -> float:
    """The largest ratio of a row's residual to its |B| |x| + |b|, or infinity if x is not finite."""
    if not np.isfinite(x).all():
        return np.inf
    return _largest_ratio(np.abs(b - B @ x), abs(B) @ np.abs(x) + np.abs(b))


def _largest_ratio(residual: np.ndarray, sizes: np.ndarray) -> float:
    # Infinity stands for NaN, which a later `max` or `>` would pass over.
    if not np.isfinite(residual).all():
        return np.inf
    inexact = residual != 0
    return float(np.max(residual[inexact] / sizes[inexact], initial=0))
