"""Random models and matrices, written in the many ways of other programs and people, and read back."""

import bz2
import gzip
import io
import lzma
import random
import tarfile
import tracemalloc
import warnings

import numpy as np
import pytest
from lp_samples import FREE, TABULAR, assert_same_problem
from numpy.testing import assert_array_equal

from spikelu import lp
from spikelu.lp._io import matrix_market, mps, mps_model, source, tabular

INF = np.inf
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]


def opened(content, max_bytes=source.MAX_BYTES):
    return source.Source("file", None, max_bytes, io.BytesIO(content.encode() if isinstance(content, str) else content))


def read_matrix(content):
    text = opened(content)
    assert matrix_market.is_matrix_market(text)
    matrix, notes = matrix_market.read_matrix_market(text)
    return matrix.toarray(), notes.messages()


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "model").write_bytes(content.encode() if isinstance(content, str) else content)
        return lp.read(tmp_path / "model", **options)

    return read


class Writer(random.Random):
    """Spells numbers, keywords and whole files at random."""

    def values(self, m, n):
        return np.array([[self.choice([0, self.randint(-40, 40) / 4]) for _ in range(n)] for _ in range(m)], float)

    def number(self, value):
        scientific = f"{value:.6e}"
        fortran = [scientific.replace("e", letter) for letter in ("E", "D", "d", "")]
        return self.choice([f"{value:g}", f"{value:+.3f}", f"{value:g}".replace("-", "\N{MINUS SIGN}"), *fortran])

    def case(self, word):
        return self.choice([word.upper(), word.lower(), word.title()])

    def blank(self):
        return self.choice([" ", "    ", "\t", " \t", "\N{NO-BREAK SPACE}"])

    def saved(self, lines, comment):
        end = self.choice(["\n", "\r\n", "\r", "\r\r\n", "\N{LINE SEPARATOR}"])
        between = [end, end, end, f" {end}", f"{end}\t{end}", f"{end}{comment} remarque à côté{end}"]
        text = "".join(line + self.choice(between) for line in lines if line)
        text = self.choice([text, text.rstrip(), text + "\x1a"])
        pack = self.choice([bytes, gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)])
        return pack(text.encode(self.choice(ENCODINGS)))


@pytest.fixture(params=[source._CHUNK, 7], ids=["whole", "in pieces"])
def chunk(request, monkeypatch):
    """Small chunks cut through characters and line ends."""
    monkeypatch.setattr(source, "_CHUNK", request.param)


BOUNDS = {
    (0, INF): [["PL"]],
    (-INF, INF): [["FR"]],
    (2, 2): [["FX", 2]],
    (-INF, -3): [["MI"], ["UP", -3]],
    (-1, 5): [["LO", -1], ["UP", 5]],
}


def random_mps(writer):
    m, n = writer.randint(1, 4), writer.randint(1, 5)
    A, (c,), (rhs,) = writer.values(m, n), writer.values(1, n), writer.values(1, m)
    kinds = np.array(writer.choices("LGE", k=m))
    bounds = writer.choices(list(BOUNDS), k=n)
    used = writer.randint(0, n)  # The other columns appear only under BOUNDS.
    A[:, used:], c[used:] = 0, 0
    rows = [writer.choice(["r{}", "größe_{}", "c[{},1]", "=R{}"]).format(i) for i in range(m)]
    columns = [writer.choice(["x{}", "変数{}", "x({};2)", "@{}"]).format(j) for j in range(n)]
    sense = writer.choice(["", "*SENSE:Maximize", "*SENSE:Minimize", "OBJSENSE MAX", "OBJSENSE MIN"])
    lines = [writer.case(sense), writer.case("NAME"), writer.case("ROWS")]

    def record(*words):
        spelt = [word if isinstance(word, str) else writer.number(word) for word in words if word != ""]
        lines.append("".join(writer.blank() + word for word in spelt))

    for kind, row in zip(["N", *kinds], ["obj", *rows], strict=True):
        record(writer.case(kind), row)
    if used:
        lines.append(writer.case("COLUMNS"))
    for j in range(used):
        record(columns[j], "obj", float(c[j]))
        for i in np.flatnonzero(A[:, j]):
            record(columns[j], rows[i], float(A[i, j]))
    lines.append(writer.case("RHS"))
    for row, value in zip(rows, rhs.tolist(), strict=True):
        record(writer.choice(["", "RHS"]), row, value)
    lines.extend(writer.sample(["RANGES", "SOS", "QUADOBJ"], writer.randint(0, 3)))
    lines.append(writer.case("BOUNDS"))
    for column, bound in zip(columns, bounds, strict=True):
        for kind, *value in BOUNDS[bound]:
            record(writer.case(kind), writer.choice(["", "BND"]), column, *value)
    lines.append(writer.case("ENDATA"))
    lower, upper = zip(*bounds, strict=True)
    sides = {"row_lower": np.where(kinds == "L", -INF, rhs), "row_upper": np.where(kinds == "G", INF, rhs)}
    names = {"row_names": rows, "column_names": columns}
    return lines, lp.Problem(A, c, lower=lower, upper=upper, maximize="MAX" in sense.upper(), **sides, **names)


