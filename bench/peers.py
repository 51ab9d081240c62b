"""Compare spikelu with HFactor, BASICLU and CoinFactorization on simplex pivots and on fresh factorizations.

Needs a C++ compiler, highsbox, and CoinUtils where pkg-config finds it. The peers are driven from C++; spikelu both
from a Python loop and from the same C++ loop, through its C table.

Each window is replayed three times by each library, and the fastest run counts. The peers refactorize by their own
rule in one run, and after every 100 or 400 pivots in the others. A run counts only if its pivots and row norms agree
with those of HFactor refactorized every 50 pivots.

A ratio is the fastest peer's time over spikelu's: above 1, spikelu is ahead.
"""

import harness  # isort: skip

import ctypes
import os
import shlex
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter

import highsbox
import numpy as np
from benchmarks.traces import Replayer, Trace, Window, with_slacks

import spikelu

PEERS = {"hfactor": "HFactor", "basiclu": "BASICLU", "coin": "CoinFactorization"}
OURS = {"python": "spikelu from Python", "table": "spikelu from C"}
INTERVALS = (0, 100, 400)  # With 0, the peer's own rule decides when to refactorize.
REFERENCE_INTERVAL = 50
TOLERANCE = 1e-6  # It applies to the mean logarithm of the pivots, and to that of the row norms.
ROUNDS, REPEATS = 2, 4  # In each round, every library factorizes REPEATS times in a row.


class NativeWindow(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int) for name in ("m", "n", "pivots")),
        *((name, ctypes.c_void_p) for name in ("start", "index", "value", *Window._fields)),
    )


class Result(ctypes.Structure):
    _fields_ = tuple((name, ctypes.c_double) for name in ("seconds", "first_fill", "pivot_sum", "norm_sum"))


Runs = Iterator[tuple[str, Result | None]]  # Each item is a library's name and its result, or None if it failed.


def build_library(folder: Path) -> ctypes.CDLL:
    binary, highs = folder / "peers.so", highsbox.highs_lib_dir()
    try:
        coin = shlex.split(subprocess.check_output(["pkg-config", "--cflags", "--libs", "coinutils"], text=True))
        command = [os.environ.get("CXX", "c++"), "-O3", "-std=c++17", "-DNDEBUG", "-shared", "-fPIC"]
        command += ["-D_GLIBCXX_USE_CXX11_ABI=0", f"-I{highsbox.highs_include_dir()}", f"-I{spikelu.get_include()}"]
        command += [str(Path(__file__).with_suffix(".cpp")), f"-L{highs}", f"-Wl,-rpath,{highs}", "-lhighs", *coin]
        subprocess.run([*command, "-o", binary], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"cannot build the peers; bench/README.md lists what they need: {error}") from error
    library = ctypes.CDLL(str(binary))
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    table = pointer_of(("PyCapsule_GetPointer", ctypes.pythonapi))(spikelu._C_API, b"spikelu._C_API")
    library.use_table(ctypes.c_void_p(table))
    return library


class Comparison:
    """The runs of all libraries on one window."""

    def __init__(self, library: ctypes.CDLL, trace: Trace, window: Window) -> None:
        self.library, self.matrix, self.window, self.full = library, trace.matrix, window, with_slacks(trace.matrix)
        pointers = (array.ctypes.data for array in (self.full.indptr, self.full.indices, self.full.data, *window))
        self.native_window = NativeWindow(*trace.matrix.shape, len(window.entering), *pointers)

    def run_native(self, function: str, count: int) -> Result | None:
        result = Result()
        succeeded = self.library[function](ctypes.byref(self.native_window), count, ctypes.byref(result))
        return result if succeeded else None

    def replay_in_python(self) -> Result:
        # The set-up is not timed, here or for the peers.
        replayer, steps = Replayer(self.matrix, self.window.basis), self.window.steps()
        began = perf_counter()
        replayer.lu.set_basis(self.window.basis)
        fill = replayer.lu.nnz
        seen = replayer.run(steps)
        return Result(perf_counter() - began, fill, *np.log(np.abs(seen)).sum(axis=0))

    def replays(self) -> Runs:
        reference = self.run_native("replay_hfactor", REFERENCE_INTERVAL)
        if reference is None:
            raise SystemExit("HFactor, the reference, finds a basis of this trace singular")

        def checked(run: Result | None) -> Result | None:
            gaps = (run.pivot_sum - reference.pivot_sum, run.norm_sum - reference.norm_sum) if run else np.inf
            return run if np.max(np.abs(gaps)) <= TOLERANCE * len(self.window.entering) else None

        for interval in INTERVALS:
            yield from ((name, checked(self.run_native(f"replay_{name}", interval))) for name in PEERS)
            yield "python", checked(self.replay_in_python())
            yield "table", checked(self.run_native("replay_table", 0))

    def factorizations(self) -> Runs:
        lu = spikelu.factorize(self.matrix, basis=self.window.basis)
        for _ in range(ROUNDS):
            yield from ((name, self.run_native(f"factorize_{name}", REPEATS)) for name in (*PEERS, "table"))
            seconds = min(harness.seconds_of(lambda: lu.set_basis(self.window.basis)) for _ in range(REPEATS))
            yield "python", Result(seconds, lu.nnz)


