"""Print the largest normwise backward error of each kind of solve, along traces and over a long run of updates.

At each checkpoint B is rebuilt from the trace, and splu factorizes it afresh. Each of spikelu's solves gets its own
copy of the updated factorization, so that a solve which refactorizes helps neither the others nor the run.
"""

import harness  # isort: skip

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import scipy.sparse as sp
from benchmarks.traces import METHODS, Replayer, Step, with_slacks
from scipy.sparse.linalg import splu

import spikelu

COLUMNS = (
    *("ftran", "solve", "solve, refine=2", "splu"),
    *("btran", "solve_transposed", "solve_transposed, refine=2", "splu, transposed"),
)


def errors_at(lu: spikelu.Factorization, matrix: sp.csc_array, rng: np.random.Generator) -> list[float]:
    """In the order of COLUMNS, each the worse of a dense and a sparse right-hand side."""
    order, fresh, errors = matrix.shape[0], splu(matrix), []
    dense, sparse = rng.standard_normal(order), np.zeros(order)
    sparse[rng.integers(order, size=3)] = rng.standard_normal(3)
    vector = spikelu.SparseVector(order)
    for b in (dense, sparse):
        for low_level, checked, trans in (("ftran", "solve", "N"), ("btran", "solve_transposed", "T")):
            vector.set(np.arange(order), b)
            getattr(lu.copy(), low_level)(vector)
            solutions = [getattr(lu.copy(), checked)(b, refine=refine) for refine in (0, 2)]
            system = matrix if trans == "N" else matrix.T
            errors += [harness.backward_error(system, x, b) for x in (vector.array, *solutions, fresh.solve(b, trans))]
    return np.reshape(errors, (2, -1)).max(axis=0).tolist()


def errors_along(
    matrix: sp.csc_array, basis: np.ndarray, steps: Iterator[Step], interval: int, options: dict[str, Any]
) -> Iterator[list[float]]:
    replayer, full, basis = Replayer(matrix, basis, **options), with_slacks(matrix), basis.copy()
    rng = np.random.default_rng(0)
    while stretch := list(islice(steps, interval)):
        replayer.run(stretch)
        for position, column in stretch:
            basis[position] = column
        yield errors_at(replayer.lu, full[:, basis], rng)


def main() -> None:
    parser = harness.argument_parser(__doc__)
    parser.add_argument("--method", choices=METHODS, default="forrest-tomlin")
    parser.add_argument("--interval", type=int, default=251, help="pivots between checkpoints (default: %(default)s)")
    parser.add_argument("--long", metavar="NAME", help="the trace for the long run (default: the first)")
    arguments = parser.parse_args()
    options, traces = METHODS[arguments.method], list(harness.chosen_traces(arguments))
    chosen = [trace for trace in traces if arguments.long in (None, trace.name)]
    if not chosen:
        parser.error(f"--long: no trace is called {arguments.long}")
    harness.print_machine()

    harness.print_heading(f"Largest backward error, checked every {arguments.interval} pivots.", "trace", *COLUMNS)
    worst = []
    for name, matrix, windows in traces:
        runs = (errors_along(matrix, w.basis, iter(w.steps()), arguments.interval, options) for w in windows)
        worst.append(np.max([errors for run in runs for errors in run], axis=0))
        harness.print_row(name, *worst[-1])
    harness.print_row("**largest**", *np.max(worst, axis=0))

    name, matrix, (window,) = harness.middle_window(chosen[0], None)
    total = 2_000 if arguments.quick else 100_000
    caption = f"One factorization through {total:,} updates, back and forth along a window of {name}."
    harness.print_heading(caption, "up to update", *COLUMNS)
    run = errors_along(matrix, window.basis, islice(window.endless_steps(), total), total // 160 + 1, options)
    for fifth in range(1, 6):
        harness.print_row(min(32 * fifth * (total // 160 + 1), total), *np.max(list(islice(run, 32)), axis=0))


if __name__ == "__main__":
    main()