def test_mps_in_any_spelling(read, chunk):
    for seed in range(100):
        writer = Writer(seed)
        lines, expected = random_mps(writer)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(only under BOUNDS|PuLP)")
            problem = read(writer.saved(lines, "*"))
        assert_same_problem(problem, expected)
        assert (problem.row_names, problem.column_names) == (expected.row_names, expected.column_names)


def test_tabular_in_any_spelling(read, chunk):
    for seed in range(60):
        writer = Writer(seed)
        m, n = writer.randint(1, 4), writer.randint(1, 4)
        A, (c,), (rhs,) = writer.values(m, n), writer.values(1, n), writer.values(1, m)
        separator = writer.choice(["", ","]) + writer.blank()
        cost, *rows = (separator.join(map(writer.number, values)) for values in (c, *A))
        lines = [writer.case(f"n={n}"), writer.case(f"m = {m}"), f"F = {cost} ; 1 cost", writer.case("LIMITS:")]
        lines += [f"{row} = {writer.number(value)}" for row, value in zip(rows, rhs, strict=True)]
        assert_same_problem(read(writer.saved(lines, ";")), lp.Problem(A, c, row_lower=rhs, row_upper=rhs))


def test_matrix_market_in_any_spelling(chunk):
    for seed in range(200):
        writer = Writer(seed)
        symmetry, sign = writer.choice([("general", 0), ("symmetric", 1), ("skew-symmetric", -1)])
        n = writer.randint(1, 5)
        A = writer.values(n if sign else writer.randint(1, 5), n)
        listed = np.ones(A.shape, bool)
        if sign:
            A = A + sign * A.T
            listed = writer.choice([listed, np.tril(listed, -(sign < 0))])
        layout = writer.choice(["coordinate", "array"])
        if layout == "array":
            records = [A.shape, *([writer.number(value)] for value in A.T[listed.T])]
        else:
            positions = np.argwhere((listed.T if sign and writer.random() < 0.5 else listed) & (A != 0)).tolist()
            writer.shuffle(positions)
            entries = [(i + 1, writer.number(j + 1), writer.number(A[i, j])) for i, j in positions]
            records = [(*A.shape, len(entries)), *entries]
        separator = writer.choice([writer.blank(), writer.blank(), ",", ", ", ";"])
        banner = writer.choice(["%%MatrixMarket", "%MatrixMarket", "%% Matrix Market"])
        lines = [separator.join(map(writer.case, [banner, "matrix", layout, "real", symmetry]))]
        lines += [separator.join(map(str, record)) + writer.choice(["", separator, " % a, b"]) for record in records]
        matrix, notes = read_matrix(writer.saved(lines, writer.choice("%#")))
        assert_array_equal(matrix, A, err_msg=str(seed))
        assert not notes


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("coordinate complex general\n1 2 2\n1 2 2.5 -1\n1 1 0 1D1", [[10j, 2.5 - 1j]]),
        ("coordinate complex symmetric\n2 2 1\n2 1 1 2", [[0, 1 + 2j], [1 + 2j, 0]]),
        ("coordinate complex skew-symmetric\n2 2 1\n2 1 1 2", [[0, -1 - 2j], [1 + 2j, 0]]),
        ("coordinate complex hermitian\n2 2 2\n1 1 3 0\n2 1 1 2", [[3, 1 - 2j], [1 + 2j, 0]]),
        ("coordinate complex hermitian\n2 2 2\n1 2 1 -2\n2 1 1 2", [[0, 1 - 2j], [1 + 2j, 0]]),
        ("array complex general\n2 1\n1 2\n0,3", [[1 + 2j], [3j]]),
        ("array complex hermitian\n2 2\n3 0\n1 2\n4 0", [[3, 1 - 2j], [1 + 2j, 4]]),
    ],
)
def test_complex_matrix_market(rest, expected):
    assert_array_equal(read_matrix(f"%%MatrixMarket matrix {rest}")[0], expected)


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("coordinate real symmetric\n2 2 2\n2 1 3\n1 2 4", r"\(1, 2\) is 4.0 and \(2, 1\) is 3.0"),
        ("array real symmetric\n2 2\n1\n0\n3\n4", "says symmetric"),
        ("coordinate real skew-symmetric\n2 2 1\n1 1 3", r"\(1, 1\) is 3.0"),
        ("coordinate real general\n2 2 1\n0 1 3", "line 3: .*start at 1"),
        ("coordinate real general\n2 2 1\n1.5 1 3", "whole number"),
        ("coordinate real general\n2 2 1\n1;1;3,5", "decimal point"),
        ("coordinate real general\n2 2 1\n1 1,5", "decimal point"),
        ("array real general\n2 1\n1,5", "decimal point"),
        ("coordinate real general\n2 2 1\n1 1 1\n2 2 1", "holds more"),
        ("coordinate real general\n1 1 2\n1 1 1e308\n1 1 1e308", "infinity"),
        ("coordinate integer general\n1 1 1\n1 1 1.5", "not an integer"),
        ("coordinate complex general\n1 1 1\n1 1 2", "an imaginary part"),
        ("coordinate real general complex\n1 1 1\n1 1 2", "'complex' must be"),
        ("coordinate real general\n1 1 1\n1 1 2 3", "4 fields"),
        ("coordinate complex hermitian\n1 1 1\n1 1 2 3", "says hermitian"),
        ("coordinate complex hermitian\n2 2 2\n1 2 2 3\n2 1 2 3", "says hermitian"),
        ("coordinate complex general\n1 1 1\n1 1 2 nan", "nan"),
        ("coordinate real\n1 1 0", "must be complete"),
        ("coordinate\n1 1 0", "must be complete"),
        ("coordinate general pattern\n1 1 0", "'general' in place of real"),
        ("coordinate general\n2 2 2\n1 1 5\n2 2", "line 4: expected a row, a column and a value"),
        ("coordinate general\n2 2 2\n1 1\n2 2 5", "line 4: expected a row and a column"),
        ("coordinate hermitian\n1 1 1\n1 1 5 0", "found 4 fields"),
        ("array real symmetric\n100000 100000", "past the limit"),
    ],
)
def test_doubtful_matrix_market_is_refused(rest, cause):
    with pytest.raises(lp.ReadError, match=cause):
        read_matrix(f"%%MatrixMarket matrix {rest}")


