"""The package loads its names on first use. Each test starts an interpreter, in which nothing is loaded yet."""

import pickle
import subprocess
import sys

import pytest

import spikelu


def output_of(script, stdin=b""):
    result = subprocess.run([sys.executable, "-W", "error", "-c", script], input=stdin, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout.decode().strip()


@pytest.mark.parametrize("setup", ["", "del sys.argv", "sys.argv = ['spikelu']"])
def test_nothing_is_loaded_before_it_is_used(setup):
    script = f"""
import sys
{setup}
import spikelu
names = dir(spikelu)
assert set(spikelu.__all__) == {{name for name in names if not name.startswith("_")}} and "_C_API" in names
assert spikelu.get_include() and spikelu.__version__ and not hasattr(spikelu, "factorise")
print([name for name in sys.modules if name.startswith(("numpy", "scipy", "spikelu"))])
"""
    assert output_of(script) == "['spikelu']"


@pytest.mark.parametrize(
    "use",
    [
        "spikelu.factorize([[1j]])",
        "spikelu.SparseVector(1, complex)",
        "spikelu.null_space([[1j, 1]])",
        "pickle.load(sys.stdin.buffer)",
    ],
)
def test_the_complex_modules_are_loaded_at_their_first_use(use):
    script = f"""
import pickle, sys, spikelu, spikelu.lp
def loaded(): return any("complex128" in name for name in sys.modules)
spikelu.factorize([[2]]).solve([1j]), spikelu.SparseVector(2), spikelu.scale([[1j]]), spikelu._C_API
before = loaded()
{use}
print(before, loaded())
"""
    assert output_of(script, pickle.dumps(spikelu.factorize([[1j]]))) == "False True"


def test_a_star_import_gives_the_public_names():
    script = "names = {}; exec('from spikelu import *', names); del names['__builtins__']\n"
    script += "print(sorted(value.__name__ for value in names.values()))"
    assert output_of(script) == str(sorted(spikelu.__all__))


def test_a_vector_converts_lists_when_it_is_used_first():
    script = "import spikelu; v = spikelu.SparseVector(2); v.set([1], [3]); print(v.array)"
    assert output_of(script) == "[0. 3.]"


@pytest.mark.parametrize(
    ("make", "use", "expected"),
    [
        (lambda: spikelu.SparseVector(2), "x.set([1], [3]); print(x.array)", "[0. 3.]"),
        (lambda: spikelu.factorize([[2]]), "x.update(0, [4]); print(x.solve([2]))", "[0.5]"),
        (lambda: spikelu.SingularMatrixError("text", 7), "print(x.rank)", "7"),
        (lambda: spikelu.scale([[1]]), "print(type(x))", "<class 'spikelu.ScaledMatrix'>"),
    ],
)
def test_a_pickle_loads_the_package(make, use, expected):
    script = f"import pickle, sys; x = pickle.load(sys.stdin.buffer); {use}"
    assert output_of(script, pickle.dumps(make())) == expected


def test_a_compiled_client_finds_the_table():
    script = """
import ctypes
find = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p, ctypes.c_int)(("PyCapsule_Import", ctypes.pythonapi))
print(bool(find(b"spikelu._C_API", 0)))
"""
    assert output_of(script) == "True"


def test_threads_that_come_first_together():
    script = """
import importlib, sys, threading
from concurrent.futures import ThreadPoolExecutor
import spikelu

names = [*spikelu.__all__, "_C_API", "lp"]
start = threading.Barrier(len(names))
sys.setswitchinterval(1e-4)

def use(name):
    start.wait()
    value = importlib.import_module("spikelu.lp") if name == "lp" else getattr(spikelu, name)
    spikelu.SparseVector(2).set([1], [3])
    return value

with ThreadPoolExecutor(len(names)) as pool:
    print(all(value is getattr(spikelu, name) for name, value in zip(names, list(pool.map(use, names)))))
"""
    assert output_of(script) == "True"


def test_scipy_need_not_have_the_matrix_classes():
    script = """
import numpy as np, scipy.sparse as sp, scipy.sparse.csgraph, scipy.sparse.linalg
for name in [name for name in vars(sp) if name.endswith("_matrix") or "spmatrix" in name]:
    delattr(sp, name)
import spikelu, spikelu.lp
lu = spikelu.factorize(sp.csr_array(np.eye(2)))
lu.update(0, sp.csc_array([[2.0], [0]]))
lu.replace_row(1, sp.csr_array([[0, 4.0]]))
print(lu.solve(sp.csc_array(lu.matrix)).toarray().tolist(), spikelu.scale(lu.matrix).matrix.nnz)
print(spikelu.lp.solve(spikelu.lp.Problem(lu.matrix, [-1, -1], row_upper=[2, 4])).objective)
"""
    assert output_of(script).splitlines() == ["[[1.0, 0.0], [0.0, 1.0]] 2", "-2.0"]
