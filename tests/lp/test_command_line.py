import csv
import gzip
import json
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from lp_samples import FREE, TABULAR

from spikelu.lp._cli import main, plot, solve

BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "free.mps").write_text(FREE)
    (tmp_path / "table.txt").write_text(TABULAR)
    scipy.io.mmwrite("square.mtx", sp.coo_array([[1.0, 1, 1], [2, 1, 1], [1, 2, 3]]))
    scipy.io.mmwrite("singular.mtx", np.ones((2, 2)))
    scipy.io.mmwrite("wide.mtx", sp.coo_array([[1, 2, 0], [0, 0, 4]]))

    def run(command, expected_code=0):
        try:
            code = main(command.split())
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == expected_code, err
        return json.loads(out, parse_constant=pytest.fail) if "--json" in command else out, err

    return run


def test_module_entry_point(run):
    done = subprocess.run([sys.executable, "-m", "spikelu", "solve", "table.txt"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "objective   -24\n" in done.stdout


@pytest.mark.parametrize("command", ["", "solve", "factor", "scale"])
def test_help(run, command):
    assert "Exit codes" in run(f"{command} --help")[0]


def test_solve_saves_the_solution(run, tmp_path):
    report, _ = run("--json solve free.mps -o out.json")
    assert (report["status"], report["objective"], report["x"]) == ("optimal", -1.5, {"x": 1.5, "y": 2})
    assert json.loads((tmp_path / "out.json").read_text()) == report
    run("solve free.mps --output out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert ["column", "x", "1.5", "0.0"] in rows
    assert ["row", "need", "1.0", "0.5"] in rows


def test_trace_and_progress(run, monkeypatch):
    report, _ = run("solve table.txt --method primal-simplex --pricing dantzig --trace --json")
    assert len(report["trace"]) == report["iterations"]
    assert report["trace"][-1]["objective"] == pytest.approx(-24)
    assert run("solve table.txt --method primal-simplex --pricing dantzig --trace")[0].count("enters") == len(
        report["trace"]
    )
    monkeypatch.setattr(solve, "_PROGRESS_SECONDS", 0.0)
    assert "dual-2" in run("solve table.txt")[1]
    assert run("solve table.txt --quiet")[1] == ""


def test_interior_point(run):
    report, _ = run("solve table.txt --method interior-point --linear-solver splitting --trace --json")
    assert (report["objective"], report["basis"]) == (pytest.approx(-24), None)
    assert report["trace"][-1]["linear_solver"] == "splitting"
    assert "CG iterations" in run("solve table.txt --method interior-point --trace")[0]


def test_statuses_have_their_exit_codes(run, tmp_path):
    (tmp_path / "none").write_text("n = 1\nm = 1\nF = 1\nLIMITS:\n1 = -1\n")
    (tmp_path / "ray").write_text("n = 2\nm = 1\nF = -1\nLIMITS:\n1 -1 = 1\n")
    assert run("solve none --json", 3)[0]["objective"] is None
    assert run("solve ray", 4)[1].startswith("spikelu: warning: ray, line 3")
    assert run("solve table.txt --max-iterations 1 --json", 5)[0]["status"] == "limit"


@pytest.mark.parametrize(
    ("command", "code", "cause"),
    [
        ("", 2, "COMMAND"),
        ("solve free.mps --method magic", 2, "invalid choice"),
        ("solve absent.mps", 1, "absent.mps: No such file"),
        ("solve square.mtx", 1, "not a linear program"),
        ("solve table.txt --format mps", 1, "without a ROWS section"),
        ("solve free.mps --time-limit -1", 1, "0 or more"),
        ("solve free.mps -o free.mps", 1, "overwrite the input"),
        ("solve free.mps -o nowhere/out.csv", 1, "folder does not exist"),
        ("factor free.mps --basis x,y", 1, "2 columns, but there are 3 rows"),
        ("factor free.mps --basis x,y,z", 1, "named 'z'"),
        ("factor free.mps --replace x", 1, "OUT=IN"),
        ("factor free.mps --basis cap,need,tie --replace tie=x", 7, "singular"),
        ("factor wide.mtx --tableau", 1, "not square"),
    ],
)
def test_errors_are_one_line(run, tmp_path, command, code, cause):
    out, err = run(command, code)
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith("spikelu: error: ") and cause in err
    assert (tmp_path / "free.mps").read_text() == FREE


def test_errors_in_json(run):
    assert "absent" in run("scale absent --json", 1)[0]["error"]


@pytest.mark.parametrize(
    "body", ["1 1 1\n1 1 1,5", "1 1 1\n2 1 1", "2 2 2\n1 1 1", "1 1 1\n1 1 nan", "9999999999 1 0", ""]
)
def test_bad_matrix_market(run, tmp_path, body):
    (tmp_path / "bad.mtx").write_text(BANNER + body)
    assert "bad.mtx" in run("factor bad.mtx", 1)[1]


@pytest.mark.parametrize("rest", ["symmetric\n1 4\n1\n2\n3\n4", "skew-symmetric\n1 1\n1\n2\n3"])
def test_a_dense_file_that_contradicts_its_header(run, tmp_path, rest):
    (tmp_path / "bad.mtx").write_text(f"%%MatrixMarket matrix array real {rest}")
    assert "bad.mtx" in run("scale bad.mtx", 1)[1]


def test_factor_a_matrix(run, tmp_path):
    (tmp_path / "packed").write_bytes(gzip.compress((tmp_path / "square.mtx").read_text().encode("utf-16")))
    report, _ = run("factor packed --json")
    assert (report["rank"], report["nonzeros"], report["spread"]) == (3, 9, 3)
    assert report["condition"] == pytest.approx(np.linalg.cond([[1, 1, 1], [2, 1, 1], [1, 2, 3]], 1))
    assert list(report["solution"].values()) == pytest.approx([1, 1, 1])
    assert report["residual"] < 1e-14
    assert run("factor singular.mtx --json", 7)[0]["rank"] == 1
    assert run("factor singular.mtx --repair --json")[0]["rank"] == 1
    assert run("factor wide.mtx --json")[0]["rank"] == 2
    assert run("factor wide.mtx --basis 0,2 --replace 0=1 --json")[0]["solution"] == {"x1": 1.5, "x2": 1}


def test_factor_a_basis(run):
    assert run("factor free.mps --json")[0]["solution"] == {"x": 1.5, "y": 2, "slack:cap": 6.5}
    report, _ = run("factor free.mps --basis cap,need,y --replace need=x --tableau --json")
    assert report["solution"] == {"slack:cap": 6.5, "x": 1.5, "y": 2}
    assert report["tableau"]["rows"][1] == pytest.approx([1, 0, 0, 1 / 2, 1 / 6])
    assert "reduced cost" in run("factor free.mps --tableau")[0]


def test_plot(run, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    run("factor square.mtx --replace 0=r0 --plot")
    assert (tmp_path / "factors.png").read_bytes().startswith(b"\x89PNG")
    monkeypatch.setattr(plot, "find_spec", lambda name: None)
    assert "pip install matplotlib" in run("factor square.mtx --plot", 1)[1]


def test_scale(run):
    report, _ = run("scale wide.mtx --json")
    assert report["spread"] == 4
    assert list(report["rules"]) == ["geometric", "extremes", "min-max", "equilibrate"]
    assert report["rules"]["equilibrate"]["spread"] == 1
    assert "min-max" not in run("scale free.mps --rule extremes --no-rounding")[0]


def test_a_complex_matrix(run, tmp_path):
    A = np.array([[2, 1 - 1j, 0], [1 + 1j, 3, 4j], [0, -4j, 1]])
    scipy.io.mmwrite("hermitian.mtx", sp.coo_array(A), symmetry="hermitian")
    report = run("factor hermitian.mtx --json")[0]
    assert (report["rank"], report["condition"]) == (3, pytest.approx(np.linalg.cond(A, 1)))
    np.testing.assert_allclose(list(report["solution"].values()), [[1, 0]] * 3, atol=1e-14)
    report = run("factor hermitian.mtx --replace x2=r1 --tableau --plot out.png --json")[0]
    full = np.hstack([A, np.eye(3)])
    expected = np.linalg.solve(full[:, [0, 1, 4]], full)
    np.testing.assert_allclose(np.array(report["tableau"]["rows"]) @ [1, 1j], expected, atol=1e-14)
    assert "1+0j" in run("factor hermitian.mtx --tableau")[0]
    assert run("scale hermitian.mtx --json")[0]["spread"] == 4
    scipy.io.mmwrite("isotropic.mtx", np.array([[1, 1j], [1j, -1]]))
    assert run("factor isotropic.mtx --json", 7)[0]["rank"] == 1
