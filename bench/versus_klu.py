"""Print KLU's time over spikelu's for the tasks of a power-flow solver. Both run with their default options.

KLU is SuiteSparse's shared library (on Debian, libsuitesparse-dev). It tests no pivot when it refactorizes, and
checks no residual. A Newton step is a refactorization and one solve. For outages, KLU solves for the branches' vectors
and NumPy applies the Sherman-Morrison formula; branches whose outage splits the grid are left out on both sides.
"""

import harness  # isort: skip

from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from benchmarks.power_grids import Grid, generate_grid, load_grid
from suitesparse import Klu, load_library

import spikelu

TASKS = ("factorize", "refactorize", "later solve", "Newton step", "256 solves", "outages")
LEAST_SECONDS = 0.02  # for one timing, so that short calls are repeated


def speedup(theirs: Callable[[], Any], ours: Callable[[], Any]) -> float:
    expected, answer = theirs(), ours()
    if isinstance(expected, np.ndarray) and not np.abs(answer - expected).max() <= 1e-6 * np.abs(expected).max():
        raise SystemExit("the answers differ")
    repeats = range(1 + int(LEAST_SECONDS / harness.seconds_of(theirs)))

    def repeated(call: Callable[[], Any]) -> Callable[[], None]:
        def run() -> None:
            for _ in repeats:
                call()

        return run

    return float(np.divide(*harness.best_seconds(repeated(theirs), repeated(ours), rounds=7)))


def newton_speedups(grid: Grid) -> list[float]:
    first, b = grid.jacobians[0], np.cos(np.arange(grid.jacobians[0].shape[0]))

    def tasks(make: Callable[[sp.csc_array], Any]) -> list[Callable[[], Any]]:
        solver, steady, iterates = make(first), make(first), cycle(grid.jacobians)

        def newton_step() -> None:
            solver.refactorize(next(iterates))
            solver.solve(b)

        return [lambda: make(first), lambda: solver.refactorize(next(iterates)), lambda: steady.solve(b), newton_step]

    return [speedup(*pair) for pair in zip(tasks(Klu), tasks(spikelu.factorize), strict=True)]


def dc_speedups(grid: Grid) -> list[float]:
    peer, lu, (U, V) = Klu(grid.B), spikelu.factorize(grid.B), grid.outages()
    many, connected = V.toarray(order="F"), ~lu.solve_rank_one(grid.injections, U, V)[1]
    U, V = U[:, connected], V[:, connected]
    dense_u, entries = U.toarray(order="F"), V.tocoo()

    def by_sherman_morrison() -> np.ndarray:
        base, W = peer.solve(grid.injections), peer.solve(dense_u)
        W *= -(base @ V) / (1 + np.bincount(entries.col, entries.data * W[entries.row, entries.col]))
        W += base[:, None]
        return W

    return [
        speedup(lambda: peer.solve(many), lambda: lu.solve(many)),
        speedup(by_sherman_morrison, lambda: lu.solve_rank_one(grid.injections, U, V)[0]),
    ]


def main() -> None:
    parser = harness.argument_parser(__doc__, traces=False)
    parser.add_argument("grids", nargs="*", type=Path, help=".npz files or folders (default: generated)")
    arguments = parser.parse_args()
    load_library("klu")
    sizes = [300] if arguments.quick else [2_000, 10_000, 70_000]
    harness.print_machine()
    harness.print_heading("KLU's time over spikelu's.", "grid", *TASKS)
    grids, rows = list(map(load_grid, harness.files_in(arguments.grids))) or list(map(generate_grid, sizes)), []
    for grid in grids:
        rows.append(newton_speedups(grid) + dc_speedups(grid))
        harness.print_row(grid.name, *rows[-1])
    harness.print_summaries(rows)


if __name__ == "__main__":
    main()
