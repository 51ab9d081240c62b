"""The command among other programs: pipes, spreadsheets, terminals, full disks and Ctrl-C."""

import csv
import errno
import gzip
import io
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from lp_samples import FREE, TABULAR

from spikelu import lp
from spikelu.lp._cli import interrupts, main, solve

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits or links")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "free.mps").write_text(FREE)
    (tmp_path / "table.txt").write_text(TABULAR)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts without it.
    yield tmp_path
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def run(capsys, monkeypatch):
    def run(command, expected_code=0, stdin=""):
        content = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        code = main(command.split())
        out, err = capsys.readouterr()
        assert code == expected_code, err
        return json.loads(out) if "--json" in command else out, err

    return run


def run_process(command, setup="", stdout=subprocess.PIPE):
    """Start the command as ``python -m`` does, after some code of the test's own."""
    code = f"{setup}\nimport runpy\nrunpy.run_module('spikelu', run_name='__main__')"
    return subprocess.run(
        [sys.executable, "-B", "-c", code, *command.split()], stdout=stdout, stderr=subprocess.PIPE, text=True
    )


def test_standard_input_and_output(run, folder):
    out, err = run("solve - -o -", stdin=gzip.compress(FREE.encode("utf-16")))
    rows = list(csv.reader(out.splitlines()))
    assert rows[1:3] == [["objective", "optimal", "-1.5", ""], ["column", "x", "1.5", "0.0"]]
    assert "optimal" in err
    assert run("solve free.mps -o - --trace")[0] == out
    assert run("solve free.mps -o - --quiet") == (out, "")
    assert run("solve - -o - --json", stdin=FREE)[0]["objective"] == -1.5
    assert run("factor - --json", stdin="%%MatrixMarket matrix array real general\n1 1\n2")[0]["rank"] == 1
    assert "standard input: the file is empty" in run("scale -", 1)[1]
    assert not (folder / "-").exists()


def test_the_sense_can_be_overridden(run):
    assert run("solve free.mps --maximize --json")[0]["objective"] == 1
    assert run("solve - --json", stdin="*SENSE:Maximize\n" + FREE)[0]["objective"] == 1
    report, err = run("solve - --minimize --json", stdin="*SENSE:Maximize\n" + FREE)
    assert (report["objective"], err) == (-1.5, "")


def test_rays_in_json(run):
    ray = run("solve - --json", 3, "n = 1\nm = 2\nF = 1\nLIMITS:\n1 = 1\n1 = 2")[0]["ray"]
    assert ray["r1"] + ray["r2"] <= 1e-12 and ray["r1"] + 2 * ray["r2"] > 0.1
    ray = run("solve - --json", 4, "n = 2\nm = 1\nF = -1 0\nLIMITS:\n1 -2 = 1")[0]["ray"]
    assert ray["x1"] == pytest.approx(2 * ray["x2"]) and ray["x1"] > 0
    assert run("solve free.mps --json")[0]["ray"] is None


@pytest.mark.parametrize("name", ["=1+1", "@cap", "+a", "-a", "'a", "\N{FULLWIDTH EQUALS SIGN}1"])
def test_a_name_is_no_formula(run, name):
    out, _ = run("solve - -o -", stdin=FREE.replace("cap", name))
    assert ["row", f"'{name}", "3.5"] in [row[:3] for row in csv.reader(out.splitlines())]


@pytest.mark.parametrize("command", ["solve - --trace", "solve - -o -", "factor -", "factor - --tableau"])
def test_a_name_does_not_command_the_terminal(run, command):
    name = "a\x1b[2J\x07\x9b\N{RIGHT-TO-LEFT OVERRIDE}"
    text = FREE.replace("small", name).replace(" y ", f" {name} ")
    shown = "".join(run(command, stdin=text))
    assert r"a\x1b[2J\x07\x9b\u202e" in shown and "".join(shown.splitlines()).isprintable()
    assert name in run("solve - --json", stdin=text)[0]["x"]


def test_one_long_name_is_not_padded_to_on_every_line(run):
    assert len(run("factor -", stdin=FREE.replace(" y ", f" {'y' * 10**4} "))[0]) < 11_000


