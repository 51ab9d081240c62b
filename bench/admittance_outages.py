"""Time a branch outage on a complex bus admittance matrix Y: spikelu's rank-one update against KLU's refactorization.

A branch is a pair of equal entries off the diagonal. For each outage, both sides take it out of Y and solve once.
spikelu also has to put it back, by a second update, and that is timed, as are the factorizations that updates cause.
KLU gets the new values for free, keeps its pivots, and checks nothing. Branches that split the grid are left out.
"""

import harness  # isort: skip

from pathlib import Path

import numpy as np
import scipy.sparse as sp
from benchmarks.power_grids import generate_grid
from scipy.sparse.csgraph import connected_components
from suitesparse import Klu, load_library

import spikelu

ENDS = np.array([1.0, -1.0])


def generated_admittance(buses: int) -> sp.csc_array:
    """The DC matrix of a generated grid, with losses and a small shunt at every bus."""
    B = generate_grid(buses).B
    return sp.csc_array(B * (0.2 - 1j) + 0.01j * sp.eye_array(B.shape[0]))


def choose_branches(Y: sp.csc_array, count: int) -> list[tuple[np.ndarray, complex]]:
    """Return the two buses and the series admittance of each."""
    upper, islands = sp.triu(Y, 1, format="coo"), connected_components(abs(Y))[0]
    branches = []
    for k in np.random.default_rng(0).permutation(upper.nnz):
        buses = np.array([upper.row[k], upper.col[k]])
        rest = abs(upper)
        rest.data[k] = 0
        rest.eliminate_zeros()
        if Y[buses[1], buses[0]] == upper.data[k] and connected_components(rest, directed=False)[0] == islands:
            branches.append((buses, -upper.data[k]))
        if len(branches) == count:
            break
    return branches


def without_branch(Y: sp.csc_array, buses: np.ndarray, admittance: complex) -> sp.csc_array:
    """The pattern stays as it is."""
    changed = Y.copy()
    changed[np.ix_(buses, buses)] = Y[np.ix_(buses, buses)].toarray() - admittance * np.outer(ENDS, ENDS)
    return changed


def seconds_for_an_outage(Y: sp.csc_array, count: int) -> list[float]:
    """KLU's, and spikelu's."""
    branches, currents = choose_branches(Y, count), np.exp(1j * np.arange(Y.shape[0]))
    matrices = [without_branch(Y, *branch) for branch in branches]
    klu, lu = Klu(Y), spikelu.factorize(Y)

    def by_refactorizing(k: int) -> np.ndarray:
        klu.refactorize(matrices[k])
        return klu.solve(currents)

    def by_updating(k: int) -> np.ndarray:
        buses, admittance = branches[k]
        lu.rank_one_update((buses, -admittance * ENDS), (buses, ENDS))
        voltages = lu.solve(currents)
        lu.rank_one_update((buses, admittance * ENDS), (buses, ENDS))
        return np.asarray(voltages)

    ways, outages = (by_refactorizing, by_updating), range(len(branches))
    if max(harness.backward_error(matrices[k], way(k), currents) for way in ways for k in outages) > 1e-10:
        raise SystemExit("a solution is wrong")
    seconds = harness.best_seconds(*(lambda way=way: sum(len(way(k)) for k in outages) for way in ways), budget=6)
    return [total / len(branches) for total in seconds]


def main() -> None:
    parser = harness.argument_parser(__doc__, traces=False)
    parser.add_argument("matrices", nargs="*", type=Path, help="SciPy .npz files (default: generated)")
    arguments = parser.parse_args()
    load_library("klu")
    named = {path.stem: sp.csc_array(sp.load_npz(path)) for path in harness.files_in(arguments.matrices)}
    sizes = [300] if arguments.quick else [2_000, 10_000]
    harness.print_machine()
    harness.print_heading("An outage and one solve.", "matrix", "rows", "KLU, µs", "spikelu, µs", "ratio")
    for name, Y in (named or {f"{size:,} generated buses": generated_admittance(size) for size in sizes}).items():
        theirs, ours = seconds_for_an_outage(Y.sorted_indices(), 20 if arguments.quick else 500)
        harness.print_row(name, Y.shape[0], 1e6 * theirs, 1e6 * ours, theirs / ours)


if __name__ == "__main__":
    main()
