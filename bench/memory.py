"""The memory of a process, as Linux reports it."""

import multiprocessing
import re
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from benchmarks.matrices import laplacian

PARTS = ("data", "indices", "indptr")
STATUS = Path("/proc/self/status")
MEGABYTE = 1e6

Factorizer = Callable[[sp.csc_array], object]


def resident_bytes(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", STATUS.read_text())[0])


def in_fresh_process(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _peak_of_saved_matrix(factorize: Factorizer, folder: Path) -> int:
    matrix = sp.csc_array(tuple(np.load(folder / f"{part}.npy") for part in PARTS))
    factorize(laplacian(8, 2))  # This loads the pages of code, which count as resident memory too.
    before = resident_bytes("VmRSS")
    factorize(matrix)
    return resident_bytes("VmHWM") - before


def peak_bytes(factorize: Factorizer, matrix: sp.csc_array) -> int:
    """The most memory that the call adds to a fresh process.

    The matrix is loaded from files, because the factors could reuse unseen the memory freed by building it.
    """
    with tempfile.TemporaryDirectory() as folder:
        for part in PARTS:
            np.save(Path(folder, part), getattr(matrix, part))
        return int(in_fresh_process(_peak_of_saved_matrix, factorize, Path(folder)))
