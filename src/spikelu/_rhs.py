"""Solves for right-hand sides of every shape, layout and kind, reduced to those of the core's own dtype."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ._core._api import Core
from ._validation.arrays import Scalars, as_array, as_count, as_scalars, check_range
from ._validation.matrices import as_columns, is_sparse, vector_as_column

NAME = "the right-hand side"


def solve_any(core: Core, b: Any, transposed: bool, refine: int, conjugate: bool = False) -> Any:
    """With `conjugate`, B^H y = b is solved as B^T conj(y) = conj(b)."""
    refine = as_count(refine, "refine")
    sparse = is_sparse(b)
    if not sparse:
        b = as_array(b, NAME)
    order = core.shape[0]
    if len(b.shape) not in (1, 2) or b.shape[0] != order:
        raise ValueError(f"{NAME} must have shape ({order},) or ({order}, k), not {b.shape}")
    solve = _solve_sparse if sparse else _solve_dense
    if _needs_two_solves(core, b):
        return _joined(*(solve(core, part, transposed, refine, False) for part in _real_and_imaginary(b)))
    return solve(core, b, transposed, refine, conjugate)


def _needs_two_solves(core: Core, b: Any) -> bool:
    return b.dtype.kind == "c" and core.dtype.kind != "c"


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


def _solve_dense(core: Core, b: Any, transposed: bool, refine: int, conjugate: bool) -> Any:
    rows = b.T  # The core takes each right-hand side as a contiguous row.
    if rows.dtype != core.dtype or not rows.flags.carray:
        rows = as_scalars(rows, NAME, core.dtype)
    if conjugate:
        return core._solve(rows.conj(), transposed, refine).conj().T
    return core._solve(rows, transposed, refine).T


def _solve_sparse(core: Core, b: Any, transposed: bool, refine: int, conjugate: bool) -> Any:
    is_vector = len(b.shape) == 1
    columns = (vector_as_column(b, NAME) if is_vector else as_columns(b, NAME)).promoted(NAME, core.dtype)
    if conjugate:
        np.conjugate(columns.data, out=columns.data)
    data, indices, indptr = core._solve_sparse(columns, transposed, refine)
    if conjugate:
        np.conjugate(data, out=data)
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
    left, right = as_columns(U, "U").promoted("U", core.dtype), as_columns(V, "V").promoted("V", core.dtype)
    if left.rows != order or right[:2] != left[:2]:
        raise ValueError(f"U and V must both have shape ({order}, k), not {left[:2]} and {right[:2]}")
    b = b if is_sparse(b) else as_array(b, "b")
    if b.shape != (order,):
        raise ValueError(f"b must have shape ({order},), not {b.shape}")
    parts = _real_and_imaginary(b) if _needs_two_solves(core, b) else (b,)
    solved = [core._solve_rank_one(_dense_vector(part, core.dtype), left, right) for part in parts]
    if len(parts) == 1:
        return solved[0][0].T, solved[0][1]
    (real, real_flags), (imaginary, imaginary_flags) = solved
    return (real + 1j * imaginary).T, real_flags | imaginary_flags


def _dense_vector(b: Any, dtype: np.dtype[Any]) -> Scalars:
    if not is_sparse(b):
        return as_scalars(b, "b", dtype)
    column = vector_as_column(b, "b")
    dense = np.zeros(column.rows, dtype)
    with np.errstate(over="ignore", invalid="ignore"):  # The core reports a sum that is not finite.
        np.add.at(dense, check_range(column.indices, column.rows, "b"), column.data)
    return dense
