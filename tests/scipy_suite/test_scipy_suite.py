"""The installed SciPy's own tests pass with spikelu's three functions in place of its own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import scipy

SUITES = {
    "direct-solvers": ("sparse/linalg/_dsolve/tests/test_linsolve.py", "TestFactorized or TestLinsolve or TestSplu"),
    "solve_ivp": ("integrate/_ivp/tests/test_ivp.py", ""),
    "matrix-functions": ("sparse/linalg/tests/test_matfuncs.py", ""),
    "inv-and-expm": ("sparse/tests/test_base.py", "test_inv or test_expm or test_solve"),
    "arpack": ("sparse/linalg/_eigen/arpack/tests/test_arpack.py", ""),
    "solve_bvp": ("integrate/tests/test_bvp.py", ""),
}


@pytest.mark.parametrize("suite", SUITES)
def test_scipys_own_tests_pass(suite, tmp_path):
    path, selection = Path(scipy.__file__).parent / SUITES[suite][0], SUITES[suite][1]
    if not path.exists():
        pytest.skip("this SciPy was installed without its tests")
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    options = ["-c", "pytest.ini", "-q", "-p", "in_place_of_scipy", "-p", "no:cacheprovider", "-k", selection]
    search_path = os.pathsep.join(filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]))
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *options, str(path)],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": search_path},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout[-8000:] + run.stderr[-2000:]
    assert int(re.search(r"calls of spikelu: (\d+)", run.stdout)[1]) > 0
