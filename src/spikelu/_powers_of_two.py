"""Exact scaling of real or complex values. NumPy's `ldexp` and `frexp` take only real ones."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._validation.arrays import Floats, Scalars


def by_parts(function: Callable[[Floats], Floats], values: Scalars) -> Scalars:
    """Apply a function of real numbers to the values, or to each of their two parts."""
    if values.dtype.kind != "c":
        return function(values)
    result = np.empty_like(values)
    result.real, result.imag = function(values.real), function(values.imag)
    return result


def ldexp(values: Scalars, powers: Any) -> Scalars:
    return by_parts(lambda part: np.ldexp(part, powers), values)
