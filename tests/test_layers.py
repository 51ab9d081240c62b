"""The layers of _core, checked on its sources.

Included files share their module's namespace, so the compiler does not keep them apart. These tests compare the names
that each file defines at top level with the names that the others use.
"""

import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
CORE = ROOT / "_core"
# A folder may use its own names and those of a lower level. The C headers of simd/ are declared in the folders above.
FOLDERS_BY_LEVEL = [
    ["simd"],
    ["common"],
    ["float64", "complex128"],
    ["storage"],
    ["scaling"],
    ["factor", "static", "solve"],
    ["frontal", "btf"],
    ["update"],
    ["engine"],
    ["python"],
    ["capi"],
]
LEVELS = {folder: level for level, folders in enumerate(FOLDERS_BY_LEVEL) for folder in folders}
MOST_MODULES = 8  # of source; the five that hold scalars are each compiled twice

COMMENT_OR_STRING = re.compile(r'""".*?"""|"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\\n])*\'|#[^\n]*', re.DOTALL)
NAME = re.compile(r"(?<![.\w])[A-Za-z_]\w*")  # not an attribute

needs_sources = pytest.mark.skipif(not CORE.is_dir(), reason="the sources of the core are not here")


def statements(path: Path) -> list[list[str]]:
    """The top-level statements, each as its logical lines, without comments and strings."""
    result: list[list[str]] = []
    pending = ""
    for line in COMMENT_OR_STRING.sub("", path.read_text(encoding="utf-8")).splitlines():
        pending += line.rstrip()
        if pending and sum(map(pending.count, "([{")) == sum(map(pending.count, ")]}")):
            if not pending.startswith(" "):
                result.append([])
            result[-1].append(pending)
            pending = ""
    return result


def declared(text: str) -> set[str]:
    """The last name of each item in a list such as ``double* a = f(x), b[2]``."""
    text = re.sub(r"\(\*(\w+)\)", r" \1", text)  # a function pointer
    while (shorter := re.sub(r"\([^()]*\)|\[[^][]*\]", " ", text)) != text:
        text = shorter
    items = (re.split(r"[=:]|\b(?:noexcept|except|nogil|not None)\b|->", item)[0] for item in text.split(","))
    return {names[-1] for item in items if (names := NAME.findall(item))}


def defined_by(statement: list[str]) -> set[str]:
    head, *body = statement
    if head.startswith("cdef extern"):
        members = [line for line in body if not line.startswith(" " * 8)]
        constants = {name for line in body for name in re.findall(r"^ +([A-Z][A-Z_0-9]+)\b *(?:=|$)", line)}
        return constants.union(*map(declared, members)) - {"enum"}
    if re.match(r"(cdef|cpdef|ctypedef) enum\b", head):
        return set().union(*map(declared, statement)) - {"enum"}
    return declared(head) if re.match(r"(cdef|cpdef|ctypedef|def|class) |\w+ *=", head) else set()


def used_by(statement: list[str]) -> set[str]:
    """All names but the statement's own parameters, variables and fields, and keyword arguments."""
    local: set[str] = set()
    is_struct = re.match(r"(cdef|ctypedef) (struct|union|extern)\b", statement[0])
    for line in map(str.strip, statement):
        if is_struct or re.match(r"(cdef|cpdef|ctypedef|def) ", line):
            local |= declared(line)
            if signature := re.match(r"[^=(]*(?:\(\*\w+\))?\((.*)\)", line):
                local |= declared(signature[1])
        elif targets := re.match(r"([\w, ]+)=(?!=)", line):
            local.update(NAME.findall(targets[1]))
        for loop in re.findall(r"\b(?:for ([\w, ()]+?) in|as (\w+))\b", line):
            local.update(NAME.findall(" ".join(loop)))
    return set(NAME.findall(re.sub(r"(?<=[(, ])\w+=(?!=)", "", "\n".join(statement)))) - local


def dependencies(core: Path) -> set[tuple[str, str, str]]:
    """(user, name, definer) for each name that a file takes from another. Files are given as ``folder/stem``."""
    defines: dict[str, set[str]] = {}
    uses: dict[str, set[str]] = {}
    for path in core.glob("*/*.px[id]"):
        file = f"{path.parent.name}/{path.stem}"
        for statement in statements(path):
            defines.setdefault(file, set()).update(defined_by(statement))
            uses.setdefault(file, set()).update(used_by(statement))
    return {(a, name, b) for a in uses for b in defines for name in (uses[a] - defines[a]) & defines[b]}


def upward_uses(core: Path) -> set[tuple[str, str, str]]:
    def allowed(user: str, definer: str) -> bool:
        own, other = user.split("/")[0], definer.split("/")[0]
        return own == other or LEVELS[other] < LEVELS[own]

    found = dependencies(core)
    # Private names of separate modules may coincide, so one allowed definition settles a use.
    settled = {(user, name) for user, name, definer in found if allowed(user, definer)}
    return {use for use in found if use[:2] not in settled}


