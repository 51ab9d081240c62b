"""Solves for right-hand sides of every shape, layout and kind, reduced to the real ones that the core checks."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ._core._api import Core
from ._validation.arrays import Floats, as_array, as_count, as_floats, check_range
from ._validation.matrices import as_columns, is_sparse, vector_as_column

NAME = "the right-hand side"


def solve_any(core: Core, b: Any, transposed: bool, refine: int) -> Any:
    refine = as_count(refine, "refine")
    sparse = is_sparse(b)
    if not sparse:
        b = as_array(b, NAME)
    order = core.shape[0]
    if len(b.shape) not in (1, 2) or b.shape[0] != order:
        raise ValueError(f"{NAME} must have shape ({order},) or ({order}, k), not {b.shape}")
    solve = _solve_sparse if sparse else _solve_dense
    if b.dtype.kind == "c":
        return _joined(*(solve(core, part, transposed, refine) for part in _real_and_imaginary(b)))
    return solve(core, b, transposed, refine)


def _real_and_imaginary(b: Any) -> tuple[Any, Any]:
    if is_sparse(b) and b.format == "dok":  # SciPy 1.13 cannot take the parts of a one-dimensional DOK array.
        b = b.tocoo()
    return b.real, b.imag


def _joined(real: Any, imaginary: Any) -> Any:
    if not (is_sparse(real) and real.ndim == 1):
        return real + 1j * imaginary
    # SciPy 1.13 cannot add one-dimensional sparse arrays.
    indices = np.union1d(real.coords[0], imaginary.coords[0])
    values = np.zeros(len(indices), complex)
    values.real[np.searchsorted(indices, real.coords[0])] = real.data
    values.imag[np.searchsorted(indices, imaginary.coords[0])] = imaginary.data
    return sp.coo_array((values, (indices,)), shape=real.shape)


def _solve_dense(core: Core, b: Any, transposed: bool, refine: int) -> Any:
    # The core takes each right-hand side as a contiguous row.
    rows = b.T if b.dtype == np.float64 and b.T.flags.carray else as_floats(b.T, NAME)
    x = np.empty(rows.shape)
    if b.ndim == 1:
        core._solve(rows[None], x[None], transposed, refine)
    else:
        core._solve(rows, x, transposed, refine)
    return x.T


def _solve_sparse(core: Core, b: Any, transposed: bool, refine: int) -> Any:
    is_vector = len(b.shape) == 1
    data, indices, indptr = core._solve_sparse(
        vector_as_column(b, NAME) if is_vector else as_columns(b, NAME), transposed, refine
    )
    if is_vector:
        order = np.argsort(indices)
        return sp.coo_array((data[order], (indices[order],)), shape=b.shape)
    # SciPy is retiring the `_matrix` classes.
    container = sp.csc_array if isinstance(b, sp.sparray) else getattr(sp, "csc_matrix", sp.csc_array)
    x = container((data, indices, indptr), shape=b.shape)
    x.sort_indices()
    return x


def solve_rank_one(core: Core, b: Any, U: Any, V: Any) -> tuple[Any, Any]:
    order = core.shape[0]
    left, right = as_columns(U, "U"), as_columns(V, "V")
    if left.rows != order or right[:2] != left[:2]:
        raise ValueError(f"U and V must both have shape ({order}, k), not {left[:2]} and {right[:2]}")
    b = b if is_sparse(b) else as_array(b, "b")
    if b.shape != (order,):
        raise ValueError(f"b must have shape ({order},), not {b.shape}")
    parts = _real_and_imaginary(b) if b.dtype.kind == "c" else (b,)
    solved = [core._solve_rank_one(_dense_vector(part), left, right) for part in parts]
    if len(parts) == 1:
        return solved[0][0].T, solved[0][1]
    (real, real_flags), (imaginary, imaginary_flags) = solved
    return (real + 1j * imaginary).T, real_flags | imaginary_flags


def _dense_vector(b: Any) -> Floats:
    if not is_sparse(b):
        return as_floats(b, "b")
    column = vector_as_column(b, "b")
    return np.bincount(check_range(column.indices, column.rows, "b"), column.data, column.rows).astype(np.float64)
