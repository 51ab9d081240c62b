"""Importing this module lets `Factorization` and `SparseVector` be passed into ``@numba.njit`` functions.

Their methods keep their names there, and raise the same exceptions. docs/embedding.md lists what is available.

Examples
--------
>>> import numba
>>> import spikelu.numba
>>> @numba.njit
... def inverse_entry(lu, i, j, row):
...     lu.btran_unit(i, row)
...     return row.array[j]
>>> inverse_entry(spikelu.factorize([[1, 3], [0, 2]]), 0, 1, spikelu.SparseVector(2))
-1.5
"""

from importlib.util import find_spec as _find_spec

if _find_spec("numba") is None:
    raise ModuleNotFoundError(
        'spikelu.numba needs Numba; in the clone of spikelu, run: pip install ".[numba]"', name="numba"
    )

from . import _matrix_methods, _methods, _parallel  # noqa: F401 (importing them registers the types and their methods)

__all__: list[str] = []
