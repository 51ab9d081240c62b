"""Record the pivots of HiGHS's dual simplex on an LP, as a trace for the other scripts.

    python bench/record_trace.py problem.mps.gz problem.npz

The LP is scaled by powers of two and solved without presolve, from the basis of slacks. Integer variables count as
continuous. The trace holds the scaled matrix, and windows of consecutive pivots that are spread evenly over the run.
The few primal pivots with which HiGHS may finish are part of the run.

HiGHS has no call that reports its pivots, and stopping it after each would change them, so they are read from its
developer log. The script fails unless they lead to the basis that HiGHS ends with.

Needs highspy.
"""

import argparse
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np

from spikelu import lp

HIGHS_OPTIONS = {
    "log_to_console": False,
    "log_dev_level": 3,
    "highs_analysis_level": 4,  # Together with the level above, this logs each iteration.
    "solver": "simplex",
    "simplex_strategy": 1,  # the serial dual simplex
    "simplex_scale_strategy": 0,  # HiGHS is to pivot on the very matrix that is stored.
    "presolve": "off",
}
# The phase, the iteration, the objective, four densities, and then the entering and the leaving column and its row.
ITERATION = re.compile(r"(?:Du|Pr)Ph\d +(\d+) +\S+(?: +-?\d+){4} +(\d+) +(-?\d+) +-?\d+ ")


def as_highs_model(problem: lp.Problem) -> highspy.HighsLp:
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = problem.shape
    model.col_cost_ = -problem.c if problem.maximize else problem.c
    model.col_lower_, model.col_upper_ = problem.lower, problem.upper
    model.row_lower_, model.row_upper_ = problem.row_lower, problem.row_upper
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = problem.A.indptr, problem.A.indices, problem.A.data
    return model


def solve_with_log(problem: lp.Problem, log: Path, time_limit: float) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in (HIGHS_OPTIONS | {"log_file": str(log), "time_limit": time_limit}).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS {highs.version()} refuses the option {name} = {value}")
    if highs.passModel(as_highs_model(problem)) == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refuses the LP")
    highs.run()
    highs.setOptionValue("log_file", "")  # This closes the log.
    return highs


def logged_exchanges(lines: Iterable[str]) -> Iterator[tuple[int, int]]:
    """Yield the entering and the leaving column of each pivot. HiGHS also numbers them as columns of [A | I]."""
    done = 0
    for match in filter(None, map(ITERATION.match, lines)):
        iteration, entering, leaving = map(int, match.groups())
        # A rejected pivot is logged without being counted, and a bound flip is counted without changing the basis.
        if iteration > done and leaving not in (-1, entering):
            yield entering, leaving
        done = iteration


def with_positions(exchanges: Iterable[tuple[int, int]], first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the entering columns and their positions. The log's own are useless, as HiGHS reorders its basis."""
    position_of, pivots = {column: position for position, column in enumerate(first.tolist())}, []
    for entering, leaving in exchanges:
        if leaving not in position_of or entering in position_of:
            raise ValueError(f"HiGHS changed its basis without logging it, before pivot {len(pivots) + 1}")
        position_of[entering] = position_of.pop(leaving)
        pivots.append((entering, position_of[entering]))
    if set(position_of) != set(last.tolist()):
        raise ValueError(f"the {len(pivots)} pivots in the log of HiGHS do not lead to its last basis")
    return np.array(pivots, np.int32).reshape(-1, 2).T


def cut_windows(
    first: np.ndarray, entering: np.ndarray, position: np.ndarray, count: int, longest: int
) -> dict[str, np.ndarray]:
    count = min(count, len(entering))
    length = min(longest, len(entering) // count)
    starts = np.arange(count) * (len(entering) - length) // max(count - 1, 1)
    bases, basis, done = [], first.copy(), 0
    for start in starts:
        for pivot in range(done, start):
            basis[position[pivot]] = entering[pivot]
        bases.append(basis.copy())
        done = start
    chosen = starts[:, None] + np.arange(length)
    return {"basis": np.array(bases), "entering": entering[chosen], "position": position[chosen]}


def record(path: Path, windows: int, pivots: int, time_limit: float = np.inf) -> tuple[dict[str, np.ndarray], str]:
    """Return the arrays of the trace, and a summary of the run."""
    problem = lp.scale(lp.read(path).replace(integer=False)).problem
    A, (m, n) = problem.A, problem.shape
    with TemporaryDirectory() as folder:
        log = Path(folder, "highs.log")
        highs = solve_with_log(problem, log, time_limit)
        status = highs.modelStatusToString(highs.getModelStatus()).lower()
        with log.open() as lines:
            exchanges = list(logged_exchanges(lines))
    if not exchanges:
        raise ValueError(f"HiGHS logged no pivot, and ended with the status '{status}'")
    slacks, basis = np.arange(n, n + m, dtype=np.int32), highs.getBasis()
    last = np.flatnonzero([state == highspy.HighsBasisStatus.kBasic for state in basis.col_status + basis.row_status])
    trace = cut_windows(slacks, *with_positions(exchanges, slacks, last), windows, pivots)
    matrix = {"shape": np.array(A.shape), "indptr": A.indptr, "indices": A.indices, "data": A.data}
    return matrix | trace, f"{m:,} x {n:,}, {status} after {len(exchanges):,} pivots"


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problem", type=Path, help="an MPS file, or any other that spikelu.lp.read takes")
    parser.add_argument("trace", type=Path, help="the .npz file to write")
    parser.add_argument("--windows", type=int, default=4, help="how many to keep (default: 4)")
    parser.add_argument("--pivots", type=int, default=1500, help="the most in a window (default: 1500)")
    parser.add_argument("--time-limit", type=float, default=np.inf, help="seconds after which the run is cut short")
    arguments = parser.parse_args(argv)
    if not all(value > 0 for value in (arguments.windows, arguments.pivots, arguments.time_limit)):
        parser.error("--windows, --pivots and --time-limit must be positive")
    if arguments.trace.suffix != ".npz":
        parser.error(f"the name of the trace must end in .npz, and {arguments.trace} does not")
    try:
        trace, summary = record(arguments.problem, arguments.windows, arguments.pivots, arguments.time_limit)
        np.savez_compressed(arguments.trace, **trace)
    except (OSError, ValueError) as error:
        raise SystemExit(f"no trace of {arguments.problem}: {error}") from None
    windows, pivots = trace["entering"].shape
    print(f"{arguments.trace}: {summary}, of which it holds {windows} x {pivots:,}")


if __name__ == "__main__":
    main()
