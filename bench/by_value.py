"""Compare changes that are given by value, from Python, with updates by index.

The first table replays the middle window of each trace by `update` alone, with the entering columns in each form. The
others make the same changes by `replace_row` on the transposed basis, and by `rank_one_update` on the basis. All
arguments are made before the clock starts, and the least of five runs counts.
"""

import harness  # isort: skip

from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
import scipy.sparse as sp
from benchmarks.traces import Trace, with_slacks

import spikelu

PIVOTS = 200  # Each dense column takes 8 m bytes, so a longer run would mostly measure the memory.


def as_sparse_vector(column: sp.csc_array) -> spikelu.SparseVector:
    vector = spikelu.SparseVector(column.shape[0])
    vector.set(column.indices, column.data)
    return vector


FORMS: dict[str, Callable[[sp.csc_array], Any]] = {
    "(indices, values)": lambda column: (column.indices, column.data),
    "SparseVector": as_sparse_vector,
    "SciPy column": lambda column: column,
    "dense": lambda column: column.toarray().ravel(),
}


def microseconds_per_call(lu: spikelu.Factorization, method: str, calls: list[tuple[Any, Any]]) -> float:
    best = np.inf
    for _ in range(5):
        call = getattr(lu.copy(), method)
        began = perf_counter()
        for first, second in calls:
            call(first, second)
        best = min(best, perf_counter() - began)
    return 1e6 * best / len(calls)


def measure(trace: Trace) -> dict[str, list[float]]:
    """Return for each method the time of an update by index, and then the method's time for each form."""
    (window,), full = trace.windows, with_slacks(trace.matrix)
    basis, columns, terms = window.basis.copy(), [], []
    for position, entering in window.steps():
        unit = sp.csc_array(([1.0], ([position], [0])), shape=(len(basis), 1))
        columns.append((position, full[:, [entering]]))
        terms.append((full[:, [entering]] - full[:, [basis[position]]], unit))
        basis[position] = entering
    lu, B = spikelu.factorize(trace.matrix, basis=window.basis), full[:, window.basis]
    by_index = microseconds_per_call(lu, "update", window.steps())
    times = {method: [by_index] for method in ("update", "replace_row", "rank_one_update")}
    for form in FORMS.values():
        lines, products = [(p, form(column)) for p, column in columns], [(form(u), form(v)) for u, v in terms]
        times["update"].append(microseconds_per_call(lu, "update", lines))
        times["replace_row"].append(microseconds_per_call(spikelu.factorize(B.T), "replace_row", lines))
        times["rank_one_update"].append(microseconds_per_call(spikelu.factorize(B), "rank_one_update", products))
    return times


def main() -> None:
    arguments = harness.argument_parser(__doc__).parse_args()
    harness.print_machine()
    results = {trace.name: measure(harness.middle_window(trace, PIVOTS)) for trace in harness.chosen_traces(arguments)}
    means = {}
    for method in ("update", "replace_row", "rank_one_update"):
        harness.print_heading(f"`{method}`, as a multiple of an update by index", "trace", "by index, µs", *FORMS)
        ratios = {name: np.array(times[method][1:]) / times[method][0] for name, times in results.items()}
        for name, row in ratios.items():
            harness.print_row(name, results[name][method][0], *row)
        harness.print_summaries(list(ratios.values()), 1)
        means[method] = list(map(harness.geometric_mean, zip(*ratios.values(), strict=True)))
    harness.print_heading("The geometric means.", "call", *FORMS)
    for method, row in means.items():
        harness.print_row(f"`{method}`", *row)


if __name__ == "__main__":
    main()
