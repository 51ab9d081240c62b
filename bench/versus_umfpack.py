"""Race spikelu on general matrices against splu, UMFPACK and KLU, all with their default options.

"First" is an analysis, a factorization and one solve. "Again" is a factorization of new values on the same pattern and
one solve; splu has to start afresh for it. KLU then tests no pivot, so a peer counts only if its answer is accurate.
Converting the matrix to CSC is left out. UMFPACK and KLU are SuiteSparse's shared libraries, which use the system's
BLAS (on Debian, libsuitesparse-dev and libopenblas0-pthread). Memory is read from /proc, so it needs Linux.
"""

import harness  # isort: skip

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp
from benchmarks.general import KINDS, helmholtz
from memory import MEGABYTE, STATUS, peak_bytes
from scipy.sparse.linalg import splu
from suitesparse import Klu, Umfpack, load_library
from threadpoolctl import threadpool_limits

import spikelu

MOST_BACKWARD_ERROR = 1e-10
Named = tuple[str, sp.csc_array]


class Splu:
    def __init__(self, A: sp.csc_array) -> None:
        self.refactorize(A)

    def refactorize(self, A: sp.csc_array) -> None:
        self.solve = splu(A).solve


SOLVERS: dict[str, Any] = {"spikelu": spikelu.factorize, "splu": Splu, "UMFPACK": Umfpack, "KLU": Klu}


def canonical(matrix: Any) -> sp.csc_array:
    A = sp.csc_array(matrix, dtype=np.result_type(matrix.dtype, float)).sorted_indices()
    return sp.csc_array((A.data, A.indices.astype(np.int32), A.indptr.astype(np.int32)), shape=A.shape)


def damped(matrix: sp.csc_array) -> sp.csc_array:
    return matrix + 0.1j * sp.diags_array(matrix.diagonal())


def chosen_matrices(paths: list[Path], side: int, are_complex: bool) -> Iterator[Named]:
    if not paths:
        yield from (
            (name, canonical(damped(make(side)) if are_complex else make(side))) for name, make in KINDS.items()
        )
    for path in harness.files_in(paths, ("*.npz", "*.mtx*")):
        matrix = sp.load_npz(path) if path.suffix == ".npz" else scipy.io.mmread(path)
        if np.iscomplexobj(matrix) == are_complex:
            yield path.name.split(".")[0], canonical(matrix)


def tasks_of(make: Any, A: sp.csc_array) -> list[Callable[[], Any] | None]:
    """The two calls to time. One is None if the solver is inaccurate in it."""
    b, other = A @ np.cos(np.arange(A.shape[0])), A.copy()
    other.data *= np.random.default_rng(0).uniform(1 - 1e-6, 1 + 1e-6, A.nnz)
    solver, values = make(other), cycle([A, other])

    def again() -> np.ndarray:
        solver.refactorize(next(values))
        return np.asarray(solver.solve(b))

    calls = [lambda: make(A).solve(b), again]
    return [call if harness.backward_error(A, call(), b) <= MOST_BACKWARD_ERROR else None for call in calls]


def print_race(matrices: Iterator[Named]) -> None:
    columns = [f"{task}: {cell}" for task in ("first", "again") for cell in ("ms", *list(SOLVERS)[1:], "fastest")]
    harness.print_heading("spikelu's time, and each peer's time over it.", "matrix", "rows", *columns)
    rows = []
    for name, A in matrices:
        tasks = [tasks_of(make, A) for make in SOLVERS.values()]
        if not all(tasks[0]):
            raise SystemExit(f"spikelu is inaccurate on {name}")
        seconds = np.full((len(tasks), 2), np.nan)
        calls = [call for pair in tasks for call in pair if call]
        seconds[np.array(tasks, bool)] = harness.best_seconds(*calls, rounds=9)
        ratios = seconds[1:] / seconds[0]
        rows.append(np.vstack([1e3 * seconds[0], ratios, np.nanmin(ratios, axis=0)]).T.ravel())
        harness.print_row(name, A.shape[0], *rows[-1])
    harness.print_summaries(rows, 1)


def print_peaks(matrices: Iterator[Named]) -> None:
    harness.print_heading("Peak memory of a factorization.", "matrix", "spikelu, MB", "UMFPACK, MB", "ratio")
    for name, A in matrices:
        ours, theirs = peak_bytes(spikelu.factorize, A), peak_bytes(Umfpack, A)
        harness.print_row(name, ours / MEGABYTE, theirs / MEGABYTE, ours / max(theirs, 1))


def print_growth(rows: int) -> None:
    columns = "mesh", "rows", "entries, millions", "seconds", "UMFPACK over it", "gain from two threads", "peak, MB"
    harness.print_heading("A factorization of a Laplacian.", *columns, "peak over UMFPACK's")
    for dimensions, small in ((2, 4 * rows), (3, rows)):
        for A in (canonical(helmholtz(round(size ** (1 / dimensions)), 0, dimensions)) for size in (small, 10 * small)):
            ours, theirs = harness.best_seconds(partial(spikelu.factorize, A), partial(Umfpack, A))
            with threadpool_limits(2):
                (threaded,) = harness.best_seconds(partial(spikelu.factorize, A))
            peak, their_peak = (peak_bytes(make, A) if STATUS.exists() else 0 for make in (spikelu.factorize, Umfpack))
            entries = spikelu.factorize(A).nnz / 1e6
            cells = entries, ours, theirs / ours, ours / threaded, peak / MEGABYTE, peak / max(their_peak, 1)
            harness.print_row(f"{dimensions}-D", A.shape[0], *cells)


def main() -> None:
    parser = harness.argument_parser(__doc__, traces=False)
    parser.add_argument(
        "matrices", nargs="*", type=Path, help="Matrix Market or .npz files, or folders (default: generated)"
    )
    parser.add_argument("--only", choices=("race", "peaks", "growth"))
    parser.add_argument("--complex", action="store_true", help="the complex matrices, in place of the real ones")
    arguments = parser.parse_args()
    for library in ("klu", "umfpack"):
        load_library(library)
    side = 20 if arguments.quick else 150
    harness.print_machine()
    if arguments.only in (None, "race"):
        print_race(chosen_matrices(arguments.matrices, side, arguments.complex))
    if arguments.only in (None, "peaks") and STATUS.exists():
        print_peaks(chosen_matrices(arguments.matrices, side, arguments.complex))
    if arguments.only in (None, "growth") and not arguments.complex:
        print_growth(100 if arguments.quick else 15_000)


if __name__ == "__main__":
    main()
