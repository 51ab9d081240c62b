"""Fit the weights of the cost model, _core/common/cost_model.pxd, to the times of simplex pivots.

Every window is replayed a few times, each call is timed, and its least time counts. One more replay reads the core's
counts of operations after each call. A sample is one call that factorizes, or the sum of up to 25 others of one kind.

The weights are fitted on every second trace, from the first on, and judged on the others. The fit is a nonnegative
least-squares fit of relative errors, in which every trace counts the same. Some operations nearly always come together,
so each weight is also drawn slightly towards its present value. The result is scaled to give the factorizations the
same total work as now, because the budgets for general matrices are given in those units.
"""

import harness  # isort: skip

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np
from benchmarks.traces import Replayer, Trace, Window
from scipy.optimize import nnls

import spikelu

MODEL = Path(__file__).resolve().parents[1] / "_core" / "common" / "cost_model.pxd"
NAMES = re.findall(r"^    ([A-Z_]+)", MODEL.read_text().split("Operation:")[1].split("OPERATIONS")[0], re.MULTILINE)
REPLAYS = 4
CALLS_PER_SAMPLE = 25
PULL = 0.02  # Doubling a weight costs the fit as much as this relative error in every sample.


class Samples(NamedTuple):
    name: str
    seconds: np.ndarray
    counts: np.ndarray  # A row for each sample: a column for each operation, and a last one for all other work.

    def shares(self) -> np.ndarray:
        """Return each sample's share of the trace's time."""
        return self.seconds / self.seconds.sum()

    def factorizes(self) -> np.ndarray:
        return self.counts[:, NAMES.index("FACTORIZATION")] > 0


def present_weights() -> np.ndarray:
    return np.array([*spikelu.factorize([[1.0]])._read("tally")[0]["weights"], 1])


def read_counts(lu: spikelu.Factorization) -> np.ndarray:
    tally = lu._read("tally")[0]
    return np.array([*tally["counts"], tally["work"] - np.dot(tally["counts"], tally["weights"])])


def readings(trace: Trace, window: Window, read: Callable[[spikelu.Factorization], object]) -> Iterator[object]:
    """Read at the start, after a factorization, and after each of the three calls of every pivot."""
    replayer, steps = Replayer(trace.matrix, window.basis), window.steps()
    lu, row, column = replayer.lu, replayer.row, replayer.column
    yield read(lu)
    lu.refactorize()
    yield read(lu)
    for position, entering in steps:
        lu.btran_unit(position, row)
        yield read(lu)
        lu.ftran_column(entering, column, row)
        yield read(lu)
        lu.update(position, entering)
        yield read(lu)


def window_samples(trace: Trace, window: Window) -> Iterator[np.ndarray]:
    """Yield the seconds of each sample, followed by its counts."""
    times = [np.diff(list(readings(trace, window, lambda lu: perf_counter()))) for _ in range(REPLAYS)]
    counts = np.maximum(np.diff(list(readings(trace, window, read_counts)), axis=0), 0)
    calls = np.column_stack([np.min(times, axis=0), counts])
    factorizes = counts[:, NAMES.index("FACTORIZATION")] > 0
    yield from calls[factorizes]
    for kind in range(3):
        same = calls[~factorizes & (np.arange(len(calls)) % 3 == kind)]
        yield from (same[at : at + CALLS_PER_SAMPLE].sum(axis=0) for at in range(0, len(same), CALLS_PER_SAMPLE))


def measure(trace: Trace) -> Samples:
    rows = np.array([row for window in trace.windows for row in window_samples(trace, window)])
    return Samples(trace.name, rows[:, 0], rows[:, 1:])


def relative_system(traces: list[Samples]) -> tuple[np.ndarray, np.ndarray]:
    """Return A and b, such that |A w - b| is the root mean square of the relative errors of w, in seconds."""
    b = np.sqrt(np.concatenate([trace.shares() for trace in traces]) / len(traces))
    return np.vstack([trace.counts / trace.seconds[:, None] for trace in traces]) * b[:, None], b


def seconds_per_unit(traces: list[Samples], weights: np.ndarray) -> float:
    A, b = relative_system(traces)
    return float(np.linalg.lstsq((A @ weights)[:, None], b, rcond=None)[0][0])


def fit(traces: list[Samples], present: np.ndarray) -> np.ndarray:
    A, b = relative_system(traces)
    A = A * present * seconds_per_unit(traces, present)
    factors = nnls(np.vstack([A, PULL * np.eye(len(present))]), np.append(b, np.full(len(present), PULL)))[0]
    factorizing = sum(trace.counts[trace.factorizes()].sum(axis=0) / trace.seconds.sum() for trace in traces)
    weights = factors * present
    return weights * (factorizing @ present) / (factorizing @ weights)


def errors(trace: Samples, weights: np.ndarray) -> list[float]:
    """Return predicted over measured time for the solves and updates, the same for factorizations, and the error.

    The error is the mean over the samples of their relative error, once the trace's total has been made to agree. That
    is what matters to a decision, which compares two costs on the same matrix.
    """
    predicted, factorizes = trace.counts @ weights, trace.factorizes()
    totals = [predicted[part].sum() / trace.seconds[part].sum() for part in (~factorizes, factorizes)]
    return [*totals, float(np.abs(predicted / predicted.sum() - trace.shares()).sum())]


def main() -> None:
    traces = [measure(trace) for trace in harness.chosen_traces(harness.argument_parser(__doc__).parse_args())]
    training, others = traces[::2], traces[1::2]
    if not others:
        raise SystemExit("the fit needs at least two traces")
    present = present_weights()
    fitted = fit(training, present)
    units = [seconds_per_unit(training, weights) for weights in (present, fitted)]
    harness.print_machine()
    caption = f"Weights, fitted on {', '.join(trace.name for trace in training)}. A unit is {1e9 * units[1]:.2f} ns."
    harness.print_heading(caption, "operation", "present", "fitted")
    for row in zip([*NAMES, "all other work"], present.tolist(), fitted.tolist(), strict=True):
        harness.print_row(*row)
    columns = [f"{model}: {part}" for model in ("present", "fitted") for part in ("pivots", "factorizations", "error")]
    harness.print_heading(
        "The other traces: predicted over measured time, and the error of a sample.", "trace", *columns
    )
    table = [errors(trace, present * units[0]) + errors(trace, fitted * units[1]) for trace in others]
    for trace, row in zip(others, table, strict=True):
        harness.print_row(trace.name, *row)
    harness.print_summaries(table)
    harness.print_heading("The present weights, over those traces.", "figure", "geometric mean", "lowest", "highest")
    names = (
        "predicted over measured: solves and updates",
        "predicted over measured: factorizations",
        "error of a sample",
    )
    for name, column in zip(names, np.transpose(table), strict=False):
        harness.print_row(name, harness.geometric_mean(column), min(column), max(column))


if __name__ == "__main__":
    main()