@pytest.mark.parametrize("start", ["%%MatrixMarket", "%% MatrixMarket", "%%\tmatrixmarket"])
@pytest.mark.parametrize(
    ("rest", "expected", "warns"),
    [
        ("coordinate real general\n1 2 1\n1 2 2.5", [[0, 2.5]], False),
        ("coordinate general\n1 2 1\n1 2 2.5", [[0, 2.5]], False),
        ("coordinate general\n1 2 0", [[0, 0]], False),
        ("coordinate skew-symmetric\n2 2 1\n2 1 3", [[0, -3], [3, 0]], False),
        ("array symmetric\n2 2\n1\n2.5\n3", [[1, 2.5], [2.5, 3]], False),
        ("coordinate symmetric\n2 2 1\n2 1", [[0, 1], [1, 0]], True),
    ],
)
def test_matrix_market_with_a_loose_banner(start, rest, expected, warns):
    matrix, notes = read_matrix(f"{start} matrix {rest}")
    assert matrix.tolist() == expected
    assert ["names no field" in note for note in notes] == [True] * warns


def test_matrix_market_warns_of_what_it_assumes():
    banner = "%%MatrixMarket matrix coordinate pattern general"
    matrix, (preface, repeated) = read_matrix(f"A title\n% Matrix Market matrix of mine\n{banner}\n1 2 2\n1 2\n1 2")
    assert matrix.tolist() == [[0, 2]]
    assert "before the banner" in preface and "added" in repeated


