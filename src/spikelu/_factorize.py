"""`factorize`, which checks a matrix and the options, and makes a `Factorization` of them."""

from typing import Any

from numpy.typing import ArrayLike, DTypeLike

from . import _options
from ._core._api import checked_dtype
from ._factorization import Factorization
from ._validation.matrices import Columns, as_columns
from ._validation.options import as_basis


def factorize(
    A: Any,
    basis: ArrayLike | None = None,
    *,
    method: str = "forrest-tomlin",
    schur_update: str = "bartels-golub",
    block_triangular: bool = False,
    pivoting: str = "partial",
    pivot_threshold: float = 0.1,
    pivot_tolerance: float = 1e-14,
    singular: str = "raise",
    scaling: str | None = "auto",
    max_updates: int | None = None,
    auto_refactorize: bool = True,
    ordering: str | ArrayLike = "auto",
    dtype: DTypeLike | None = None,
) -> Factorization:
    """Factorize a square matrix, or a basis of a rectangular one.

    Parameters
    ----------
    A : (m, n) array_like or sparse array
        A real or complex matrix. It is copied, and repeated entries are summed.
    basis : (m,) array_like of int, optional
        The columns of ``[A | I]`` that form B, where ``n + i`` is the slack of row i. Without it, B is A.
    method : {"forrest-tomlin", "bartels-golub", "product-form", "schur"}
        How the factors follow a change of B.
    schur_update : {"bartels-golub", "givens"}
        How the dense Schur complement of "schur" is kept factorized.
    block_triangular : bool, default False
        Factorize only the diagonal blocks of the block triangular form. It needs "schur" or "product-form".
    pivoting : {"partial", "rook", "complete"}
        What a pivot is compared with: its column, also its row, or the whole active submatrix.
    pivot_threshold : float, default 0.1
        The fraction of the largest such entry that a pivot must reach.
    pivot_tolerance : float, default 1e-14
        A pivot below this fraction of its column counts as zero. With 0, every nonzero pivot is accepted, as
        inverse iteration needs.
    singular : {"raise", "repair"}
        With "repair", unit columns replace dependent ones, and `Factorization.repairs` lists them.
    scaling : "auto", None, or a rule of `scale`
        How B is scaled by powers of two inside the factorization. Results always refer to the unscaled B.
    max_updates : int, optional
        Refactorize after this many updates, instead of by cost.
    auto_refactorize : bool, default True
        With False, neither cost nor count triggers a factorization; see `Factorization.should_refactorize`.
    ordering : {"auto", "markowitz", "minimum-degree", "natural", "nested-dissection"} or (m,) array_like of int
        The order of the columns of B, by name or as a permutation. Rows are still chosen for stability, and a column
        without a stable pivot is delayed. "nested-dissection" needs the extra ``metis``.
    dtype : {float, complex}, optional
        By default complex if `A` is. Pass complex for a real matrix that complex changes will follow.

    Returns
    -------
    Factorization
        The factorization of B.

    Raises
    ------
    SingularMatrixError
        If B is singular to working precision, unless `singular` is "repair".
    ValueError
        If `A` is not finite, a shape is wrong, or an option is not valid.
    TypeError
        If `A` is complex and `dtype` is not, or an argument has the wrong type.
    IndexError
        If `basis` holds an index out of range.
    ImportError
        If `ordering` is "nested-dissection", and pymetis is not installed.

    Examples
    --------
    >>> spikelu.factorize([[2, 1], [0, 4]]).solve([3, 4])
    array([1., 1.])

    Column 2 of a matrix with three columns, and the slack of its row 0:

    >>> spikelu.factorize([[2, 0, 1], [0, 4, 5]], basis=[2, 3]).matrix.toarray()
    array([[1., 1.],
           [5., 0.]])

    >>> spikelu.factorize([[1 + 1j, 1], [0, 1]]).solve([3, 1])
    array([1.-1.j, 1.+0.j])
    """
    options = _options.encode(
        method=method,
        schur_update=schur_update,
        block_triangular=block_triangular,
        pivoting=pivoting,
        pivot_threshold=pivot_threshold,
        pivot_tolerance=pivot_tolerance,
        singular=singular,
        scaling=scaling,
        max_updates=max_updates,
        auto_refactorize=auto_refactorize,
        ordering=ordering,
    )
    matrix = as_columns(A, "the matrix").promoted("the matrix", None if dtype is None else checked_dtype(dtype))
    if basis is None and matrix.rows != matrix.columns:
        raise ValueError(f"the matrix is {matrix.rows} x {matrix.columns}; it must be square, or come with basis=")
    lu = Factorization.__new__(Factorization)
    lu._load(options, matrix, None if basis is None else as_basis(basis, matrix.rows, matrix.columns, "basis"))
    return lu


def encode_with_defaults(**options: Any) -> dict[str, Any]:
    """The core's form of these options of `factorize`, with its defaults for the others."""
    defaults = {name: value for name, value in (factorize.__kwdefaults__ or {}).items() if name != "dtype"}
    return _options.encode(**(defaults | options))


def factorize_without_rank(matrix: Columns, **options: Any) -> Factorization:
    """As `factorize`, but a singular matrix raises a plain LinAlgError. This saves the costly search for its rank."""
    lu = Factorization.__new__(Factorization)
    lu._load(encode_with_defaults(**options), matrix, skips_rank=True)
    return lu