def press_ctrl_c(monkeypatch, times):
    """Press it during the first iteration."""
    call = solve._Log.__call__

    def pressed(self, record):
        for _ in range(times):
            signal.raise_signal(signal.SIGINT)
        return call(self, record)

    monkeypatch.setattr(solve, "_POLL_SECONDS", 0.0)
    monkeypatch.setattr(solve._Log, "__call__", pressed)


@pytest.mark.parametrize("method", ["dual-simplex", "primal-simplex", "interior-point"])
def test_ctrl_c_saves_the_last_point(run, folder, monkeypatch, method):
    press_ctrl_c(monkeypatch, 1)
    _, err = run(f"solve table.txt --method {method} -q -o out.json", 130)
    saved = json.loads((folder / "out.json").read_text())
    assert (saved["status"], saved["message"], saved["iterations"], err.count("\n")) == ("limit", "interrupted", 1, 1)
    assert np.allclose(list(saved["x"].values()), lp.solve(lp.read("table.txt"), method, max_iterations=1).x)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_does_not_wait(run, folder, monkeypatch):
    press_ctrl_c(monkeypatch, 2)
    monkeypatch.setattr(interrupts, "_REPEAT_SECONDS", 0.0)
    (folder / "out.csv").write_text("earlier")
    assert run("solve table.txt -o out.csv", 130) == ("", "spikelu: error: interrupted\n")
    assert (folder / "out.csv").read_text() == "earlier"


@pytest.mark.parametrize("module", ["numpy", "scipy.sparse"])
def test_ctrl_c_during_start_up(module):
    hook = f"lambda event, args: event == 'import' and args[0] == {module!r} and signal.raise_signal(signal.SIGINT)"
    done = run_process("solve free.mps", f"import signal, sys; sys.addaudithook({hook})")
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "spikelu: error: interrupted\n")


# A limit on the size of files makes writes fail as they do on a full disk.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (8, 8))"


@posix
@pytest.mark.parametrize("command", ["solve free.mps --json", "solve free.mps -o -", "scale absent --json", "--help"])
def test_a_full_disk_is_one_line(command):
    with open("out", "w") as out:
        done = run_process(command, FULL_DISK, out)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert done.stderr.startswith("spikelu: error: ")


@posix
def test_a_failed_write_keeps_the_earlier_file(folder):
    (folder / "out.csv").write_text("earlier")
    done = run_process("solve free.mps --json -o out.csv", FULL_DISK)
    report = json.loads(done.stdout)
    assert (done.returncode, done.stderr, report["objective"]) == (1, f"spikelu: error: {report['error']}\n", -1.5)
    assert (folder / "out.csv").read_text() == "earlier"
    assert sorted(os.listdir()) == ["free.mps", "out.csv", "table.txt"]


@posix
def test_a_closed_pipe_is_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as out:
        done = run_process("solve free.mps --trace", stdout=out)
    assert (done.returncode, done.stderr) == (141, "spikelu: error: standard output: Broken pipe\n")


@posix
def test_saving_keeps_a_link_and_the_permissions(run, folder):
    (folder / "real.csv").touch(mode=0o600)
    (folder / "link.csv").symlink_to("real.csv")
    run("solve free.mps -o link.csv")
    assert (folder / "link.csv").is_symlink() and (folder / "real.csv").read_text().startswith("kind,")
    assert (folder / "real.csv").stat().st_mode & 0o777 == 0o600


def test_a_drive_that_gives_every_file_the_number_zero(run, folder, monkeypatch):
    def without_number(function):
        def stat(*arguments, **options):
            mode, _, *rest = function(*arguments, **options)
            return os.stat_result((mode, 0, *rest))

        return stat

    (folder / "out.csv").write_text("old")
    with monkeypatch.context() as patch:
        for name in ("stat", "fstat"):
            patch.setattr(os, name, without_number(getattr(os, name)))
        run("solve free.mps -o out.csv")
        assert "would overwrite the input" in run("solve free.mps -o ./free.mps", 1)[1]
    assert "optimal" in (folder / "out.csv").read_text()
    assert (folder / "free.mps").read_text() == FREE


@pytest.mark.parametrize(("platform", "code"), [("win32", 141), ("linux", 1)])
def test_windows_reports_a_closed_pipe_as_an_invalid_argument(monkeypatch, platform, code):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Closed())
        patch.setattr(sys, "platform", platform)
        assert main(["--version"]) == code
