"""A sparse LU factorization that stays up to date while its matrix changes."""

import os as _os

# The public names are loaded on first use, so that the command can handle Ctrl-C before NumPy and SciPy load.
TYPE_CHECKING = False  # Type checkers take this name for true, and importing it from `typing` takes time.
if TYPE_CHECKING:
    from ._core._api import SingularMatrixError, SparseVector
    from ._core._api import capsule as _C_API  # noqa: F401
    from ._factorization import Factorization
    from ._factorize import factorize
    from ._rank import independent_columns, independent_rows, max_volume, null_space
    from ._scaling import ScaledMatrix, scale, spread
    from ._scipy_calls import factorized, splu, spsolve

__version__ = "0.3.0"

__all__ = [
    "Factorization",
    "ScaledMatrix",
    "SingularMatrixError",
    "SparseVector",
    "factorize",
    "factorized",
    "get_include",
    "independent_columns",
    "independent_rows",
    "max_volume",
    "null_space",
    "scale",
    "splu",
    "spread",
    "spsolve",
]


def get_include() -> str:
    """Return the folder that holds spikelu.h.

    Returns
    -------
    str
        A folder for the include path of a C, C++ or Cython extension.

    Examples
    --------
    >>> from pathlib import Path
    >>> Path(spikelu.get_include(), "spikelu.h").is_file()
    True
    """
    return _os.path.join(_os.path.dirname(__file__), "include")


def _load() -> None:
    """Define all the names at once, because the core's types work only after `_factorization` has completed them.

    Threads may run this together: the import system makes each wait for a module, and they store the same objects.
    """
    from . import _factorization, _factorize, _rank, _scaling, _scipy_calls
    from ._core import _api

    homes = (_api, _factorization, _factorize, _rank, _scaling, _scipy_calls)
    for name in _LAZY_NAMES:
        wanted = "capsule" if name == "_C_API" else name
        globals().setdefault(name, next(getattr(home, wanted) for home in homes if hasattr(home, wanted)))


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY_NAMES})


_LAZY_NAMES = sorted({*__all__, "_C_API"} - {"get_include"})  # Compiled clients find their table as `_C_API`.

if not TYPE_CHECKING:  # A type checker that saw this function would accept every misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _LAZY_NAMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        _load()
        return globals()[name]


del TYPE_CHECKING
