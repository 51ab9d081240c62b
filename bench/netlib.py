"""Compare spikelu's simplex with that of HiGHS on a folder of LPs, and print the figures of docs/lp.md.

    python bench/netlib.py FOLDER [--pattern '*.mps.gz'] [--methods dual-simplex] [--updates forrest-tomlin schur]

Needs highspy. All solvers run in this process, in turn on each problem, on one thread and from the same arrays.
Reading is not timed. The exit code is 1 if spikelu reports a status or an optimum that contradicts HiGHS.
"""

import argparse
import os
import platform
import statistics
import sys
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from time import perf_counter
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # OpenBLAS reads this when NumPy is imported.

import highspy

import spikelu
from spikelu import lp

REFERENCE = "HiGHS"
DECIDED = ("optimal", "infeasible", "unbounded")


@dataclass
class Run:
    status: str
    objective: float
    iterations: int
    seconds: float
    in_spikelu: float = 0.0

    def error(self, reference):
        return abs(self.objective - reference.objective) / (abs(reference.objective) or 1.0)

    def agrees(self, reference):
        decided_alike = self.status == reference.status and self.status in DECIDED
        return decided_alike and (self.status != "optimal" or self.error(reference) <= 1e-6)

    def contradicts(self, reference):
        return self.status in DECIDED and reference.status in DECIDED and not self.agrees(reference)


class Stopwatch:
    """Adds up the time inside spikelu.scale, spikelu.factorize and the methods of the factorization."""

    def __init__(self):
        self.seconds = 0.0

    def timed(self, function):
        def call(*args, **kwargs):
            start = perf_counter()
            try:
                return function(*args, **kwargs)
            finally:
                self.seconds += perf_counter() - start

        return call


class TimedFactorization:
    def __init__(self, lu, stopwatch):
        self._lu, self._stopwatch = lu, stopwatch

    def __getattr__(self, name):
        value = getattr(self._lu, name)
        if callable(value):
            value = self.__dict__[name] = self._stopwatch.timed(value)
        return value


def run_spikelu(problem, method, update, time_limit):
    stopwatch = Stopwatch()
    factorize = stopwatch.timed(spikelu.factorize)
    with mock.patch.multiple(
        spikelu,
        scale=stopwatch.timed(spikelu.scale),
        factorize=lambda *args, **kwargs: TimedFactorization(factorize(*args, **kwargs), stopwatch),
    ):
        start = perf_counter()
        result = lp.solve(problem, method, update=update, time_limit=time_limit)
        return Run(result.status, result.objective, result.iterations, perf_counter() - start, stopwatch.seconds)


def run_highs(problem, presolve, time_limit):
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = problem.shape
    model.col_cost_, model.offset_ = problem.c, problem.offset
    model.sense_ = highspy.ObjSense.kMaximize if problem.maximize else highspy.ObjSense.kMinimize
    model.col_lower_, model.col_upper_ = problem.lower, problem.upper
    model.row_lower_, model.row_upper_ = problem.row_lower, problem.row_upper
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = problem.A.indptr, problem.A.indices, problem.A.data
    highs = highspy.Highs()
    options = {"output_flag": False, "solver": "simplex", "threads": 1, "presolve": presolve, "time_limit": time_limit}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    start = perf_counter()
    highs.run()
    seconds, info = perf_counter() - start, highs.getInfo()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return Run(status, info.objective_function_value, info.simplex_iteration_count, seconds)


def compare_solvers(path, arguments):
    problem = lp.read(path).replace(integer=False)
    runs = {
        REFERENCE: run_highs(problem, "on", arguments.time_limit),
        "HiGHS, no presolve": run_highs(problem, "off", arguments.time_limit),
    }
    for method in arguments.methods:
        for update in arguments.updates:
            runs[f"{method}, {update}"] = run_spikelu(problem, method, update, arguments.time_limit)
    cells = [
        f"{run.seconds:8.3f} s {run.iterations:7}"
        + ("" if run.agrees(runs[REFERENCE]) else f" [{run.status} {run.objective:.10g}]")
        for run in runs.values()
    ]
    print(f"{path.name:20}", *cells, sep=" |", flush=True)
    return runs


def summarize(comparisons):
    references = [runs[REFERENCE] for runs in comparisons]
    print(f"\n| solver | solved of {len(comparisons)} | wrong | largest error | iterations | seconds ", end="")
    print("| total / HiGHS | geometric mean / HiGHS | in spikelu |\n" + "|---" + "|--:" * 8 + "|")
    wrong_in_spikelu = 0
    for solver in comparisons[0]:
        pairs = [(runs[solver], runs[REFERENCE]) for runs in comparisons]
        seconds = sum(run.seconds for run, _ in pairs)
        inside = sum(run.in_spikelu for run, _ in pairs)
        wrong = sum(run.contradicts(reference) for run, reference in pairs)
        errors = [run.error(reference) for run, reference in pairs if run.status == reference.status == "optimal"]
        cells = [
            solver,
            sum(run.agrees(reference) for run, reference in pairs),
            wrong,
            f"{max(errors, default=0):.0e}",
            f"{sum(run.iterations for run, _ in pairs):,}",
            f"{seconds:.1f}",
            f"{seconds / sum(reference.seconds for reference in references):.2f}",
            f"{statistics.geometric_mean(run.seconds / reference.seconds for run, reference in pairs):.2f}",
            f"{inside / seconds:.0%}" if inside else "",
        ]
        print("|", " | ".join(map(str, cells)), "|")
        wrong_in_spikelu += wrong if inside else 0
    return wrong_in_spikelu


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pattern", default="*.mps.gz", help="default: %(default)s")
    parser.add_argument("--methods", nargs="+", default=["dual-simplex", "primal-simplex"])
    parser.add_argument("--updates", nargs="+", default=["forrest-tomlin"])
    parser.add_argument("--time-limit", type=float, default=300.0, help="seconds for each solve (default: 300)")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob(arguments.pattern))
    if not paths:
        parser.error(f"no file in {arguments.folder} matches {arguments.pattern}")
    packages = ", ".join(f"{name} {version(name)}" for name in ("spikelu", "numpy", "scipy", "highspy"))
    print(f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, {packages}")
    print("Seconds and iterations, in the order of the table at the end:")
    return 1 if summarize([compare_solvers(path, arguments) for path in paths]) else 0


if __name__ == "__main__":
    sys.exit(main())
