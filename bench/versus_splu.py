"""Compare `factorize` and `solve` with scipy.sparse.linalg.splu, both with their default options.

The matrices are the first basis of each window of the traces, and grid Laplacians, for which splu also gets its
symmetric order. A first solve is the one that follows the factorization; a later one is the best of 15 more. The last
table has the calls that stand in for SciPy's, on matrices of order 10.
"""

import harness  # isort: skip

from collections.abc import Callable
from functools import partial
from timeit import timeit
from typing import Any

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from benchmarks.matrices import laplacian, random_sparse
from benchmarks.traces import with_slacks

import spikelu

COLUMNS = ("rows", "`splu`, ms", "`factorize`, ms", "factorize", "first solve", "both", "later solve", "100 solves")
ROUNDS = 5


def first_seconds(make: Callable[[sp.csc_array], Any], matrix: sp.csc_array, b: np.ndarray) -> list[float]:
    made: list[Any] = []
    return [harness.seconds_of(lambda: made.append(make(matrix))), harness.seconds_of(lambda: made[0].solve(b))]


def measure(matrix: sp.csc_array, splu: Callable[[sp.csc_array], Any]) -> np.ndarray:
    """Return a column for splu and one for spikelu, with the seconds of each task and then the factors' entries."""
    theirs, ours = splu(matrix), spikelu.factorize(matrix)
    many = np.random.default_rng(0).standard_normal((100, matrix.shape[0])).T  # Both solvers want column order.
    one = many[:, 0]
    if not harness.backward_error(matrix, ours.solve(one), one) < 1e-11:
        raise SystemExit("spikelu's solution is wrong")
    rounds = [[first_seconds(make, matrix, one) for make in (splu, spikelu.factorize)] for _ in range(ROUNDS)]
    return np.array(
        [
            *np.min(rounds, axis=0).T,
            np.sum(rounds, axis=2).min(axis=0),
            harness.best_seconds(lambda: theirs.solve(one), lambda: ours.solve(one), rounds=15),
            harness.best_seconds(lambda: theirs.solve(many), lambda: ours.solve(many), rounds=3),
            [theirs.L.nnz + theirs.U.nnz - matrix.shape[0], ours.nnz],
        ]
    )


def report(name: str, matrices: list[sp.csc_array], splu: Callable[[sp.csc_array], Any] = sla.splu) -> list[float]:
    """Print the means over the matrices, and return the ratios."""
    *times, entries = np.mean([measure(matrix, splu) for matrix in matrices], axis=0)
    ratios = [theirs / ours for theirs, ours in times] + [entries[1] / entries[0]]
    harness.print_row(name, matrices[0].shape[0], *(1e3 * times[0]), *ratios)
    return ratios


def small_calls(module: Any, A: sp.csc_array) -> list[Callable[[], object]]:
    b, solve = np.ones(10, A.dtype), module.splu(A).solve
    calls = partial(module.splu, A), partial(solve, b), partial(module.spsolve, A, b), partial(module.factorized, A)
    return [partial(timeit, call, number=200) for call in calls]


def print_small_calls(quick: bool) -> None:
    harness.print_heading("SciPy's time over spikelu's.", "order 10", "`splu`", "`solve`", "`spsolve`", "`factorized`")
    band = sp.diags_array([-1.0, 3, -1], offsets=[-1, 0, 1], shape=(10, 10))
    full = np.random.default_rng(0).standard_normal((10, 10))
    for name, A in {"tridiagonal": band, "random": random_sparse(10), "full": full, "complex": 1j * band}.items():
        pairs = zip(*(small_calls(module, sp.csc_array(A)) for module in (sla, spikelu)), strict=True)
        harness.print_row(name, *(np.divide(*harness.best_seconds(*pair, rounds=2 if quick else 30)) for pair in pairs))


def main() -> None:
    arguments = harness.argument_parser(__doc__).parse_args()
    harness.print_machine()
    legend = (
        "The times of a factorization, splu's time over spikelu's for each task, and spikelu's entries over splu's."
    )
    harness.print_heading(legend, "basis of", *COLUMNS, "entries")
    ratios = []
    for trace in harness.chosen_traces(arguments):
        full = with_slacks(trace.matrix)
        ratios.append(report(trace.name, [full[:, window.basis] for window in trace.windows]))
    harness.print_summaries(ratios, 3)
    harness.print_heading(legend, "Laplacian, and `splu`'s order", *COLUMNS, "entries")
    for dimensions, side in ((2, 20), (3, 6)) if arguments.quick else ((2, 300), (3, 25)):
        for order in ("COLAMD", "MMD_AT_PLUS_A"):
            report(f"{dimensions}-D, {order}", [laplacian(side, dimensions)], partial(sla.splu, permc_spec=order))
    print_small_calls(arguments.quick)


if __name__ == "__main__":
    main()
