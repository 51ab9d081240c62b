"""What the benchmark scripts share: arguments, clocks, errors and tables. Import it before NumPy."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # OpenBLAS reads this when NumPy is imported.

import argparse
import platform
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from time import perf_counter

import numpy as np
from benchmarks.errors import backward_error as backward_error
from benchmarks.generators import FAMILIES, generate_trace
from benchmarks.traces import Trace, load_trace


def argument_parser(description: str | None, traces: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="tiny problems: shows only that the script works")
    if traces:
        parser.add_argument("traces", nargs="*", type=Path, help=".npz files or folders (default: generated traces)")
    return parser


def chosen_traces(arguments: argparse.Namespace) -> Iterator[Trace]:
    if not arguments.traces:
        yield from (generate_trace(family, arguments.quick) for family in FAMILIES)
    for trace in map(load_trace, files_in(arguments.traces)):
        yield middle_window(trace, 100) if arguments.quick else trace


def files_in(given: list[Path], patterns: tuple[str, ...] = ("*.npz",)) -> list[Path]:
    """Replace each folder by the files in it."""
    files = []
    for path in given:
        found = sorted(file for pattern in patterns for file in path.glob(pattern)) if path.is_dir() else [path]
        if not found or not path.exists():
            raise SystemExit(f"no data at {path}")
        files += found
    return files


def middle_window(trace: Trace, pivots: int | None) -> Trace:
    return trace._replace(windows=[trace.windows[len(trace.windows) // 2].shortened(pivots)])


def seconds_of(call: Callable[[], object]) -> float:
    began = perf_counter()
    call()
    return perf_counter() - began


def best_seconds(*calls: Callable[[], object], rounds: int = 5, budget: float = 2.0) -> list[float]:
    """Return the least time of each call.

    The calls take turns, so that a change in the machine's load affects them all. After two rounds, the measurement
    stops as soon as it has taken `budget` seconds.
    """
    times: list[list[float]] = []
    while len(times) < rounds and (len(times) < 2 or np.sum(times) < budget):
        times.append([seconds_of(call) for call in calls])
    return np.min(times, axis=0).tolist()


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def print_machine(*packages: str) -> None:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {version(name)}" for name in ("spikelu", "numpy", "scipy", *packages))
    processor = model[1] if model else platform.machine()
    print(f"{processor}, one thread, {platform.system()}, Python {platform.python_version()}, {versions}")


def print_heading(caption: str, *columns: str) -> None:
    """Start a Markdown table, whose rows are printed as they are measured."""
    print(f"\n{caption}\n")
    print_row(*columns)
    print("|---" + "|--:" * (len(columns) - 1) + "|")


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(format_cell, cells)), "|", flush=True)


def print_summaries(rows: Sequence[Sequence[float]], blanks: int = 0) -> None:
    """End a table whose last columns hold these figures, after a name and `blanks` others. NaN marks a failure."""
    columns = [column[~np.isnan(column)] for column in np.transpose(rows)]
    for name, summary in (("geometric mean", geometric_mean), ("lowest", min), ("highest", max)):
        print_row(f"**{name}**", *[""] * blanks, *(summary(column) if len(column) else "" for column in columns))


def format_cell(cell: object) -> str:
    if isinstance(cell, int | np.integer):
        return f"{cell:,}"
    if not isinstance(cell, float):
        return str(cell)
    if np.isnan(cell):
        return "failed"
    if 0 < abs(cell) < 1e-3:
        return f"{cell:.1e}"
    return f"{cell:,.{0 if cell >= 100 else 1 if cell >= 10 else 2 if cell >= 0.1 else 3}f}"
