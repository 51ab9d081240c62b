"""Dense arrays of numbers and of indices, converted from whatever the caller passes.

No conversion loses information silently, apart from rounding to double precision: an imaginary part, a masked entry
or an index that does not fit 32 bits raises an error. Each function takes the `name` of the argument for its messages.
"""

from numbers import Complex, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Scalars: TypeAlias = NDArray[Any]  # float64 or complex128
Indices: TypeAlias = NDArray[np.int32]

# These are the core's limits on rows or columns and on nonzeros. They follow from its 32-bit indices.
MAX_ORDER = 2**28
MAX_ENTRIES = 2_147_483_000


def is_integer(value: object) -> bool:
    """Return whether `value` is a Python or NumPy integer. A bool is not, because it is rarely meant as an index."""
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def as_count(value: Any, name: str) -> int:
    """Return a nonnegative integer, capped so that it fits the core's 32 bits."""
    if not is_integer(value):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if value < 0:
        raise ValueError(f"{name} must not be negative, but is {value}")
    return min(int(value), MAX_ENTRIES)


def as_array(values: Any, name: str) -> NDArray[Any]:
    """Return an array of real or complex numbers, without a copy if `values` is one already."""
    if type(values) is not np.ndarray:
        if np.ma.is_masked(values):
            raise ValueError(f"{name} has masked entries; fill them first")
        try:
            values = np.asarray(values)
        except ValueError as error:
            raise ValueError(f"{name} is not a rectangular array of numbers") from error
    if values.size > MAX_ENTRIES:
        raise ValueError(f"{name} has {values.size} entries; 32-bit indices allow {MAX_ENTRIES}")
    return values if values.dtype.kind in "biufc" else _from_objects(values, name)


def holds_complex(array: NDArray[Any]) -> bool:
    """Return whether the array is complex, or is an object array with a complex item.

    NumPy casts its own complex scalars to float with only a warning, so a failed cast cannot serve as the test.
    """
    if array.dtype.kind != "O":
        return array.dtype.kind == "c"
    return any(
        holds_complex(item)
        if isinstance(item, np.ndarray)
        else isinstance(item, Complex) and not isinstance(item, Real)
        for item in array.flat
    )


def _from_objects(values: NDArray[Any], name: str) -> NDArray[Any]:
    """Convert an object array of numbers. Strings are refused, although NumPy would parse them."""
    if values.dtype.kind != "O" or not all(isinstance(x, Complex) or hasattr(x, "__float__") for x in values.flat):
        raise TypeError(f"{name} must hold numbers, but its dtype is {values.dtype}")
    try:
        return values.astype(np.complex128 if holds_complex(values) else np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must hold numbers that fit float64: {error}") from error


def as_scalars(values: Any, name: str, dtype: DTypeLike | None = None) -> Scalars:
    """Return a private, contiguous copy of that dtype: by default complex128 for complex values, and else float64.

    Whether the values are finite is left to the caller.
    """
    array = as_array(values, name)
    dtype = _widened(array, name, dtype)
    if array.dtype.char in "gG":
        # A long double may overflow here. The check for finite values reports that, so no warning is needed.
        with np.errstate(over="ignore"):
            return array.astype(dtype, order="C")
    return array.astype(dtype, order="C")


def promoted(array: Scalars, name: str, dtype: DTypeLike | None) -> Scalars:
    """As `as_scalars`, for an array that is private already."""
    return array if dtype is None or array.dtype == dtype else as_scalars(array, name, dtype)


def _widened(array: NDArray[Any], name: str, dtype: DTypeLike | None) -> DTypeLike:
    if array.dtype.kind != "c":
        return np.float64 if dtype is None else dtype
    if dtype is not None and np.dtype(dtype).kind != "c":
        raise TypeError(f"{name} is complex, but the factorization is real; factorize with dtype=complex")
    return np.complex128


def as_indices(values: Any, name: str) -> Indices:
    """Return a private, contiguous int32 copy. Whether the indices are in range is left to the caller."""
    array = as_array(values, name)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}")
    if array.dtype.kind not in "iu" and array.size:
        raise TypeError(f"{name} must be integers, not {array.dtype}")
    indices = array.astype(np.int32)
    if array.dtype != np.int32 and (indices != array).any():
        raise IndexError(f"{name} has an index out of range: {array[indices != array][0]}")
    return indices


def check_range(indices: Indices, limit: int, name: str) -> Indices:
    """Return `indices` if all lie in ``range(limit)``."""
    # Read as unsigned, a negative index is huge, so one pass checks both ends.
    if indices.size and indices.view(np.uint32).max() >= limit:
        wrong = indices[(indices < 0) | (indices >= limit)][0]
        raise IndexError(f"{name} has an index out of range: {wrong} is not in 0..{limit - 1}")
    return indices
