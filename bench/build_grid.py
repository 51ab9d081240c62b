"""Build a grid file for the other scripts from a MATPOWER case, which is a .m or a .mat file.

    python bench/build_grid.py case9241pegase.m case9241pegase.npz

Isolated buses, and branches and generators that are out of service, are left out. The other buses are numbered from 0
in the order of the file. They must be connected, and have one reference bus. All values are in per unit.

The DC model is MATPOWER's, so the injections allow for phase shifts and shunt conductances. The Jacobians are those of
Newton's method in polar form, at the voltages of the case and one step later. Their unknowns are the angles of the PV
and then the PQ buses, followed by the magnitudes of the PQ buses.

A .m file is read, not run. If it computes its tables, save it from MATPOWER first: savecase('x.mat', loadcase('x.m')).

Needs the extra `bench-data`.
"""

import argparse
import codecs
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.io
import scipy.sparse as sp
from matpowercaseframes.reader import parse_file
from pypower.bustypes import bustypes
from pypower.dSbus_dV import dSbus_dV
from pypower.idx_brch import BR_B, BR_R, BR_STATUS, BR_X, F_BUS, SHIFT, T_BUS, TAP
from pypower.idx_bus import BUS_I, BUS_TYPE, GS, NONE, PQ, PV, REF, VA, VM
from pypower.idx_gen import GEN_BUS, GEN_STATUS, PG, QG, VG
from pypower.makeBdc import makeBdc
from pypower.makeSbus import makeSbus
from pypower.makeYbus import makeYbus
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

# The columns of each table that must be finite. Limits, which may be infinite, are not among them.
USED_COLUMNS = {
    "baseMVA": [0],
    "bus": list(range(VA + 1)),
    "gen": [GEN_BUS, PG, QG, VG, GEN_STATUS],
    "branch": [F_BUS, T_BUS, BR_R, BR_X, BR_B, TAP, SHIFT, BR_STATUS],
}
ENDS = [F_BUS, T_BUS]
HOW_TO_RUN = "load the case in MATPOWER and write it with savecase"


class Case(NamedTuple):
    base: float
    bus: np.ndarray
    gen: np.ndarray
    branch: np.ndarray


def plain_source(path: Path) -> str:
    """Drop the comments and put each row of a table on its own line, which is the only layout the parser reads."""
    raw = path.read_bytes()
    text = raw.decode(
        "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig", "replace"
    )
    text = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$", "", re.sub(r"\r\n?", "\n", text))
    text = re.sub(r"[%#].*|(\.\.\..*\n)", lambda match: " " if match[1] else "", text)
    text = re.sub(r"\[[^][]*\]", lambda table: table[0].replace(",", " ").replace(";", "\n") + ";", text)
    return re.sub(r"mpc\.baseMVA\s*=[^;\n]*", lambda scalar: scalar[0].replace(",", " ") + ";", text)


def tables_of_source(path: Path) -> dict[str, Any]:
    text = plain_source(path)
    for name in USED_COLUMNS:
        changed_in_part = re.search(rf"\bmpc\.{name}\s*\([^=\n]*\)\s*=(?!=)", text)
        is_computed = re.search(rf"\bmpc\.{name}\s*=\s*\[[^][]*\];[ \t]*[^;,\s]", text)
        if changed_in_part or is_computed or len(re.findall(rf"\bmpc\.{name}\s*=(?!=)", text)) > 1:
            raise ValueError(f"mpc.{name} is changed by MATLAB code, which this script cannot run; {HOW_TO_RUN}")
    return {name: parse_file(name, text) for name in USED_COLUMNS}


