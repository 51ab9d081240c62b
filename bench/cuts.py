"""Time dropping cuts and columns from a simplex basis, against factorizing it.

On the first basis of each trace's middle window, 200 rounds each add five cuts of 20 entries and drop the five oldest,
of the 50 that are kept. Then they do the same with columns. Each round ends with a `btran_unit` and a `price`, which
are not timed. Times are means, so they include the factorizations that a deletion causes.
"""

import harness  # isort: skip

from functools import partial

import numpy as np
import scipy.sparse as sp
from benchmarks.traces import Trace

import spikelu

BATCH, KEPT, ENTRIES = 5, 50, 20


def random_rows(count: int, length: int, rng: np.random.Generator) -> sp.csr_array:
    places = np.repeat(np.arange(count), ENTRIES), rng.integers(length, size=count * ENTRIES)
    return sp.csr_array((rng.uniform(1, 2, count * ENTRIES), places), shape=(count, length))


def mean_seconds(trace: Trace, rounds: int, of_rows: bool) -> list[float]:
    """Of adding, and of deleting."""
    rng, (m, n) = np.random.default_rng(0), trace.matrix.shape
    lu = spikelu.factorize(trace.matrix, basis=trace.windows[0].basis)
    add, delete = (lu.add_rows, lu.delete_rows) if of_rows else (lu.add_columns, lu.delete_columns)

    def new_lines(count: int) -> sp.sparray:
        return random_rows(count, n, rng) if of_rows else random_rows(count, m, rng).T

    add(new_lines(KEPT))
    rho, prices = spikelu.SparseVector(lu.shape[0]), spikelu.SparseVector(m + n + KEPT)
    oldest, seconds = (m if of_rows else n) + np.arange(BATCH), []
    for _ in range(rounds):
        seconds.append([harness.seconds_of(call) for call in (partial(add, new_lines(BATCH)), partial(delete, oldest))])
        lu.btran_unit(int(rng.integers(m)), rho)
        lu.price(rho, prices)
    return np.mean(seconds, axis=0).tolist()


def main() -> None:
    arguments = harness.argument_parser(__doc__).parse_args()
    harness.print_machine()
    calls = "`add_rows`", "`delete_rows`", "`add_columns`", "`delete_columns`"
    caption = "The time of a call for five rows or columns, over that of `set_basis`."
    harness.print_heading(caption, "trace", "rows", "`set_basis`, µs", *calls)
    shares, rounds = [], 5 if arguments.quick else 200
    for trace in (harness.middle_window(trace, 0) for trace in harness.chosen_traces(arguments)):
        lu = spikelu.factorize(trace.matrix, basis=trace.windows[0].basis)
        (fresh,) = harness.best_seconds(partial(lu.set_basis, lu.basis))
        shares.append(np.divide(mean_seconds(trace, rounds, True) + mean_seconds(trace, rounds, False), fresh))
        harness.print_row(trace.name, lu.shape[0], 1e6 * fresh, *shares[-1])
    harness.print_heading("Over all traces.", "share of a factorization", *calls)
    harness.print_summaries(shares)


if __name__ == "__main__":
    main()
