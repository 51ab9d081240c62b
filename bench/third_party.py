"""Time other people's programs with SciPy's `spsolve`, and with spikelu's in its place. Nothing else changes.

The programs are pandapower's Newton power flow from a DC start, on public grids, and scikit-fem's assembly and solution
of Stokes flow in a driven cavity, with Taylor-Hood elements. Loading the grid and making the mesh are not timed.

Each program runs once with each solver to warm up, and then the solvers take turns. A row shows each solver's fastest
run. The difference is the largest in any voltage, velocity or pressure, relative to the largest value of its kind.
The script fails if that is more than roundoff.

Needs the extra `third-party`.
"""

import harness  # isort: skip

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from time import perf_counter
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandapower
import pandapower.networks
import scipy.sparse.linalg
import skfem
from skfem.models.general import divergence
from skfem.models.poisson import vector_laplace

import spikelu

SOLVERS = (scipy.sparse.linalg.spsolve, spikelu.spsolve)
ROUNDOFF = 1e-8  # The matrices' condition numbers magnify the last digit.


class Program(NamedTuple):
    name: str
    run: Callable[[], list[np.ndarray]]
    lookups: tuple[str, ...]  # the names under which the program finds `spsolve`


class Run(NamedTuple):
    seconds: float
    solver_seconds: float
    orders: list[int]  # of the systems that it solved
    answers: list[np.ndarray]


def power_flow(case: str) -> Program:
    net = getattr(pandapower.networks, case)()

    def run() -> list[np.ndarray]:
        pandapower.runpp(net, algorithm="nr", init="dc", lightsim2grid=False)  # lightsim2grid would bypass SciPy.
        return [net.res_bus.vm_pu.to_numpy() * np.exp(1j * np.radians(net.res_bus.va_degree.to_numpy()))]

    lookups = ("pandapower.pypower.dcpf.spsolve", "pandapower.pypower.newtonpf.spsolve")
    return Program(f"pandapower, {case}", run, lookups)


def driven_cavity(cells: int) -> Program:
    mesh = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, cells + 1)] * 2)

    def run() -> list[np.ndarray]:
        velocity = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()))
        pressure = velocity.with_element(skfem.ElementTriP1())
        coupling = -divergence.assemble(velocity, pressure)
        stokes = skfem.bmat([[vector_laplace.assemble(velocity), coupling.T], [coupling, None]], "csr")
        given, lid = np.zeros(stokes.shape[0]), velocity.get_dofs(lambda x: x[1] == 1).all("u^1")
        given[lid] = np.sin(np.pi * velocity.doflocs[0, lid]) ** 2
        fixed = np.append(velocity.get_dofs().all(), velocity.N)  # The walls leave a constant in the pressure free.
        return np.split(skfem.solve(*skfem.condense(stokes, np.zeros_like(given), given, D=fixed)), [velocity.N])

    return Program(f"scikit-fem, Stokes, {cells} x {cells}", run, ("skfem.utils.spl.spsolve",))


def programs(quick: bool) -> Iterator[Program]:
    yield from map(power_flow, ["case118"] if quick else ["case6515rte", "case9241pegase"])
    yield from map(driven_cavity, [8] if quick else [32, 64])


def run_with(program: Program, solver: Callable[..., Any]) -> Run:
    calls: list[tuple[str, float, int]] = []

    def timed_as(lookup: str) -> Callable[..., Any]:
        def timed(A: Any, *arguments: Any, **options: Any) -> Any:
            began = perf_counter()
            x = solver(A, *arguments, **options)
            calls.append((lookup, perf_counter() - began, A.shape[0]))
            return x

        return timed

    with ExitStack() as patches:
        for lookup in program.lookups:
            patches.enter_context(patch(lookup, timed_as(lookup)))
        began = perf_counter()
        answers = program.run()
        seconds = perf_counter() - began
    if unused := set(program.lookups) - {lookup for lookup, _, _ in calls}:
        raise SystemExit(f"{program.name} never called {', '.join(sorted(unused))}, so its solver was not swapped")
    _, solver_seconds, orders = zip(*calls, strict=True)
    return Run(seconds, sum(solver_seconds), list(orders), answers)


def checked_difference(program: Program, before: Run, after: Run) -> float:
    pairs = zip(before.answers, after.answers, strict=True)
    difference = float(np.max([np.abs(ours - theirs).max() / np.abs(theirs).max() for theirs, ours in pairs]))
    if not difference <= ROUNDOFF:
        raise SystemExit(f"{program.name}: the answers differ by {difference:.1e}")
    if before.orders != after.orders:
        raise SystemExit(f"{program.name} solved {len(before.orders)} systems before, and {len(after.orders)} after")
    return difference


def report(program: Program, rounds: int) -> None:
    pairs = [[run_with(program, solver) for solver in SOLVERS] for _ in range(1 + rounds)]
    difference = max(checked_difference(program, *pair) for pair in pairs)
    before, after = (min(runs, key=lambda run: run.seconds) for runs in zip(*pairs[1:], strict=True))
    whole = 1e3 * before.seconds, 1e3 * after.seconds, before.seconds / after.seconds
    solver = 1e3 * before.solver_seconds, 1e3 * after.solver_seconds, before.solver_seconds / after.solver_seconds
    harness.print_row(program.name, max(after.orders), len(after.orders), *whole, *solver, difference)


def main() -> None:
    quick = harness.argument_parser(__doc__, traces=False).parse_args().quick
    harness.print_machine("pandapower", "numba", "scikit-fem")
    times = (f"{part}: {column}" for part in ("program", "solver") for column in ("SciPy", "spikelu", "ratio"))
    caption = "Milliseconds; ratio is the time with SciPy's solver over that with spikelu's."
    harness.print_heading(caption, "program", "unknowns", "systems", *times, "difference")
    for program in programs(quick):
        report(program, rounds=1 if quick else 5)


if __name__ == "__main__":
    main()
