"""A SciPy whose `cython_blas` takes 64-bit integers must stop the import, before a call could pass it 32-bit ones."""

import subprocess
import sys

# Cython names each exported function's capsule after its signature. This renames one as such a SciPy would.
SCRIPT = """
import ctypes, re
from scipy.linalg import cython_blas

def function(name, result, *arguments):
    return ctypes.PYFUNCTYPE(result, *arguments)((name, ctypes.pythonapi))

capsule = cython_blas.__pyx_capi__["dgemm"]
signature = function("PyCapsule_GetName", ctypes.c_char_p, ctypes.py_object)(capsule)
wide = re.sub(rb"\\bint\\b", b"int64_t", signature)
assert wide != signature
function("PyCapsule_SetName", ctypes.c_int, ctypes.py_object, ctypes.c_char_p)(capsule, wide)
try:
    from spikelu import factorize
except (ImportError, TypeError) as error:
    print(error)
"""


def test_a_blas_with_64_bit_integers_is_refused_at_import():
    message = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True)
    assert "scipy.linalg.cython_blas.dgemm has wrong signature" in message
    assert "int64_t" in message
