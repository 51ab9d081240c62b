"""Clients are compiled against the installed package, in a temporary folder."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from released_table import CONSTANTS, STRUCTS, VERSION, Table, api, parse

import spikelu

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
RELEASED_HEADERS = {path.parent.name: path for path in Path(__file__).parents[1].glob("data/release-*/spikelu.h")}
PACKAGE = Path(spikelu.get_include()).parent
HEADER = re.sub(r"/\*.*?\*/", "", (PACKAGE / "include/spikelu.h").read_text(), flags=re.S)
DECLARATIONS = (PACKAGE / "__init__.pxd").read_text()
COMPILER = os.environ.get("CC", sysconfig.get_config_var("CC") or "cl").split()[0]

# On Windows, setuptools finds a compiler that is not on the path.
needs_compiler = pytest.mark.skipif(os.name != "nt" and not shutil.which(COMPILER), reason="no C compiler")


def run(folder, *command):
    environment = os.environ | {"CFLAGS": "-O0"}
    if str(PACKAGE.parent) not in sys.path:  # an editable install, whose declarations Cython does not find by itself
        environment["PYTHONPATH"] = str(PACKAGE.parent)
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def build(folder, name):
    run(folder, sys.executable, "setup.py", "build_ext", "--inplace")
    spec = importlib.util.spec_from_file_location(name, folder / (name + sysconfig.get_config_var("EXT_SUFFIX")))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def copy_example(name, tmp_path):
    return shutil.copytree(EXAMPLES / name, tmp_path / name, ignore=shutil.ignore_patterns("build", "*.so", "*.pyd"))


@pytest.fixture
def A():
    rng = np.random.default_rng(0)
    return sp.csc_array(10 * rng.standard_normal((30, 80)) * (rng.random((30, 80)) < 0.2))


@needs_compiler
@pytest.mark.parametrize("header", ["installed", *sorted(RELEASED_HEADERS)])
def test_c_example(tmp_path, A, header):
    folder = copy_example("c", tmp_path)
    if header != "installed":
        shutil.copy(RELEASED_HEADERS[header], folder / "released.h")
        source = (folder / "entering.c").read_text()
        assert "<spikelu.h>" in source
        (folder / "entering.c").write_text(source.replace("<spikelu.h>", '"released.h"'))
    entering = build(folder, "entering")
    full, basis = np.hstack([A.toarray(), np.eye(30)]), np.arange(80, 110)
    lu = spikelu.factorize(A, basis=basis)
    entering.enter(lu, np.arange(80, dtype=np.int32))
    for column in range(80):
        basis[np.abs(np.linalg.solve(full[:, basis], full[:, column])).argmax()] = column
    np.testing.assert_array_equal(lu.basis, basis)
    with pytest.raises(ValueError, match="index is out of range"):
        entering.enter(lu, np.array([110], np.int32))
    with pytest.raises(ValueError, match="not a Factorization"):
        entering.enter(None, np.array([0], np.int32))
    np.testing.assert_allclose(lu.solve(np.ones(30)), np.linalg.solve(full[:, basis], np.ones(30)), atol=1e-10)


@needs_compiler
def test_cython_example(tmp_path, A):
    volume = build(copy_example("cython", tmp_path), "volume")
    full = np.hstack([A.toarray(), np.eye(30)])
    assert np.abs(np.linalg.solve(full[:, volume.dominant_basis(A)], full)).max() <= 2 + 1e-9
    with pytest.raises(ValueError, match="NaN"):
        volume.dominant_basis([[np.nan]])


@needs_compiler
def test_cython_borrows_beside_the_python_package_and_imports_the_table_by_itself(tmp_path):
    folder = copy_example("cython", tmp_path)
    (folder / "setup.py").write_text((folder / "setup.py").read_text().replace("volume", "borrower"))
    (folder / "borrower.pyx").write_text("""
cimport spikelu
import spikelu

def inverse_row(matrix, int position):
    factorization, row = spikelu.factorize(matrix), spikelu.SparseVector(len(matrix))
    cdef spikelu.LU* lu = NULL
    cdef spikelu.Vector* out = NULL
    cdef int status
    with nogil:
        status = spikelu.borrow_lu(factorization, &lu) or spikelu.borrow_vector(row, &out)
        status = status or spikelu.btran_unit(lu, position, out)
        spikelu.free_vector(out)
        spikelu.free_lu(lu)
    return status, row.array.tolist()