def fastest(runs: Runs) -> dict[str, Result]:
    best: dict[str, Result] = {}
    for name, result in runs:
        if result is None and name in OURS:
            raise SystemExit(f"{OURS[name]} failed, or its pivots or row norms differ from the reference")
        if result is not None and (name not in best or result.seconds < best[name].seconds):
            best[name] = result
    return best


def print_trace(trace: Trace, windows: list[dict[str, Result]], scale: float) -> list[float]:
    """Return the ratios of time, in the order of OURS, and that of fill."""
    finishers = set.intersection(*map(set, windows))
    time = {name: scale * sum(best[name].seconds for best in windows) for name in finishers}
    fill = {name: sum(best[name].first_fill for best in windows) for name in finishers}
    peers = finishers & PEERS.keys()
    if not peers:
        raise SystemExit(f"no peer replays {trace.name} accurately")
    ratios = [min(time[peer] for peer in peers) / time[name] for name in OURS]
    ratios.append(fill["python"] / min(fill[peer] for peer in peers))
    harness.print_row(trace.name, trace.matrix.shape[0], *(time.get(name, "failed") for name in PEERS | OURS), *ratios)
    return ratios


def print_table(
    caption: str,
    library: ctypes.CDLL,
    traces: list[Trace],
    task: Callable[[Comparison], Runs],
    scale: Callable[[Trace], float],
) -> dict[str, list[float]]:
    caption += " Fill is spikelu's entries over the peers' least, in each window's first factors."
    names = (PEERS | OURS).values()
    harness.print_heading(caption, "trace", "rows", *names, "ratio, Python", "ratio, C", "fill")
    ratios = {}
    for trace in traces:
        windows = [fastest(task(Comparison(library, trace, window))) for window in trace.windows]
        ratios[trace.name] = print_trace(trace, windows, scale(trace))
    harness.print_summaries(list(ratios.values()), len(names) + 1)
    return ratios


def draw_chart(tables: dict[str, dict[str, list[float]]], path: Path) -> None:
    """Bars start at 1 on a logarithmic axis, so that a loss looks as large as the same gain."""
    from matplotlib.figure import Figure

    names = list(next(iter(tables.values())))
    figure = Figure(figsize=(6 * len(tables), 1.6 + 0.3 * len(names)), layout="constrained")
    for axes, (title, table) in zip(figure.subplots(1, len(tables), squeeze=False)[0], tables.items(), strict=True):
        ratios = np.array(list(table.values()))
        for side, label in enumerate(OURS.values()):
            axes.barh(np.arange(len(names)) + 0.4 * side - 0.2, ratios[:, side] - 1, 0.4, left=1, label=label)
        title += ": geometric means " + " and ".join(f"{harness.geometric_mean(side):.2f}" for side in ratios.T[:2])
        axes.axvline(1, color="black", linewidth=1)
        axes.set(title=title, xlabel="fastest peer's time / spikelu's time", xscale="log")
        axes.set_xlim(min(ratios[:, :2].min(), 1) / 1.1, max(ratios[:, :2].max(), 1) * 1.1)
        ticks = [t for t in (0.1, 0.25, 0.5, 0.8, 1, 1.25, 1.5, 2, 3, 5, 10, 20) if np.clip(t, *axes.get_xlim()) == t]
        axes.set_xticks(ticks, map(str, ticks))
        axes.minorticks_off()
        axes.set_yticks(range(len(names)), names)
        axes.invert_yaxis()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=120, metadata={"Date": None} if path.suffix == ".svg" else None)


def main() -> None:
    parser = harness.argument_parser(__doc__)
    parser.add_argument("--only", choices=("pivots", "factorizations"))
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw the ratios, as .svg or .png")
    arguments = parser.parse_args()
    traces, tables = list(harness.chosen_traces(arguments)), {}
    harness.print_machine("highsbox")
    with tempfile.TemporaryDirectory() as folder:
        library = build_library(Path(folder))
        if arguments.only != "factorizations":
            tables["Simplex pivots"] = print_table(
                "Microseconds a pivot, factorizations included.",
                library,
                traces,
                Comparison.replays,
                scale=lambda trace: 1e6 / sum(len(window.entering) for window in trace.windows),
            )
        if arguments.only != "pivots":
            tables["Fresh factorizations"] = print_table(
                f"Milliseconds to factorize a window's first basis, best of {ROUNDS * REPEATS}.",
                library,
                traces,
                Comparison.factorizations,
                scale=lambda trace: 1e3 / len(trace.windows),
            )
    if arguments.chart:
        draw_chart(tables, arguments.chart)


if __name__ == "__main__":
    main()
