"""Compare the update methods: time, fill and error on traces, and each modification against refactorizing.

Each method replays the middle window of each trace once. The error is the largest normwise backward error of `ftran`
and `btran` on a dense right-hand side. Those calls do not refine, so they show the error of the factors.
"""

import harness  # isort: skip

from functools import partial
from typing import NamedTuple

import numpy as np
from benchmarks.modifications import KINDS, compare_modification
from benchmarks.traces import METHODS, Replayer, Trace, with_slacks

import spikelu

# The number of pivots between checkpoints is a prime, so that it stays out of step with any limit on updates.
INTERVAL = 97


class Outcome(NamedTuple):
    """The time is that of one pivot. Fill is the stored entries over those of B, averaged over the checkpoints."""

    microseconds: float
    fill: float
    error: float
    pivots_per_factorization: float


def replay(trace: Trace, method: str) -> Outcome:
    (window,) = trace.windows
    replayer = Replayer(trace.matrix, window.basis, **METHODS[method])
    lu, full, steps, order = replayer.lu, with_slacks(trace.matrix), window.steps(), len(window.basis)
    b, vector = np.random.default_rng(0).standard_normal(order), spikelu.SparseVector(order)
    seconds, fills, errors = harness.seconds_of(lu.refactorize), [], []
    for first in range(0, len(steps), INTERVAL):
        seconds += harness.seconds_of(partial(replayer.run, steps[first : first + INTERVAL]))
        # Solves on `lu` itself would count toward the cost that decides when it refactorizes.
        matrix, lu_copy = full[:, lu.basis], lu.copy()
        fills.append(lu.nnz / matrix.nnz)
        for solve, system in ((lu_copy.ftran, matrix), (lu_copy.btran, matrix.T)):
            vector.set(np.arange(order), b)
            solve(vector)
            errors.append(harness.backward_error(system, vector.array, b))
    factorizations = lu.stats["factorizations"] - 1  # The first one, in `factorize`, is not timed.
    return Outcome(1e6 * seconds / len(steps), float(np.mean(fills)), max(errors), len(steps) / factorizations)


def print_summary(outcomes: list[dict[str, Outcome]]) -> None:
    columns = ("time", "least", "most", "fill", "pivots a factorization", "median error", "largest error")
    caption = "Over all traces: time relative to forrest-tomlin; time, fill and pivots are geometric means."
    harness.print_heading(caption, "method", *columns)
    for method in METHODS:
        times = [row[method].microseconds / row["forrest-tomlin"].microseconds for row in outcomes]
        _, fills, errors, pivots = np.transpose([row[method] for row in outcomes])
        time, fill, interval = map(harness.geometric_mean, (times, fills, pivots))
        harness.print_row(method, time, min(times), max(times), fill, interval, np.median(errors), max(errors))


def print_modifications(quick: bool) -> None:
    caption = "Microseconds for a change and a sparse solve, and for a new factorization and that solve."
    methods = [method for method in METHODS if "," not in method]
    harness.print_heading(caption, "change", *methods, "refactorizing")
    for kind in KINDS:
        changing, refactorizing = np.transpose([compare_modification(kind, method, quick) for method in methods])
        harness.print_row(f"`{kind}`", *(1e6 * changing), "" if kind == "add_columns" else 1e6 * refactorizing.min())


def main() -> None:
    parser = harness.argument_parser(__doc__)
    parser.add_argument(
        "--pivots", type=int, default=1000, help="pivots to replay of each trace (default: %(default)s)"
    )
    parser.add_argument("--only", choices=("traces", "modifications"))
    arguments = parser.parse_args()
    harness.print_machine()
    if arguments.only != "modifications":
        harness.print_heading("Microseconds a pivot.", "trace", *METHODS)
        outcomes = []
        for trace in harness.chosen_traces(arguments):
            outcomes.append({name: replay(harness.middle_window(trace, arguments.pivots), name) for name in METHODS})
            harness.print_row(trace.name, *(outcome.microseconds for outcome in outcomes[-1].values()))
        print_summary(outcomes)
    if arguments.only != "traces":
        print_modifications(arguments.quick)


if __name__ == "__main__":
    main()