""")
    assert build(folder, "borrower").inverse_row([[2, 2], [0, 4]], 0) == (0, [0.5, -0.25])


@needs_compiler
def test_a_client_built_for_a_later_version_fails_to_import(tmp_path):
    folder = copy_example("c", tmp_path)
    (folder / "later.h").write_text(HEADER.replace(f"API_VERSION {VERSION}", f"API_VERSION {VERSION + 1}"))
    (folder / "entering.c").write_text((folder / "entering.c").read_text().replace("<spikelu.h>", '"later.h"'))
    with pytest.raises(ImportError, match="upgrade spikelu"):
        build(folder, "entering")


@pytest.mark.parametrize(("compiler", "language"), [("cc", ["-xc", "-std=c99"]), ("c++", ["-xc++", "-std=c++11"])])
@pytest.mark.parametrize("with_python", [False, True])
def test_the_header_has_the_released_layout(tmp_path, compiler, language, with_python):
    if os.name == "nt" or not shutil.which(compiler):
        pytest.skip(f"no compiler called {compiler}")
    lines = ["#include <spikelu.h>"]
    facts = [f"SPIKELU_API_VERSION == {VERSION}", *(f"SPIKELU_{name} == {value}" for name, value in CONSTANTS.items())]
    for struct, fields in STRUCTS.items():
        lines.append(f"typedef struct {{ {'; '.join(fields)}; }} old_{struct};")
        facts.append(f"sizeof({struct}) == sizeof(old_{struct})")
        for name, _, _ in map(parse, fields):
            facts.append(f"offsetof({struct}, {name}) == offsetof(old_{struct}, {name})")
            facts.append(f"sizeof(&(({struct} *)0)->{name} - &((old_{struct} *)0)->{name})")  # only of equal types
    lines += [f"typedef char fact_{number}[({fact}) ? 1 : -1];" for number, fact in enumerate(facts)]
    (tmp_path / "layout.c").write_text("\n".join(lines) + "\n")
    python = ["-isystem", sysconfig.get_path("include")] if with_python else ["-DSPIKELU_NO_PYTHON"]
    flags = ["-fsyntax-only", "-Wall", "-Wextra", "-pedantic", "-Werror", "-I", spikelu.get_include()]
    run(tmp_path, compiler, *language, *flags, *python, "layout.c")


def test_the_installed_table_is_the_released_one_and_full():
    assert (api.version, api.size) == (VERSION, len(bytes(Table())))
    assert all(getattr(api, name) for name, _ in Table._fields_)
    assert set(re.findall(r"SPIKELU_(\w+) =", HEADER)) == set(CONSTANTS)


def test_cython_declares_what_the_header_does():
    assert set(re.findall(r'(\w+) "SPIKELU_\1"', DECLARATIONS)) == set(CONSTANTS)
    names = {"LU": "spikelu_lu", "Vector": "spikelu_vector", "CSC": "spikelu_csc", "Option": "spikelu_option"}
    names |= {"object": "void*", "bint": "int"}

    def in_c(kind):
        return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), kind).replace("*", " *", 1).strip()

    calls = re.findall(r'^    (.*) (\w+) "spikelu_table\(\)->\2"\(([^)]*)\) noexcept', DECLARATIONS, re.M)
    declared = [
        (name, in_c(result), [in_c(argument.strip().rsplit(" ", 1)[0]) for argument in arguments.split(",")])
        for result, name, arguments in calls
    ]
    assert declared == [parse(field) for field in STRUCTS["spikelu_api"][2:]]
    assert not ({name for name, _, _ in declared} | set(names) | set(CONSTANTS)) & set(dir(spikelu))


def test_no_private_declarations_are_installed():
    assert [path.name for path in PACKAGE.rglob("*.pxd")] == ["__init__.pxd"]
    assert re.findall(r"^from (\S+) cimport", DECLARATIONS, re.M) == ["libc.stdint"]
