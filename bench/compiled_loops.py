"""Replay traces from C, from Numba and from Python, and print the time of a pivot in each.

Needs Numba and a C compiler. A pivot is `btran_unit`, `ftran_column` with a second vector, and `update`. Each window is
replayed five times by each client in turn, from a fresh factorization, and the least time counts. The time includes
refactorizations, and the one call from Python into the compiled loop.
"""

import harness  # isort: skip

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numba
import numpy as np
from benchmarks.traces import Trace

import spikelu
import spikelu.numba


@numba.njit(nogil=True)
def replay(lu, row, column, position, entering):
    values, total = column.array, 0.0
    for k in range(len(position)):
        lu.btran_unit(position[k], row)
        lu.ftran_column(entering[k], column, row)
        total += values[position[k]]
        lu.update(position[k], entering[k])
    return total


def replay_in_python(lu, row, column, position, entering):
    return replay.py_func(lu, row, column, position.tolist(), entering.tolist())


def build_c_client(folder: str) -> Callable[..., float]:
    library, source = Path(folder, "replay.so"), Path(__file__).with_name("replay.c")
    flags = ["-O2", "-shared", "-fPIC", "-I", spikelu.get_include()]
    subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", library], check=True)
    function = ctypes.CDLL(str(library)).replay
    function.argtypes = [ctypes.c_void_p, *[ctypes.py_object] * 3, ctypes.c_int32, *[ctypes.c_void_p] * 3]
    prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    table = prototype(("PyCapsule_GetPointer", ctypes.pythonapi))(spikelu._C_API, b"spikelu._C_API")

    def replay_in_c(lu, row, column, position, entering):
        total, arrays = ctypes.c_double(), (position.ctypes.data, entering.ctypes.data)
        if status := function(table, lu, row, column, len(position), *arrays, ctypes.byref(total)):
            raise RuntimeError(f"the C client failed with status {status}")
        return total.value

    return replay_in_c


def microseconds_per_pivot(trace: Trace, clients: list[Callable[..., float]], rounds: int) -> np.ndarray:
    seconds = np.full((len(trace.windows), len(clients)), np.inf)
    for best, window in zip(seconds, trace.windows, strict=True):
        steps = [np.ascontiguousarray(part, np.int32) for part in (window.position, window.entering)]
        vectors, totals = [spikelu.SparseVector(len(window.basis)) for _ in range(2)], []
        for k, client in rounds * list(enumerate(clients)):
            lu = spikelu.factorize(trace.matrix, basis=window.basis)
            began = perf_counter()
            totals.append(client(lu, *vectors, *steps))
            best[k] = min(best[k], perf_counter() - began)
        np.testing.assert_allclose(totals, totals[0], rtol=1e-9, err_msg="the clients found different pivots")
    return 1e6 * seconds.sum(axis=0) / sum(len(window.position) for window in trace.windows)


def main() -> None:
    arguments = harness.argument_parser(__doc__).parse_args()
    harness.print_machine("numba")
    harness.print_heading("Microseconds per pivot", "trace", "C", "Numba", "Python", "Numba / C")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        clients = [build_c_client(folder), replay, replay_in_python]
        for trace in harness.chosen_traces(arguments):
            times = microseconds_per_pivot(trace, clients, rounds=2 if arguments.quick else 5)
            ratios.append(times[1] / times[0])
            harness.print_row(trace.name, *times, f"{ratios[-1]:.3f}")
    harness.print_heading("Over all traces.", "a pivot from", "geometric mean", "lowest", "highest")
    harness.print_row("Numba, over one from C", harness.geometric_mean(ratios), min(ratios), max(ratios))


if __name__ == "__main__":
    main()
