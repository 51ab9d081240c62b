"""Time `inverse_diagonal` on the matrices of power grids, as a multiple of `factorize`.

It is timed on fresh factors, and after one update, where it needs a separate factorization.
"""

import harness  # isort: skip

from pathlib import Path

import numpy as np
import scipy.sparse as sp
from benchmarks.power_grids import generate_grid, load_grid

import spikelu


def multiples(matrix: sp.csc_array) -> list[float]:
    fresh, updated = spikelu.factorize(matrix), spikelu.factorize(matrix)
    updated.update(0, 2 * matrix[:, [0]])
    if not np.allclose(fresh.inverse_diagonal()[:20], fresh.solve(np.eye(matrix.shape[0], 20)).diagonal(), 1e-8, 0):
        raise SystemExit("the diagonal is wrong")
    calls = lambda: spikelu.factorize(matrix), fresh.inverse_diagonal, updated.inverse_diagonal
    factorizing, *inverting = harness.best_seconds(*calls, rounds=15)
    return [seconds / factorizing for seconds in inverting]


def main() -> None:
    parser = harness.argument_parser(__doc__, traces=False)
    parser.add_argument("grids", nargs="*", type=Path, help=".npz files or folders (default: generated)")
    arguments = parser.parse_args()
    sizes = [300] if arguments.quick else [2_000, 10_000, 70_000]
    harness.print_machine()
    columns = [f"{name}{state}" for name in ("DC matrix", "Jacobian", "complex") for state in ("", ", updated")]
    harness.print_heading("The time of `inverse_diagonal` over that of `factorize`.", "grid", *columns)
    for grid in list(map(load_grid, harness.files_in(arguments.grids))) or map(generate_grid, sizes):
        admittance = sp.csc_array((0.2 - 1j) * grid.B + 0.01j * sp.eye_array(grid.B.shape[0]))
        harness.print_row(grid.name, *multiples(grid.B), *multiples(grid.jacobians[0]), *multiples(admittance))


if __name__ == "__main__":
    main()