def test_the_sense_comment_yields_to_objsense(read):
    with pytest.warns(lp.ReadWarning, match="line 1: maximized"):
        assert read("*SENSE:Maximize\n" + FREE).maximize
    assert not read("*SENSE:Maximize\nOBJSENSE\n MIN\n" + FREE).maximize


@pytest.mark.parametrize("record", ["BV BND z", "BV z", "BV BND 7", "UI BND z 1"])
def test_a_column_named_only_under_bounds(read, record):
    with pytest.warns(lp.ReadWarning, match="line 17: column '[z7]' is named only under BOUNDS"):
        problem = read(FREE.replace("ENDATA", f" {record}\nENDATA"))
    assert (problem.upper.tolist(), problem.integer.tolist(), problem.A.nnz) == ([4, INF, 1], [0, 0, 1], 5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FREE.replace(" ", ","), "blanks or tabs"),
        (FREE.replace(" ", ";"), "blanks or tabs"),
        (TABULAR.replace("-3 -1 0 1000 0 0 1000 0", "-3;-1;0"), "line 3: a semicolon"),
        (TABULAR.replace("1 2 -1 1", "1,2 -1 1"), "decimal point"),
    ],
    ids=range(4),
)
def test_doubtful_separators_are_named(read, text, cause):
    with pytest.raises(lp.ReadError, match=cause):
        read(text)


def test_a_tar_archive_is_named(read):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("model.mps"))
    with pytest.raises(lp.ReadError, match="tar archive"):
        read(packed.getvalue())


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)])
@pytest.mark.parametrize("filling", [b"\n", b"\r", b"*\n", b" ", b"\xff"])
def test_a_tiny_archive_of_a_huge_text_is_refused_in_little_memory(pack, filling):
    packed = pack(filling * 2**18) * 400
    tracemalloc.start()
    try:
        with pytest.raises(lp.ReadError, match="far more than a real model"):
            opened(packed)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


def test_max_bytes_raises_the_other_limits():
    packed = gzip.compress(b"\n" * 2**22 + b"end")
    with pytest.raises(lp.ReadError, match=r"limit of \d+ lines"):
        opened(packed)
    assert list(opened(packed, 4 * source.MAX_BYTES).lines()) == [(2**22 + 1, "end")]


@pytest.mark.parametrize("limit", ["MAX_NAMES", "MAX_ENTRIES"])
@pytest.mark.parametrize(("module", "text"), [(mps_model, FREE), (tabular, TABULAR)], ids=["mps", "tabular"])
def test_the_size_of_a_model_is_limited(read, monkeypatch, module, text, limit):
    expected = read(text)
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(lp.ReadError, match="past the limit"):
        read(text)
    assert_same_problem(read(text, max_bytes=10 * source.MAX_BYTES), expected)


def test_blank_lines_never_reach_the_parser(read, monkeypatch):
    taken, take = [], mps._Parser._take
    monkeypatch.setattr(mps._Parser, "_take", lambda self, text: (taken.append(text), take(self, text)))
    read(FREE.replace("\n", " \n" * 1000))
    assert taken == FREE.splitlines()
