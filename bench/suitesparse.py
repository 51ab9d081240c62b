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
    """KLU behind the method names of a `Factorization`."""

    def __init__(self, A: sp.csc_array) -> None:
        self.library = load_library("klu")
        self.library.klu_analyze.restype = self.library.klu_factor.restype = ctypes.c_void_p
        self.order, self.options = A.shape[0], ctypes.create_string_buffer(COMMON_BYTES)
        self.arrays = A.indptr.astype(np.int32, copy=False), A.indices.astype(np.int32, copy=False)
        self.pattern = tuple(map(address, self.arrays))
        self.library.klu_defaults(self.options)
        self.symbolic = ctypes.c_void_p(self.library.klu_analyze(self.order, *self.pattern, self.options))
        self.numeric = ctypes.c_void_p(
            self.library.klu_factor(*self.pattern, address(A.data), self.symbolic, self.options)
        )

    def refactorize(self, A: sp.csc_array) -> None:
        self.library.klu_refactor(*self.pattern, address(A.data), self.symbolic, self.numeric, self.options)

    def solve(self, b: np.ndarray) -> np.ndarray:
        x = b.copy(order="F")
        self.library.klu_solve(self.symbolic, self.numeric, self.order, x.size // self.order, address(x), self.options)
        return x

    def __del__(self) -> None:
        self.library.klu_free_numeric(ctypes.byref(self.numeric), self.options)
        self.library.klu_free_symbolic(ctypes.byref(self.symbolic), self.options)


class Umfpack:
    """UMFPACK behind the same names. A matrix has 32-bit, sorted indices."""

    def __init__(self, A: sp.csc_array) -> None:
        self.library = load_library("umfpack")
        self.symbolic, self.numeric = ctypes.c_void_p(), ctypes.c_void_p()
        self.library.umfpack_di_symbolic(*A.shape, *self.arrays_of(A), ctypes.byref(self.symbolic), None, None)
        self.refactorize(A)

    @staticmethod
    def arrays_of(A: sp.csc_array) -> list[ctypes.c_void_p]:
        return [address(A.indptr), address(A.indices), address(A.data)]

    def refactorize(self, A: sp.csc_array) -> None:
        self.matrix = A  # A solve refines with it.
        self.library.umfpack_di_free_numeric(ctypes.byref(self.numeric))
        self.library.umfpack_di_numeric(*self.arrays_of(A), self.symbolic, ctypes.byref(self.numeric), None, None)

    def solve(self, b: np.ndarray) -> np.ndarray:
        x = np.zeros_like(b)
        self.library.umfpack_di_solve(0, *self.arrays_of(self.matrix), address(x), address(b), self.numeric, None, None)
        return x

    def __del__(self) -> None:
        self.library.umfpack_di_free_numeric(ctypes.byref(self.numeric))
        self.library.umfpack_di_free_symbolic(ctypes.byref(self.symbolic))
