"""Compare the four linear solvers of the interior-point method, and make the figures of docs/interior-point.md.

    python bench/interior.py FOLDER [--quick] [--plot docs/images/cg-iterations.png]

It prints a table of time, memory and CG iterations for a few problems, and draws the plot if asked. Without --quick
it then counts the optima reached on all of FOLDER. These come from FOLDER/optima.csv (columns file and objective)
or else from HiGHS, through SciPy. Each solve in the table has a process of its own, and one thread. Memory is what
the solve adds to that process's peak resident size, and needs Linux. The exit code is 1 after a wrong answer.
"""

import argparse
import csv
import multiprocessing
import os
import platform
import re
import sys
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from time import perf_counter

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # OpenBLAS reads this when NumPy is imported.

from scipy.optimize import Bounds, LinearConstraint, milp

from spikelu import lp

SOLVERS = ["cholesky", "incomplete-cholesky", "splitting", "hybrid"]
TABLE = ["ken-07", "pds-02", "degen3", "d2q06c", "qap8", "qap12"]
PLOTTED = ["degen3", "d2q06c", "qap12"]


@dataclass
class Run:
    result: lp.Result
    steps: list
    seconds: float
    megabytes: float

    def reaches(self, optimum):
        return self.result.status == "optimal" and abs(self.result.objective - optimum) <= 1e-6 * (abs(optimum) or 1)

    def contradicts(self, optimum):
        return self.result.status not in ("limit", "numerical") and not self.reaches(optimum)


def name_of(path):
    return path.name.split(".")[0]


@cache
def load(path):
    return lp.read(path).replace(integer=False)


@cache
def optimum_of(path):
    listing = path.with_name("optima.csv")
    for row in csv.DictReader(listing.read_text().splitlines() if listing.exists() else []):
        if row["file"] == path.name:
            return float(row["objective"])
    problem = load(path)
    sense, rows = -1 if problem.maximize else 1, LinearConstraint(problem.A, problem.row_lower, problem.row_upper)
    answer = milp(sense * problem.c, constraints=rows, bounds=Bounds(problem.lower, problem.upper))
    if not answer.success:
        sys.exit(f"{path} has no optimum to compare with: {answer.message}")
    return sense * answer.fun + problem.offset


def peak_megabytes():
    status = Path("/proc/self/status")  # getrusage would report the peak of the parent process.
    return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1024 if status.exists() else float("nan")


def measure(problem, solver, time_limit):
    steps, before, start = [], peak_megabytes(), perf_counter()
    result = lp.solve(problem, "interior-point", linear_solver=solver, time_limit=time_limit, callback=steps.append)
    return Run(result, steps, perf_counter() - start, peak_megabytes() - before)


def print_table(paths, solvers, time_limit):
    print("| problem | linear solver | status | steps | CG iterations | seconds | peak MB | factor entries |")
    print("|---|---|---|--:|--:|--:|--:|--:|")
    runs = {}
    for path in paths:
        label = "{} ({:,} x {:,})".format(name_of(path), *load(path).shape)
        for solver in solvers:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                run = runs[path, solver] = pool.apply(measure, (load(path), solver, time_limit))
            result = run.result
            status = "WRONG" if run.contradicts(optimum_of(path)) else result.status
            print(
                f"| {label} | {solver} | {status} | {result.iterations} | {result.stats['cg_iterations']:,} "
                f"| {run.seconds:.2f} | {run.megabytes:.0f} | {result.stats['factor_entries']:,} |",
                flush=True,
            )
            label = ""
    return runs


def print_counts(paths, solvers, time_limit):
    netlib = sum(path.suffix == ".gz" for path in paths)
    print(f"\n| linear solver | of {netlib} *.gz | of {len(paths) - netlib} others | wrong | seconds | not reached |")
    print("|---|--:|--:|--:|--:|---|")
    wrong_in_all = 0
    for solver in solvers:
        runs = {path: measure(load(path), solver, time_limit) for path in paths}
        reached = [path for path in paths if runs[path].reaches(optimum_of(path))]
        in_netlib = sum(path.suffix == ".gz" for path in reached)
        wrong = sum(run.contradicts(optimum_of(path)) for path, run in runs.items())
        missed = ", ".join(f"{name_of(path)} ({runs[path].result.status})" for path in paths if path not in reached)
        seconds = f"{sum(run.seconds for run in runs.values()):.0f}"
        print(f"| {solver} | {in_netlib} | {len(reached) - in_netlib} | {wrong} | {seconds} | {missed} |", flush=True)
        wrong_in_all += wrong
    return wrong_in_all


def draw(runs, paths, target):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4 * len(paths), 3.8), layout="constrained")
    panels = figure.subplots(1, len(paths), sharey=True, squeeze=False)[0]
    for axes, path in zip(panels, paths, strict=True):
        for solver, style in (("incomplete-cholesky", "C1--"), ("splitting", "C2:"), ("hybrid", "C0.-")):
            steps = runs[path, solver].steps
            axes.plot([step.iteration for step in steps], [step.cg_iterations for step in steps], style, label=solver)
        late = [step.iteration for step in runs[path, "hybrid"].steps if step.linear_solver == "splitting"]
        if late:
            axes.axvspan(late[0] - 0.5, late[-1] + 0.5, color="C0", alpha=0.1, label="hybrid runs on splitting")
        axes.set(title=name_of(path), xlabel="step", yscale="log")
        axes.locator_params(axis="x", integer=True)
    panels[0].set_ylabel("CG iterations in the step")
    legend = {label: handle for axes in panels for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(target, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--quick", action="store_true", help="the table and the plot, without the counts")
    parser.add_argument("--plot", metavar="FILE", help="draw the CG iterations of each step; needs matplotlib")
    parser.add_argument("--problems", nargs="*", default=TABLE, help="for the table (default: %(default)s)")
    parser.add_argument("--count", nargs="+", choices=SOLVERS, default=SOLVERS, help="solvers to count optima for")
    parser.add_argument("--time-limit", type=float, default=60.0, help="seconds for each solve (default: 60)")
    arguments = parser.parse_args()
    paths = {name_of(path): path for path in sorted(arguments.folder.glob("*.mps*"))}
    missing = [name for name in arguments.problems if name not in paths]
    if missing or not paths:
        parser.error(f"{arguments.folder} has no MPS file for {', '.join(missing) or 'any problem'}: see --problems")
    table = [paths[name] for name in arguments.problems]
    versions = [f"{package} {version(package)}" for package in ("spikelu", "numpy", "scipy")]
    print(platform.platform(terse=True), f"Python {platform.python_version()}", *versions, sep=", ", end="\n\n")
    runs = print_table(table, SOLVERS, arguments.time_limit) if table else {}
    wrong = sum(run.contradicts(optimum_of(path)) for (path, _), run in runs.items())
    if arguments.plot and table:
        draw(runs, [path for path in table if name_of(path) in PLOTTED] or table[-3:], arguments.plot)
    if not arguments.quick:
        wrong += print_counts(list(paths.values()), arguments.count, arguments.time_limit)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
