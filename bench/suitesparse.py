"""KLU and UMFPACK from SuiteSparse's shared libraries (on Debian, libsuitesparse-dev), with their default options."""

import ctypes
import ctypes.util
from functools import cache

import numpy as np
import scipy.sparse as sp

COMMON_BYTES = 2048  # more than KLU's struct of options and statistics takes in any version


@cache
def load_library(name: str) -> ctypes.CDLL:
    path = ctypes.util.find_library(name)
    if not path:
        raise SystemExit(f"{name.upper()} is not installed; on Debian it is in libsuitesparse-dev")
    return ctypes.CDLL(path)


def address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


class Klu:
    """KLU behind the method names of a `Factorization`, for a real or a complex matrix."""

    def __init__(self, A: sp.csc_array) -> None:
        self.library = load_library("klu")
        self.library.klu_analyze.restype = self.library.klu_factor.restype = ctypes.c_void_p
        self.library.klu_z_factor.restype = ctypes.c_void_p
        prefix = "klu_z_" if A.dtype == complex else "klu_"
        names = "factor", "refactor", "solve", "free_numeric"
        self.calls = {name: getattr(self.library, prefix + name) for name in names}
        self.order, self.options = A.shape[0], ctypes.create_string_buffer(COMMON_BYTES)
        self.arrays = A.indptr.astype(np.int32, copy=False), A.indices.astype(np.int32, copy=False)
        self.pattern = tuple(map(address, self.arrays))
        self.library.klu_defaults(self.options)
        self.symbolic = ctypes.c_void_p(self.library.klu_analyze(self.order, *self.pattern, self.options))
        self.numeric = ctypes.c_void_p(
            self.calls["factor"](*self.pattern, address(A.data), self.symbolic, self.options)
        )

    def refactorize(self, A: sp.csc_array) -> None:
        self.calls["refactor"](*self.pattern, address(A.data), self.symbolic, self.numeric, self.options)

    def solve(self, b: np.ndarray) -> np.ndarray:
        x = b.copy(order="F")
        self.calls["solve"](self.symbolic, self.numeric, self.order, x.size // self.order, address(x), self.options)
        return x

    def __del__(self) -> None:
        self.calls["free_numeric"](ctypes.byref(self.numeric), self.options)
        self.library.klu_free_symbolic(ctypes.byref(self.symbolic), self.options)


class Umfpack:
    """UMFPACK behind the same names. A matrix has 32-bit, sorted indices."""

    def __init__(self, A: sp.csc_array) -> None:
        self.library, self.prefix = load_library("umfpack"), "umfpack_zi_" if A.dtype == complex else "umfpack_di_"
        self.symbolic, self.numeric = ctypes.c_void_p(), ctypes.c_void_p()
        self.call("symbolic", *A.shape, *self.arrays_of(A), ctypes.byref(self.symbolic), None, None)
        self.refactorize(A)

    def call(self, name: str, *arguments: object) -> None:
        getattr(self.library, self.prefix + name)(*arguments)

    @staticmethod
    def values_of(array: np.ndarray) -> list[ctypes.c_void_p | None]:
        """A complex array goes with NULL in the place of separate imaginary parts."""
        return [address(array), None] if array.dtype == complex else [address(array)]

    def arrays_of(self, A: sp.csc_array) -> list[ctypes.c_void_p | None]:
        return [address(A.indptr), address(A.indices), *self.values_of(A.data)]

    def refactorize(self, A: sp.csc_array) -> None:
        self.matrix = A  # A solve refines with it.
        self.call("free_numeric", ctypes.byref(self.numeric))
        self.call("numeric", *self.arrays_of(A), self.symbolic, ctypes.byref(self.numeric), None, None)

    def solve(self, b: np.ndarray) -> np.ndarray:
        x = np.zeros_like(b)
        vectors = *self.values_of(x), *self.values_of(b)
        self.call("solve", 0, *self.arrays_of(self.matrix), *vectors, self.numeric, None, None)
        return x

    def __del__(self) -> None:
        self.call("free_numeric", ctypes.byref(self.numeric))
        self.call("free_symbolic", ctypes.byref(self.symbolic))
