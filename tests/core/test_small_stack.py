"""Threads of other runtimes, and of macOS, have far less stack than the 8 MB of Linux."""

import subprocess
import sys

SMALL_STACK = """
import threading, numpy as np, scipy.sparse as sp, spikelu
def work():
    path = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(16, 16))
    for B in (np.random.default_rng(0).normal(size=(1200, 1200)), sp.kronsum(sp.kronsum(path, path), path)):
        print(np.allclose(spikelu.factorize(B).solve(B @ np.ones(B.shape[0])), 1))
spikelu.factorize([[1]])
threading.stack_size(512 * 1024)
threading.Thread(target=work).start()
"""


def test_a_small_thread_stack_with_a_threaded_blas(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    result = subprocess.run([sys.executable, "-c", SMALL_STACK], capture_output=True, text=True, timeout=300)
    assert (result.returncode, result.stdout.split()) == (0, ["True", "True"])
