"""The scripts that make traces and grids for the benchmarks."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from benchmarks.power_grids import load_grid
from benchmarks.traces import load_trace, with_slacks
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog


@pytest.fixture
def record_trace():
    pytest.importorskip("highspy")
    import record_trace

    return record_trace


@pytest.fixture
def build_grid():
    pytest.importorskip("matpowercaseframes")
    pytest.importorskip("pypower")
    import build_grid

    return build_grid


@pytest.fixture
def covering(tmp_path, rng):
    """A badly scaled LP that minimizes cost @ x over A @ x >= b and x >= 0, and its MPS file."""
    units = 10 ** rng.uniform(-2, 2, 40)
    A = units[:, None] * rng.uniform(1, 2, (40, 60)) * ((rng.random((40, 60)) < 0.1) | np.eye(40, 60, dtype=bool))
    b, cost = units * rng.uniform(1, 2, 40), rng.uniform(1, 2, 60)
    lines = ["NAME covering", "ROWS", " N cost", *(f" G r{i}" for i in range(40)), "COLUMNS"]
    for j, column in enumerate(A.T):
        lines += [f" x{j} cost {cost[j]}", *(f" x{j} r{i} {column[i]}" for i in np.flatnonzero(column))]
    lines += ["RHS", *(f" rhs r{i} {value}" for i, value in enumerate(b)), "ENDATA"]
    path = tmp_path / "covering.mps"
    path.write_text("\n".join(lines) + "\n")
    return path, A, b, cost


def recorded(record_trace, path, *options):
    record_trace.main([str(path), str(path.with_suffix(".npz")), *options])
    return load_trace(path.with_suffix(".npz"))


def bases_of(window):
    bases = [window.basis.tolist()]
    for position, column in window.steps():
        bases.append([*bases[-1][:position], column, *bases[-1][position + 1 :]])
    return bases


def test_the_pivots_lead_through_regular_bases_from_the_slacks_to_the_optimum(record_trace, covering):
    path, A, b, cost = covering
    trace = recorded(record_trace, path, "--windows=1")
    bases, full = bases_of(trace.windows[0]), with_slacks(trace.matrix).toarray()
    assert bases[0] == list(range(60, 100))
    assert all(np.linalg.matrix_rank(full[:, basis]) == 40 for basis in bases)
    values = np.zeros(100)
    values[bases[-1]] = np.linalg.solve(np.hstack([A, np.eye(40)])[:, bases[-1]], b)
    assert_allclose(values[:60], linprog(cost, -A, -b, method="highs-ipm").x, atol=1e-7)


def test_the_matrix_is_scaled_by_powers_of_two(record_trace, covering):
    path, A, _, _ = covering
    scaled = recorded(record_trace, path).matrix.toarray()
    assert_array_equal(np.frexp(scaled)[0], np.frexp(A)[0])
    assert scaled.max() / scaled[A != 0].min() < 100 < A.max() / A[A != 0].min()


def test_the_windows_are_spread_over_the_run(record_trace, covering):
    run = bases_of(recorded(record_trace, covering[0], "--windows=1").windows[0])
    windows = recorded(record_trace, covering[0], "--windows=3", "--pivots=5").windows
    last = len(run) - 6
    assert last >= 10
    assert [bases_of(window) for window in windows] == [run[start : start + 6] for start in (0, last // 2, last)]


def test_a_short_run_gives_fewer_windows(record_trace, covering):
    run = bases_of(recorded(record_trace, covering[0], "--windows=1").windows[0])
    windows = recorded(record_trace, covering[0], "--windows=1000").windows
    assert [bases_of(window) for window in windows] == [run[k : k + 2] for k in range(len(run) - 1)]


def test_rejected_pivots_and_bound_flips_are_not_exchanges(record_trace):
    steps = [("DuPh1", 1, 0, 5), ("DuPh2", 1, 1, 6), ("PrPh2", 2, 2, -1), ("PrPh2", 3, 3, 3), ("PrPh2", 4, 4, 7)]
    lines = [f"{phase} {count} 1.5e+00 0 1 2 99 {new} {old} 0 0.5 1" for phase, count, new, old in steps]
    assert list(record_trace.logged_exchanges(lines)) == [(0, 5), (4, 7)]


@pytest.mark.parametrize(("exchanges", "complaint"), [([(0, 1)], "without logging"), ([(0, 3)], "do not lead")])
def test_an_incomplete_log_is_refused(record_trace, exchanges, complaint):
    with pytest.raises(ValueError, match=complaint):
        record_trace.with_positions(exchanges, np.array([2, 3]), np.array([0, 1]))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("NAME\nROWS\n N c\n L r\nCOLUMNS\n x c 1 r 1\nRHS\n b r 1\nENDATA\n", "no pivot.*optimal"),
        ("NAME\nROWS\n N c\n L r\nCOLUMNS\n x c 1 r one\nENDATA\n", "one"),
    ],
)
def test_an_lp_without_a_trace_is_reported(record_trace, tmp_path, text, complaint):
    (tmp_path / "lp.mps").write_text(text)
    with pytest.raises(SystemExit, match=f"no trace of .*lp.mps: .*{complaint}"):
        recorded(record_trace, tmp_path / "lp.mps")
    assert not (tmp_path / "lp.npz").exists()


# Bus 99 is isolated, and bus 12 is a PQ bus because its generator is out of service.
CASE = """function mpc = sample
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
  70 1 30 10 2 5 1 0.98 -2 110 1 1.1 0.9;
  5 3 0 0 0 0 1 1 0 110 1 1.1 0.9;
  99 4 7 1 0 0 1 1 0 110 1 1.1 0.9;
  31 2 5 2 0 0 1 1 1 110 1 1.1 0.9;
  12 2 20 8 0 0 1 0.99 -1 110 1 1.1 0.9;
];
mpc.gen = [
  5 25 0 Inf -Inf 1.02 100 1 90 0;
  31 20 0 50 -50 1.01 100 1 90 0;
  31 10 0 50 -50 1.01 100 1 90 0;
  12 40 9 50 -50 1.05 100 0 90 0;
  99 40 9 50 -50 1.05 100 1 90 0;
];
mpc.branch = [
  5 70 0.01 0.1 0.02 0 0 0 0 0 1 -360 360;
  70 31 0.02 0.2 0 0 0 0 0.95 0 1 -360 360;
  5 12 0.01 0 0 0 0 0 0 0 0 -360 360;
  31 12 0.01 0.25 0 0 0 0 1.05 3 1 -360 360;
  12 99 0.01 0.1 0 0 0 0 0 0 1 -360 360;
  12 70 0 0.4 0.04 0 0 0 0 0 1 -360 360;
  70 5 0.03 0.3 0 0 0 0 0 0 1 -360 360;
];
"""
# What is in service, with the buses 70, 5, 31 and 12 as 0 to 3: the ends, impedance, charging, tap and phase shift.
BRANCHES = [
    (1, 0, 0.01 + 0.1j, 0.02, 1, 0),
    (0, 2, 0.02 + 0.2j, 0, 0.95, 0),
    (2, 3, 0.01 + 0.25j, 0, 1.05, np.radians(3)),
    (3, 0, 0.4j, 0.04, 1, 0),
    (0, 1, 0.03 + 0.3j, 0, 1, 0),
]
POWER, SHUNT = np.array([-30 - 10j, 25, 25 - 2j, -20 - 8j]) / 50, np.array([2 + 5j, 0, 0, 0]) / 50
NOT_REFERENCE = [0, 2, 3]


def built(build_grid, path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    build_grid.main([str(path), str(path.with_suffix(".npz"))])
    return load_grid(path.with_suffix(".npz"))


def assert_same_grid(grid, expected):
    for ours, theirs in zip((grid.B, *grid.jacobians), (expected.B, *expected.jacobians), strict=True):
        assert_array_equal(ours.toarray(), theirs.toarray())
    assert_array_equal(grid.injections, expected.injections)


def ac_mismatch(unknowns):
    """The unknowns are the angles of the buses 2, 0 and 3, and the magnitudes of 0 and 3."""
    V = np.array([unknowns[3], 1.02, 1.01, unknowns[4]]) * np.exp(1j * np.array([unknowns[1], 0, *unknowns[[0, 2]]]))
    excess = np.abs(V) ** 2 * SHUNT.conj() - POWER
    for start, end, impedance, charging, tap, shift in BRANCHES:
        behind_tap = V[start] / (tap * np.exp(1j * shift))  # An ideal transformer passes power unchanged.
        for bus, near, far in ((start, behind_tap, V[end]), (end, V[end], behind_tap)):
            excess[bus] += near * np.conj((near - far) / impedance + 0.5j * charging * near)
    return np.concatenate([excess.real[[2, 0, 3]], excess.imag[[0, 3]]])


def test_the_jacobians_match_finite_differences_at_two_newton_iterates(build_grid, tmp_path):
    unknowns = np.array([*np.radians([1, -2, -1]), 0.98, 0.99])
    for jacobian in built(build_grid, tmp_path / "case.m", CASE).jacobians:
        slopes = [(ac_mismatch(unknowns + step) - ac_mismatch(unknowns - step)) / 2e-6 for step in 1e-6 * np.eye(5)]
        assert_allclose(jacobian.toarray(), np.transpose(slopes), rtol=0, atol=1e-6)
        unknowns -= np.linalg.solve(np.transpose(slopes), ac_mismatch(unknowns))


def test_the_dc_angles_balance_every_bus(build_grid, tmp_path):
    grid = built(build_grid, tmp_path / "case.m", CASE)
    angles, excess = np.insert(np.linalg.solve(grid.B.toarray(), grid.injections), 1, 0), (SHUNT - POWER).real
    for start, end, impedance, _, tap, shift in BRANCHES:
        excess[[start, end]] += np.array([1, -1]) * (angles[start] - angles[end] - shift) / (impedance.imag * tap)
    assert_allclose(excess[NOT_REFERENCE], 0, atol=1e-12)
    assert_allclose(grid.susceptance, [1 / (impedance.imag * tap) for _, _, impedance, _, tap, _ in BRANCHES])
    assert_allclose((grid.incidence @ sp.diags_array(grid.susceptance) @ grid.incidence.T).toarray(), grid.B.toarray())


def test_an_entry_that_is_zero_at_a_flat_start_stays_in_the_pattern(build_grid, tmp_path):
    flat = CASE.replace("0.98 -2", "1 0").replace("0.99 -1", "1 0")
    first, second = built(build_grid, tmp_path / "case.m", flat).jacobians
    assert first.count_nonzero() < second.count_nonzero() == first.nnz


LAYOUTS = {
    "windows": CASE.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": CASE.encode("utf-16"),
    "latin-1": ("% Liège\n" + CASE).encode("latin-1"),
    "commas": CASE.replace(" 0 ", ",0,"),
    "one line": CASE.replace(";\n  ", "; "),
    "no semicolons": CASE.replace(";", ""),
    "continuation": CASE.replace(" 110", " ... the voltage\n 110"),
    "comments": "% mpc.baseMVA = 1;\n%{\nmpc.bus = [1];\n%}\n" + CASE.replace("0.9;", "0.9; % see [1];"),
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS.keys())
def test_the_layout_of_a_case_does_not_matter(build_grid, tmp_path, content):
    assert_same_grid(built(build_grid, tmp_path / "other.m", content), built(build_grid, tmp_path / "case.m", CASE))


@pytest.mark.parametrize("in_struct", [True, False])
def test_a_mat_file_gives_the_same_grid(build_grid, tmp_path, in_struct):
    tables = [np.loadtxt(part.split("]")[0].split(";")[:-1]) for part in CASE.replace("\n", "").split("[")[1:]]
    case = dict(zip(("baseMVA", "bus", "gen", "branch"), (50, *tables), strict=True))
    scipy.io.savemat(tmp_path / "saved.mat", {"mpc": case} if in_struct else case)
    grid = built(build_grid, tmp_path / "other.mat", (tmp_path / "saved.mat").read_bytes())
    assert_same_grid(grid, built(build_grid, tmp_path / "case.m", CASE))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("mpc.gen", "gen", "mpc.gen is missing"),
        ("= 50", "= 0", "one positive number"),
        ("= 50", "= 50/3", "'50/3', which is not a number"),
        ("= 50", "= 50,5", "baseMVA"),
        ("0.98 -2", "0.98", "row 2 of mpc.bus has 13 columns, but row 1 has 12"),
        (" 1 -360 360", "", "row 1 of mpc.branch has 10 columns, and needs at least 11"),
        ("0.98", "NaN", "row 1 of mpc.bus holds NaN"),
        ("0.98", "0", "row 1 of mpc.bus has a voltage magnitude"),
        ("1.02", "0", "row 1 of mpc.gen has a voltage setpoint"),
        ("99 4 7", "70 4 7", "row 3 of mpc.bus repeats"),
        ("99 4 7", "99 5 7", "row 3 of mpc.bus has a type"),
        ("31 20", "32 20", "row 2 of mpc.gen names a bus"),
        ("70 31", "70 32", "row 2 of mpc.branch names a bus"),
        ("70 31", "70 70", "row 2 of mpc.branch joins a bus to itself"),
        ("0.02 0.2", "0.02 0", "row 2 of mpc.branch has no reactance"),
        ("3 1 -360", "3 2 -360", "row 4 of mpc.branch has a status"),
        ("1 -360", "0 -360", "no branch is in service"),
        ("100 1 90", "100 0 90", "none can be the reference"),
        ("31 2 5", "31 3 5", "the buses 5, 31 are all of type 3"),
        ("99 4 7", "8 1 0 0 0 0 1 1 0 110 1 1.1 0.9;\n99 4 7", "bus 8 has no path"),
        ("mpc.gen =", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.gen =", "mpc.bus is changed by MATLAB code"),
        ("mpc.gen =", "mpc.baseMVA = 10;\nmpc.gen =", "mpc.baseMVA is changed by MATLAB code"),
        ("360;\n];", "360;\n] / 2;", "mpc.branch is changed by MATLAB code"),
    ],
)
def test_a_bad_case_is_reported(build_grid, tmp_path, old, new, complaint):
    with pytest.raises(SystemExit, match=complaint):
        built(build_grid, tmp_path / "case.m", CASE.replace(old, new))
    assert not (tmp_path / "case.npz").exists()


@pytest.mark.parametrize(("name", "complaint"), [("case.mat", "not a MAT-file"), ("case.raw", "must end in .m or")])
def test_another_kind_of_file_is_reported(build_grid, tmp_path, name, complaint):
    with pytest.raises(SystemExit, match=complaint):
        built(build_grid, tmp_path / name, CASE)
