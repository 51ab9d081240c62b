"""Measure the cost of a call, and how time and memory grow with the order and with the number of updates.

Memory is read from /proc in fresh processes, so those two tables need Linux.
"""

import harness  # isort: skip

import timeit
from itertools import islice

import numpy as np
import scipy.sparse as sp
from benchmarks.generators import generate_trace
from benchmarks.matrices import PATTERNS, laplacian
from benchmarks.traces import Replayer, Trace
from memory import MEGABYTE, STATUS, in_fresh_process, peak_bytes, resident_bytes

import spikelu

CALLS = ("lu.ftran(v)", "lu.btran(v)", "lu.btran_unit(0, v)", "lu.ftran_column(1, v)", "lu.ftran_column(1, v, w)")


def print_calls(quick: bool) -> None:
    harness.print_heading("A call from Python on the identity of order 4.", "call", "nanoseconds")
    names = {"lu": spikelu.factorize(np.eye(4), basis=range(4)), "v": spikelu.SparseVector(4)}
    # The updates go to a copy, so that the solves are timed on fresh factors.
    names |= {"w": spikelu.SparseVector(4), "table": {}, "other": names["lu"].copy()}
    statements = (*CALLS, "other.update(0, 0)", "table.get(0)")  # The last shows what any method call costs.
    names["lu"].btran_unit(0, names["v"])
    names["lu"].btran_unit(0, names["w"])
    timers = [timeit.Timer(statement, globals=names) for statement in statements]
    rounds = [[timer.timeit(1000) / 1000 for timer in timers] for _ in range(3 if quick else 2000)]
    for statement, seconds in zip(statements, np.min(rounds, axis=0), strict=True):
        harness.print_row(f"`{statement}`", 1e9 * seconds)


def pattern_seconds(matrix: sp.csc_array) -> list[float]:
    """Return the times of a hypersparse solve, a factorization and an update with a dense column."""
    order = matrix.shape[0]
    lu, vector = spikelu.factorize(matrix, basis=np.arange(order)), spikelu.SparseVector(order)

    def solve_basic_columns() -> None:  # Each solution is a unit vector, whatever the pattern.
        for column in range(order - 200, order):
            lu.ftran_column(column, vector)

    def update_densely() -> float:
        lu_copy = lu.copy()
        return harness.seconds_of(lambda: lu_copy.update(order // 2, dense))

    dense = matrix @ np.random.default_rng(0).uniform(0.5, 1, order)
    (solves,) = harness.best_seconds(solve_basic_columns, rounds=15)
    (factorization,) = harness.best_seconds(lambda: spikelu.factorize(matrix), rounds=3)
    return [solves / 200, factorization, min(update_densely() for _ in range(3))]


def print_times(order: int) -> None:
    tasks = {"hypersparse solve, µs": 1e6, "factorize, ms": 1e3, "dense update, ms": 1e3}
    columns = [column for task in tasks for column in (f"{task}: small", "large", "ratio")]
    harness.print_heading(f"Small is {order // 10:,} rows, large {order:,}.", "matrix", *columns)
    for name, make in PATTERNS.items():
        small, large = (np.multiply(pattern_seconds(make(size)), list(tasks.values())) for size in (order // 10, order))
        harness.print_row(name, *np.column_stack([small, large, large / small]).flat)


def print_peaks(order: int) -> None:
    caption = "Peak memory of `factorize` beyond one copy of the matrix; the bound is 64 bytes an entry and 400 a row."
    harness.print_heading(caption, "matrix", "rows", "entries of the factors", "peak, MB", "bound, MB", "peak / bound")
    for name, make in (PATTERNS | {"grid": lambda size: laplacian(int((size / 10) ** 0.5), 2)}).items():
        for matrix in map(make, (order // 10, order)):
            peak, entries = peak_bytes(spikelu.factorize, matrix), spikelu.factorize(matrix).nnz
            rows = matrix.shape[0]
            peak, bound = peak - 12 * matrix.nnz - 4 * rows, 64 * entries + 400 * rows
            harness.print_row(name, rows, entries, peak / MEGABYTE, bound / MEGABYTE, peak / bound)


def print_memory_over_updates(trace: Trace, total: int) -> None:
    caption = f"One factorization through {total:,} updates of a generated {trace.name} basis."
    harness.print_heading(caption, "updates", "held by the factorization, MB", "process, MB")
    (window,) = trace.windows
    replayer, steps = Replayer(trace.matrix, window.basis), window.endless_steps()
    for percent in range(1, 101):
        replayer.run(islice(steps, total // 100))
        if percent in (1, 10, 25, 50, 75, 100):
            sizes = replayer.lu.stats["memory"], resident_bytes("VmRSS")
            harness.print_row(total * percent // 100, *(size / MEGABYTE for size in sizes))


def main() -> None:
    parser = harness.argument_parser(__doc__, traces=False)
    parser.add_argument("--only", choices=("calls", "times", "peaks", "updates"))
    arguments = parser.parse_args()
    size = 10_000 if arguments.quick else 1_000_000
    harness.print_machine()
    if arguments.only in (None, "calls"):
        print_calls(arguments.quick)
    if arguments.only in (None, "times"):
        print_times(size)
    if arguments.only in (None, "peaks") and STATUS.exists():
        print_peaks(size)
    if arguments.only in (None, "updates") and STATUS.exists():
        in_fresh_process(print_memory_over_updates, generate_trace("staircase", arguments.quick, windows=1), size)


if __name__ == "__main__":
    main()