def tables_of_mat_file(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        try:
            stored = scipy.io.loadmat(file, simplify_cells=True)
        except Exception as error:  # SciPy raises many kinds, depending on where a file is damaged.
            raise ValueError(f"it is not a MAT-file of version 7 or lower ({error})") from None
    case = stored["mpc"] if isinstance(stored.get("mpc"), dict) else stored
    return {name: np.atleast_2d(case[name]).tolist() for name in USED_COLUMNS if name in case}


def checked_table(name: str, rows: list[list[Any]] | None) -> np.ndarray:
    if not rows:
        raise ValueError(f"mpc.{name} is missing, empty or not closed")
    used = USED_COLUMNS[name]
    for number, row in enumerate(rows, 1):
        place = f"row {number} of mpc.{name}"
        if words := [value for value in row if not isinstance(value, int | float)]:
            raise ValueError(f"{place} holds {words[0]!r}, which is not a number; if it is a formula, {HOW_TO_RUN}")
        if len(row) != len(rows[0]):
            raise ValueError(f"{place} has {len(row)} columns, but row 1 has {len(rows[0])}")
        if len(row) <= max(used):
            raise ValueError(f"{place} has {len(row)} columns, and needs at least {max(used) + 1}")
    table = np.array(rows, float)
    refuse_rows(name, ~np.isfinite(table[:, used]).all(axis=1), "holds NaN or infinity")
    return table


def refuse_rows(name: str, is_wrong: np.ndarray, complaint: str) -> None:
    if is_wrong.any():
        raise ValueError(f"row {is_wrong.argmax() + 1} of mpc.{name} {complaint}")


def read_case(path: Path) -> Case:
    readers = {".m": tables_of_source, ".mat": tables_of_mat_file}
    if path.suffix.lower() not in readers:
        raise ValueError("its name must end in .m or .mat")
    tables = readers[path.suffix.lower()](path)
    base, bus, gen, branch = (checked_table(name, tables.get(name)) for name in USED_COLUMNS)
    if base.size != 1 or base.item() <= 0:
        raise ValueError("mpc.baseMVA must be one positive number")
    numbers = bus[:, BUS_I]
    is_first = np.isin(np.arange(len(bus)), np.unique(numbers, return_index=True)[1])
    refuse_rows("bus", ~is_first, "repeats the number of an earlier bus")
    refuse_rows("bus", ~np.isin(bus[:, BUS_TYPE], [PQ, PV, REF, NONE]), "has a type other than 1, 2, 3 and 4")
    refuse_rows("gen", ~np.isin(gen[:, GEN_BUS], numbers), "names a bus that is not in mpc.bus")
    refuse_rows("branch", ~np.isin(branch[:, ENDS], numbers).all(axis=1), "names a bus that is not in mpc.bus")
    refuse_rows("branch", ~np.isin(branch[:, BR_STATUS], [0, 1]), "has a status other than 0 and 1")
    return Case(base.item(), bus, gen, branch)


def part_in_service(case: Case) -> Case:
    is_live = case.bus[:, BUS_TYPE] != NONE
    numbers, gen, branch = case.bus[is_live, BUS_I], case.gen, case.branch
    is_running = (gen[:, GEN_STATUS] > 0) & np.isin(gen[:, GEN_BUS], numbers)
    is_closed = (branch[:, BR_STATUS] == 1) & np.isin(branch[:, ENDS], numbers).all(axis=1)
    refuse_rows("bus", is_live & (case.bus[:, VM] <= 0), "has a voltage magnitude that is not positive")
    refuse_rows("gen", is_running & (gen[:, VG] <= 0), "has a voltage setpoint that is not positive")
    refuse_rows("branch", is_closed & (branch[:, BR_X] == 0), "has no reactance, which the DC model divides by")
    refuse_rows("branch", is_closed & (branch[:, F_BUS] == branch[:, T_BUS]), "joins a bus to itself")
    if not is_closed.any():
        raise ValueError("no branch is in service")
    if not np.isin(gen[is_running, GEN_BUS], case.bus[np.isin(case.bus[:, BUS_TYPE], [PV, REF]), BUS_I]).any():
        raise ValueError("no bus of type 2 or 3 has a generator in service, so none can be the reference")
    return Case(case.base, case.bus[is_live], gen[is_running], branch[is_closed])


def numbered_from_zero(case: Case) -> Case:
    bus, gen, branch = (table.copy() for table in case[1:])
    numbers, order = case.bus[:, BUS_I], np.argsort(case.bus[:, BUS_I])
    for table, columns in ((bus, BUS_I), (gen, GEN_BUS), (branch, ENDS)):
        table[:, columns] = order[np.searchsorted(numbers, table[:, columns], sorter=order)]
    return Case(case.base, bus, gen, branch)


def neighbours(case: Case) -> sp.csr_array:
    """The pattern of the admittance matrix, whatever cancels in its values."""
    count = len(case.bus)
    links = sp.csr_array((np.ones(len(case.branch)), tuple(case.branch[:, ENDS].T.astype(int))), shape=(count, count))
    return sp.csr_array(links + links.T + sp.eye_array(count))


def check_one_network(case: Case, references: np.ndarray, numbers: np.ndarray) -> None:
    if len(references) > 1:
        names = ", ".join(f"{number:.0f}" for number in numbers[references])
        raise ValueError(f"a grid has one reference bus, but the buses {names} are all of type 3")
    island = connected_components(neighbours(case), directed=False)[1]
    if len(cut_off := numbers[island != island[references[0]]]):
        raise ValueError(f"bus {cut_off[0]:.0f} has no path to the reference bus; give it type 4 to leave it out")


def pattern_arrays(name: str, matrix: Any) -> dict[str, np.ndarray]:
    return {f"{name}_indptr": matrix.indptr.astype(np.int32), f"{name}_indices": matrix.indices.astype(np.int32)}


def dc_arrays(case: Case, reference: int) -> dict[str, np.ndarray]:
    full, by_branch, shift_injections, _ = makeBdc(case.base, case.bus, case.branch)
    power = makeSbus(case.base, case.bus, case.gen).real - shift_injections - case.bus[:, GS] / case.base
    others, (start, end) = np.delete(np.arange(len(case.bus)), reference), case.branch[:, ENDS].T.astype(np.int32)
    B = sp.csc_array(sp.csr_array(full)[others][:, others]).sorted_indices()
    susceptance = sp.csr_array(by_branch)[np.arange(len(start)), start]
    branches = {"branch_from": start, "branch_to": end, "susceptance": susceptance}
    return (
        pattern_arrays("B", B)
        | branches
        | {"B_data": B.data, "reference": np.array(reference), "injections": power[others]}
    )


def first_voltages(case: Case, pq: np.ndarray) -> np.ndarray:
    magnitudes = case.bus[:, VM].copy()
    magnitudes[case.gen[:, GEN_BUS].astype(int)] = case.gen[:, VG]
    magnitudes[pq] = case.bus[pq, VM]  # A generator at a PQ bus does not hold its voltage.
    return np.concatenate([np.radians(case.bus[:, VA]), magnitudes])


def newton_arrays(case: Case, pv: np.ndarray, pq: np.ndarray) -> dict[str, np.ndarray]:
    count, Y, power = len(case.bus), makeYbus(case.base, case.bus, case.branch)[0], makeSbus(*case[:3])
    state, unknowns = first_voltages(case, pq), np.concatenate([pv, pq, count + pq])  # angles, then magnitudes
    links = neighbours(case)
    J = sp.csc_array(sp.block_array([[links, links], [links, links]], format="csr")[unknowns][:, unknowns])
    J.sort_indices()
    rows, columns = unknowns[J.indices], np.repeat(unknowns, np.diff(J.indptr))
    arrays = pattern_arrays("J", J)
    for name in ("J0_data", "J1_data"):
        V = state[count:] * np.exp(1j * state[:count])
        derivatives = sp.hstack(dSbus_dV(Y, V)[::-1])
        J.data = arrays[name] = sp.csr_array(sp.vstack([derivatives.real, derivatives.imag]))[rows, columns]
        mismatch = power - V * np.conj(Y @ V)
        try:
            state[unknowns] += splu(J).solve(np.concatenate([mismatch.real, mismatch.imag])[unknowns])
        except RuntimeError:
            raise ValueError("the Jacobian is singular at the voltages of the case, or one step later") from None
    return arrays


def build(path: Path) -> dict[str, np.ndarray]:
    given = part_in_service(read_case(path))
    case = numbered_from_zero(given)
    references, pv, pq = bustypes(case.bus, case.gen)
    check_one_network(case, references, given.bus[:, BUS_I])
    return dc_arrays(case, references[0]) | newton_arrays(case, pv, pq)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", type=Path, help="a .m file in MATPOWER's format 2, or a .mat file")
    parser.add_argument("grid", type=Path, help="the .npz file to write")
    arguments = parser.parse_args(argv)
    if arguments.grid.suffix != ".npz":
        parser.error(f"the name of the grid must end in .npz, and {arguments.grid} does not")
    try:
        grid = build(arguments.case)
        np.savez_compressed(arguments.grid, **grid)
    except (OSError, ValueError) as error:
        raise SystemExit(f"no grid from {arguments.case}: {error}") from None
    buses, branches, order = len(grid["injections"]) + 1, len(grid["susceptance"]), len(grid["J_indptr"]) - 1
    print(f"{arguments.grid}: {buses:,} buses, {branches:,} branches, and a Jacobian of order {order:,}")


if __name__ == "__main__":
    main()
