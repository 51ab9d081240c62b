"""`splu`, `spsolve` and `factorized`, with the conventions of their namesakes in `scipy.sparse.linalg`.

The messages of exceptions and warnings begin with SciPy's, because programs match them.
"""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import LinAlgWarning
from scipy.sparse.linalg import MatrixRankWarning

from ._core._api import SingularMatrixError
from ._factorization import Factorization
from ._factorize import factorize, factorize_without_rank
from ._options import number
from ._superlu import PivotRule, SuperLU, solve_leniently
from ._validation.arrays import as_array
from ._validation.matrices import Columns, as_columns, as_rows, is_sparse

ORDERS = ("NATURAL", "MMD_ATA", "MMD_AT_PLUS_A", "COLAMD")
# The factors of the solves keep at least this threshold, so that refinement converges. L and U follow the caller's.
LEAST_THRESHOLD = 1e-3


def splu(
    A: Any,
    permc_spec: str | None = None,
    diag_pivot_thresh: float | None = None,
    relax: int | None = None,
    panel_size: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> SuperLU:
    """Factorize a square sparse matrix, in place of `scipy.sparse.linalg.splu`.

    Parameters
    ----------
    A : (m, m) sparse array or matrix
        Real or complex, best in CSC format. Single precision is computed in double, and returned as single.
    permc_spec : {"NATURAL", "MMD_ATA", "MMD_AT_PLUS_A", "COLAMD"}, optional
        "NATURAL" keeps the order of the columns. The others leave it to spikelu.
    diag_pivot_thresh : float, optional
        In `L` and `U`, a pivot is on the diagonal if that entry reaches this fraction of the largest in its column.
        Otherwise it is the largest.
    relax, panel_size : int, optional
        They tune SuperLU, and have no effect here.
    options : dict, optional
        "ColPerm" and "DiagPivotThresh" override the two arguments above. Other keys have no effect.

    Returns
    -------
    object
        It has ``solve(rhs, trans="N")``, ``L``, ``U``, ``perm_r``, ``perm_c``, ``shape`` and ``nnz``, as SciPy's result
        has, and ``factorization``, the `Factorization` behind it.

    Raises
    ------
    RuntimeError
        If `A` is exactly singular, or is not finite.
    ValueError
        If `A` is not square, or an option is not valid.

    Warns
    -----
    scipy.linalg.LinAlgWarning
        If `A` is singular to working precision, as when `factorize` would refuse it.
    scipy.sparse.SparseEfficiencyWarning
        If `A` is not in CSC format.

    Examples
    --------
    >>> from scipy.sparse import csc_array
    >>> lu = spikelu.splu(csc_array([[2.0, 1], [0, 4]]))
    >>> lu.solve(np.array([3.0, 4]))
    array([1., 1.])
    >>> lu.factorization.update(1, [0, 2])
    >>> lu.solve(np.array([3.0, 4]))
    array([1.5, 2. ])
    """
    if options:
        permc_spec = options.get("ColPerm", permc_spec)
        diag_pivot_thresh = options.get("DiagPivotThresh", diag_pivot_thresh)
    return _splu(A, PivotRule(_is_natural(permc_spec), _threshold(diag_pivot_thresh)))


def factorized(A: Any) -> Callable[..., Any]:
    """Return a function that solves with A, in place of `scipy.sparse.linalg.factorized`.

    Parameters
    ----------
    A : (m, m) sparse array or matrix
        As for `splu`, whose exceptions and warnings this call shares.

    Returns
    -------
    callable
        The method ``solve`` of ``splu(A)``.

    Examples
    --------
    >>> from scipy.sparse import csc_array
    >>> spikelu.factorized(csc_array([[2.0, 1], [0, 4]]))(np.array([3.0, 4]))
    array([1., 1.])
    """
    return _splu(A, PivotRule(False, None)).solve


def spsolve(A: Any, b: Any, permc_spec: str | None = None, use_umfpack: bool = True) -> Any:
    """Solve ``A @ x = b``, in place of `scipy.sparse.linalg.spsolve`.

    Parameters
    ----------
    A : (m, m) sparse array or matrix
        Real or complex, best in CSC or CSR format.
    b : (m,) or (m, k) array_like or sparse array
        The right-hand sides. One that is not finite gives NaN.
    permc_spec : str, optional
        As for `splu`.
    use_umfpack : bool, default True
        It has no effect.

    Returns
    -------
    ndarray or sparse array
        The solution. It is a vector if `b` has one column, and otherwise sparse, of the class of `A`, if `b` is.

    Raises
    ------
    ValueError
        If `A` is not square, or `b` does not fit it.
    RuntimeError
        If `A` is exactly singular and the solution is to be sparse.

    Warns
    -----
    scipy.sparse.linalg.MatrixRankWarning
        If `A` is exactly singular, or is not finite. The solution is then NaN.
    scipy.linalg.LinAlgWarning
        If `A` is singular to working precision, as when `factorize` would refuse it.

    Examples
    --------
    >>> from scipy.sparse import csr_array
    >>> spikelu.spsolve(csr_array([[2.0, 1], [0, 4]]), [3, 4])
    array([1., 1.])
    """
    A = _in_format(A, ("csc", "csr"), "spsolve requires A be CSC or CSR matrix format", 3)
    b = b if is_sparse(b) else as_array(b, "b")
    dtype, is_by_rows = np.promote_types(_floating(A.dtype), b.dtype), A.format == "csr"
    if len(A.shape) != 2 or A.shape[0] != A.shape[1]:
        raise ValueError(f"matrix must be square (has shape {A.shape})")
    if len(b.shape) not in (1, 2) or b.shape[0] != A.shape[0]:
        raise ValueError(f"matrix - rhs dimension mismatch ({A.shape} - {b.shape[0] if b.shape else ()})")
    if len(b.shape) == 1 or b.shape[1] == 1:
        b = (b.toarray() if is_sparse(b) else b).ravel()
    rule, dtype = PivotRule(_is_natural(permc_spec), None), _floating(dtype)
    try:  # The rows of a CSR matrix are the columns of its transpose, so that one needs no conversion.
        lu = _factorize_leniently(as_rows(A, "A") if is_by_rows else as_columns(A, "A"), rule, 3)
    except RuntimeError as error:
        if is_sparse(b):
            raise
        warnings.warn(str(error).replace("Factor", "Matrix", 1), MatrixRankWarning, stacklevel=2)
        return np.full(b.shape, np.nan, dtype)
    if not is_sparse(b):
        return solve_leniently(lu, b, "T" if is_by_rows else "N", dtype)
    b = _in_format(b, ("csc",), "spsolve is more efficient when sparse b is in the CSC matrix format", 3)
    return type(A)(solve_leniently(lu, b, "T" if is_by_rows else "N", dtype))


def _splu(A: Any, rule: PivotRule) -> SuperLU:
    A = _in_format(A, ("csc",), "splu converted its input to CSC format", 4)
    dtype = _floating(A.dtype)
    if A.shape[0] != A.shape[1]:
        raise ValueError(f"can only factor square matrices, and this one is {A.shape[0]} x {A.shape[1]}")
    return SuperLU(_factorize_leniently(as_columns(A, "A"), rule, 4), dtype, rule)


def _in_format(matrix: Any, formats: tuple[str, ...], warning: str, stacklevel: int) -> Any:
    if is_sparse(matrix) and matrix.format in formats:
        return matrix
    columns = as_columns(matrix := matrix if is_sparse(matrix) else as_array(matrix, "A"), "A")
    warnings.warn(warning, sp.SparseEfficiencyWarning, stacklevel=stacklevel)
    values = columns.data.astype(_floating(matrix.dtype))
    return sp.csc_array((values, columns.indices, columns.indptr), shape=matrix.shape)


def _floating(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The least floating type, from single precision on, that holds such numbers."""
    dtype = np.promote_types(dtype, np.float32)
    if dtype.char not in "fdFD":
        raise TypeError(f"only single and double precision are supported, not {dtype}")
    return dtype


def _is_natural(order: Any) -> bool:
    """As in SciPy, an order is given by its number, or by its name in any case, with or without underscores."""
    name = order.decode("ascii", "replace") if isinstance(order, bytes) else order
    name = name.upper().replace("_", "") if isinstance(name, str) else name
    if name not in (None, *range(len(ORDERS)), *(known.replace("_", "") for known in ORDERS)):
        raise ValueError(f"invalid value for 'ColPerm' parameter: {order!r} is none of {', '.join(ORDERS)}")
    return name in ("NATURAL", 0)


def _threshold(value: Any) -> float | None:
    if value is not None and np.isnan(number(value, "diag_pivot_thresh")):
        raise ValueError("diag_pivot_thresh is NaN")
    return None if value is None else min(max(float(value), 0.0), 1.0)


def _factorize_leniently(matrix: Columns, rule: PivotRule, stacklevel: int) -> Factorization:
    options: dict[str, Any] = {"ordering": "natural"} if rule.is_natural else {}
    if rule.threshold is not None:
        options["pivot_threshold"] = max(rule.threshold, LEAST_THRESHOLD)
    try:
        return factorize_without_rank(matrix, **options)
    except np.linalg.LinAlgError as error:
        message = str(error)
    except ValueError as error:
        if np.isfinite(matrix.data).all():
            raise
        raise RuntimeError("Factor is exactly singular, as the matrix contains NaN or infinity") from error
    options.setdefault("pivot_threshold", 1)  # Under a lower one, pivots of the size of roundoff compound.
    try:
        lu = factorize(matrix, pivot_tolerance=0, **options)
    except SingularMatrixError as error:
        raise RuntimeError("Factor is exactly singular") from error
    warnings.warn(f"{message}; solutions may have no correct digit", LinAlgWarning, stacklevel=stacklevel)
    return lu
