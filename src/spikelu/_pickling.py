"""The stored form of a factorization.

It holds the matrices, the basis, the options and the counters, as plain Python values and little-endian bytes,
with a checksum. It holds no factors: they are computed on loading, so their layout is free to change.

The key "matrix" holds B, and "pool" holds the constraint matrix A.

Version 2 adds `pivot_tolerance`, and the roundoff that rank-one updates have left in the entries of the matrix.
Version 3 adds `ordering`, which is a name or a list of positions, and `dtype`, the type of the values in all matrices.
"""

import json
import sys
import zlib
from typing import Any

import numpy as np

from . import _options
from ._core._api import Core, SingularMatrixError

VERSION = 3
COUNTERS = ("causes", "updates", "solves", "refinements", "entries_touched")
VALUE_TYPES = {"float64": "<f8", "complex128": "<c16"}


def _checksum(state: dict[str, Any]) -> int:
    content = {key: value for key, value in state.items() if key != "checksum"}
    return zlib.crc32(json.dumps(content, sort_keys=True, default=zlib.crc32).encode())


def _array_types(dtype: str) -> tuple[str, str, str]:
    """Those of indptr, indices and data."""
    return "<i4", "<i4", VALUE_TYPES[dtype]


def _pack(matrix: Any, dtype: str) -> list[Any] | None:
    if matrix is None:
        return None
    arrays = zip(matrix[2:], _array_types(dtype), strict=True)
    return [*matrix[:2], *(array.astype(kind).tobytes() for array, kind in arrays)]


def _native(raw: bytes, kind: str) -> Any:
    return np.frombuffer(raw, kind).astype(np.dtype(kind).newbyteorder("="))


def _unpack(packed: list[Any] | None, dtype: str) -> tuple[Any, ...] | None:
    if packed is None:
        return None
    return (*packed[:2], *(_native(raw, kind) for raw, kind in zip(packed[2:], _array_types(dtype), strict=True)))


def save(core: Core) -> dict[str, Any]:
    options, given_order, (matrix, roundoff, cancellation), constraints, basis, repairs, stats = core._read(
        "options", "given_order", "matrix_with_roundoff", "pool", "basis", "repairs", "stats"
    )
    dtype = core.dtype.name
    state = {
        "version": VERSION,
        "dtype": dtype,
        "options": _options.decode(options, None if given_order is None else given_order.tolist()),
        "matrix": _pack(matrix, dtype),
        "roundoff": _pack(roundoff, dtype),
        "cancellation": min(cancellation, sys.float_info.max),
        "pool": _pack(constraints, dtype),
        "basis": basis.astype("<i4").tobytes(),
        "repairs": repairs,
        "counters": {name: stats[name] for name in COUNTERS},
    }
    return state | {"checksum": _checksum(state)}


def _from_version_1(state: dict[str, Any]) -> dict[str, Any]:
    return state | {"options": state["options"] | {"pivot_tolerance": 1e-14}, "roundoff": None, "cancellation": 1.0}


def _from_version_2(state: dict[str, Any]) -> dict[str, Any]:
    return state | {"options": state["options"] | {"ordering": "auto"}}


def load_accepted(core: Core, options: dict[str, Any], matrix: Any, saved: dict[str, Any] | None = None) -> None:
    """Factorize a matrix that updates have accepted, even if the default pivot tolerance would now refuse it."""
    try:
        core._load(options | {"repair": False}, matrix, saved=saved)
    except SingularMatrixError:
        core._load(options | {"repair": False}, matrix, zero_tolerance=True, saved=saved)


def restore(core: Core, state: Any) -> None:
    version = state.get("version") if isinstance(state, dict) else None
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"the pickled factorization has format version {version}, "
            f"and this spikelu reads up to version {VERSION}; install a newer spikelu"
        )
    if not isinstance(version, int) or version < 1:
        raise ValueError("the pickled factorization is damaged: it has no valid format version")
    try:
        if state["checksum"] != _checksum(state):
            raise ValueError("its checksum does not match")
        for migrate in (_from_version_1, _from_version_2)[version - 1 :]:
            state = migrate(state)
        options = _options.encode(**state["options"])
        dtype = state.get("dtype", "float64")
        saved = {
            "pool": _unpack(state["pool"], dtype),
            "roundoff": _unpack(state["roundoff"], dtype),
            "cancellation": state["cancellation"],
            "basis": _native(state["basis"], "<i4"),
            "repair": options["repair"],
            "repairs": state["repairs"],
            "counters": state["counters"],
        }
        load_accepted(core, options, _unpack(state["matrix"], dtype), saved)
    except (ValueError, TypeError, LookupError, OverflowError) as error:
        raise ValueError(f"the pickled factorization is damaged: {error}") from error