def uses_between_methods(core: Path) -> set[tuple[str, str, str]]:
    methods = {f"update/{path.stem}" for path in core.glob("update/*.px[id]")} - {"update/interface"}
    return {use for use in dependencies(core) if use[0] in methods and use[2] in methods}


def python_layer_imports(core: Path) -> list[str]:
    pattern = r"^\s*(?:from|c?import)\s+(?:[\w.]+\s*,\s*)*(?:\.(?!_\w+ cimport)|spikelu\b(?!\._core\._))"
    return [
        path.name
        for path in sorted([*core.rglob("*.pyx"), *core.rglob("*.px[id]")])
        if any(re.match(pattern, line) for statement in statements(path) for line in statement)
    ]


def wrongly_included(core: Path) -> set[str]:
    counts = Counter(
        name
        for path in [*core.rglob("*.pyx"), *core.rglob("*.px[id]")]
        for name in re.findall(r'^include "(.+)"', path.read_text(encoding="utf-8"), re.MULTILINE)
    )
    files = {path.relative_to(core).as_posix() for path in core.glob("*/*.px[id]")}
    # The folder of each scalar type is on the include path of its own build.
    counts.update([f"{folder}/{name}" for folder in ("float64", "complex128") for name in counts])
    return {name for name in files if counts[name] != 1}


def without_header(core: Path) -> set[str]:
    return {path.name for path in core.rglob("*.px[id]") if not path.read_text(encoding="utf-8").startswith("# ")}


@needs_sources
def test_every_folder_has_a_level():
    assert {path.parent.name for path in [*CORE.glob("*/*.px[id]"), *CORE.glob("*/*.h")]} == set(LEVELS)


@needs_sources
@pytest.mark.parametrize(
    "violations", [upward_uses, uses_between_methods, python_layer_imports, wrongly_included, without_header]
)
def test_the_core_keeps_its_rules(violations):
    assert not violations(CORE)


@needs_sources
def test_known_uses_are_seen():
    assert dependencies(CORE) >= {
        ("engine/state", "forrest_tomlin", "update/forrest_tomlin"),
        ("update/forrest_tomlin", "L_ROWS", "storage/lu_factors"),
        ("btf/block_lu", "Factors", "storage/lu_factors"),
    }


@needs_sources
def test_there_are_few_extension_modules():
    assert 0 < len([*CORE.rglob("*.pyx"), *(ROOT / "src").rglob("*.pyx")]) <= MOST_MODULES


def plant(root: Path, files: dict[str, str]) -> Path:
    for name, text in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    "definition",
    [
        "cdef inline int* upper(\n    int a, int b\n) noexcept nogil:\n    return NULL\n",
        "cdef double first = 1, upper = 2\n",
        "cdef enum:\n    upper = 1\n",
        "cdef struct upper:\n    int a\n",
        "ctypedef void (*upper)(int a) noexcept nogil\n",
    ],
)
@pytest.mark.parametrize(("user", "definer"), [("storage", "engine"), ("solve", "factor"), ("factor", "solve")])
def test_a_planted_upward_use_is_found(tmp_path, definition, user, definer):
    plant(tmp_path, {f"{user}/a.pxi": "cdef int f():\n    cdef int k = g(upper)\n", f"{definer}/b.pxd": definition})
    assert upward_uses(tmp_path) == {(f"{user}/a", "upper", f"{definer}/b")}


@pytest.mark.parametrize(
    "text",
    [
        "cdef int f(const int* upper, int k):\n    return upper[k]\n",
        "cdef int f():\n    cdef int k = g(1, 2), upper\n    return upper\n",
        "def f(x):\n    for upper in x:\n        g(upper)\n",
        'cdef int f(S s):\n    """upper"""\n    return s.upper + g("upper")  # upper\n',
        "cdef struct S:\n    int upper\n",
    ],
)
def test_a_local_name_is_not_a_use(tmp_path, text):
    assert not upward_uses(plant(tmp_path, {"storage/a.pxi": text, "engine/b.pxi": "cdef int upper = 1\n"}))


def test_the_other_planted_violations_are_found(tmp_path):
    files = {
        "_m.pyx": 'from spikelu._core._storage cimport *\ninclude "update/a.pxi"\n' + 'include "update/b.pxi"\n' * 2,
        "update/a.pxi": "# A.\ncdef int f():\n    return g()\n",
        "update/b.pxi": "cdef int g():\n    return 1\n",
        "python/c.pxi": "# C.\ndef h():\n    from spikelu._options import x\n",
    }
    plant(tmp_path, files)
    assert uses_between_methods(tmp_path) == {("update/a", "g", "update/b")}
    assert python_layer_imports(tmp_path) == ["c.pxi"]
    assert wrongly_included(tmp_path) == {"update/b.pxi", "python/c.pxi"}
    assert without_header(tmp_path) == {"b.pxi"}
